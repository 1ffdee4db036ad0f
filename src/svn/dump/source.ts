import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import zlib from 'node:zlib';
import { chunksOf, ContentBuilder } from '../../base/content.js';
import { messageOf, systemCode } from '../../base/errors.js';
import { Dump } from './dump.js';
import { badDump } from './records.js';

const READ_SIZE = 1024 * 1024;

/** The bytes of a dump, plain or gzip. */
export interface DumpSource {
  /** For messages. */
  name: string;
  /** Whether `bytes` may be called more than once. */
  repeatable: boolean;
  bytes(): AsyncIterable<Buffer>;
}

export function dumpFile(file: string, repeatable: boolean): DumpSource {
  return { name: file, repeatable, bytes: () => createReadStream(file, { highWaterMark: READ_SIZE }) };
}

export function dumpStream(name: string, stream: AsyncIterable<Buffer>): DumpSource {
  return { name, repeatable: false, bytes: () => stream };
}

/** Makes a source repeatable, if need be by copying it to a scratch file in `directory`. */
export async function spool(source: DumpSource, directory: string): Promise<DumpSource> {
  if (source.repeatable) return source;
  const builder = new ContentBuilder(directory);
  for await (const chunk of source.bytes()) builder.append(chunk);
  const content = builder.finish();
  return { name: source.name, repeatable: true, bytes: () => Readable.from(chunksOf(content), { highWaterMark: 1 }) };
}

/** Opens a dump for the length of `use`. */
export async function withDump<T>(source: DumpSource, use: (dump: Dump) => Promise<T>): Promise<T> {
  const chunks = unzipped(source.bytes()[Symbol.asyncIterator]());
  try {
    return await use(await Dump.open(chunks, source.name));
  } finally {
    await chunks.return(undefined);
  }
}

async function* unzipped(input: AsyncIterator<Buffer>): AsyncGenerator<Buffer> {
  let start = Buffer.alloc(0);
  for (let next; start.length < 2 && !(next = await input.next()).done;) start = Buffer.concat([start, next.value]);
  const all = (async function* (): AsyncGenerator<Buffer> {
    yield start;
    yield* { [Symbol.asyncIterator]: () => input };
  })();
  try {
    yield* start[0] === 0x1f && start[1] === 0x8b ? gunzipped(all) : all;
  } finally {
    void input.return?.();
  }
}

async function* gunzipped(input: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const gunzip = zlib.createGunzip({ chunkSize: READ_SIZE / 4 });
  const compressed = Readable.from(input, { highWaterMark: 1 }).on('error', (error) => gunzip.destroy(error));
  // A stream that fails drops what it holds; ending it gently lets all before a cut be read first.
  compressed.pipe(gunzip, { end: false });
  compressed.on('end', () => gunzip.flush(() => void untilDrained(gunzip).then(() => gunzip.end())));
  try {
    yield* gunzip as AsyncIterable<Buffer>;
  } catch (error) {
    if (!systemCode(error)?.startsWith('Z_')) throw error;
    throw badDump(`The gzip data is damaged or cut short (${messageOf(error)})`);
  }
}

async function untilDrained(stream: Readable): Promise<void> {
  while (stream.readableLength > 0 && !stream.destroyed) await new Promise((resolve) => setTimeout(resolve, 1));
}
