import type { Bytes } from '../base/bytes.js';
import type { Conflict } from '../clone/state/conflict-record.js';
import type { TreeNode } from '../objects/trees/tree.js';

/** The three versions of one thing. */
export interface Sides<T> {
  base: T;
  svn: T;
  local: T;
}

/** What Subversion holds that its tree does not show. Paths are from the branch root. */
export interface SvnView {
  /** Empty ones count. */
  hasDirectory(path: Bytes): boolean;
  /** Whether anything at or below the path was left out of the tree. */
  hides(path: Bytes): boolean;
  /** Whether its MIME type says that a file is not text. */
  isBinary(path: Bytes): boolean;
}

/** How overlapping edits are settled. */
export interface OverlapRules {
  prefer: Conflict['kept'];
  /** Whether an overlap in a file decides all of it. */
  isWhole(path: Bytes): boolean;
  /** Whether a file is edited under a lock. The local side did not have that, so in a conflict it loses as a whole. */
  isLocked?(path: Bytes): boolean;
}

/** A conflict whose losing version has no place yet. */
export interface Loss extends Omit<Conflict, 'found'> {
  loser: TreeNode;
}
