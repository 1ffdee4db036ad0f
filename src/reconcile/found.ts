import type { Bytes } from '../base/bytes.js';
import { ancestorsOf, joinPath, splitPath } from '../base/paths.js';
import type { Conflict } from '../clone/state/conflict-record.js';
import { asDir, directoryOf, nodeAt, withNodes, type DirNode, type TreeNode } from '../objects/trees/tree.js';
import type { Loss, SvnView } from './sides.js';

export interface FoundOptions {
  foundDir: Bytes;
  /** Goes at the end of the name of each file that is put there. */
  suffix?: Bytes;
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
  const { suffix = '' } = options;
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
      const ending = index === names.length - 1 && loser.kind === 'file' ? suffix : '';
      let path = joinPath(parent, name) + ending;
      for (let attempt = 1; isBlocked(path, { isLast: index === names.length - 1 }); attempt++) {
        path = joinPath(parent, withSuffix(name, `.r${options.revision}${attempt > 1 ? `-${attempt}` : ''}`)) + ending;
      }
      return path;
    }, '');
    placed.set(found, suffix ? withFilesRenamed(loser, (name) => name + suffix) : loser);
    for (const folder of ancestorsOf(found)) folders.add(folder);
    return { ...loss, found, suffix: suffix || undefined };
  });
  return { tree: withNodes(tree, placed), conflicts };
}

/** What a conflict put aside in a tree, with the names that its files had. */
export function loserIn(tree: DirNode, { found, suffix }: Pick<Conflict, 'found' | 'suffix'>): TreeNode | undefined {
  const node = nodeAt(tree, found);
  return node && suffix ? withFilesRenamed(node, (name) => withoutSuffix(name, suffix)) : node;
}

export function withoutSuffix(name: Bytes, suffix: Bytes = ''): Bytes {
  return name.endsWith(suffix) ? name.slice(0, name.length - suffix.length) : name;
}

/** A file keeps its name where a directory has the new one. */
function withFilesRenamed(node: TreeNode, rename: (name: Bytes) => Bytes): TreeNode {
  if (node.kind === 'file') return node;
  const entries = node.entries();
  const nameFor = (name: Bytes, child: TreeNode): Bytes =>
    child.kind === 'file' && !asDir(entries.get(rename(name))) ? rename(name) : name;
  return directoryOf(
    new Map([...entries].map(([name, child]) => [nameFor(name, child), withFilesRenamed(child, rename)])),
  );
}

function withSuffix(name: Bytes, suffix: Bytes): Bytes {
  const dot = name.lastIndexOf('.');
  return dot > 0 ? name.slice(0, dot) + suffix + name.slice(dot) : name + suffix;
}
