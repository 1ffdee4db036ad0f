import type { ConflictReport } from '../conflicts/conflicts.js';
import type { SentRevision } from '../exchange-result.js';
import type { Waiting } from '../waiting.js';

// What `recover` takes and gives.

export interface RecoverOptions {
  /** What becomes of the lost revisions. Without it they are listed and kept, and the clone waits. */
  action?: 'send' | 'drop';
  /** Only lists them. */
  dryRun?: boolean;
}

export interface LostRevision {
  /** The number that it had. */
  revision: number;
  /** The branch or tag, from the repository root. */
  path: string;
  commit: string;
  /** Null for a revision that has no commit of its own, such as a copy. */
  author: string | null;
  subject: string | null;
}

export interface Recovery {
  /** The last revision that the server shares with the clone; null if it has lost none. */
  common: number | null;
  lost: LostRevision[];
  /** The revisions that were made of them in this run. */
  sent: SentRevision[];
  conflicts: ConflictReport[];
  /** The branches and tags whose lost commits were dropped in this run. */
  dropped: string[];
  waiting: Waiting[];
  dryRun: boolean;
}
