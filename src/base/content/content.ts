import { createHash, hash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { readAt, writeAt } from '../system/files.js';

/** Contents larger than this are kept in a scratch file, never in memory. */
export const MEMORY_LIMIT = 16 * 1024 * 1024;
const SMALL = 4000;
const CHUNK_SIZE = 1024 * 1024;

/** The bytes of one version of a file, of any size. */
export interface Content {
  readonly size: number;
  /** The bytes from `start` up to `end`, or up to the size if that comes first. Do not change them. */
  read(start: number, end: number): Buffer;
  /** Frees a scratch file now, without waiting for the garbage collector. */
  close(): void;
}

class MemoryContent implements Content {
  readonly size: number;

  constructor(private readonly data: Buffer) {
    this.size = data.length;
  }

  read(start: number, end: number): Buffer {
    return start === 0 && end >= this.size ? this.data : this.data.subarray(start, end);
  }

  close(): void {}
}

const scratchFiles = new FinalizationRegistry<number>((fd) => fs.closeSync(fd));

class ScratchContent implements Content {
  size = 0;
  private readonly fd: number;

  constructor(directory: string) {
    const file = path.join(directory, `.revbridge-${randomUUID()}`);
    this.fd = fs.openSync(file, 'wx+', 0o600);
    // With no name, the file goes away with the process, however that ends.
    fs.unlinkSync(file);
    scratchFiles.register(this, this.fd, this);
  }

  append(data: Buffer): void {
    writeAt(this.fd, this.size, data);
    this.size += data.length;
  }

  read(start: number, end: number): Buffer {
    return readAt(this.fd, start, Math.max(0, Math.min(end, this.size) - start));
  }

  close(): void {
    if (scratchFiles.unregister(this)) fs.closeSync(this.fd);
  }
}

/** Collects content piece by piece, and moves to a scratch file in `directory` when it outgrows memory. */
export class ContentBuilder {
  size = 0;
  private pieces: Buffer[] = [];
  private scratch?: ScratchContent;

  constructor(private readonly directory: string) {}

  /** Takes over `data`, which must not change afterwards. */
  append(data: Buffer): void {
    this.size += data.length;
    this.pieces.push(data);
    if (this.size <= MEMORY_LIMIT) return;
    this.scratch ??= new ScratchContent(this.directory);
    for (const piece of this.pieces) this.scratch.append(piece);
    this.pieces = [];
  }

  finish(): Content {
    return this.scratch ?? contentOf(this.pieces.length === 1 ? this.pieces[0] : Buffer.concat(this.pieces));
  }
}

export function contentOf(data: Buffer): Content {
  return new MemoryContent(data);
}

/** A file that does not change. It is open only while it is read, so there may be any number of these. */
export function contentInFile(file: fs.PathLike, size: number): Content {
  const read = (start: number, end: number): Buffer => {
    const fd = fs.openSync(file, 'r');
    try {
      return readAt(fd, start, Math.max(0, Math.min(end, size) - start));
    } finally {
      fs.closeSync(fd);
    }
  };
  return { size, read, close() {} };
}

export const EMPTY_CONTENT = contentOf(Buffer.alloc(0));

/** All of a content as one buffer. Only for contents known to be small. */
export function readAll(content: Content): Buffer {
  return content.read(0, content.size);
}

export function* chunksOf(content: Content, start = 0, end = content.size): Generator<Buffer> {
  for (let at = start; at < end; at += CHUNK_SIZE) yield content.read(at, Math.min(at + CHUNK_SIZE, end));
}

/** The hexadecimal hash of `prefix` and the content. */
export function digestOf(algorithm: 'md5' | 'sha1' | 'sha256', content: Content, prefix?: string): string {
  // Setting up a hasher costs more than copying a small content.
  if (content.size <= (prefix ? SMALL : MEMORY_LIMIT))
    return hash(
      algorithm,
      prefix ? Buffer.concat([Buffer.from(prefix, 'latin1'), readAll(content)]) : readAll(content),
    );
  const hasher = createHash(algorithm);
  if (prefix) hasher.update(prefix, 'latin1');
  for (const chunk of chunksOf(content)) hasher.update(chunk);
  return hasher.digest('hex');
}

/** Starts the name of a temporary directory. One that a crash left in a clone is removed by the next run. */
export const SCRATCH_PREFIX = 'revbridge-scratch-';

const BINARY_PROBE = 8000;

/** Unlike `looksBinary`, it reads to the end: a script may have a packed payload there. */
export function holdsNul(content: Content): boolean {
  for (const chunk of chunksOf(content)) if (chunk.includes(0)) return true;
  return false;
}

export function looksBinary(content: Content): boolean {
  return content.read(0, BINARY_PROBE).includes(0);
}
