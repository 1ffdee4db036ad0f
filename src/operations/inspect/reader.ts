import { toText, type Bytes } from '../../base/bytes.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import type { Listing, NodeKind } from '../../svn/session.js';

export interface SizedFile extends CopySource {
  size: number;
}

/** A server or a dump whose log has gone into a chronicle. */
export interface Reader {
  readonly uuid: string;
  readonly rootUrl?: string;
  readonly project: Bytes;
  readonly newest: Revision;
  /** How many directories may be listed in one search. */
  readonly mostListings: number;
  /** Adds the past of a directory to the chronicle. False if there was nothing to learn. */
  follow(source: CopySource): Promise<boolean>;
  /** An unreadable directory is empty. */
  list(path: Bytes, revision: Revision): Promise<Map<Bytes, NodeKind>>;
  /** Only the sizes of large files, `svn:externals` and the newest `svn:mergeinfo` are sure to be there. */
  listInFull(path: Bytes, revision: Revision): Promise<Listing>;
  /** The large versions of files that were written below some paths. */
  largeVersionsIn(paths: Bytes[]): AsyncIterable<SizedFile> | Iterable<SizedFile>;
  /** What has proved unreadable. If anything is hidden, `trunk` is searched for more. */
  unreadable(trunk: Bytes | undefined): Promise<Bytes[]>;
  /** In which ways the reading fell short. */
  gaps(): string[];
}

/** A path as an inspection gives it. */
export function shown(path: Bytes): string {
  return `/${toText(path)}`;
}
