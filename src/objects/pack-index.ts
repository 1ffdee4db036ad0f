// Version 2 of the pack index: counts by first byte, then sorted ids, checksums, offsets and 64-bit offsets.
import { hash } from 'node:crypto';
import fs from 'node:fs';
import { readAt } from '../base/system/files.js';
import { damaged, type ObjectId } from './object.js';
import type { Pack } from './pack-reader.js';

const SIGNATURE = Buffer.from([0xff, 0x74, 0x4f, 0x63, 0, 0, 0, 2]);
const IDS_START = SIGNATURE.length + 256 * 4;
const LARGE_OFFSET = 2 ** 31;
const IDS_IN_ONE_READ = 256;

export interface IndexEntry {
  offset: number;
  crc: number;
}

export function encodeIndex(entries: ReadonlyMap<ObjectId, IndexEntry>, packChecksum: Buffer): Buffer {
  const ids = sortedIds([...entries.keys()]);
  let largeCount = 0;
  for (const { offset } of entries.values()) if (offset >= LARGE_OFFSET) largeCount++;
  const largeStart = IDS_START + 28 * ids.length;
  const index = Buffer.alloc(largeStart + 8 * largeCount + 40);
  index.set(SIGNATURE);
  index.write(ids.join(''), IDS_START, 'hex');
  for (let first = 0, count = 0; first < 256; first++) {
    while (count < ids.length && index[IDS_START + 20 * count] === first) count++;
    index.writeUInt32BE(count, SIGNATURE.length + 4 * first);
  }
  let large = 0;
  ids.forEach((id, position) => {
    const { offset, crc } = entries.get(id)!;
    index.writeUInt32BE(crc >>> 0, IDS_START + 20 * ids.length + 4 * position);
    const slot = offset < LARGE_OFFSET ? offset : LARGE_OFFSET + large;
    index.writeUInt32BE(slot, IDS_START + 24 * ids.length + 4 * position);
    if (offset >= LARGE_OFFSET) index.writeBigUInt64BE(BigInt(offset), largeStart + 8 * large++);
  });
  index.set(packChecksum, index.length - 40);
  index.set(hash('sha1', index.subarray(0, -20), 'buffer'), index.length - 20);
  return index;
}

/** Numbers sort much faster than strings, so the first digits go ahead, and the ids decide only between equals. */
function sortedIds(ids: ObjectId[]): ObjectId[] {
  const keys = Float64Array.from(ids, (id, index) => parseInt(id.slice(0, 6), 16) * 2 ** 28 + index).sort();
  const sorted = Array.from(keys, (key) => ids[key % 2 ** 28]);
  for (let end = 1; end < sorted.length; end++) {
    const id = sorted[end];
    let at = end;
    for (; at > 0 && sorted[at - 1] > id; at--) sorted[at] = sorted[at - 1];
    sorted[at] = id;
  }
  return sorted;
}

export function indexOf(pack: string): string {
  return pack.replace(/\.pack$/, '.idx');
}

/** A finished pack. Its index is searched on disk. */
export class SealedPack implements Pack {
  private readonly packFd: number;
  private readonly indexFd: number;
  private readonly counts: Buffer;
  private readonly total: number;

  constructor(
    readonly path: string,
    index = indexOf(path),
  ) {
    this.indexFd = fs.openSync(index, 'r');
    try {
      this.packFd = fs.openSync(path, 'r');
    } catch (error) {
      fs.closeSync(this.indexFd);
      throw error;
    }
    const head = readAt(this.indexFd, 0, IDS_START);
    if (head.length < IDS_START || !head.subarray(0, SIGNATURE.length).equals(SIGNATURE)) {
      throw damaged(`The index of ${path}`);
    }
    this.counts = head.subarray(SIGNATURE.length);
    this.total = this.counts.readUInt32BE(255 * 4);
  }

  readonly read = (position: number, length: number): Buffer => readAt(this.packFd, position, length);

  offsetOf(id: ObjectId): number | undefined {
    const position = this.positionOf(Buffer.from(id, 'hex'));
    if (position === undefined) return undefined;
    const offset = readAt(this.indexFd, IDS_START + 24 * this.total + 4 * position, 4).readUInt32BE();
    if (offset < LARGE_OFFSET) return offset;
    return Number(readAt(this.indexFd, IDS_START + 28 * this.total + 8 * (offset - LARGE_OFFSET), 8).readBigUInt64BE());
  }

  close(): void {
    fs.closeSync(this.packFd);
    fs.closeSync(this.indexFd);
  }

  private positionOf(id: Buffer): number | undefined {
    let low = id[0] === 0 ? 0 : this.counts.readUInt32BE(4 * (id[0] - 1));
    let high = this.counts.readUInt32BE(4 * id[0]);
    while (high - low > IDS_IN_ONE_READ) {
      const middle = (low + high) >>> 1;
      if (id.compare(readAt(this.indexFd, IDS_START + 20 * middle, 20)) < 0) high = middle;
      else low = middle;
    }
    if (low === high) return undefined;
    const ids = readAt(this.indexFd, IDS_START + 20 * low, 20 * (high - low));
    for (let at = ids.indexOf(id); at >= 0; at = ids.indexOf(id, at + 1)) if (at % 20 === 0) return low + at / 20;
    return undefined;
  }
}
