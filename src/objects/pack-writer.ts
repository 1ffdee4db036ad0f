import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { uint32 } from '../base/bytes.js';
import { contentOf, MEMORY_LIMIT, readAll, type Content } from '../base/content/content.js';
import type { Patch } from '../base/content/patch.js';
import { DamagedState } from '../base/errors.js';
import { AppendFile } from '../base/system/append-file.js';
import { rename, syncDirectory, unlessMissing, writeDurably } from '../base/system/files.js';
import { fenced, isLeaseLost, share } from '../base/system/lease.js';
import { DeflateQueue } from './deflate-queue.js';
import { encodeDelta, LARGEST_BASE } from './delta.js';
import { PACK_TYPES, type ObjectId, type ObjectType } from './object.js';
import { encodeIndex, type IndexEntry } from './pack-index.js';
import type { Pack } from './pack-reader.js';
import { deflate } from './zlib.js';

/** How a new object derives from one that is already stored. */
export interface Derivation {
  base: ObjectId;
  baseSize: number;
  patch: Patch;
}

interface WrittenEntry extends IndexEntry {
  /** The number of deltas between this entry and a whole object. */
  depth: number;
}

/** An entry on its way into the file. */
interface Queued {
  id: ObjectId;
  entry: WrittenEntry;
  type: number;
  size: number;
  base?: WrittenEntry;
}

/** The offset of an entry that is still being compressed. */
const UNPLACED = -1;
const LARGEST_QUEUED = 1024 * 1024;
const PACK_HEADER = Buffer.from('PACK\0\0\0\x02\0\0\0\0', 'latin1');
/** A journal record: id (20 bytes), start (6), end (6), CRC (4), depth (1). */
const RECORD = 37;
const DEEPEST = 50;
/** Each step of a large object's chain is a pass over a scratch file. */
const DEEPEST_LARGE = 4;
const INDEX = 'incoming.idx';
const HASH_STEP = 1024 * 1024;

/**
 * The pack being written, in `directory`. A journal beside it lists the entries that are safely on disk, so a later
 * run carries on in the same pack: a checkpoint costs neither a new pack nor a fresh start of every delta chain.
 */
export class PackWriter implements Pack {
  readonly path: string;
  private readonly entries = new Map<ObjectId, WrittenEntry>();
  private readonly file: AppendFile;
  private readonly journal: AppendFile;
  private unjournaled: ObjectId[] = [];
  /** How many of the entries earlier runs have written, and where those end. */
  private readonly inherited: { count: number; end: number };
  private readonly queue = new DeflateQueue<Queued>((queued, stream) => this.place(queued, (write) => write(stream)));

  /** The pack, its journal, and its index while it is being sealed. */
  static filesIn(directory: string): string[] {
    return ['incoming.pack', 'incoming.journal', INDEX].map((name) => path.join(directory, name));
  }

  static existsIn(directory: string): boolean {
    return fs.existsSync(PackWriter.filesIn(directory)[0]);
  }

  /** The pack that a killed run had moved into place, and where its index still is. */
  static halfSealedIn(directory: string, packDirectory: string): { pack: string; index: string } | undefined {
    const index = path.join(directory, INDEX);
    const data = PackWriter.existsIn(directory) ? undefined : unlessMissing(() => fs.readFileSync(index));
    return data && { pack: path.join(packDirectory, `pack-${data.subarray(-40, -20).toString('hex')}.pack`), index };
  }

  private readonly writable: boolean;

  constructor(directory: string, { writable }: { writable: boolean }) {
    this.writable = writable;
    const [packPath, journalPath] = PackWriter.filesIn(directory);
    this.path = packPath;
    // A journal without its pack belongs to a pack that was sealed.
    if (writable && !PackWriter.existsIn(directory)) writeDurably(journalPath, '');
    const end = this.readJournal(unlessMissing(() => fs.readFileSync(journalPath)) ?? Buffer.alloc(0));
    this.inherited = { count: this.entries.size, end };
    this.journal = new AppendFile(journalPath, this.entries.size * RECORD, { writable });
    this.file = new AppendFile(this.path, this.entries.size > 0 ? end : 0, { writable });
    if (this.entries.size > 0 && !this.file.read(0, 8).equals(PACK_HEADER.subarray(0, 8))) {
      this.close();
      throw new DamagedState(this.path);
    }
    if (!writable) return;
    this.journal.trim();
    if (this.entries.size === 0) this.file.append(PACK_HEADER);
  }

  get count(): number {
    return this.entries.size;
  }

  get size(): number {
    return this.file.length;
  }

  readonly read = (position: number, length: number): Buffer => this.file.read(position, length);

  has(id: ObjectId): boolean {
    return this.entries.has(id);
  }

  offsetOf(id: ObjectId): number | undefined {
    const entry = this.entries.get(id);
    if (entry?.offset === UNPLACED) this.queue.drain();
    return entry?.offset;
  }

  /** Adds an object, as a delta if its base is in this pack and that is worth it. */
  add(id: ObjectId, type: ObjectType, content: Content, from?: Derivation): void {
    if (this.entries.has(id)) return;

    const base = from && this.entries.get(from.base);
    if (base && isWorthADelta(content.size, from, base.depth))
      this.enqueue(id, PACK_TYPES.offsetDelta, contentOf(encodeDelta(from.baseSize, content, from.patch)), base);
    else this.enqueue(id, PACK_TYPES[type], content);
  }

  /** Adds an object of which only the new runs are at hand. False where it has to be stored whole. */
  addDelta(id: ObjectId, from: Derivation, newBytes: Buffer): boolean {
    if (this.entries.has(id)) return true;
    const base = this.entries.get(from.base);
    if (!base || !isWorthADelta(from.patch.size, from, base.depth)) return false;
    const delta = encodeDelta(from.baseSize, contentOf(newBytes), from.patch, { onlyNew: true });
    this.enqueue(id, PACK_TYPES.offsetDelta, contentOf(delta), base);
    return true;
  }

  private enqueue(id: ObjectId, type: number, body: Content, base?: WrittenEntry): void {
    const entry = { offset: UNPLACED, crc: 0, depth: base ? base.depth + 1 : 0 };
    this.entries.set(id, entry);
    const queued = { id, entry, type, size: body.size, base };
    if (body.size <= LARGEST_QUEUED) return this.queue.add(queued, readAll(body));
    this.queue.drain();
    this.place(queued, (write) => deflate(body, write));
  }

  /** Makes every entry so far survive a crash. */
  checkpoint(): void {
    this.queue.drain();
    if (this.unjournaled.length === 0) return;
    this.file.sync();
    const records = Buffer.allocUnsafe(this.unjournaled.length * RECORD);
    for (let index = this.unjournaled.length - 1, end = this.file.length; index >= 0; index--) {
      const { offset, crc, depth } = this.entries.get(this.unjournaled[index])!;
      const at = index * RECORD;
      records.write(this.unjournaled[index], at, 20, 'hex');
      records.writeUIntBE(offset, at + 20, 6);
      records.writeUIntBE(end, at + 26, 6);
      records.writeInt32BE(crc, at + 32);
      records[at + 36] = depth;
      end = offset;
    }
    this.journal.append(records);
    this.journal.sync();
    this.unjournaled = [];
  }

  /** Finishes the pack, moves it into `packDirectory` with its index and a `.keep` file, and closes the writer. */
  seal(packDirectory: string, keepText: string): void {
    this.queue.drain();
    this.queue.close();
    this.assertInheritedSound();
    this.file.overwrite(8, uint32(this.entries.size));
    const hash = createHash('sha1');
    for (let at = 0; at < this.file.length; at += HASH_STEP) hash.update(this.file.read(at, HASH_STEP));
    const checksum = hash.digest();
    this.file.append(checksum);
    this.file.trim();
    this.file.sync();
    this.file.close();
    this.journal.close();
    const stem = path.join(packDirectory, `pack-${checksum.toString('hex')}`);
    const index = path.join(path.dirname(this.path), INDEX);
    writeDurably(index, encodeIndex(this.entries, checksum));
    fs.writeFileSync(`${stem}.keep`, keepText);
    share(`${stem}.keep`);
    // In this order, since `git gc` deletes an index that has no pack.
    rename(fenced(this.path), `${stem}.pack`);
    rename(fenced(index), `${stem}.idx`);
    syncDirectory(packDirectory);
    fs.rmSync(fenced(this.journal.path));
  }

  /** Closes the files, and removes them if no checkpoint ever made them count. */
  close(): void {
    this.queue.close();
    this.file.close();
    this.journal.close();
    if (!this.writable || this.journal.length > 0 || isLeaseLost(this.path)) return;
    for (const file of PackWriter.filesIn(path.dirname(this.path)).reverse()) fs.rmSync(fenced(file), { force: true });
  }

  /** What has been damaged since an earlier run wrote it must not get into the repository. */
  private assertInheritedSound(): void {
    const entries = this.inherited.count > 0 ? [...this.entries.values()].slice(0, this.inherited.count) : [];
    for (const [index, { offset, crc }] of entries.entries()) {
      const end = entries[index + 1]?.offset ?? this.inherited.end;
      let found = 0;
      for (let at = offset; at < end; at += HASH_STEP)
        found = crc32(this.file.read(at, Math.min(HASH_STEP, end - at)), found);
      if (found !== crc >>> 0) throw new DamagedState(this.path);
    }
  }

  private place({ id, entry, type, size, base }: Queued, compress: (write: (piece: Buffer) => void) => void): void {
    entry.offset = this.file.length;
    const write = (piece: Buffer): void => {
      entry.crc = crc32(piece, entry.crc >>> 0) | 0;
      this.file.append(piece);
    };
    write(entryHeader(type, size, base && entry.offset - base.offset));
    compress(write);
    this.unjournaled.push(id);
  }

  /** Loads records up to the first that a crash tore, and gives the end of the last entry. */
  private readJournal(records: Buffer): number {
    let end = PACK_HEADER.length;
    for (let at = 0; at + RECORD <= records.length && records.readUIntBE(at + 20, 6) === end; at += RECORD) {
      const next = records.readUIntBE(at + 26, 6);
      if (next <= end) break;
      const entry = { offset: end, crc: records.readInt32BE(at + 32), depth: records[at + 36] };
      this.entries.set(records.toString('hex', at, at + 20), entry);
      end = next;
    }
    return end;
  }
}

function isWorthADelta(size: number, { baseSize, patch }: Derivation, baseDepth: number): boolean {
  const estimate = patch.newBytes + 3 * patch.runs.length;
  const deepest = size > MEMORY_LIMIT ? DEEPEST_LARGE : DEEPEST;
  return baseDepth < deepest && baseSize <= LARGEST_BASE && estimate < Math.min(size * 0.8, MEMORY_LIMIT);
}

function entryHeader(type: number, size: number, distanceToBase?: number): Buffer {
  const bytes = [(type << 4) | (size % 0x10)];
  for (size = Math.floor(size / 0x10); size > 0; size = Math.floor(size / 0x80)) {
    bytes[bytes.length - 1] |= 0x80;
    bytes.push(size % 0x80);
  }
  if (distanceToBase !== undefined) {
    // Big-endian groups of seven bits, each but the last stored less one.
    const at = bytes.push(distanceToBase % 0x80) - 1;
    for (let rest = Math.floor(distanceToBase / 0x80); rest-- > 0; rest = Math.floor(rest / 0x80)) {
      bytes.splice(at, 0, 0x80 | (rest % 0x80));
    }
  }
  return Buffer.from(bytes);
}
