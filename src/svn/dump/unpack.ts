// Dumps as people keep them: packed, in a format that is known by its first bytes.
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { fromBuffer } from '../../base/bytes.js';
import { ByteInput } from '../../base/content/byte-input.js';
import { BridgeError, hasCode, interrupted, messageOf, systemCode } from '../../base/errors.js';
import { cannotStart, start } from '../../base/programs/process.js';
import { damagedArchive } from './records.js';
import { zipEntries } from './zip.js';

const CHUNK_SIZE = 256 * 1024;
const MOST_LAYERS = 4;
const DUMP_SIGN = 'SVN-fs-dump';
/** As far as the sign of a tar archive. */
const SIGN_LENGTH = 262;

interface Format {
  name: string;
  sign: RegExp;
  /** Undefined for a format that is only named. */
  unpack?: (input: ByteInput, source: string) => AsyncIterable<Buffer>;
}

const FORMATS: Format[] = [
  { name: 'gzip', sign: /^\x1f\x8b/, unpack: gunzipped },
  { name: 'xz', sign: /^\xfd7zXZ\0/, unpack: through('xz') },
  { name: 'bzip2', sign: /^BZh[1-9]/, unpack: through('bzip2') },
  // Node 20 has no zstd. The second sign is that of pzstd.
  { name: 'zstd', sign: /^(\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/, unpack: through('zstd', '--long=31') },
  { name: 'zip', sign: /^PK(\x03\x04|\x05\x06)/, unpack: dumpInZip },
  { name: '7z', sign: /^7z\xbc\xaf\x27\x1c/ },
  { name: 'rar', sign: /^Rar!\x1a\x07/ },
  { name: 'lz4', sign: /^\x04\x22\x4d\x18/ },
  { name: 'lzip', sign: /^LZIP/ },
  { name: 'compress', sign: /^\x1f\x9d/ },
  { name: 'tar', sign: /^.{257}ustar/s },
];

/** The bytes inside any packing. `source` is for messages. */
export async function* unpacked(bytes: AsyncIterable<Buffer>, source: string, layer = 0): AsyncGenerator<Buffer> {
  const input = new ByteInput(bytes);
  try {
    const format = layer < MOST_LAYERS ? await formatOf(input) : undefined;
    if (format && !format.unpack)
      throw new BridgeError(
        'unsupported',
        `${source} is packed with ${format.name}, which revbridge does not read.`,
        'Unpack it, and give the dump that it contains.',
      );
    yield* format?.unpack ? unpacked(format.unpack(input, source), source, layer + 1) : input.pieces();
  } finally {
    input.close();
  }
}

export async function isPacked(bytes: AsyncIterable<Buffer>): Promise<boolean> {
  const input = new ByteInput(bytes);
  try {
    return !(await isDump(input));
  } finally {
    input.close();
  }
}

async function isDump(input: ByteInput): Promise<boolean> {
  return fromBuffer(await input.peek(DUMP_SIGN.length)) === DUMP_SIGN;
}

async function formatOf(input: ByteInput): Promise<Format | undefined> {
  if (await isDump(input)) return undefined;
  const first = fromBuffer(await input.peek(SIGN_LENGTH));
  return FORMATS.find(({ sign }) => sign.test(first));
}

async function* gunzipped(input: ByteInput): AsyncGenerator<Buffer> {
  const gunzip = zlib.createGunzip({ chunkSize: CHUNK_SIZE });
  const compressed = Readable.from(input.pieces(), { highWaterMark: 1 }).on('error', (error) => gunzip.destroy(error));
  compressed.pipe(gunzip);
  try {
    yield* gunzip as AsyncIterable<Buffer>;
  } catch (error) {
    if (!systemCode(error)?.startsWith('Z_')) throw error;
    throw damagedArchive('gzip', messageOf(error));
  }
}

/** Unpacks with the program of the format's name. Only its exit status says that the data was whole. */
function through(program: string, ...options: string[]): Format['unpack'] {
  return async function* (input, source) {
    const child = startUnpacker(program, options, source);
    const ended = new Promise((resolve) => child.on('close', resolve));
    child.on('error', (error) => child.stdout.destroy(cannotStart(program, error)));
    const complaint = text(child.stderr).catch(messageOf);
    const packed = Readable.from(input.pieces(), { highWaterMark: 1 });
    packed.on('error', (error) => child.stdout.destroy(error)).pipe(child.stdin);
    try {
      yield* child.stdout as AsyncIterable<Buffer>;
      await ended;
      if (child.signalCode === 'SIGINT' || child.signalCode === 'SIGTERM') throw interrupted();
      const [reason] = (await complaint).trim().split('\n', 1);
      if (child.exitCode !== 0) throw damagedArchive(program, reason.trim() || `${program} failed`);
    } finally {
      child.stdin.destroy();
      child.kill();
    }
  };
}

function startUnpacker(program: string, options: string[], source: string): ReturnType<typeof start> {
  try {
    return start(program, ['-d', '-c', ...options]);
  } catch (error) {
    if (!hasCode(error, 'unsupported')) throw error;
    throw new BridgeError(
      'unsupported',
      `${source} is packed with ${program}, and the program ${program} was not found.`,
      `Install ${program} and put it on PATH, or unpack the dump yourself.`,
    );
  }
}

/** Whatever else the archive holds, such as a README, is passed over. */
async function* dumpInZip(input: ByteInput, source: string): AsyncGenerator<Buffer> {
  let found: string | undefined;
  for await (const { name, content } of zipEntries(input, source)) {
    const format = await formatOf(content);
    // Office documents are zip archives too.
    if (format ? format.name === 'zip' : !(await isDump(content))) continue;
    if (found !== undefined)
      throw new BridgeError(
        'unsupported',
        `${source} contains more than one dump: ${found} and ${name}.`,
        'Unpack it, and give them one at a time.',
      );
    found = name;
    yield* content.pieces();
  }
  if (found === undefined)
    throw new BridgeError(
      'bad-data',
      `${source} is a zip archive with no Subversion dump in it.`,
      'If it contains a repository or a working copy, unpack it and give that directory.',
    );
}
