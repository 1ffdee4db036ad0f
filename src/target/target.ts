import type { Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import type { ObjectId } from '../objects/object.js';
import type { ObjectStore } from '../objects/store.js';
import type { Mode } from '../objects/tree-object.js';
import type { PathCopy } from '../tree/renames.js';
import type { DirNode } from '../tree/tree.js';

export const VCS_KINDS = ['git', 'hg'] as const;
export type Vcs = (typeof VCS_KINDS)[number];

/** A commit's id in the target: 40 hexadecimal digits. */
export type CommitId = string;

/** Who, when and why. */
export interface Stamp {
  /** `Name <address>`, free of anything that would break a header. */
  author: string;
  /** Seconds since 1970, in UTC. */
  time: number;
  /** With LF line endings, and none at the end. */
  message: string;
}

/** The author of the commits that only keep the bridge's own records. */
export const BRIDGE_AUTHOR = 'revbridge <revbridge@invalid>';

export interface NewCommit extends Stamp {
  tree: ObjectId;
  parents: CommitId[];
}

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
  /** The files that it records as copied. */
  copies: PathCopy[];
  /** The commit that it says it is a rewrite of. */
  replaces?: CommitId;
}

export type LineKind = 'trunk' | 'branch' | 'tag';

/** A name that follows the other side. */
export interface FollowedRef {
  kind: LineKind;
  name: Bytes;
  /** A commit, or what `writeTag` gave. */
  value: string;
  commit?: CommitId;
}

/** The last value of a branch or tag that was deleted, replaced or moved. It must stay reachable. */
export interface RetiredRef extends FollowedRef {
  /** Tells it from other values of the same name. */
  revision: number;
}

export interface Publication {
  live: FollowedRef[];
  retired: RetiredRef[];
  /** Lines to add to commits' notes. */
  notes: Iterable<{ commit: CommitId; text: Bytes }>;
  /** Blobs that no commit holds and that must survive garbage collection. */
  pins: Iterable<ObjectId>;
  time: number;
}

export interface BranchMove {
  name: Bytes;
  /** Undefined creates the branch. */
  from?: CommitId;
  to: CommitId;
}

/** Why a branch cannot move, and what a person can do about it. */
export interface Obstacle {
  reason: string;
  advice: string;
}

export const MID_OPERATION: Obstacle = {
  reason: 'a merge or rebase is in progress',
  advice: 'Finish or abort it, then sync again.',
};

/** A commit's claim to stand for a revision. */
export interface CommitOrigin {
  commit: CommitId;
  revision: number;
  /** A path from the repository root, or a URL. */
  place: Bytes;
  uuid?: string;
}

export interface LocalTag {
  commit: CommitId;
  message?: string;
}

export interface RemoteOptions {
  /** In milliseconds, for one fetch or push. */
  timeout: number;
  signal?: AbortSignal;
}

export interface RemoteRefs {
  heads: Map<Bytes, CommitId>;
  tags: Map<Bytes, LocalTag>;
  /** For each branch, a commit that it has held and that is in Subversion, as `setAnchors` left it. */
  anchors: Map<Bytes, CommitId>;
}

export interface RemoteAnswer {
  /** What the remote said against each branch that did not move. */
  refused: Map<Bytes, string>;
  /** Those of them that someone has closed there. */
  closed?: Set<Bytes>;
  warnings: string[];
}

/** The hosted repository of a mirror. Where branches are names inside commits, it lacks the optional parts. */
export interface Remote {
  /** Brings in its commits and its map, and says whether anything was new. No local branch or tag moves. */
  fetch(): Promise<boolean>;
  /** Moves branches forwards, never by force, and sends the map and Subversion's `tags`. */
  push(branches: Map<Bytes, CommitId>, tags: Set<Bytes>): Promise<RemoteAnswer>;
  /** As last fetched. Without this, its branches and tags have simply joined the local ones. */
  refs?(): Promise<RemoteRefs>;
  /** Moves anchors forwards, or removes them. Gives warnings. */
  setAnchors?(anchors: Map<Bytes, CommitId | undefined>): Promise<string[]>;
  /** Gives the remote's branch for trunk, which an empty repository then starts on in place of `usual`. */
  adoptMainBranch?(usual: Bytes): Promise<Bytes>;
}

/** What a kind of repository allows and calls things. */
export interface TargetRules {
  readonly vcs: Vcs;
  readonly externalsFile: Bytes;
  readonly ignoreFile: Bytes;
  /** A tracked file that the target itself writes, and that Subversion must not get. */
  readonly tagsFile?: Bytes;
  /** The usual local branch for trunk. */
  readonly mainBranch: Bytes;
  /**
   * Whether a branch is a name inside its commits, and not a pointer to one. Making or closing such a branch takes a
   * commit, it may have several heads, and nobody can delete it or move it back.
   */
  readonly namedBranches: boolean;
  readonly mostParents: number;
  /** Whether a tree must not hold this entry. */
  refuses(name: Bytes, mode: Mode): boolean;
  /** A legal branch or tag name, by reversible escaping. */
  escapeName(name: Bytes): Bytes;
  isReserved(kind: LineKind, name: Bytes): boolean;
  /** The line that ignores what a pattern matches in a directory, and if `isDeep` anywhere below it. */
  ignoreLine(directory: Bytes, pattern: Bytes, isDeep: boolean): Bytes;
}

/**
 * A local repository. Blobs and trees go through `objects`. What is written can be read back at once, survives a
 * crash after `checkpoint`, and is visible to other programs after `publish`.
 */
export interface Target {
  readonly rules: TargetRules;
  readonly objects: ObjectStore;
  readonly isBare: boolean;
  writeCommit(commit: ImportedCommit): CommitId;
  /** Reads a commit that was written here, or that one from `localHeads` or `load` reaches. */
  readCommit(id: CommitId): Commit;
  /** Looks for commits, so that `hasCommit` and `readCommit` can answer for them. */
  load(ids: CommitId[]): Promise<void>;
  hasCommit(id: CommitId): boolean;
  /** The commit that a user means by a name or a short id. */
  resolve(name: string): Promise<CommitId | undefined>;
  /** Writes a commit made elsewhere in place of `ours`, if the pieces are well formed, give `id`, and `accept` agrees. */
  restoreCommit(id: CommitId, raw: RawCommit, ours: ImportedCommit, accept: (commit: NewCommit) => boolean): boolean;
  writeTag(name: Bytes, commit: CommitId, stamp: Stamp): string;
  checkpoint(): Promise<void>;
  /** May be repeated with the same content after a crash. Gives warnings. */
  publish(publication: Publication): Promise<string[]>;
  /** The heads that may have something to send, by branch. A pointer is always one. */
  localHeads(): Promise<Map<Bytes, CommitId[]>>;
  localTags(): Promise<Map<Bytes, LocalTag>>;
  /** What commits say of the revisions that they stand for: `all` of them, or those that the last fetch brought. */
  origins(all: boolean): Promise<CommitOrigin[]>;
  /** The trees of commits, read from the repository itself and from nothing that the bridge keeps beside it. */
  inspect<T>(commits: CommitId[], use: (treeOf: (commit: CommitId) => DirNode) => Promise<T>): Promise<T>;
  /** The names that no longer show what was published, each with the reason. */
  strayRefs(publication: Publication): Promise<string[]>;
  remote(url: string, options: RemoteOptions): Remote;
  /** The branch in the main working tree. */
  checkedOut(): Bytes | undefined;
  /** Whether a person is in the middle of a merge, a rebase or the like on a branch. */
  isMidOperation(branch: Bytes): Promise<boolean>;
  /** Makes the working tree ignore what these lines match, in place of those given before. No tracked file changes. */
  setIgnores(lines: Bytes[]): void;
  /** Whether a commit may be left behind by a rebase. */
  mayRewrite(commit: CommitId): Promise<boolean>;
  /** Moves each branch if it is still at `from`, a checked-out one with its whole working tree or not at all. */
  moveBranches(moves: BranchMove[]): Promise<Map<Bytes, Obstacle>>;
  /** Finishes what an earlier run left half done. `crashed` says that it did not get to clean up. Gives warnings. */
  recover(crashed: boolean): Promise<string[]>;
  /** Writes a commit in the user's name, for `moveBranches` to move a branch to. */
  writeLocalCommit(branch: Bytes, commit: Omit<NewCommit, 'author'>): Promise<CommitId>;
  /** Commits every change in the working tree, if there is any. */
  commitWorkingTree(message: string): Promise<void>;
  close(): Promise<void>;
}

export function remoteFailed(url: string, said: string): BridgeError {
  return new BridgeError(
    'connection',
    `Cannot use the remote ${url}: ${said}`,
    'Check that it exists, and that it can be reached without a question.',
  );
}

/** What a repository that the bridge did not make says of where it came from. */
export interface Heritage {
  /** What it was cloned from, unless that is Subversion. */
  remote?: string;
  mainBranch?: Bytes;
  /** Paths are from the URL. */
  svn?: { url: string; trunk?: string; branches?: string[]; tags?: string[] };
  authorsFile?: string;
}
