import { copyBytes } from '../bytes.js';

/** In place of a base offset: the bytes are new, and are read from the result. */
export const NEW_BYTES = -1;

/**
 * How a result is made from a base, front to back: runs that are copied from the base, and runs that are new.
 * It holds no data, so that every delta format can be written from it and the result.
 */
export class Patch {
  /** Pairs of base offset (or NEW_BYTES) and length. */
  readonly runs: number[] = [];
  newBytes = 0;

  static of(runs: number[]): Patch {
    const patch = new Patch();
    for (let run = 0; run < runs.length; run += 2)
      if (runs[run] === NEW_BYTES) patch.insert(runs[run + 1]);
      else patch.copy(runs[run], runs[run + 1]);
    return patch;
  }

  /** Of the result. */
  get size(): number {
    let size = 0;
    for (let run = 1; run < this.runs.length; run += 2) size += this.runs[run];
    return size;
  }

  copy(offset: number, length: number): void {
    if (length === 0) return;
    const last = this.runs.length - 2;
    if (last >= 0 && this.runs[last] !== NEW_BYTES && this.runs[last] + this.runs[last + 1] === offset) {
      this.runs[last + 1] += length;
    } else {
      this.runs.push(offset, length);
    }
  }

  insert(length: number): void {
    if (length === 0) return;
    this.newBytes += length;
    const last = this.runs.length - 2;
    if (last >= 0 && this.runs[last] === NEW_BYTES) this.runs[last + 1] += length;
    else this.runs.push(NEW_BYTES, length);
  }
}

const BLOCK = 16;
const COMPARE_STEP = 512;

/** Finds what `result` shares with `base`, for when no delta came with it. */
export function findPatch(base: Buffer, result: Buffer): Patch {
  const patch = new Patch();
  let done = matchLength(base, 0, result, 0);
  patch.copy(0, done);
  const blocks = new BlockIndex(base, done);
  for (let at = done; at + BLOCK <= result.length;) {
    let from = blocks.find(result, at);
    let length = from < 0 ? 0 : matchLength(base, from, result, at);
    if (length < BLOCK) {
      at++;
      continue;
    }
    for (; at > done && from > 0 && base[from - 1] === result[at - 1]; at--, from--) length++;
    patch.insert(at - done);
    patch.copy(from, length);
    done = at += length;
  }
  patch.insert(result.length - done);
  return patch;
}

/** How many bytes are the same in two buffers, from a place in each. */
export function matchLength(a: Buffer, aStart: number, b: Buffer, bStart: number): number {
  const most = Math.min(a.length - aStart, b.length - bStart);
  let length = 0;
  while (length < most && a[aStart + length] === b[bStart + length]) {
    if (++length !== COMPARE_STEP) continue;
    // A long match is cheaper to follow in native steps.
    for (let end = length + COMPARE_STEP; end <= most; length = end, end += COMPARE_STEP) {
      if (a.compare(b, bStart + length, bStart + end, aStart + length, aStart + end) !== 0) break;
    }
  }
  return length;
}

/** A hash table of the blocks of a buffer from `start` on. The first of equal blocks wins. */
class BlockIndex {
  private readonly offsets: Int32Array;
  private readonly shift: number;

  constructor(data: Buffer, start: number) {
    const count = Math.floor((data.length - start) / BLOCK);
    this.shift = Math.clz32(count * 2 + 1);
    this.offsets = new Int32Array(2 ** (32 - this.shift)).fill(-1);
    for (let at = start + (count - 1) * BLOCK; at >= start; at -= BLOCK) this.offsets[this.slot(data, at)] = at;
  }

  /** Where the block at `at` may stand in the indexed buffer, or -1. */
  find(data: Buffer, at: number): number {
    return this.offsets[this.slot(data, at)];
  }

  private slot(data: Buffer, at: number): number {
    let hash = 0;
    for (let i = at; i < at + BLOCK; i += 4) {
      hash = Math.imul(hash ^ (data[i] | (data[i + 1] << 8) | (data[i + 2] << 16) | (data[i + 3] << 24)), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    return hash >>> this.shift;
  }
}

/** The runs of a result that are not copied from its base, end to end. */
export function newBytesOf(result: Buffer, { runs, newBytes }: Patch): Buffer {
  const bytes = Buffer.allocUnsafe(newBytes);
  for (let run = 0, at = 0, filled = 0; run < runs.length; at += runs[run + 1], run += 2) {
    if (runs[run] !== NEW_BYTES) continue;
    copyBytes(result, at, bytes, filled, runs[run + 1]);
    filled += runs[run + 1];
  }
  return bytes;
}

export function applyPatch(base: Buffer, patch: Patch, newBytes: Buffer): Buffer {
  const { runs } = patch;
  const result = Buffer.allocUnsafe(patch.size);
  for (let run = 0, at = 0, used = 0; run < runs.length; at += runs[run + 1], run += 2) {
    const isNew = runs[run] === NEW_BYTES;
    copyBytes(isNew ? newBytes : base, isNew ? used : runs[run], result, at, runs[run + 1]);
    if (isNew) used += runs[run + 1];
  }
  return result;
}
