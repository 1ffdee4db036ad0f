import { LRUCache } from 'lru-cache';
import fs from 'node:fs';
import path from 'node:path';
import type { Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import { contentOf, EMPTY_CONTENT, MEMORY_LIMIT, readAll, type Content } from '../base/content/content.js';
import { applyPatch, findPatch } from '../base/content/patch.js';
import { BridgeError } from '../base/errors.js';
import { makeDirectory, rename, unlessMissing } from '../base/system/files.js';
import { assertLeaseHeld, fenced } from '../base/system/lease.js';
import type { LfsStore } from './lfs-store.js';
import { loosePath, readLoose } from './loose.js';
import {
  EMPTY_BLOB,
  EMPTY_TREE,
  MENDING_OBJECTS,
  objectId,
  type ObjectId,
  type ObjectType,
  type StoredObject,
} from './object.js';
import { indexOf, SealedPack } from './pack-index.js';
import { readPacked, type Assembled, type Pack } from './pack-reader.js';
import { PackWriter, type Derivation } from './pack-writer.js';
import { parseTree, spliceTree, type TreeChanges, type TreeEntry } from './tree-object.js';

const CACHE_BYTES = 24 * 1024 * 1024;
const PASSING_BYTES = 12 * 1024 * 1024;
const ASSEMBLED_BYTES = 4 * 1024 * 1024;
const CACHE_ENTRY_OVERHEAD = 1024;
/** Well below MEMORY_LIMIT, so that the cache never holds a scratch file that a reader may close. */
const LARGEST_CACHED = MEMORY_LIMIT / 2;
/** The open pack's index is in memory, so its size is what bounds memory during an import. */
const FULL_PACK_OBJECTS = 400_000;
const FULL_PACK_BYTES = 2 ** 30;
const KEEP_TEXT = 'revbridge: refs not updated yet\n';

/**
 * Objects by id, in Git's on-disk formats. Reads see everything in `directory`; writes go to one open pack in
 * `scratch`, which other programs see only after `seal`. All of it is synchronous, so that a delta can be applied the
 * moment it arrives.
 */
export class ObjectStore {
  /** Where the contents behind pointers are, in a clone that uses Git LFS. */
  lfs?: LfsStore;
  private readonly cache = cacheOf(CACHE_BYTES);
  /** New commits, and objects that a delta has built on. Few are needed again, and those mostly soon. */
  private readonly passing = cacheOf(PASSING_BYTES);
  private readonly sealed = new Map<string, SealedPack>();
  private readonly directories: string[];
  private readonly packDirectory: string;
  private writer?: PackWriter;
  /** Of the pack that was read last. */
  private assembled?: { pack: Pack; objects: Assembled };

  constructor(
    directory: string,
    readonly scratch: string,
    { writable }: { writable: boolean },
  ) {
    this.directories = withAlternates(directory);
    this.packDirectory = path.join(directory, 'pack');
    const half = PackWriter.halfSealedIn(scratch, this.packDirectory);
    if (half && writable) rename(fenced(half.index), indexOf(half.pack));
    else if (half) unlessMissing(() => this.sealed.set(half.pack, new SealedPack(half.pack, half.index)));
    if (PackWriter.existsIn(scratch)) this.writer = unlessMissing(() => new PackWriter(scratch, { writable }));
    this.findPacks();
  }

  /** Whether the open pack should be sealed before much more is written. */
  get isFull(): boolean {
    return this.writer !== undefined && (this.writer.count > FULL_PACK_OBJECTS || this.writer.size > FULL_PACK_BYTES);
  }

  /** How many objects the open pack holds. */
  get unsealed(): number {
    return this.writer?.count ?? 0;
  }

  get packCount(): number {
    return this.sealed.size;
  }

  has(id: ObjectId): boolean {
    return (
      this.writer?.has(id) ||
      this.locate(id) !== undefined ||
      this.directories.some((directory) => fs.existsSync(loosePath(directory, id)))
    );
  }

  find(id: ObjectId): StoredObject | undefined {
    const cached = this.cache.get(id) ?? this.passing.get(id);
    if (cached) return cached;
    // Another program may have moved the object into a new pack since the packs were listed.
    const object = this.load(id) ?? (this.findPacks() ? this.load(id) : undefined);
    if (object) this.remember(id, object);
    return object;
  }

  read(id: ObjectId): Content {
    if (id === EMPTY_TREE || id === EMPTY_BLOB) return EMPTY_CONTENT;
    const object = this.find(id);
    if (object) return object.content;
    throw new BridgeError('target', `Object ${id} is missing.`, MENDING_OBJECTS);
  }

  readTree(id: ObjectId): Map<Bytes, TreeEntry> {
    return parseTree(readAll(this.read(id)));
  }

  write(type: ObjectType, content: Content, from?: Derivation): ObjectId {
    const id = objectId(type, content);
    // A small object that an older pack also holds is cheaper to store again than to look for.
    if (content.size > MEMORY_LIMIT && this.has(id)) return id;
    this.writeAs(id, type, content, from);
    return id;
  }

  /** The same for a content whose id is known. */
  writeAs(id: ObjectId, type: ObjectType, content: Content, from?: Derivation): void {
    this.put(id, type, content, from);
  }

  /** Stores a blob by a patch and the patch's new bytes, if possible without putting it together. */
  writePatched(id: ObjectId, from: Derivation, newBytes: Buffer): void {
    if (!this.writer?.addDelta(id, from, newBytes)) this.writeApplied(id, from, newBytes);
  }

  protected writeApplied(id: ObjectId, from: Derivation, newBytes: Buffer): void {
    this.writeAs(id, 'blob', contentOf(applyPatch(readAll(this.read(from.base)), from.patch, newBytes)), from);
  }

  /** Finds what a content shares with a stored one, for when no delta came with it. */
  derive(base: ObjectId, content: Content): Derivation | undefined {
    const old = base === EMPTY_BLOB || content.size > MEMORY_LIMIT ? undefined : this.read(base);
    if (!old || old.size > MEMORY_LIMIT) return undefined;
    return { base, baseSize: old.size, patch: findPatch(readAll(old), readAll(content)) };
  }

  /** Stores an object under an id that the caller has worked out. */
  put(id: ObjectId, type: ObjectType, content: Content, from?: Derivation): void {
    this.writer ??= new PackWriter(this.scratch, { writable: true });
    this.writer.add(id, type, content, from);
    // The next change will build on the new object, so the old one gives up its room.
    const old = from && this.cache.peek(from.base);
    if (old && this.cache.delete(from.base)) this.passing.set(from.base, old);
    if (type === 'blob' || type === 'tree') this.remember(id, { type, content });
    else this.passing.set(id, { type, content });
  }

  /** Writes the tree that results from putting files at paths below another, or removing them by undefined. */
  editPaths(base: ObjectId, files: Iterable<[Bytes, TreeEntry | undefined]>): ObjectId {
    const changes = new Map<Bytes, TreeEntry | undefined>();
    const inner = new Map<Bytes, [Bytes, TreeEntry | undefined][]>();
    for (const [file, entry] of files) {
      const [name] = file.split('/', 1);
      if (name === file) changes.set(name, entry);
      else addTo(inner, name, [file.slice(name.length + 1), entry]);
    }
    const present = inner.size > 0 ? this.readTree(base) : undefined;
    for (const [name, edits] of inner) {
      const old = present!.get(name);
      const id = this.editPaths(old?.mode === 'directory' ? old.id : EMPTY_TREE, edits);
      changes.set(name, id === EMPTY_TREE ? changes.get(name) : { mode: 'directory', id });
    }
    return this.editTree(base, changes);
  }

  /** Writes the tree that results from changing another. An empty result is not stored. */
  editTree(base: ObjectId, changes: TreeChanges): ObjectId {
    if (changes.size === 0) return base;
    const before = readAll(this.read(base));
    const { data, patch } = spliceTree(before, changes);
    if (data.length === 0) return EMPTY_TREE;
    return data.equals(before) ? base : this.write('tree', contentOf(data), { base, baseSize: before.length, patch });
  }

  /** Makes everything written so far survive a crash. */
  checkpoint(): void {
    this.writer?.checkpoint();
  }

  /** Shows everything written so far to other programs. Garbage collection spares it until `release`. */
  seal(): void {
    if (!this.writer?.count) return;
    const writer = this.writer;
    this.writer = undefined;
    makeDirectory(this.packDirectory);
    writer.seal(this.packDirectory, KEEP_TEXT);
    this.findPacks();
  }

  /** Hands the sealed packs over to garbage collection, once refs reach their objects. */
  release(): void {
    assertLeaseHeld(this.scratch);
    for (const file of filesIn(this.packDirectory, '.keep')) {
      if (unlessMissing(() => fs.readFileSync(file, 'utf8')) === KEEP_TEXT) fs.rmSync(file);
    }
  }

  /** Closes the files. What was written since the last checkpoint is dropped. */
  close(): void {
    this.writer?.close();
    this.lfs?.close();
    for (const pack of this.sealed.values()) pack.close();
  }

  private remember(id: ObjectId, object: StoredObject): void {
    if (object.content.size <= LARGEST_CACHED) this.cache.set(id, object);
  }

  private locate(id: ObjectId): { pack: Pack; offset: number } | undefined {
    for (const pack of this.writer ? [this.writer, ...this.sealed.values()] : this.sealed.values()) {
      const offset = pack.offsetOf(id);
      if (offset !== undefined) return { pack, offset };
    }
    return undefined;
  }

  private assembledFrom(pack: Pack): Assembled {
    if (this.assembled?.pack !== pack) this.assembled = { pack, objects: cacheOf(ASSEMBLED_BYTES) };
    return this.assembled.objects;
  }

  private load(id: ObjectId): StoredObject | undefined {
    const place = this.locate(id);
    if (place) return readPacked(place.pack, place.offset, this.scratch, this.assembledFrom(place.pack));
    for (const directory of this.directories) {
      const object = readLoose(directory, id, this.scratch);
      if (object) return object;
    }
    return undefined;
  }

  /** Opens the packs that are new on disk, and says whether there were any. */
  private findPacks(): boolean {
    const known = this.sealed.size;
    for (const file of this.directories.flatMap((directory) => filesIn(path.join(directory, 'pack'), '.pack'))) {
      const pack = this.sealed.get(file) ?? unlessMissing(() => new SealedPack(file));
      if (pack) this.sealed.set(file, pack);
    }
    return this.sealed.size > known;
  }
}

function cacheOf<Key extends string | number = ObjectId>(bytes: number): LRUCache<Key, StoredObject> {
  return new LRUCache({ maxSize: bytes, sizeCalculation: ({ content }) => content.size + CACHE_ENTRY_OVERHEAD });
}

function filesIn(directory: string, extension: string): string[] {
  const names = unlessMissing(() => fs.readdirSync(directory)) ?? [];
  return names.filter((name) => name.endsWith(extension)).map((name) => path.join(directory, name));
}

/** An object directory, those that it borrows from, and so on. */
function withAlternates(first: string): string[] {
  const found = new Set([path.resolve(first)]);
  for (const directory of found) {
    const list = unlessMissing(() => fs.readFileSync(path.join(directory, 'info', 'alternates'), 'utf8')) ?? '';
    for (const line of list.split(/\r?\n/)) if (line && !line.startsWith('#')) found.add(path.resolve(directory, line));
  }
  return [...found];
}
