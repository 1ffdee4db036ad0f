import type { LRUCache } from 'lru-cache';
import type { Content } from '../base/content/content.js';
import { systemCode } from '../base/errors.js';
import { applyDelta } from './delta.js';
import { damaged, PACK_TYPES, type ObjectId, type ObjectType, type StoredObject } from './object.js';
import { inflate, type ReadAt } from './zlib.js';

/** A pack that can be read, sealed or still being written. */
export interface Pack {
  readonly path: string;
  offsetOf(id: ObjectId): number | undefined;
  readonly read: ReadAt;
}

interface PackedEntry {
  type: number;
  size: number;
  dataOffset: number;
  read: ReadAt;
  baseOffset?: number;
}

const TYPE_NAMES: (ObjectType | undefined)[] = [undefined, 'commit', 'tree', 'blob', 'tag'];
/** Enough for the header, and for all of most deltas. */
const FIRST_READ = 512;
/** Git itself writes no chain longer than 4,095. */
const LONGEST_CHAIN = 10_000;

/** Objects that were lately put together from one pack, by their offsets. */
export type Assembled = LRUCache<number, StoredObject>;

const LARGEST_KEPT = 256 * 1024;
const KEPT_EVERY = 8;

/** Reads one object and no more of the pack than that takes. */
export function readPacked(pack: Pack, offset: number, scratch: string, assembled: Assembled): StoredObject {
  const expand = (entry: PackedEntry): Content => inflate(entry.read, entry.dataOffset, entry.size, scratch);
  try {
    const deltas: PackedEntry[] = [];
    let object = assembled.get(offset);
    for (let at = offset; !object;) {
      const entry = readEntry(pack, at);
      const type = TYPE_NAMES[entry.type];
      if (entry.baseOffset !== undefined) object = assembled.get((at = entry.baseOffset));
      else if (type) object = { type, content: expand(entry) };
      else throw new Error('unknown entry type');
      if (!type && deltas.push(entry) > LONGEST_CHAIN) throw new Error('a delta is its own base');
    }
    const { type } = object;
    let { content } = object;
    for (const [step, delta] of deltas.reverse().entries()) {
      const base = content;
      if (step % KEPT_EVERY === 0 && base.size <= LARGEST_KEPT)
        assembled.set(delta.baseOffset!, { type, content: base });
      content = applyDelta(base, expand(delta), scratch);
      base.close();
    }
    return { type, content };
  } catch (error) {
    throw systemCode(error)?.match(/^E[A-Z]+$/) ? error : damaged(`${pack.path} at offset ${offset}`);
  }
}

function readEntry(pack: Pack, offset: number): PackedEntry {
  const header = pack.read(offset, FIRST_READ);
  const read: ReadAt = (position, length) =>
    position + length <= offset + header.length
      ? header.subarray(position - offset, position - offset + length)
      : pack.read(position, length);
  const type = (header[0] >> 4) & 7;
  let size = header[0] & 0x0f;
  let at = 0;
  for (let scale = 0x10; header[at++] & 0x80; scale *= 0x80) size += (header[at] & 0x7f) * scale;
  if (type === PACK_TYPES.offsetDelta) {
    let distance = header[at] & 0x7f;
    while (header[at++] & 0x80) distance = (distance + 1) * 0x80 + (header[at] & 0x7f);
    return { type, size, read, dataOffset: offset + at, baseOffset: offset - distance };
  }
  if (type === PACK_TYPES.idDelta) {
    return {
      type,
      size,
      read,
      dataOffset: offset + at + 20,
      baseOffset: pack.offsetOf(header.toString('hex', at, at + 20)),
    };
  }
  return { type, size, read, dataOffset: offset + at };
}
