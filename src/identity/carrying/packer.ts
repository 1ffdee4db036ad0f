// Puts commits into the items that a revision carries: what neither their parents nor the revision's tree have.
import { toBuffer, type Bytes } from '../../base/bytes.js';
import { MEMORY_LIMIT, readAll, type Content } from '../../base/content/content.js';
import { findPatch } from '../../base/content/patch.js';
import { joinPath } from '../../base/paths.js';
import { encodeDelta } from '../../objects/delta.js';
import { parsePointer, pointerText, type LfsPointer } from '../../objects/lfs-pointer.js';
import { EMPTY_TREE, type ObjectId } from '../../objects/object.js';
import {
  asDir,
  asFile,
  changedNames,
  diffTrees,
  isSame,
  nodeAt,
  type DirNode,
  type FileNode,
  type TreeNode,
} from '../../objects/trees/tree.js';
import type { Commit, CommitId } from '../../vcs/commit.js';
import type { History } from '../../vcs/history.js';
import { encodeItems, MOST_CARRIED_BYTES, NONE, type CarriedItem } from './items.js';
import { ownChanges } from './own-changes.js';

/** A tree or blob that the importer has by then, and how an item names it. */
interface KnownObject {
  root: string;
  path: Bytes;
  node: TreeNode;
}

export interface Packed {
  /** Undefined if they are more than `MOST_CARRIED_BYTES`. */
  objects?: Buffer;
  /** The paths at which the commits make changes that the revision does not, from the branch root. */
  places: Set<Bytes>;
}

class OverLimit extends Error {}

/** `before` and `after` are the branch's trees without and with the revision. `tags` are as `History` exports them. */
export function packCommits(
  history: History,
  commits: CommitId[],
  trees: { before: DirNode; after: DirNode },
  tags: Buffer[] = [],
): Packed {
  const packer = new Packer(history, trees);
  try {
    for (const id of commits) packer.addCommit(history.readCommit(id));
    for (const data of tags) packer.push({ kind: 'tag', argument: NONE, data });
    packer.addLfsObjects();
    return { objects: encodeItems(packer.items), places: packer.places };
  } catch (error) {
    if (error instanceof OverLimit) return { places: new Set() };
    throw error;
  }
}

class Packer {
  readonly items: CarriedItem[] = [];
  readonly places = new Set<Bytes>();
  private readonly numbers = new Map<ObjectId | undefined, number>();
  private readonly pointers: LfsPointer[] = [];
  private size = 0;
  /** Files under other names: those that the revision brings, and those that the commit at hand takes away. */
  private brought?: Map<ObjectId, KnownObject>;
  private moved: () => Map<ObjectId, KnownObject> = () => new Map();

  constructor(
    private readonly history: History,
    private readonly trees: { before: DirNode; after: DirNode },
  ) {}

  addCommit({ id, parents }: Commit): void {
    const { history } = this;
    const tree = history.treeOf(id);
    const before = parents.map((parent) => history.treeOf(parent));
    let moved: Map<ObjectId, KnownObject> | undefined;
    this.moved = () => (moved ??= filesOnlyIn(history.treeOf(parents[0]), tree, parents[0]));
    const sources = parents.map((root, index): KnownObject => ({ root, path: '', node: before[index] }));
    this.addNode(tree, [...sources, { root: NONE, path: '', node: this.trees.after }]);
    for (const [path, node] of ownChanges(tree, before))
      if (!asDir(node) && !this.isShown(path, node)) this.places.add(path);
    this.push({ kind: 'commit', argument: NONE, data: history.exportCommit(id) });
  }

  /** An object that is too large is left out: that costs a checkout of its commit, and no id. */
  addLfsObjects(): void {
    const { lfs } = this.history.objects;
    for (const pointer of this.pointers) {
      const content = lfs?.resolve(pointerText(pointer));
      if (content?.size === pointer.size && this.size + content.size <= MOST_CARRIED_BYTES)
        this.push({ kind: 'lfs', argument: NONE, data: readAll(content) });
    }
  }

  push(item: CarriedItem): number {
    if ((this.size += item.data.length) > MOST_CARRIED_BYTES) throw new OverLimit();
    return this.items.push(item) - 1;
  }

  /** `sources` are what stands at the same path elsewhere. */
  private addNode(node: TreeNode, sources: KnownObject[]): void {
    if (this.numbers.has(node.id) || asFile(node)?.mode === 'submodule') return;
    const same =
      sources.find((source) => source.node.id === node.id) ?? (node.kind === 'file' && this.elsewhere(node.id));
    if (same) return void this.numberOf(same);
    const bases = sources.filter(
      (source) => source.node.kind === node.kind && asFile(source.node)?.mode !== 'submodule',
    );
    if (node.kind === 'file') return this.addFile(node, bases);

    const changed = (base?: KnownObject): Bytes[] => changedNames(asDir(base?.node), node);
    const base = bases.toSorted((a, b) => changed(a).length - changed(b).length).at(0);
    for (const name of changed(base)) {
      const child = node.entries().get(name);
      if (child)
        this.addNode(
          child,
          sources.flatMap((source) => below(source, name)),
        );
    }
    this.addObject('tree', node, base ? [base] : []);
  }

  private addFile(file: FileNode, bases: KnownObject[]): void {
    const { size } = file.content();
    if (size > MOST_CARRIED_BYTES) throw new OverLimit();
    const pointer = this.history.objects.lfs && parsePointer(file.content());
    if (pointer) this.pointers.push(pointer);
    this.addObject('blob', file, size > MEMORY_LIMIT ? [] : bases);
  }

  private addObject(kind: 'blob' | 'tree', node: TreeNode, bases: KnownObject[]): void {
    const contentOfNode = ({ id = EMPTY_TREE }: TreeNode): Content => this.history.objects.read(id);
    const content = contentOfNode(node);
    const deltas = bases.flatMap((base) => {
      const old = contentOfNode(base.node);
      if (old.size > MEMORY_LIMIT) return [];
      return [{ base, data: encodeDelta(old.size, content, findPatch(readAll(old), readAll(content))) }];
    });
    const best = deltas.sort((a, b) => a.data.length - b.data.length).at(0);
    const argument = best ? String(this.numberOf(best.base)) : NONE;
    this.numbers.set(node.id, this.push({ kind, argument, data: best?.data ?? readAll(content) }));
  }

  private numberOf({ root, path, node }: KnownObject): number {
    const number = this.numbers.get(node.id) ?? this.push({ kind: 'known', argument: root, data: toBuffer(path) });
    this.numbers.set(node.id, number);
    return number;
  }

  /** Whether the revision itself makes the same change. */
  private isShown(path: Bytes, node: TreeNode | undefined): boolean {
    const [before, after] = [this.trees.before, this.trees.after].map((tree) => nodeAt(tree, path));
    return isSame(node, after) && !isSame(before, after);
  }

  private elsewhere(id: ObjectId): KnownObject | undefined {
    this.brought ??= filesOnlyIn(this.trees.after, this.trees.before, NONE);
    return this.brought.get(id) ?? this.moved().get(id);
  }
}

function below({ root, path, node }: KnownObject, name: Bytes): KnownObject[] {
  const child = asDir(node)?.entries().get(name);
  return child ? [{ root, path: joinPath(path, name), node: child }] : [];
}

function filesOnlyIn(tree: DirNode, other: DirNode, root: string): Map<ObjectId, KnownObject> {
  const files = new Map<ObjectId, KnownObject>();
  for (const { path, after: node } of diffTrees(other, tree)) if (node) files.set(node.id, { root, path, node });
  return files;
}
