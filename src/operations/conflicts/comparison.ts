import { structuredPatch } from 'diff';
import { toText } from '../../base/bytes.js';
import { EMPTY_CONTENT, looksBinary, readAll } from '../../base/content/content.js';
import { decodeText, DEFAULT_ENCODING } from '../../base/text/encodings.js';
import type { FileMode } from '../../objects/tree-object.js';
import { diffTrees, type DirNode, type FileChange } from '../../objects/trees/tree.js';

const LARGEST_SHOWN = 1024 * 1024;
const MOST_LINES = 2000;
const LONGEST_LINE = 2000;

export interface Version {
  size: number;
  mode: FileMode;
}

export interface Hunk {
  /** The first line's number in each version. */
  keptStart: number;
  foundStart: number;
  /** Each starts with " ", "-" (only in the version that stayed) or "+" (only in the other). */
  lines: string[];
}

export interface FileComparison {
  path: string;
  kept: Version | null;
  found: Version | null;
  /** Why there are no hunks, where that is so. */
  summary: 'binary' | 'too large' | null;
  hunks: Hunk[];
}

/** For a person to read. What is binary or too large is only named. */
export function unifiedDiff(before: DirNode, after: DirNode): string {
  const lines = Array.from(diffTrees(before, after), compareFiles).flatMap(({ path, kept, found, summary, hunks }) => [
    `--- ${kept ? `a/${path}` : '/dev/null'}`,
    `+++ ${found ? `b/${path}` : '/dev/null'}`,
    ...(kept && found && kept.mode !== found.mode ? [`(${kept.mode} becomes ${found.mode})`] : []),
    ...(summary ? [`(${summary})`] : []),
    ...hunks.flatMap((hunk) => {
      const length = (signs: string): number => hunk.lines.filter((line) => signs.includes(line[0])).length;
      return [`@@ -${hunk.keptStart},${length(' -')} +${hunk.foundStart},${length(' +')} @@`, ...hunk.lines];
    }),
  ]);
  return lines.join('\n');
}

export function compareFiles({ path, before, after }: FileChange): FileComparison {
  const contents = [before, after].map((file) => file?.content() ?? EMPTY_CONTENT);
  const [kept, found] = [before, after].map((file, index) =>
    file ? { size: contents[index].size, mode: file.mode } : null,
  );
  const summarised = (summary: FileComparison['summary']): FileComparison => ({
    path: toText(path),
    kept,
    found,
    summary,
    hunks: [],
  });
  if (contents.some(looksBinary)) return summarised('binary');
  if (contents.some(({ size }) => size > LARGEST_SHOWN)) return summarised('too large');
  const [old, now] = contents.map((content) => decodeText(readAll(content), DEFAULT_ENCODING));
  const hunks = structuredPatch('', '', old, now, '', '', { context: 3, maxEditLength: MOST_LINES })?.hunks;
  if (!hunks) return summarised('too large');
  const shorten = (line: string): string =>
    line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE).replace(/[\ud800-\udbff]$/, '')}…` : line;
  return {
    ...summarised(null),
    hunks: hunks.map(({ oldStart, newStart, lines }) => ({
      keptStart: oldStart,
      foundStart: newStart,
      lines: lines.map(shorten),
    })),
  };
}
