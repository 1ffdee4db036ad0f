// Trees as immutable values. Stored directories load when first looked into, so work follows the size of a change.
import type { Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { contentOf, readAll, type Content } from '../../base/content/content.js';
import { joinPath, splitPath } from '../../base/paths.js';
import { EMPTY_TREE, objectId, type ObjectId } from '../object.js';
import type { ObjectStore } from '../store.js';
import { differingRows, parseTree, type FileMode, type TreeEntry } from '../tree-object.js';

export interface FileNode {
  readonly kind: 'file';
  readonly mode: FileMode;
  readonly id: ObjectId;
  content(): Content;
  /** Where the content comes from an LFS object: whether that has another checksum than its pointer gives. */
  isDamaged?(): boolean;
}

export interface DirNode {
  readonly kind: 'directory';
  /** Absent for a directory that exists only in memory. */
  readonly id?: ObjectId;
  /** Where the object with that id is, as long as `entries` gives what that holds. */
  readonly store?: ObjectStore;
  entries(): ReadonlyMap<Bytes, TreeNode>;
}

export type TreeNode = FileNode | DirNode;

export interface FileChange {
  path: Bytes;
  before?: FileNode;
  after?: FileNode;
}

export const EMPTY_DIR: DirNode = { ...directoryOf(new Map()), id: EMPTY_TREE };

export function storedTree(store: ObjectStore, tree: ObjectId): DirNode {
  let entries: Map<Bytes, TreeNode> | undefined;
  return { kind: 'directory', id: tree, store, entries: () => (entries ??= nodesOf(store, store.readTree(tree))) };
}

function nodesOf(store: ObjectStore, rows: Map<Bytes, TreeEntry>): Map<Bytes, TreeNode> {
  const nodes = new Map<Bytes, TreeNode>();
  for (const [name, { mode, id }] of rows)
    nodes.set(
      name,
      mode === 'directory' ? storedTree(store, id) : { kind: 'file', mode, id, content: () => store.read(id) },
    );
  return nodes;
}

/** Two directories, of which entries that are identical in both may be left out. */
function narrowed(a: DirNode | undefined, b: DirNode | undefined): (DirNode | undefined)[] {
  if (!a?.store || !b?.store) return [a, b];
  const [before, after] = differingRows(readAll(a.store.read(a.id!)), readAll(b.store.read(b.id!)));
  return [directoryOf(nodesOf(a.store, parseTree(before))), directoryOf(nodesOf(b.store, parseTree(after)))];
}

export function fileOf(data: Buffer, mode: FileMode = 'file'): FileNode {
  const content = contentOf(data);
  return { kind: 'file', mode, id: objectId('blob', content), content: () => content };
}

export function directoryOf(entries: ReadonlyMap<Bytes, TreeNode>): DirNode {
  return { kind: 'directory', entries: () => entries };
}

export function asFile(node: TreeNode | undefined): FileNode | undefined {
  return node?.kind === 'file' ? node : undefined;
}

export function isPlain({ mode }: FileNode): boolean {
  return mode !== 'symlink' && mode !== 'submodule';
}

/** If the file is an LFS pointer whose object is here, its content is that object. Its id stays the pointer's. */
export function withRealContent(file: FileNode, { lfs }: ObjectStore): FileNode {
  if (!lfs || !isPlain(file)) return file;
  return { ...file, content: () => lfs.resolve(file.content()), isDamaged: () => lfs.isDamaged(file.content()) };
}

export function asDir(node: TreeNode | undefined): DirNode | undefined {
  return node?.kind === 'directory' ? node : undefined;
}

export function nodeAt(root: DirNode, path: Bytes): TreeNode | undefined {
  return splitPath(path).reduce<TreeNode | undefined>((node, name) => asDir(node)?.entries().get(name), root);
}

/** Whether two nodes, or their absence, hold the same files. */
export function isSame(a: TreeNode | undefined, b: TreeNode | undefined): boolean {
  return diffTrees(a, b).next().done === true;
}

/** The names in either directory whose nodes may differ. */
export function changedNames(a: DirNode | undefined, b: DirNode | undefined): Bytes[] {
  if (a && b && isIdentical(a, b)) return [];
  const before = (a ?? EMPTY_DIR).entries();
  const after = (b ?? EMPTY_DIR).entries();
  const names = [...before.keys()].filter((name) => !isIdentical(before.get(name), after.get(name)));
  for (const name of after.keys()) if (!before.has(name)) names.push(name);
  return names.sort();
}

/** The files that differ between two nodes at `path`. */
export function* diffTrees(a: TreeNode | undefined, b: TreeNode | undefined, path: Bytes = ''): Generator<FileChange> {
  if (isIdentical(a, b)) return;
  const before = asFile(a);
  const after = asFile(b);
  if (before || after) yield { path, before, after };
  const [old, now] = narrowed(asDir(a), asDir(b));
  for (const name of changedNames(old, now))
    yield* diffTrees(old?.entries().get(name), now?.entries().get(name), joinPath(path, name));
}

function isIdentical(a: TreeNode | undefined, b: TreeNode | undefined): boolean {
  return a === b || (a?.id !== undefined && a.id === b?.id && asFile(a)?.mode === asFile(b)?.mode);
}

/** A tree with nodes put at paths, or removed by undefined. Directories are made as needed, and go when empty. */
export function withNodes(root: DirNode, edits: Iterable<readonly [Bytes, TreeNode | undefined]>): DirNode {
  const entries = new Map(root.entries());
  const below = new Map<Bytes, [Bytes, TreeNode | undefined][]>();
  for (const [path, node] of edits) {
    const slash = path.indexOf('/');
    const name = slash < 0 ? path : path.slice(0, slash);
    if (slash >= 0) addTo(below, name, [path.slice(slash + 1), node]);
    else if (node) entries.set(name, node);
    else entries.delete(name);
  }
  for (const [name, inner] of below) {
    const directory = withNodes(asDir(entries.get(name)) ?? EMPTY_DIR, inner);
    if (directory.entries().size > 0) entries.set(name, directory);
    else if (asDir(entries.get(name))) entries.delete(name);
  }
  return directoryOf(entries);
}
