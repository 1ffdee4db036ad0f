import { createReadStream } from 'node:fs';
import os from 'node:os';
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
  /** From the start each time. After a reading that `isLast`, a stream cannot be read again. */
  bytes(options: { isLast: boolean }): AsyncIterable<Buffer>;
}

export function dumpFile(file: string): DumpSource {
  return { name: file, bytes: () => createReadStream(file, { highWaterMark: READ_SIZE }) };
}

/** What is read of a stream before its last reading is kept, if need be in a scratch file in `directory`. */
export function dumpStream(name: string, stream: AsyncIterable<Uint8Array>, directory = os.tmpdir()): DumpSource {
  const kept = new ContentBuilder(directory);
  const input = stream[Symbol.asyncIterator]();
  // A reading that stops early may leave a chunk on its way, which belongs to the next one.
  let coming: Promise<IteratorResult<Uint8Array>> | undefined;
  async function* bytes({ isLast }: { isLast: boolean }): AsyncGenerator<Buffer> {
    try {
      for (let at = 0; ;) {
        for (const chunk of at < kept.size ? chunksOf(kept.finish(), at, kept.size) : [])
          yield ((at += chunk.length), chunk);
        if (at < kept.size) continue;
        const awaited = (coming ??= input.next());
        const next = await awaited;
        if (next.done) return;
        if (coming !== awaited) continue;
        coming = undefined;
        const chunk = Buffer.from(next.value.buffer, next.value.byteOffset, next.value.length);
        if (isLast) yield chunk;
        else kept.append(chunk);
      }
    } finally {
      if (isLast) void input.return?.();
    }
  }
  return { name, bytes };
}

export async function openDump(
  source: DumpSource,
  { isLast = false }: { isLast?: boolean } = {},
): Promise<{ dump: Dump; close: () => Promise<unknown> }> {
  const chunks = unzipped(source.bytes({ isLast })[Symbol.asyncIterator]());
  const close = (): Promise<unknown> => chunks.return(undefined);
  return {
    dump: await Dump.open(chunks, source.name).catch((error: Error) => close().then(() => Promise.reject(error))),
    close,
  };
}

/** Opens a dump for the length of `use`. */
export async function withDump<T>(
  source: DumpSource,
  use: (dump: Dump) => T | Promise<T>,
  { isLast = true }: { isLast?: boolean } = {},
): Promise<T> {
  const { dump, close } = await openDump(source, { isLast });
  try {
    return await use(dump);
  } finally {
    await close();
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
