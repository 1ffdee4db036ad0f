// Reads a zip archive from front to back, so that it may come through a pipe. Libraries either seek or check no CRC.
import zlib from 'node:zlib';
import { ByteInput } from '../../base/content/byte-input.js';
import { BridgeError, messageOf, systemCode } from '../../base/errors.js';
import { damagedArchive } from './records.js';

const SIGNS = { entry: 0x04034b50, descriptor: 0x08074b50, index: 0x02014b50, end: 0x06054b50 };
const FLAGS = { encrypted: 1, hasDescriptor: 8 };
const [STORED, DEFLATED] = [0, 8];
const ZIP64_FIELD = 1;
const SEE_ZIP64 = 0xffffffff;
/** The closing record, and the longest comment that may follow it. */
const END = { length: 22, withComment: 22 + 0xffff };
const CHUNK_SIZE = 256 * 1024;

export interface ZipEntry {
  name: string;
  /** What is not read of it is skipped. */
  content: ByteInput;
}

interface Header {
  name: string;
  flags: number;
  method: number;
  crc: number;
  packedSize: number;
  isZip64: boolean;
}

/** `source` is for messages. */
export async function* zipEntries(input: ByteInput, source: string): AsyncGenerator<ZipEntry> {
  while ((await nextSign(input)) === SIGNS.entry) {
    const header = await readHeader(input);
    assertReadable(header, source);
    const content = new ByteInput(contentOf(input, header));
    try {
      yield { name: header.name, content };
      while ((await content.read(CHUNK_SIZE)).length > 0);
    } finally {
      content.close();
    }
  }
  if (![SIGNS.index, SIGNS.end].includes(await nextSign(input))) throw damagedArchive('zip', 'an entry is malformed');
  let tail = Buffer.alloc(0);
  for await (const piece of input.pieces()) tail = Buffer.concat([tail, piece]).subarray(-END.withComment);
  if (!tail.subarray(0, 4 - END.length).includes('PK\x05\x06')) throw cutShort();
}

function cutShort(): BridgeError {
  return damagedArchive('zip', 'unexpected end of file');
}

async function exactly(input: ByteInput, length: number): Promise<Buffer> {
  const data = await input.read(length);
  if (data.length < length) throw cutShort();
  return data;
}

async function nextSign(input: ByteInput): Promise<number> {
  const data = await input.peek(4);
  if (data.length < 4) throw cutShort();
  return data.readUInt32LE();
}

async function readHeader(input: ByteInput): Promise<Header> {
  const fixed = await exactly(input, 30);
  const name = (await exactly(input, fixed.readUInt16LE(26))).toString();
  const zip64 = fieldIn(await exactly(input, fixed.readUInt16LE(28)), ZIP64_FIELD);
  const size = fixed.readUInt32LE(18);
  return {
    name,
    flags: fixed.readUInt16LE(6),
    method: fixed.readUInt16LE(8),
    crc: fixed.readUInt32LE(14),
    packedSize: size === SEE_ZIP64 && zip64 && zip64.length >= 16 ? Number(zip64.readBigUInt64LE(8)) : size,
    isZip64: zip64 !== undefined,
  };
}

function fieldIn(extra: Buffer, id: number): Buffer | undefined {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2))
    if (extra.readUInt16LE(at) === id) return extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2));
  return undefined;
}

function assertReadable({ name, flags, method, packedSize }: Header, source: string): void {
  const hasSize = packedSize > 0 || !(flags & FLAGS.hasDescriptor) || name.endsWith('/');
  const isKnown = method === DEFLATED || (method === STORED && hasSize);
  if (isKnown && !(flags & FLAGS.encrypted)) return;
  const how = isKnown ? 'is encrypted' : 'is packed in a way that revbridge does not read';
  throw new BridgeError(
    'unsupported',
    `${source} is a zip archive in which ${name} ${how}.`,
    'Unpack it first, or use `unzip -p FILE | revbridge clone - DIR`.',
  );
}

async function* contentOf(input: ByteInput, header: Header): AsyncGenerator<Buffer> {
  let [crc, size] = [0, 0];
  for await (const piece of header.method === STORED ? input.pieces(header.packedSize) : inflated(input)) {
    crc = zlib.crc32(piece, crc);
    size += piece.length;
    yield piece;
  }
  const isWide = header.isZip64 || size >= SEE_ZIP64;
  const expected = header.flags & FLAGS.hasDescriptor ? await crcInDescriptor(input, { isWide }) : header.crc;
  if (crc !== expected) throw damagedArchive('zip', `${header.name} has a wrong checksum`);
}

/** What writes to a pipe puts the checksum and the two sizes after the data. */
async function crcInDescriptor(input: ByteInput, { isWide }: { isWide: boolean }): Promise<number> {
  if ((await nextSign(input)) === SIGNS.descriptor) await input.read(4);
  return (await exactly(input, isWide ? 20 : 12)).readUInt32LE();
}

/** Deflated data marks its own end. What follows it stays in the input. */
async function* inflated(input: ByteInput): AsyncGenerator<Buffer> {
  const inflate = zlib.createInflateRaw({ chunkSize: CHUNK_SIZE });
  const feed = async (): Promise<void> => {
    let fed = 0;
    for await (const piece of input.pieces()) {
      await new Promise((resolve) => inflate.write(piece, resolve));
      fed += piece.length;
      if (inflate.bytesWritten < fed) return input.unread(piece.subarray(inflate.bytesWritten - fed));
    }
    inflate.end();
  };
  const feeding = feed().catch((error: Error) => inflate.destroy(error));
  try {
    yield* inflate as AsyncIterable<Buffer>;
  } catch (error) {
    throw systemCode(error)?.startsWith('Z_') ? damagedArchive('zip', messageOf(error)) : error;
  }
  await feeding;
}
