import { LRUCache } from 'lru-cache';
import { hash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fromBuffer, toBuffer, type Bytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { contentOf, readAll, SCRATCH_PREFIX, type Content } from '../../base/content/content.js';
import { BridgeError } from '../../base/errors.js';
import type { ObjectId, ObjectType, StoredObject } from '../../objects/object.js';
import type { Derivation } from '../../objects/pack-writer.js';
import { ObjectStore } from '../../objects/store.js';
import type { PathCopy } from '../../objects/trees/renames.js';
import { EMPTY_DIR, storedTree, type DirNode } from '../../objects/trees/tree.js';
import type { CommitId } from '../commit.js';
import { NULL_NODE, type NodeId } from './revision.js';

export const MOST_DECODED = 2048;
const REMEMBERED_DELTAS = 20_000;

export interface StoredChangeset {
  parents: CommitId[];
  text: Bytes;
  tree: ObjectId;
  copies: PathCopy[];
}

export interface StoredFile {
  blob: ObjectId;
  /** What precedes the content in Mercurial's text. */
  prefix: Bytes;
}

/**
 * The bridge's own copy of a Mercurial history: contents and trees as objects, and beside them a record for each
 * changeset, manifest and file revision. It lets a delta be applied, and a changeset be made, without asking `hg`.
 */
export class HistoryStore extends ObjectStore {
  /** How recent contents came from earlier ones, to be carried on into a changegroup. */
  readonly derivations = new LRUCache<ObjectId, Derivation>({
    maxSize: REMEMBERED_DELTAS * 50,
    sizeCalculation: ({ patch }) => patch.runs.length + 50,
  });
  /** What a reader without the lock has loaded. It must write nothing. */
  private readonly glimpsed?: Map<ObjectId, StoredObject>;
  private readonly changesets = recentOnes<CommitId, StoredChangeset>(MOST_DECODED);
  private newest: { node: NodeId; text: Buffer } = { node: NULL_NODE, text: Buffer.alloc(0) };

  constructor(directory: string, scratch: string, { writable }: { writable: boolean }) {
    super(directory, scratch, { writable });
    if (!writable) this.glimpsed = new Map();
  }

  override put(id: ObjectId, type: ObjectType, content: Content, from?: Derivation): void {
    if (this.glimpsed) this.glimpsed.set(id, { type, content });
    else super.put(id, type, content, from);
  }

  override find(id: ObjectId): StoredObject | undefined {
    return this.glimpsed?.get(id) ?? super.find(id);
  }

  override writeAs(id: ObjectId, type: ObjectType, content: Content, from?: Derivation): void {
    this.put(id, type, content, from);
    if (from && type === 'blob') this.derivations.set(id, from);
  }

  /** The changeset is going to need the whole text. */
  override writePatched(id: ObjectId, from: Derivation, newBytes: Buffer): void {
    this.writeApplied(id, from, newBytes);
  }

  /** In the clone, where the next run clears it after a crash, unless this is a reader without the lock. */
  makeScratchDirectory(): string {
    return fs.mkdtempSync(path.join(this.glimpsed ? os.tmpdir() : this.scratch, SCRATCH_PREFIX));
  }

  changeset(id: CommitId): StoredChangeset | undefined {
    const known = this.changesets.get(id);
    const found = known ? undefined : this.find(keyOf('changeset', id));
    if (found) this.changesets.set(id, JSON.parse(fromBuffer(readAll(found.content))) as StoredChangeset);
    return known ?? this.changesets.get(id);
  }

  putChangeset(id: CommitId, changeset: StoredChangeset): void {
    this.put(keyOf('changeset', id), 'commit', contentOf(toBuffer(JSON.stringify(changeset))));
  }

  knownChangeset(id: CommitId): StoredChangeset {
    const changeset = this.changeset(id);
    if (changeset) return changeset;
    throw new BridgeError('state', `Changeset ${id} is unknown.`, 'Run `revbridge rebuild`.');
  }

  manifestNodeOf(id: CommitId | undefined): NodeId {
    return id ? this.knownChangeset(id).text.slice(0, 40) : NULL_NODE;
  }

  treeOf(id: CommitId | undefined): DirNode {
    return id ? storedTree(this, this.knownChangeset(id).tree) : EMPTY_DIR;
  }

  manifest(node: NodeId): Buffer {
    if (node === this.newest.node) return this.newest.text;
    return node === NULL_NODE ? Buffer.alloc(0) : readAll(this.read(keyOf('manifest', node)));
  }

  putManifest(node: NodeId, text: Buffer, from: Derivation): void {
    this.put(keyOf('manifest', node), 'blob', contentOf(text), { ...from, base: keyOf('manifest', from.base) });
    this.newest = { node, text };
  }

  file(node: NodeId): StoredFile {
    const record = fromBuffer(readAll(this.read(keyOf('file', node))));
    return { blob: record.slice(0, 40), prefix: record.slice(40) };
  }

  putFile(node: NodeId, { blob, prefix }: StoredFile): void {
    // These stay in the cache, where one from the shared pool would hold on to far more than its own bytes.
    const record = Buffer.alloc(blob.length + prefix.length, blob + prefix, 'latin1');
    this.put(keyOf('file', node), 'blob', contentOf(record));
  }
}

/** Revisions of different kinds may share a node. */
function keyOf(kind: string, node: NodeId): ObjectId {
  return hash('sha1', kind + node);
}
