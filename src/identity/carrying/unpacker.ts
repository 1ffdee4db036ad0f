// Takes in the items that a revision carries. Each is checked as it comes, and may build only on those before it, on the
// revision's tree and on published commits.
import { fromBuffer, toText, type Bytes } from '../../base/bytes.js';
import { contentOf, EMPTY_CONTENT, MEMORY_LIMIT, readAll, type Content } from '../../base/content/content.js';
import { splitPath } from '../../base/paths.js';
import type { CloneParts } from '../../clone/parts.js';
import { applyDelta, resultSizeOf } from '../../objects/delta.js';
import { EMPTY_TREE, type ObjectId } from '../../objects/object.js';
import type { ObjectStore } from '../../objects/store.js';
import { isWellFormedTree, parseTree } from '../../objects/tree-object.js';
import { asFile, nodeAt, storedTree } from '../../objects/trees/tree.js';
import type { CommitId } from '../../vcs/commit.js';
import { BadCarriedData, type CommitReceiver, type ReceivedCommit } from '../../vcs/receiver.js';
import { decodeItems, NONE, type CarriedItem } from './items.js';
import { ownChanges } from './own-changes.js';
import { isPublished } from './published.js';

/** What deltas may grow to in one revision, and how many entries its commits may change. */
const MOST_EXPANDED_BYTES = 2 ** 32;
const MOST_CHANGES = 2_000_000;
const DEEPEST_PATH = 1000;

export interface Unpacked {
  /** The tree of the head. */
  tree: ObjectId;
  /** The published commits that the head grows from, or the head itself if it is one. */
  bases: CommitId[];
  /** The outermost tag object, if there is one. */
  tag?: string;
  /** Writes the commits. */
  accept: () => void;
}

export interface UnpackRequest {
  head: CommitId;
  /** The tree that the sender expected the revision to have. */
  tree: ObjectId;
  /** A mapped commit, which spares a search for the parent that most commits have. */
  base?: CommitId;
  /** Whether the commits must hold nothing that this clone's filter leaves out. */
  checksFilter: boolean;
}

/** Throws `BadCarriedData`. */
export function unpackCommits(clone: CloneParts, objects: Buffer | undefined, request: UnpackRequest): Unpacked {
  return new Unpacker(clone, request).unpack(objects ? decodeItems(objects) : []);
}

class Unpacker {
  private readonly receiver: CommitReceiver;
  private readonly store: ObjectStore;
  /** By the number of the item. */
  private readonly ids: (ObjectId | undefined)[] = [];
  private readonly types = new Map<ObjectId, 'blob' | 'tree'>();
  private readonly commits = new Map<CommitId, ReceivedCommit>();
  /** The commits that are not carried, and that items name. They are published, or nothing is accepted. */
  private readonly outside = new Set<CommitId>();
  private tag?: string;
  private expanded = 0;
  private changes = 0;

  constructor(
    private readonly clone: CloneParts,
    private readonly request: UnpackRequest,
  ) {
    this.receiver = clone.history.receiver();
    this.store = clone.history.objects;
  }

  unpack(encoded: Iterable<CarriedItem>): Unpacked {
    const { head } = this.request;
    const items = [...encoded];
    const all = items.flatMap(({ kind, data }) => (kind === 'commit' ? [this.receiver.parse(data)] : []));
    const bases = this.basesOf(all);
    for (const item of items) this.ids.push(this.take(item));
    return { tree: this.treeOf(head), bases, tag: this.tag, accept: () => this.receiver.finish() };
  }

  /** Accepts only parents that are published. Otherwise a forged property could mark a private commit as sent. */
  private basesOf(carried: ReceivedCommit[]): CommitId[] {
    const { head, base } = this.request;
    const wanted = new Set([head]);
    for (const { id, parents } of carried.toReversed()) {
      if (!wanted.delete(id)) throw new BadCarriedData('it carries a commit that does not lead to its own');
      for (const parent of parents) wanted.add(parent);
    }
    const mapped = [...wanted].filter(
      (id) => id === base || (this.clone.history.hasCommit(id) && this.clone.state.birthOf(id)),
    );
    const unknown = [...wanted].find((id) => !mapped.includes(id) && !isPublished(this.clone, id, mapped));
    if (unknown === head) throw new BadCarriedData('it does not carry its commits');
    if (unknown)
      throw new BadCarriedData(`it builds on ${unknown.slice(0, 12)}, which no revision has given this clone`);
    for (const id of wanted) this.outside.add(id);
    return [...wanted];
  }

  private take({ kind, argument, data }: CarriedItem): ObjectId | undefined {
    switch (kind) {
      case 'known':
        return this.known(argument, fromBuffer(data));
      case 'blob':
      case 'tree':
        return this.object(kind, argument, data);
      case 'lfs':
        return void this.store.lfs?.add(contentOf(data));
      case 'commit':
        return void this.commit(data);
      case 'tag':
        return void (this.tag = this.receiver.addTag(data, this.tag ?? this.request.head));
    }
  }

  private known(root: string, path: Bytes): ObjectId {
    const node = nodeAt(storedTree(this.store, root === NONE ? this.request.tree : this.treeOf(root)), path);
    if (!node?.id || asFile(node)?.mode === 'submodule')
      throw new BadCarriedData('it builds on a path that does not exist');
    // An empty tree is read without being stored, and a commit that has it needs it stored.
    if (node.id === EMPTY_TREE) this.store.write('tree', EMPTY_CONTENT);
    this.types.set(node.id, node.kind === 'file' ? 'blob' : 'tree');
    return node.id;
  }

  private object(type: 'blob' | 'tree', argument: string, data: Buffer): ObjectId {
    const base = argument === NONE ? undefined : this.ids[Number(argument)];
    if (argument !== NONE && (!base || this.types.get(base) !== type)) throw new BadCarriedData('a delta has no base');
    const content = base ? this.applied(base, contentOf(data)) : contentOf(Buffer.from(data));
    if (type === 'tree') this.checkTree(readAll(content), base ?? EMPTY_TREE);
    const id = this.store.write(type, content, base && this.store.derive(base, content));
    this.types.set(id, type);
    return id;
  }

  private applied(base: ObjectId, delta: Content): Content {
    const size = resultSizeOf(delta);
    if (size > MEMORY_LIMIT || (this.expanded += size) > MOST_EXPANDED_BYTES)
      throw new BadCarriedData('its objects are too large');
    const old = this.store.read(base);
    try {
      return applyDelta(old, delta, this.store.scratch);
    } catch (cause) {
      throw new BadCarriedData('a delta is malformed', { cause });
    }
  }

  private checkTree(data: Buffer, base: ObjectId): void {
    const { target } = this.clone.rules;
    if (!isWellFormedTree(data)) throw new BadCarriedData('`git fsck` would refuse one of its trees');
    const old = this.store.readTree(base);
    for (const [name, { mode, id }] of parseTree(data)) {
      if (old.get(name)?.id === id && old.get(name)?.mode === mode) continue;
      if (mode !== 'submodule' && this.types.get(id) !== (mode === 'directory' ? 'tree' : 'blob'))
        throw new BadCarriedData('one of its trees names an object that it does not carry');
      const isFile = mode === 'file' || mode === 'executable';
      if (target.refuses(name, mode) || (isFile && target.textCheckFor?.(name)?.(this.store.read(id))))
        throw new BadCarriedData(
          `one of its commits has ${JSON.stringify(toText(name))}, which Git or Mercurial forbids`,
        );
    }
  }

  private commit(data: Buffer): void {
    const commit = this.receiver.parse(data);
    if (this.types.get(commit.tree) !== 'tree') throw new BadCarriedData('it lacks the tree of one of its commits');
    const before = commit.parents.map((parent) => storedTree(this.store, this.treeOf(parent)));
    for (const [path, node] of ownChanges(storedTree(this.store, commit.tree), before)) {
      if (++this.changes > MOST_CHANGES || splitPath(path).length > DEEPEST_PATH)
        throw new BadCarriedData('its trees are too large');
      if (this.request.checksFilter && asFile(node) && !this.clone.rules.shows(path))
        throw new BadCarriedData("its commits have files that this clone's filter leaves out");
    }
    this.receiver.add(data);
    this.commits.set(commit.id, commit);
  }

  private treeOf(id: CommitId): ObjectId {
    const commit = this.outside.has(id) ? this.clone.history.readCommit(id) : this.commits.get(id);
    if (!commit) throw new BadCarriedData('its commits are out of order');
    return commit.tree;
  }
}
