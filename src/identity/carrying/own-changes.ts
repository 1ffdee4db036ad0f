import type { Bytes } from '../../base/bytes.js';
import { joinPath } from '../../base/paths.js';
import { asDir, asFile, changedNames, type DirNode, type TreeNode } from '../../objects/trees/tree.js';

/** Each file and directory in which a commit's tree differs from those of all its parents, a directory before its entries. */
export function* ownChanges(
  tree: DirNode | undefined,
  [first, ...others]: (DirNode | undefined)[],
  path: Bytes = '',
): Generator<[Bytes, TreeNode | undefined]> {
  for (const name of changedNames(first, tree)) {
    const [node, ...before] = [tree, first, ...others].map((each) => each?.entries().get(name));
    if (before.some((old) => old?.id === node?.id && asFile(old)?.mode === asFile(node)?.mode)) continue;
    yield [joinPath(path, name), node];
    if (asDir(node)) yield* ownChanges(asDir(node), before.map(asDir), joinPath(path, name));
  }
}
