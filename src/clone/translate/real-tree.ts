// A commit's files as Subversion is to see them: without generated lines, and with real contents behind pointers.
import { fromBuffer, toBuffer, type Bytes } from '../../base/bytes.js';
import { chunksOf, readAll } from '../../base/content/content.js';
import { nameOf } from '../../base/paths.js';
import { canBePointedTo, isPointerText, pointerText } from '../../objects/lfs-pointer.js';
import type { ObjectStore } from '../../objects/store.js';
import {
  asFile,
  fileOf,
  isPlain,
  withRealContent,
  type DirNode,
  type FileNode,
  type TreeNode,
} from '../../objects/trees/tree.js';
import { joinShared, splitShared } from './generated-lines.js';
import type { TreeRules } from './tree-rules.js';

/** A pointer keeps its id, so that nothing large is read to compare trees. Compare such trees only with each other. */
export function realTree(tree: DirNode, rules: TreeRules, objects: ObjectStore): DirNode {
  if (rules.sharedFiles.length === 0) return tree;
  const real = (name: Bytes, node: TreeNode): TreeNode | undefined => {
    if (node.kind === 'directory') return realTree(node, rules, objects);
    const shared = isPlain(node) && rules.sharedFiles.includes(name) ? splitShared(node.content()) : undefined;
    if (!shared) return withRealContent(node, objects);
    return shared.own === undefined ? undefined : fileOf(toBuffer(shared.own), node.mode);
  };
  let entries: Map<Bytes, TreeNode> | undefined;
  const load = (): Map<Bytes, TreeNode> => {
    const loaded = new Map<Bytes, TreeNode>();
    for (const [name, node] of tree.entries()) {
      const kept = real(name, node);
      if (kept) loaded.set(name, kept);
    }
    return loaded;
  };
  return { ...tree, store: undefined, entries: () => (entries ??= load()) };
}

/** A file of a real tree, as it is to be committed in place of `old`: with the same generated lines, or as a pointer. */
export function inFormOf(
  old: TreeNode | undefined,
  { path, file }: { path: Bytes; file: FileNode },
  rules: TreeRules,
  objects: ObjectStore,
): FileNode {
  const before = asFile(old);
  if (rules.sharedFiles.length === 0 || !before || !isPlain(before) || !isPlain(file)) return file;
  const shared = rules.sharedFiles.includes(nameOf(path)) ? splitShared(before.content()) : undefined;
  const content = file.content();
  if (shared) return fileOf(toBuffer(joinShared({ ...shared, own: fromBuffer(readAll(content)) })!), file.mode);
  if (!objects.lfs || !isPointerText(before.content()) || !canBePointedTo(content)) return file;
  return fileOf(readAll(pointerText(objects.lfs.add(content))), file.mode);
}

/** Whether two files of real trees are alike, though one may be a pointer and the other not. */
export function isAlike(a: FileNode | undefined, b: FileNode | undefined, rules: TreeRules): boolean {
  if (!a || !b || a.id === b.id) return a?.id === b?.id;
  if (!rules.attributes?.usesLfs || !isPlain(a) || !isPlain(b)) return false;
  const one = a.content();
  const other = b.content();
  if (one.size !== other.size) return false;
  let at = 0;
  for (const chunk of chunksOf(one)) if (!chunk.equals(other.read(at, (at += chunk.length)))) return false;
  return true;
}
