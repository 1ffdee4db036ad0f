import type { Content } from '../base/content.js';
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

interface Entry {
  type: number;
  size: number;
  dataOffset: number;
  baseOffset?: number;
}

const TYPE_NAMES: (ObjectType | undefined)[] = [undefined, 'commit', 'tree', 'blob', 'tag'];
const LONGEST_HEADER = 32;
/** Git itself writes no chain longer than 4,095. */
const LONGEST_CHAIN = 10_000;

/** Reads one object and no more of the pack than that takes. */
export function readPacked(pack: Pack, offset: number, scratch: string): StoredObject {
  const expand = (entry: Entry): Content => inflate(pack.read, entry.dataOffset, entry.size, scratch);
  try {
    const deltas: Entry[] = [];
    let entry = readEntry(pack, offset);
    for (; entry.baseOffset !== undefined; entry = readEntry(pack, entry.baseOffset)) {
      if (deltas.push(entry) > LONGEST_CHAIN) throw new Error('a delta is its own base');
    }
    const type = TYPE_NAMES[entry.type];
    if (!type) throw new Error('unknown entry type');
    let content = expand(entry);
    for (const delta of deltas.reverse()) {
      const base = content;
      content = applyDelta(base, expand(delta), scratch);
      base.close();
    }
    return { type, content };
  } catch (error) {
    throw systemCode(error)?.match(/^E[A-Z]+$/) ? error : damaged(`${pack.path} at offset ${offset}`);
  }
}

function readEntry(pack: Pack, offset: number): Entry {
  const header = pack.read(offset, LONGEST_HEADER);
  const type = (header[0] >> 4) & 7;
  let size = header[0] & 0x0f;
  let at = 0;
  for (let scale = 0x10; header[at++] & 0x80; scale *= 0x80) size += (header[at] & 0x7f) * scale;
  if (type === PACK_TYPES.offsetDelta) {
    let distance = header[at] & 0x7f;
    while (header[at++] & 0x80) distance = (distance + 1) * 0x80 + (header[at] & 0x7f);
    return { type, size, dataOffset: offset + at, baseOffset: offset - distance };
  }
  if (type === PACK_TYPES.idDelta) {
    return { type, size, dataOffset: offset + at + 20, baseOffset: pack.offsetOf(header.toString('hex', at, at + 20)) };
  }
  return { type, size, dataOffset: offset + at };
}
