import type { Bytes } from '../../base/bytes.js';

export const CONFLICT_KINDS = ['edit/edit', 'add/add', 'delete/edit', 'edit/delete', 'file/directory'] as const;

/** What Subversion did, then what was done locally. */
export type ConflictKind = (typeof CONFLICT_KINDS)[number];

export interface Conflict {
  kind: ConflictKind;
  /** Paths are from the branch root. */
  path: Bytes;
  /** Where the losing version went. */
  found: Bytes;
  /** Whose change stands at the path. A deletion can be that change. */
  kept: 'svn' | 'local';
  /** What was added to the name of each file that was put aside. */
  suffix?: Bytes;
  /** For two edits: the blob that both began with, and whether only their overlapping lines were settled. */
  base?: string;
  byLine?: boolean;
}

/** Whether a deletion stands at the path. A local one gives way to an edit of a locked file; what it deleted is put aside. */
export function keptDeletion({ kind, kept }: Pick<Conflict, 'kind' | 'kept'>): boolean {
  return kind === 'delete/edit' || (kind === 'edit/delete' && kept === 'local');
}

/** A conflict as the state keeps it. */
export interface ConflictRecord extends Conflict {
  line: number;
  /** The revision that settled it. */
  revision: number;
  date: string;
  /** The newest local commit that took part, and its author. */
  commit: string;
  localAuthor: Bytes;
  /** Both in seconds since 1970. */
  localTime: number;
  svnTime: number;
  /** The newest revision on Subversion's side that changed the path, and its author. */
  svnRevision: number;
  svnAuthor: Bytes;
}

/** A conflict as a revision tells of it. */
export type SentConflict = Omit<ConflictRecord, 'line' | 'revision' | 'date' | 'commit'>;
