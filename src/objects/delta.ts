// The delta format of packs: two sizes, then instructions that copy from the base or insert new bytes.
import { chunksOf, ContentBuilder, contentOf, MEMORY_LIMIT, readAll, type Content } from '../base/content/content.js';
import { NEW_BYTES, type Patch } from '../base/content/patch.js';

const LONGEST_INSERT = 0x7f;
const LONGEST_COPY = 0xffffff;
const DEFAULT_COPY = 0x10000;

/** Copy offsets have 32 bits. */
export const LARGEST_BASE = 2 ** 32 - 1;

/** `result` is all of it, or with `onlyNew` just the runs that are new, end to end. */
export function encodeDelta(baseSize: number, result: Content, patch: Patch, { onlyNew = false } = {}): Buffer {
  const { size } = patch;
  const { runs, newBytes } = patch;
  const delta = Buffer.allocUnsafe(20 + newBytes + (newBytes >> 6) + 4 * runs.length + 8 * (size >>> 23));
  let end = writeSize(delta, writeSize(delta, 0, baseSize), size);
  for (let run = 0, position = 0; run < runs.length; run += 2) {
    const isNew = runs[run] === NEW_BYTES;
    const length = runs[run + 1];
    end = isNew
      ? writeInsert(delta, end, result.read(position, position + length))
      : writeCopy(delta, end, runs[run], length);
    if (isNew || !onlyNew) position += length;
  }
  return delta.subarray(0, end);
}

function writeSize(delta: Buffer, at: number, size: number): number {
  for (; size >= 0x80; size = Math.floor(size / 0x80)) delta[at++] = 0x80 | (size % 0x80);
  delta[at] = size;
  return at + 1;
}

function writeInsert(delta: Buffer, at: number, data: Buffer): number {
  for (let from = 0; from < data.length;) {
    const end = Math.min(from + LONGEST_INSERT, data.length);
    delta[at++] = end - from;
    while (from < end) delta[at++] = data[from++];
  }
  return at;
}

function writeCopy(delta: Buffer, at: number, offset: number, length: number): number {
  for (; length > 0; offset += LONGEST_COPY, length -= LONGEST_COPY) {
    const size = Math.min(length, LONGEST_COPY);
    const opcode = at++;
    delta[opcode] = 0x80;
    // Four bytes of offset and three of size; the opcode has a bit for each that is not zero.
    for (let field = 0; field < 7; field++) {
      const byte = (field < 4 ? offset >>> (8 * field) : size >>> (8 * (field - 4))) & 0xff;
      if (byte === 0) continue;
      delta[opcode] |= 1 << field;
      delta[at++] = byte;
    }
  }
  return at;
}

/** The size that a delta says its result has. */
export function resultSizeOf(delta: Content): number {
  const reader = new DeltaReader(delta);
  reader.size();
  return reader.size();
}

export function applyDelta(base: Content, delta: Content, scratch: string): Content {
  const reader = new DeltaReader(delta);
  if (reader.size() !== base.size) throw new Error('a delta does not fit its base');
  const size = reader.size();
  const large = size > MEMORY_LIMIT ? new ContentBuilder(scratch) : undefined;
  const small = Buffer.allocUnsafe(large ? 0 : size);
  let filled = 0;
  while (!reader.done) {
    const opcode = reader.byte();
    const source = opcode & 0x80 ? base : delta;
    const start = opcode & 0x80 ? reader.field(opcode, 4) : reader.skip(opcode);
    const length = opcode & 0x80 ? reader.field(opcode >> 4, 3) || DEFAULT_COPY : opcode;
    if (start + length > source.size) throw new Error('a delta copies past the end');
    if (large) for (const chunk of chunksOf(source, start, start + length)) large.append(chunk);
    else small.set(source.read(start, start + length), filled);
    filled += length;
  }
  if (filled !== size) throw new Error('a delta gives the wrong size');
  return large ? large.finish() : contentOf(small);
}

class DeltaReader {
  private at = 0;
  private windowStart = 0;
  private window: Buffer;

  constructor(private readonly delta: Content) {
    this.window = delta.size <= MEMORY_LIMIT ? readAll(delta) : Buffer.alloc(0);
  }

  get done(): boolean {
    return this.at >= this.delta.size;
  }

  byte(): number {
    if (this.at >= this.windowStart + this.window.length) {
      this.windowStart = this.at;
      this.window = this.delta.read(this.at, this.at + DEFAULT_COPY);
    }
    return this.window[this.at++ - this.windowStart];
  }

  size(): number {
    let value = 0;
    for (let scale = 1, byte = 0x80; byte & 0x80; scale *= 0x80) value += ((byte = this.byte()) & 0x7f) * scale;
    return value;
  }

  /** A little-endian number of `width` bytes, of which only those with a bit in `present` are stored. */
  field(present: number, width: number): number {
    let value = 0;
    for (let index = 0; index < width; index++) if (present & (1 << index)) value += this.byte() * 2 ** (8 * index);
    return value;
  }

  /** Moves past `length` bytes and gives their offset. */
  skip(length: number): number {
    return (this.at += length) - length;
  }
}
