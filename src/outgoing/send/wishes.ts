// What goes into the sending half of a run, and what comes out.
import type { Bytes } from '../../base/bytes.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import type { PushSource } from '../../clone/graph.js';
import type { Line } from '../../clone/state/line.js';
import type { Revision } from '../../svn/editor.js';
import type { CommitId } from '../../vcs/commit.js';
import type { Sent } from './branch-push.js';
import type { MadeLine } from './new-lines.js';

/** What one branch or tag is to become. */
export interface Wish {
  kind: 'branch' | 'tag';
  name: Bytes;
  /** Undefined deletes. */
  commit?: CommitId;
  /** The branch whose head the commit is. Undefined where a person has named the commit and its destination. */
  from?: Pick<PushSource, 'side' | 'link'>;
  /** Whether it is made if Subversion lacks it. */
  mayMake?: boolean;
  /** Whether a tag is made though no branch in Subversion has its commit. */
  mayBeOffBranch?: boolean;
  /** Where the person last saw a branch or tag that is to be deleted or replaced. Undefined if they saw none. */
  seen?: CommitId;
  /** An annotated tag's message, and its object. */
  message?: string;
  value?: string;
  /** The svn:author of the revision that makes it, where that is not to be the account. */
  svnAuthor?: string;
  /** Whether the person asked to overwrite what is there. */
  isForced?: boolean;
  /** Whether they may do so to a tag, or to revisions that are not their own. */
  mayReplace?: boolean;
  /** Who they are, as `Name <address>`. */
  pusher?: string;
}

export interface SendPolicy {
  /**
   * What becomes of a branch that has moved in Subversion: it is merged, it waits, or it is rejected as Git and Mercurial
   * do it. With `judge` nothing is sent, and the verdicts only say what would be in the way.
   */
  mode: 'merge' | 'wait' | 'reject' | 'judge';
  /** Whether the wishes are granted in the order given, and none after the first that has to wait. */
  keepsOrder?: boolean;
  /** Whether the locks that were taken from this clone stay on the files that are sent. By default the settings say. */
  keepsLocks?: boolean;
  /** The log for the revisions that make or delete a branch or tag. */
  log?: string;
}

/** Why a wish cannot be granted as it stands, though nothing is wrong with its commits. */
export type Rejection =
  | { code: 'stale' | 'tag-exists' | 'no-trunk' | 'never-deleted' | 'never-replaced' }
  /** For a branch, `revision` is one that is not the pusher's own. */
  | { code: 'needs-replace'; revision?: Revision }
  | { code: 'behind-refused'; branch: Bytes };

/** What became of a wish. It has an obstacle or a rejection, or was granted. */
export interface Verdict {
  readonly wish: Wish;
  /** The branch that commits were to go to, if it exists. */
  line?: Line;
  /** What went in, also before a refusal. A dry run has no revision numbers. */
  readonly made: MadeLine[];
  readonly sent: Sent[];
  obstacle?: Obstacle;
  rejection?: Rejection;
}

export function verdictFor(wish: Wish): Verdict {
  return { wish, made: [], sent: [] };
}
