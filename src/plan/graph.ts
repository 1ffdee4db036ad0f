import type { Settings } from '../config/schema.js';
import { State } from '../state/state.js';
import { Ancestry } from '../target/ancestry.js';
import type { CommitId } from '../target/commit.js';
import type { History } from '../target/history.js';
import { TreeRules } from '../translate/tree-rules.js';
import type { Side } from '../waiting/obstacle.js';

/** All that planning may look at. It asks no server, starts no program and changes nothing. */
export interface Graph {
  readonly state: State;
  readonly history: Pick<History, 'readCommit' | 'hasCommit' | 'treeOf' | 'rewrittenBy' | 'objects'>;
  readonly ancestry: Ancestry;
  readonly rules: TreeRules;
  readonly settings: Settings;
}

/** A head that may have something for Subversion, and where it is. */
export interface PushSource {
  head: CommitId;
  side: Side;
}
