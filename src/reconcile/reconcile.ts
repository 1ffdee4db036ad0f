import { compareBytes, type Bytes } from '../base/bytes.js';
import { isWithin } from '../base/paths.js';
import type { Conflict } from '../state/conflict-record.js';
import type { PathCopy } from '../tree/renames.js';
import { diffTrees, isSame, nodeAt, withNodes, type DirNode } from '../tree/tree.js';
import { mergeExternals } from './externals-merge.js';
import { followRenames } from './follow-renames.js';
import { placeLosers, type FoundOptions } from './found.js';
import type { Loss, OverlapRules, Sides, SvnView } from './sides.js';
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
  const merged = mergeFiles(files, options);
  const spared = spareHidden(files.svn, merged.tree, options.view);
  const losses = [...merged.losses, ...spared.losses, ...(externals?.losses ?? [])].sort((a, b) =>
    compareBytes(a.path, b.path),
  );
  return placeLosers(
    name === undefined ? spared.tree : withNodes(spared.tree, [[name, externals?.file]]),
    losses,
    options,
  );
}

function mergeFiles(
  files: Sides<DirNode>,
  { copies, view, foundDir, overlaps }: ReconcileOptions,
): { tree: DirNode; losses: Loss[] } {
  if (isSame(files.base, files.svn)) return { tree: files.local, losses: [] };
  const { sides, renamedFrom } = followRenames(files, copies, view);
  // Clearing out the found directory settles the conflicts that were in it, not those that have come since.
  const outlives = (path: Bytes): boolean => renamedFrom.has(path) || isWithin(path, foundDir);
  const merge = new TreeMerge(view, overlaps, outlives);
  return { tree: merge.directories('', sides), losses: merge.losses };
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
