import type { Bytes } from '../base/bytes.js';
import { ancestorsOf, joinPath, splitPath } from '../base/paths.js';
import type { Conflict } from '../state/conflict-record.js';
import { nodeAt, withNodes, type DirNode, type TreeNode } from '../tree/tree.js';
import type { Loss, SvnView } from './sides.js';

export interface FoundOptions {
  foundDir: Bytes;
  /** The revision being merged onto, for telling names apart. */
  revision: number;
  view: SvnView;
}

/** Gives each loser a place below the found directory, without overwriting anything. */
export function placeLosers(
  tree: DirNode,
  losses: Loss[],
  options: FoundOptions,
): { tree: DirNode; conflicts: Conflict[] } {
  if (losses.length === 0) return { tree, conflicts: [] };
  const placed = new Map<Bytes, TreeNode>();
  const folders = new Set<Bytes>();
  const isBlocked = (path: Bytes, { isLast }: { isLast: boolean }): boolean => {
    const node = nodeAt(tree, path);
    if (isLast) return placed.has(path) || folders.has(path) || node !== undefined || options.view.hides(path);
    return placed.has(path) || node?.kind === 'file';
  };
  const conflicts = losses.map(({ loser, ...loss }) => {
    const names = splitPath(joinPath(options.foundDir, loss.path));
    const found = names.reduce((parent, name, index) => {
      let path = joinPath(parent, name);
      for (let attempt = 1; isBlocked(path, { isLast: index === names.length - 1 }); attempt++) {
        path = joinPath(parent, withSuffix(name, `.r${options.revision}${attempt > 1 ? `-${attempt}` : ''}`));
      }
      return path;
    }, '');
    placed.set(found, loser);
    for (const folder of ancestorsOf(found)) folders.add(folder);
    return { ...loss, found };
  });
  return { tree: withNodes(tree, placed), conflicts };
}

function withSuffix(name: Bytes, suffix: Bytes): Bytes {
  const dot = name.lastIndexOf('.');
  return dot > 0 ? name.slice(0, dot) + suffix + name.slice(dot) : name + suffix;
}
