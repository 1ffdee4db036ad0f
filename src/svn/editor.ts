// The delta editor: the one vocabulary for a change to a tree, whichever way it travels.
//
// A producer opens the root, and gets a baton for each directory and file that it adds or opens. It closes a
// directory after the directories inside it. Files may stay open longer, many at once, and get their text even after
// the root has closed: there is no "current file". A replacement is a deletion followed by an addition.
//
// Calls are synchronous and throw on failure; the edit is then over, and is dropped by never being closed.
import type { Bytes } from '../base/bytes.js';
import { Patch } from '../base/content/patch.js';
import type { DeltaWindow } from './svndiff/window.js';

export type Revision = number;

export type Props = Map<Bytes, Bytes>;

export interface CopySource {
  /** From the repository root. */
  path: Bytes;
  revision: Revision;
}

/** Hexadecimal digests of a whole text. A consumer compares every one that is given. */
export interface Checksums {
  md5?: string;
  sha1?: string;
}

export interface Editor {
  /** `base`, here and below, is the revision that the producer's view of the node is from. */
  openRoot(base?: Revision): DirectoryBaton;
  /** Completes the edit. A revision that changes nothing may close without opening the root. */
  close(): void;
}

export interface NodeBaton {
  /** Undefined deletes the property. */
  setProp(name: Bytes, value: Bytes | undefined): void;
  /** Deletes all properties. Only dumps call it: they list a node's properties whole. */
  clearProps?(): void;
}

export interface DirectoryBaton extends NodeBaton {
  deleteEntry(name: Bytes, base?: Revision): void;
  addDirectory(name: Bytes, from?: CopySource): DirectoryBaton;
  openDirectory(name: Bytes, base?: Revision): DirectoryBaton;
  /** `source` is what the copied text must hash to. */
  addFile(name: Bytes, from?: CopySource, source?: Checksums): FileBaton;
  openFile(name: Bytes, base?: Revision): FileBaton;
  /** An entry exists that the account may not read. */
  absent(name: Bytes): void;
  close(): void;
}

export interface FileBaton extends NodeBaton {
  /** Replaces the text, at most once, with a delta against the present text, which must hash to `base`. */
  applyDelta(base?: Checksums): DeltaSink;
  /** In place of `applyDelta`, for a producer that has put the text together itself. */
  takeText?(text: WholeText): void;
  close(result?: Checksums): void;
}

/** A text that has been held against its checksum. */
export interface WholeText {
  md5: string;
  /** The id that Git gives it. */
  blob: string;
  /** Whether the producer has given it before. */
  isRepeated: boolean;
  /** How it is made from the text with this MD5 and size. `newBytes` is good only during the call. */
  from?: { md5: string; size: number; patch: Patch; newBytes: Buffer };
  /** Takes time where the text is repeated, or has a `from`. */
  read: () => Buffer;
}

export interface DeltaSink {
  write(window: DeltaWindow): void;
  end(): void;
}

/** Whether a property is a real one, and not bookkeeping that servers mix in for working copies. */
export function isRegularProp(name: Bytes): boolean {
  return !name.startsWith('svn:entry:') && !name.startsWith('svn:wc:');
}

const NOTHING = (): void => {};

/** Batons that take any edit and do nothing. */
export const IGNORED_FILE: FileBaton = {
  setProp: NOTHING,

  applyDelta: () => ({ write: NOTHING, end: NOTHING }),
  close: NOTHING,
};

export const IGNORED_DIRECTORY: DirectoryBaton = {
  setProp: NOTHING,

  deleteEntry: NOTHING,
  addDirectory: () => IGNORED_DIRECTORY,
  openDirectory: () => IGNORED_DIRECTORY,
  addFile: () => IGNORED_FILE,
  openFile: () => IGNORED_FILE,
  absent: NOTHING,
  close: NOTHING,
};

export function hasSameProps(one: ReadonlyMap<Bytes, Bytes>, other: ReadonlyMap<Bytes, Bytes>): boolean {
  return one.size === other.size && [...one].every(([name, value]) => other.get(name) === value);
}
