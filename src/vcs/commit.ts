import type { Branded, Bytes } from '../base/bytes.js';
import type { ObjectId } from '../objects/object.js';
import type { PathCopy } from '../objects/trees/renames.js';

/** A commit's id in the target: 40 hexadecimal digits. */
export type CommitId = Branded<'commit'>;

/** Who, when and why. */
export interface Stamp {
  /** `Name <address>`, free of anything that would break a header. */
  author: string;
  /** Seconds since 1970, in UTC. */
  time: number;
  /** How many minutes ahead of UTC the time is shown. By default, none. */
  offset?: number;
  /** With LF line endings, and none at the end. */
  message: string;
}

/** The author of the commits that only keep the bridge's own records. */
export const BRIDGE_AUTHOR = 'revbridge <revbridge@invalid>';

/** The author of the merges by which a mirror's remote gets revisions while its branch waits. */
export const CATCH_UP_AUTHOR = 'revbridge mirror <mirror@revbridge.invalid>';

/** Whether the bridge made a commit only to make another clone's commits, which Subversion has, ancestors of a branch. */
export function isJoin({ author, parents }: NewCommit): boolean {
  return author === BRIDGE_AUTHOR && parents.length === 2;
}

export interface NewCommit extends Stamp {
  tree: ObjectId;
  parents: CommitId[];
}

/** Without an author, it is the user's. */
export type LocalCommit = Omit<NewCommit, 'author'> & { author?: string };

/** A commit that stands for a revision, with the facts that only some targets record. */
export interface ImportedCommit extends NewCommit {
  line: { kind: LineKind; name: Bytes };
  /** `UUID/path@revision`. */
  source: Bytes;
  /** Whether it marks the deletion of its branch. */
  closes?: boolean;
  /** Of files and directories, from the first parent. */
  copies(): PathCopy[];
}

/** A commit cut in two, such that the pieces give back its exact id. */
export interface RawCommit {
  header: Bytes;
  message: Bytes;
}

export interface Commit extends NewCommit {
  id: CommitId;
  raw: RawCommit;
  /** When its author wrote it. `time` is when it was committed. */
  authored: Pick<Stamp, 'time' | 'offset'>;
  /** The files that it records as copied. */
  copies: PathCopy[];
  /** The commits that it says it was picked or grafted from. They need not exist. */
  pickedFrom: CommitId[];
}

export type LineKind = 'trunk' | 'branch' | 'tag';

/** A commit that says which revision it stands for. */
export interface KnownCommit {
  commit: CommitId;
  revision: number;
  /** A path from the repository root, or a URL. */
  place: Bytes;
  uuid?: string;
}

/** A commit whose revision Subversion has lost in a restore. */
export type LostCommit = Pick<KnownCommit, 'commit' | 'revision'>;

export function withoutLost<T extends LostCommit>(known: T[], lost: readonly LostCommit[]): T[] {
  const keyOf = ({ commit, revision }: LostCommit): string => `${commit} ${revision}`;
  const keys = new Set(lost.map(keyOf));
  return keys.size === 0 ? known : known.filter((each) => !keys.has(keyOf(each)));
}
