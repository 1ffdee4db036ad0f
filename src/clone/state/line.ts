// A branch or tag: what Subversion says of it, and how its copies in the clone and on a mirror's remote stand.
import type { Bytes } from '../../base/bytes.js';
import type { Explanation } from '../../base/waiting/obstacle.js';
import type { ObjectId } from '../../objects/object.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import type { CommitId, LineKind } from '../../vcs/commit.js';

/** One path in Subversion, through all its lives. It follows from the repository and the settings. */
export interface SvnLine {
  readonly id: number;
  /** From the repository root. */
  readonly path: Bytes;
  readonly kind: LineKind;
  /** What Git or Mercurial calls it. Never changes. */
  readonly name: Bytes;
  readonly alive: boolean;
  /** The newest revision that touched it, with its commit and that commit's tree. An empty repository has no commit. */
  readonly revision: Revision;
  readonly commit?: CommitId;
  readonly tree: ObjectId;
  /** The revision that began its present life, and what that was copied from. */
  readonly since: Revision;
  readonly copiedFrom?: CopySource;
  /** The line that took its place, with its name, when the project moved. */
  readonly movedTo?: number;
  /**
   * Set for one life of a directory that is no branch or tag, but that one came from. Its commits are in `State.pasts`, up
   * to `revision`. Also set for a branch that has turned out to be a folder of branches.
   */
  readonly isPast?: boolean;
  /** The value of a tag's ref. */
  readonly tag?: string;
  /** The commit that a pushed tag names, where Subversion has stored its files otherwise. */
  readonly tagged?: CommitId;
  /** The revision at which a bridge made it anew under an old name. It has no commit of the lives before that. */
  readonly restartedAt?: Revision;
  /** Whether a tag's ref has the very value that was pushed. */
  readonly isPushed?: boolean;
  /** What the branch for trunk was called in the last clone that sent to it, unless that was the usual name. */
  readonly sentAs?: Bytes;
  /** Whether a tag's commit may be on no branch. */
  readonly isOffBranch?: boolean;
}

/** How the branch of that name stands on one side. */
interface Tracking {
  /** The later of the last commit that was sent from it and the head at which it was last in step. */
  readonly anchor?: CommitId;
  /** Whether it is known to be meant for Subversion's branch, and not only to have its name. */
  readonly isFollowing?: boolean;
}

interface LocalTracking extends Tracking {
  /** Set while `anchor` was sent but the line's commit does not reach it, as after a rebase. */
  readonly rebased?: boolean;
  /** The commits by `resolve` that are yet to be sent. */
  readonly settling?: readonly CommitId[];
}

interface RemoteTracking extends Tracking {
  /** The commit at which the branch was found merged and deleted. */
  readonly droppedAt?: CommitId;
}

/** A revision that is on its way to Subversion, or may be. */
export interface Sending {
  token: string;
  /** The newest local commit that it covers. */
  commit: CommitId;
  /** Whether the commit that stands for the revision leaves off the local one as a parent. */
  rebase: boolean;
  /** Whether the commit came from the mirror's remote, and not from a local branch. */
  fromRemote?: boolean;
  /** Whether the commit was pushed by its id or from another branch, so that the local branch need not hold it. */
  isDetached?: boolean;
  /** The revision that the server made of it, where that could not be read back from a replica. */
  revision?: Revision;
  /** The user who is to become its svn:author, until that has been done. */
  svnAuthor?: string;
}

/** What only this clone knows of a line. The server cannot tell it again. */
export interface LineTracking {
  readonly local: LocalTracking;
  readonly remote: RemoteTracking;
  readonly sending?: readonly Sending[];
  /** A join that the line's commit must have, and the commit for the newest revision, which lacks it. */
  readonly join?: { commit: CommitId; over?: CommitId };
  /** The last forced push: the commit that it replaces, and the one that the branch has once it is through. */
  readonly replacing?: { from: CommitId; to: CommitId };
  /** The files on which somebody's lock has kept commits from being sent, until those have gone. */
  readonly lockedOut?: readonly Bytes[];
  /** Why the last run left the branch waiting. */
  readonly waiting?: Partial<Explanation> & Pick<Explanation, 'reason' | 'advice'>;
}

export type Line = SvnLine & LineTracking;

/** Whether a line has its name and its path, be it deleted. */
export function isPresent({ movedTo, isPast }: SvnLine): boolean {
  return movedTo === undefined && !isPast;
}

/** The commits whose ancestors are all in Subversion. */
export function sentHeads({ commit, local }: Line): CommitId[] {
  return [commit, local.rebased ? local.anchor : undefined].filter((id) => id !== undefined);
}

/** Whether a commit was made on an earlier life of a branch that a bridge has made anew. */
export function isFromEarlierLife(line: SvnLine, birth: { line: number; revision: Revision } | undefined): boolean {
  return birth?.line === line.id && birth.revision < (line.restartedAt ?? 0);
}

export function waitingOf({ waiting }: LineTracking): Explanation | undefined {
  return waiting && { code: 'unknown', details: {}, ...waiting };
}

/** Where a line was just before a revision. */
export function placeBefore(line: SvnLine, revision: Revision): CopySource {
  return (revision === line.since ? line.copiedFrom : undefined) ?? { path: line.path, revision: revision - 1 };
}
