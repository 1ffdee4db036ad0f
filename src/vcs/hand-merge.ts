import fs from 'node:fs';
import { toText, type Bytes } from '../base/bytes.js';
import { chunksOf, type Content } from '../base/content/content.js';
import { BridgeError } from '../base/errors.js';
import { shellWord } from '../base/programs/shell-word.js';
import type { FileNode } from '../objects/trees/tree.js';

/** What `resolve --merge` writes behind its conflict markers. */
export const MARKER_LABELS = { local: 'local version', base: 'base version', svn: "Subversion's version" };
export const LAST_MARKER = `>>>>>>> ${MARKER_LABELS.svn}`;

/** A file that a person is to merge, and the copy in the found directory that goes with the result. */
export interface HandMerge {
  path: Bytes;
  copy: Bytes;
  base: Content;
  svn: Content;
  local: Content;
  /** With markers round what both sides changed; the present file where it cannot have any. */
  marked: FileNode;
}

/** Merges by hand in a working tree, by the means that its users have for their own. */
export interface HandMerges {
  /** Writes the marked files and removes the copies. Throws, with nothing changed, if any has uncommitted changes. */
  begin(merges: HandMerge[]): Promise<void>;
  /** Gives a file that was begun to the user's merge tool, if they have chosen one. Says whether that finished it. */
  runTool(merge: HandMerge): Promise<boolean>;
  /** The command that puts the files and their copies back as they were, when run in the root. */
  abandonCommand(merges: HandMerge[]): string;
}

export function hasUncommittedChanges(): BridgeError {
  return new BridgeError(
    'usage',
    'The files to merge have uncommitted changes.',
    'Commit them, or take them back, first.',
  );
}

/** The files and their copies, as a shell takes them. */
export function wordsFor(merges: HandMerge[]): string {
  return merges.flatMap(({ path, copy }) => [path, copy].map((each) => shellWord(toText(each)))).join(' ');
}

export function writeContent(file: string | Buffer, content: Content): void {
  const fd = fs.openSync(file, 'w');
  try {
    for (const chunk of chunksOf(content)) fs.writeFileSync(fd, chunk);
  } finally {
    fs.closeSync(fd);
  }
}
