import type { Bytes } from '../base/bytes.js';
import type { ObjectStore } from '../objects/store.js';
import type { DirNode } from '../objects/trees/tree.js';
import type { Ancestry } from './ancestry.js';
import type {
  Commit,
  CommitId,
  ImportedCommit,
  KnownCommit,
  LocalCommit,
  NewCommit,
  RawCommit,
  Stamp,
} from './commit.js';
import type { CommitReceiver } from './receiver.js';

/** Local work, and what Subversion has of its branch. */
export interface LocalWork {
  head: CommitId;
  /** The commits that only the head reaches. */
  unsent: Iterable<CommitId>;
  /** A commit that the branch has held and that is in Subversion. */
  anchor?: CommitId;
  /** Whether a commit stands for a revision of this branch. */
  isSent(commit: CommitId): boolean;
}

/**
 * The commits of a repository. Blobs and trees go through `objects`. What is written can be read back at once, survives
 * a crash after `checkpoint`, and is visible to other programs after `Refs.publish`.
 */
export interface History {
  readonly objects: ObjectStore;
  readonly ancestry: Ancestry;
  /** Reads a commit that was written here, or that one from `Refs.localHeads` or `load` reaches. */
  readCommit(id: CommitId): Commit;
  /** Undefined gives the empty tree. */
  treeOf(commit: CommitId | undefined): DirNode;
  /** Looks for commits, so that `hasCommit` and `readCommit` can answer for them. */
  load(ids: CommitId[]): Promise<void>;
  hasCommit(id: CommitId): boolean;
  /** Which of the published commits a person has removed, where no ref of the bridge's can hold them. */
  stripped(ids: CommitId[]): Promise<CommitId[]>;
  writeCommit(commit: ImportedCommit): CommitId;
  /** Writes a commit made elsewhere in place of `ours`, if the pieces are well formed, give `id`, and `accept` agrees. */
  restoreCommit(id: CommitId, raw: RawCommit, ours: ImportedCommit, accept: (commit: NewCommit) => boolean): boolean;
  /** All that it takes to make a commit again, byte for byte, besides its parents and its tree. */
  exportCommit(id: CommitId): Buffer;
  /** The tag objects that lead from a ref's value to its commit, innermost first. None for a lightweight tag. */
  exportTag(value: string): Buffer[];
  receiver(): CommitReceiver;

  writeTag(name: Bytes, commit: CommitId, stamp: Stamp): string;
  /** The version of the import rules that made every commit in the map, where that is on record. */
  importRules?(): Promise<number | undefined>;
  /** Writes a commit that stands for no revision, for a branch to be moved to. */
  writeLocalCommit(branch: Bytes, commit: LocalCommit): Promise<CommitId>;
  checkpoint(): Promise<void>;
  /** Waits until the repository has taken in all that was written, where it does that in the background. */
  flush?(): Promise<void>;
  /** What commits say of the revisions that they stand for: all of them, or those that the last fetch brought. */
  knownCommits(which: 'all' | 'fetched'): Promise<KnownCommit[]>;
  /** The trees of commits, read from the repository itself and from nothing that the bridge keeps beside it. */
  inspect<T>(commits: CommitId[], use: (treeOf: (commit: CommitId) => DirNode) => Promise<T>): Promise<T>;
  /** A commit that is in Subversion, and that local work has amended or dropped. */
  rewrittenBy(work: LocalWork): CommitId | undefined;
  /** For each line of a file, the commit that wrote it. */
  blame(commit: CommitId, path: Bytes): Promise<CommitId[]>;
  /** Whether a commit may be left behind by a rebase. */
  mayRewrite(commit: CommitId): Promise<boolean>;
}
