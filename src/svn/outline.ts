import type { Bytes } from '../base/bytes.js';
import { joinPath } from '../base/paths.js';
import { IGNORED_DIRECTORY, IGNORED_FILE, type DirectoryBaton, type Revision } from './editor.js';
import type { Session } from './session.js';

/** A directory's entries: a file is its MD5, and null stands for something that the account may not read. */
export type Outline = Map<Bytes, Outline | string | null>;

/** What is in a directory, all the way down, without the texts. */
export async function outlineOf(session: Session, path: Bytes, revision: Revision): Promise<Outline> {
  const fill = (outline: Outline): DirectoryBaton => ({
    ...IGNORED_DIRECTORY,
    addDirectory: (name) => fill(outline.set(name, new Map()).get(name) as Outline),
    addFile: (name) => ({ ...IGNORED_FILE, close: (result) => void outline.set(name, result?.md5 ?? '') }),
    absent: (name) => void outline.set(name, null),
  });
  const root: Outline = new Map();
  await session.snapshot(path, revision, fill(root), { withTexts: false });
  return root;
}

export function unreadableIn(outline: Outline, path: Bytes = ''): Bytes[] {
  return [...outline].flatMap(([name, entry]) => {
    return entry === null
      ? [joinPath(path, name)]
      : typeof entry === 'string'
        ? []
        : unreadableIn(entry, joinPath(path, name));
  });
}
