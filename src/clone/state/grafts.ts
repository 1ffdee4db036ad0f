// What the commit of a branch or tag holds besides its own directory, where externals are written into history.
import type { Bytes } from '../../base/bytes.js';
import type { ObjectId } from '../../objects/object.js';
import type { TreeEntry } from '../../objects/tree-object.js';
import type { Ref } from './json-lines.js';
import type { NodeStore } from './nodes.js';
import type { SvnDir, SvnNode } from './svn-node.js';

/** One external in a commit. */
export interface Graft {
  /** From the branch root. */
  place: Bytes;
  definition: Bytes;
  /** The server that it came from. */
  host: Bytes;
  entry: TreeEntry;
  /** A file's generated line of attributes. */
  line?: Bytes;
  /** Stands for the attribute files above it, on which its entry depends. */
  above?: Bytes;
  /** What was read for it, so that a later run need not read that again. */
  node?: SvnNode;
  /** Where a fetched node is from, as `UUID/path@revision`. */
  origin?: Bytes;
}

/** The commit's tree, and its list of `Graft`s, which many revisions share. */
type GraftsRecord = [ObjectId, Ref];

/** The tree of the commit for a branch's directory. */
export function commitTreeOf(nodes: NodeStore, dir: SvnDir): ObjectId {
  return dir.grafts ? nodes.read<GraftsRecord>(dir.grafts)[0] : dir.tree!;
}

export function graftsOf(nodes: NodeStore, dir: SvnDir): Graft[] {
  return dir.grafts ? nodes.read<Graft[]>(nodes.read<GraftsRecord>(dir.grafts)[1]) : [];
}

/** A branch's directory whose commit has `tree`. */
export function withGrafts(nodes: NodeStore, dir: SvnDir, tree: ObjectId, grafts: Graft[]): SvnDir {
  if (grafts.length === 0) return { ...dir, grafts: undefined };
  const isSame = JSON.stringify(grafts) === JSON.stringify(graftsOf(nodes, dir));
  const record: GraftsRecord = [tree, isSame ? nodes.read<GraftsRecord>(dir.grafts!)[1] : nodes.write(grafts)];
  return { ...dir, grafts: nodes.write(record) };
}
