// Synchronous zlib for contents of any size. Node offers it only for whole buffers.
import { createRequire } from 'node:module';
import zlib from 'node:zlib';
import { chunksOf, ContentBuilder, contentOf, MEMORY_LIMIT, readAll, type Content } from '../base/content/content.js';

/** Below this size, setting up a compressor costs more than it saves. */
const STORE_BELOW = 160;
const HEADER = Buffer.from([0x78, 0x01]);
const FINAL_EMPTY_BLOCK = Buffer.from([0x03, 0x00]);
const INFLATE_STEP = 16 * 1024;

export type ReadAt = (position: number, length: number) => Buffer;

/** Compresses a content into one zlib stream, handed to `write` in pieces. */
export function deflate(content: Content, write: (piece: Buffer) => void): void {
  if (content.size <= MEMORY_LIMIT) return write(deflateSmall(readAll(content)));
  write(HEADER);
  let checksum = 1;
  for (const chunk of chunksOf(content)) {
    write(zlib.deflateRawSync(chunk, { level: 1, finishFlush: zlib.constants.Z_SYNC_FLUSH }));
    checksum = adler32(chunk, checksum);
  }
  const trailer = Buffer.concat([FINAL_EMPTY_BLOCK], 6);
  trailer.writeUInt32BE(checksum, 2);
  write(trailer);
}

export function deflateSmall(data: Buffer): Buffer {
  if (data.length < STORE_BELOW) return stored(data);
  // Tables sized to the input: clearing the default ones takes longer than compressing a small object.
  const windowBits = Math.min(15, Math.max(9, 32 - Math.clz32(data.length + 262)));
  return zlib.deflateSync(data, { windowBits, memLevel: windowBits - 7, chunkSize: (data.length >> 1) + 256 });
}

function stored(data: Buffer): Buffer {
  const stream = Buffer.allocUnsafe(data.length + 11);
  stream.set(HEADER);
  stream[2] = 1;
  stream.writeUInt16LE(data.length, 3);
  stream.writeUInt16LE(data.length ^ 0xffff, 5);
  stream.set(data, 7);
  stream.writeUInt32BE(adler32(data, 1), data.length + 7);
  return stream;
}

/** Whether a stream is one sound block without compression. Setting up zlib would cost more than all the rest. */
function isStored(stream: Buffer, size: number): boolean {
  if (size >= STORE_BELOW || stream.length < size + 11 || stream[2] !== 1 || stream.readUInt16LE(3) !== size)
    return false;
  return stream.readUInt32BE(size + 7) === adler32(stream.subarray(7, 7 + size), 1);
}

function adler32(data: Buffer, previous: number): number {
  let low = previous & 0xffff;
  let high = previous >>> 16;
  for (let at = 0; at < data.length;) {
    // 2,048 bytes cannot overflow 31 bits.
    for (const end = Math.min(at + 2048, data.length); at < end; at++) high += low += data[at];
    low %= 65521;
    high %= 65521;
  }
  return ((high << 16) | low) >>> 0;
}

/** Expands the zlib stream at `position`, which holds `size` bytes, and drops the first `skip` of them. */
export function inflate(read: ReadAt, position: number, size: number, scratch: string, skip = 0): Content {
  if (size <= MEMORY_LIMIT) {
    const compressed = read(position, size + (size >> 2) + 128);
    if (isStored(compressed, size)) return contentOf(compressed.subarray(7 + skip, 7 + size));
    return contentOf(zlib.inflateSync(compressed, { chunkSize: Math.max(64, size + 1) }).subarray(skip));
  }
  const { Inflate } = createRequire(import.meta.url)('fflate') as typeof import('fflate');
  const result = new ContentBuilder(scratch);
  let produced = 0;
  const inflater = new Inflate((piece) => {
    result.append(Buffer.from(piece.subarray(Math.max(0, skip - produced))));
    produced += piece.length;
  });
  for (let at = position + HEADER.length; produced < size; at += INFLATE_STEP) {
    const compressed = read(at, INFLATE_STEP);
    if (compressed.length === 0) throw new Error('unexpected end of compressed data');
    inflater.push(compressed);
  }
  return result.finish();
}
