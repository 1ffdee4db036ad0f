import type { Bytes } from '../base/bytes.js';
import type { Obstacle } from '../base/waiting/obstacle.js';
import type { ObjectId } from '../objects/object.js';
import type { TreeEntry } from '../objects/tree-object.js';
import type { CommitId, KnownCommit, LineKind, LostCommit } from './commit.js';

export interface NewSeed {
  tree: ObjectId;
  /** They reach all that the state names. */
  commits: CommitId[];
}

/** A name that follows the other side. */
export interface FollowedRef {
  kind: LineKind;
  name: Bytes;
  /** A commit, or what `writeTag` gave. */
  value: string;
}

/** The last value of a branch or tag that was deleted, replaced or moved. It must stay reachable. */
export interface RetiredRef extends FollowedRef {
  /** Tells it from other values of the same name. */
  revision: number;
  /** Set where Subversion has lost that revision in a restore. */
  isLost?: boolean;
}

export interface Publication {
  live: (FollowedRef & { commit: CommitId })[];
  /** The commits that no other need reach, each under a number of its own. Later revisions build on them. */
  tips: Map<number, CommitId>;
  /** The version of the import rules, if it made every commit. */
  rules?: number;
  /** The local name for trunk. */
  mainBranch: Bytes;
  retired: readonly RetiredRef[];
  /** Lines to add to commits' notes. */
  notes: Iterable<{ commit: CommitId; text: Bytes }>;
  /** The commits that must no longer be taken for their revisions, here or on a mirror's remote. */
  lost: readonly LostCommit[];
  /** Blobs and trees that no commit holds and that must survive garbage collection. */
  pins: Iterable<TreeEntry>;
  /** The notes and pins from the first on, for when their refs have been deleted. */
  fromTheStart(): Pick<Publication, 'notes' | 'pins'>;
  time: number;
  /** Where the revisions have come from. */
  url?: string;
  /** A line that describes the project to plain clones of a mirror or a gate. */
  source?: string;
  /** Takes the place of the one that was published before. */
  seed?: NewSeed;
  /** Set where Git itself fetches or pushes. Tags and remote-tracking branches are then its to move. */
  onlyOwnRefs?: boolean;
}

/** The map as a plain clone finds it. */
export interface PublishedMap {
  /** As `Publication` had it. */
  source: string;
  known: KnownCommit[];
  /** Whether the repository came from this machine's disk. */
  isLocal: boolean;
}

export interface BranchMove {
  name: Bytes;
  /** Undefined creates the branch. */
  from?: CommitId;
  to: CommitId;
}

export interface LocalTag {
  commit: CommitId;
  message?: string;
  /** What its ref holds, where that is a tag object. */
  value?: string;
}

/** A branch that Subversion has, as far as it takes to tell where the local one stands. */
export interface TrackedBranch {
  name: Bytes;
  isTrunk: boolean;
  /** The commits by `resolve` that are yet to be sent. */
  settling: readonly CommitId[];
  /** The commits whose ancestors are all in Subversion. */
  sent: CommitId[];
  /** Where the local branch was last in step. */
  anchor?: CommitId;
}

/** Whether a branch is meant for the one in Subversion that has its name. A person has `named` it for this run, or it is `known` from settings. If that is `unknown`, its history decides. */
export type BranchLink = 'named' | 'known' | 'unknown' | 'none';

/** Where the local branches stand. */
export interface LocalHeads {
  heads: Map<Bytes, CommitId>;
  /** The branches that have several heads with something to send. `heads` has one of those. */
  forked: Set<Bytes>;
  /** Heads that `resolve` made, and beside which other work has come in since. */
  settling: Map<Bytes, CommitId>;
  /** Further heads that another clone's bridge made, and that a pull has brought. They are joined, and never sent. */
  twins?: Map<Bytes, CommitId[]>;
  linkOf(name: Bytes): BranchLink;
}

/** The names in a repository: branches, tags and the bridge's own. */
export interface Refs {
  /** Whether every branch in Subversion has a local one, and not only those that a person asks for. */
  readonly hasEveryBranch: boolean;
  /** Whether each tag is a ref, so that thousands of them are slow to look at. */
  readonly hasTagRefs: boolean;
  /** Whether the history knows of local commits only once `localHeads` has been asked. */
  readonly loadsCommits?: boolean;
  localHeads(tracked: TrackedBranch[]): Promise<LocalHeads>;
  localTags(): Promise<Map<Bytes, LocalTag>>;
  /** The branches by name, and every other head that a person or another tool has made. */
  allHeads(): Promise<{ branches: Map<Bytes, CommitId>; others: CommitId[] }>;
  /** Removes the published map, so that it is written anew. */
  forgetMap?(): Promise<void>;
  /** A commit that a head has, that `sent` lack, and that the target's own push would refuse. */
  unfitIn?(head: CommitId, sent: CommitId[]): Promise<Obstacle | undefined>;
  /** The commit that a user means by a name or a short id. */
  resolve(name: string): Promise<CommitId | undefined>;
  /** May be repeated with the same content after a crash. Gives warnings. */
  publish(publication: Publication): Promise<string[]>;
  /** The names that no longer show what was published, each with the reason. */
  strays(publication: Publication): Promise<string[]>;
  /** Whether a person is in the middle of a merge, a rebase or the like on a branch. */
  isMidOperation(branch: Bytes): Promise<boolean>;
  /** Moves each branch if it is still at `from`, a checked-out one with its whole working tree or not at all. */
  moveBranches(moves: BranchMove[]): Promise<Map<Bytes, Obstacle>>;
}
