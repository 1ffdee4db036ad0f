// Why a branch waits, as data. Codes are stable; `wording.ts` has the sentences. Paths and names are text.

/** What makes a file impossible for Subversion. */
export type Unsendable =
  | 'submodule'
  | 'subrepository'
  | 'not-utf-8'
  | 'control-character'
  | 'svn-directory'
  | 'reserved-name'
  | 'filtered'
  | 'case-twin';

/** The data of each code. `said` is the words of a server, a hook or a tool. */
export interface ObstacleData {
  behind: object;
  'mid-operation': object;
  'several-heads': object;
  unstable: { commit: string; why: 'obsolete' | 'divergent' | 'mq' };
  /** `movedTo` is the branch that the same revision copied it to. */
  'deleted-in-svn': { path: string; movedTo?: string };
  'deleted-locally': { isRequired: boolean };
  rewritten: { commit: string };
  unrelated: { path: string };
  /** `replacedIn` is the revision that put another branch in the place of the one that it followed. */
  'not-following': { path: string; replacedIn?: number };
  conflict: { paths: string[] };
  'would-undo': { paths: string[] };
  /** `copy` is the commit for a revision that has a rebased or picked copy of `commit`, or that only looks like it. */
  'sent-elsewhere': { commit: string; copy?: string; isOnlyAlike?: boolean };
  unsendable: { path: string; why: Unsendable };
  'bad-externals': { problem: string };
  'external-files': { path: string };
  'written-external': { path: string; how: 'covers' | 'left' | 'moved' };
  'lfs-pointer': { path: string };
  'lfs-missing': { path: string };
  'generated-lines': { path: string };
  'half-merged': { path: string };
  're-encoded': { path: string };
  'stand-in': { path: string };

  'hook-refused': { said: string };
  'resolve-refused': { said: string };
  'too-large': { said: string };
  /** `paths` are the locked files, from the branch root, where the server has named them. */
  locked: { said: string; paths?: string[] };
  'no-read-access': { source: string; paths: string[] };
  'no-write-access': { said: string };
  'out-of-date': { said: string };
  /** `source` is the project's URL there, and `mirror` the root of this repository. */
  'svnsync-mirror': { source: string; mirror: string; said?: string };

  /** `revision` is the one that was committed, if it is our own that the replica lacks. */
  'replica-behind': { replica: string; revision?: number };
  'uncommitted-changes': { said: string };
  'ignored-file': { path: string };
  'half-updated': object;
  'cannot-move': { said: string };

  'deleted-on-remote': object;
  'closed-on-remote': object;
  'remote-ahead': object;
  'remote-refused': { said: string };
  'other-ids': object;
  /** `common` is the last revision that the restored server shares with the clone, and `said` why sending them back has stopped. */
  'lost-in-svn': { common: number; said?: string };
  vanished: { paths: string[] };
  'lfs-damaged': { path: string };

  'no-place': { kind: 'branch' | 'tag'; why?: 'taken' | 'reserved' };
  'commit-not-sent': object;
}

/** How hosts say that a push is over their limit. */
export const TOO_LARGE =
  /exceeds (the )?maximum (allowed )?size|pack.* too (large|big)|HTTP 413|entity too large|push size limit/i;

export type ObstacleCode = keyof ObstacleData;

export type Obstacle<Code extends ObstacleCode = ObstacleCode> = { [C in Code]: { code: C } & ObstacleData[C] }[Code];

/** Which copy of a branch is meant: the clone's own, or the one on the mirror's remote. */
export type Side = 'local' | 'remote';

/** An obstacle as people and programs get it. */
export interface Explanation {
  /** `unknown` only for what a release without codes has recorded. */
  code: ObstacleCode | 'unknown';
  reason: string;
  advice: string;
  /** The code's data. */
  details: Record<string, unknown>;
}
