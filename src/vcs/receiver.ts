// Commits that a revision carries. They are input from anyone who can commit to Subversion.
import type { ObjectId } from '../objects/object.js';
import type { CommitId } from './commit.js';

/** Says what is wrong with carried data. That costs ids, and never stops an import. */
export class BadCarriedData extends Error {}

export interface ReceivedCommit {
  id: CommitId;
  parents: CommitId[];
  tree: ObjectId;
}

/** Takes in the commits of one revision, parents first. Each method throws `BadCarriedData` for what is malformed. */
export interface CommitReceiver {
  /** Reads what `History.exportCommit` gave. */
  parse(data: Buffer): ReceivedCommit;
  /** Checks the rest of a commit whose tree and parents have been found sound. */
  add(data: Buffer): void;
  /** Checks a tag object, which must name `target`. Gives its id. */
  addTag(data: Buffer, target: string): string;
  /** Writes all that was added. Until then the repository gains no commit. */
  finish(): void;
}
