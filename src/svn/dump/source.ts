import { createReadStream } from 'node:fs';
import os from 'node:os';
import { chunksOf, ContentBuilder } from '../../base/content/content.js';
import { Dump } from './dump.js';
import { isPacked, unpacked } from './unpack.js';

const READ_SIZE = 1024 * 1024;

/** The bytes of a dump, plain or packed. */
export interface DumpSource {
  /** For messages. */
  name: string;
  /** Set once it has been read to its end, which is where packings keep their checksums. */
  isSound?: boolean;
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

/** Damage anywhere in a packed dump may show only at its end. So it is read through before anything is taken from it. */
export async function assertPackingSound(source: DumpSource): Promise<void> {
  if (source.isSound || !(await isPacked(source.bytes({ isLast: false })))) return;
  const chunks = chunksIn(source, { isLast: false });
  while (!(await chunks.next()).done);
}

async function* chunksIn(source: DumpSource, options: { isLast: boolean }): AsyncGenerator<Buffer> {
  yield* unpacked(source.bytes(options), source.name);
  source.isSound = true;
}

export async function openDump(
  source: DumpSource,
  { isLast = false }: { isLast?: boolean } = {},
): Promise<{ dump: Dump; close: () => Promise<unknown> }> {
  const chunks = chunksIn(source, { isLast });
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
