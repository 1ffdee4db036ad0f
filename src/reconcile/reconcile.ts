import { compareBytes, type Bytes } from '../base/bytes.js';
import { isWithin } from '../base/paths.js';
import type { Conflict } from '../clone/state/conflict-record.js';
import type { PathCopy } from '../objects/trees/renames.js';
import {
  asFile,
  diffTrees,
  fileOf,
  isSame,
  nodeAt,
  withNodes,
  type DirNode,
  type TreeNode,
} from '../objects/trees/tree.js';
import { mergeExternals } from './externals-merge.js';
import { followRenames } from './follow-renames.js';
import { placeLosers, type FoundOptions } from './found.js';
import type { Loss, OverlapRules, Sides, SvnView } from './sides.js';
import { commonText } from './text-merge.js';
import { TreeMerge } from './tree-merge.js';

export interface ReconcileOptions extends FoundOptions {
  overlaps: OverlapRules;
  /** The copies that each side recorded since the base, oldest first. */
  copies: { svn: PathCopy[]; local: PathCopy[] };
  /** Undefined where the file of that name is an ordinary one. */
  externalsFile?: Bytes;
}

export interface Reconciled {
  tree: DirNode;
  conflicts: Conflict[];
}

/** Merges the local changes since a base onto Subversion's tree. Pure, and it always has an answer. */
export function reconcile(sides: Sides<DirNode>, options: ReconcileOptions): Reconciled {
  const { tree, losses } = mergeAll(sides, options, { areBases: false });
  return placeLosers(tree, losses, options);
}

/**
 * Makes one tree of two merge bases. What they dispute stays as it was before both, so that neither side seems to have
 * left it alone, and nothing goes to the found directory.
 */
export function mergeBases(sides: Sides<DirNode>, options: ReconcileOptions): DirNode {
  return mergeAll(sides, options, { areBases: true }).tree;
}

function mergeAll(
  sides: Sides<DirNode>,
  options: ReconcileOptions,
  how: { areBases: boolean },
): { tree: DirNode; losses: Loss[] } {
  const name = options.externalsFile;
  const externals =
    name === undefined
      ? undefined
      : mergeExternals(
          name,
          mapSides(sides, (tree) => nodeAt(tree, name)),
          options.overlaps.prefer,
        );
  const files = name === undefined ? sides : mapSides(sides, (tree) => withNodes(tree, [[name, undefined]]));
  const merged = mergeFiles(files, options, how);
  const spared = spareHidden(files.svn, merged.tree, options.view);
  const losses = [...merged.losses, ...spared.losses, ...(externals?.losses ?? [])].sort((a, b) =>
    compareBytes(a.path, b.path),
  );
  return { tree: name === undefined ? spared.tree : withNodes(spared.tree, [[name, externals?.file]]), losses };
}

function mergeFiles(
  files: Sides<DirNode>,
  { copies, view, foundDir, overlaps }: ReconcileOptions,
  { areBases }: { areBases: boolean },
): { tree: DirNode; losses: Loss[] } {
  if (isSame(files.base, files.svn)) return { tree: files.local, losses: [] };
  const { sides, renamedFrom } = followRenames(files, copies, view, { foundDir, guessesBoth: areBases });
  // Clearing out the found directory settles the conflicts that were in it, not those that have come since.
  const outlives = (path: Bytes): boolean => renamedFrom.has(path) || isWithin(path, foundDir);
  const merge = new TreeMerge(view, overlaps, foundDir, outlives);
  const tree = merge.directories('', sides);
  const { losses } = merge;
  const undisputed = ({ path, byLine }: Loss): [Bytes, TreeNode | undefined] => {
    const versions = mapSides(sides, (side) => nodeAt(side, path));
    if (!byLine) return [path, versions.base];
    const text = commonText(mapSides(versions, (version) => asFile(version)!.content()))!;
    return [path, fileOf(text, asFile(nodeAt(tree, path))!.mode)];
  };
  return { tree: areBases && losses.length > 0 ? withNodes(tree, losses.map(undisputed)) : tree, losses };
}

/** A new file must not take the place of something in Subversion that the clone cannot see. */
function spareHidden(svn: DirNode, merged: DirNode, view: SvnView): { tree: DirNode; losses: Loss[] } {
  const losses: Loss[] = [];
  for (const { path, before, after } of diffTrees(svn, merged)) {
    if (!after || before || !view.hides(path)) continue;
    losses.push({ kind: view.hasDirectory(path) ? 'file/directory' : 'add/add', path, kept: 'svn', loser: after });
  }
  return {
    tree:
      losses.length > 0
        ? withNodes(
            merged,
            losses.map(({ path }) => [path, nodeAt(svn, path)]),
          )
        : merged,
    losses,
  };
}

function mapSides<T, U>({ base, svn, local }: Sides<T>, map: (side: T) => U): Sides<U> {
  return { base: map(base), svn: map(svn), local: map(local) };
}
