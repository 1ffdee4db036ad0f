import fs from 'node:fs';
import path from 'node:path';
import { type Bytes, toBuffer } from '../bytes.js';
import { systemCode } from '../errors.js';
import { fenced, share } from './lease.js';

/** Runs a file operation, and gives undefined if (and only if) the file does not exist. */
export function unlessMissing<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (systemCode(error) === 'ENOENT' || systemCode(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** Takes a file that cannot be read for one that is not there, as other programs do with their settings. */
export function readable(file: string): Buffer | undefined {
  try {
    return fs.readFileSync(file);
  } catch {
    return undefined;
  }
}

/** Reads up to `length` bytes; fewer only at the end of the file. */
export function readAt(fd: number, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  let filled = 0;
  while (filled < length) {
    const count = fs.readSync(fd, buffer, filled, length - filled, position + filled);
    if (count === 0) return buffer.subarray(0, filled);
    filled += count;
  }
  return buffer;
}

export function writeAt(fd: number, position: number, data: Buffer): void {
  for (let done = 0; done < data.length;) done += fs.writeSync(fd, data, done, data.length - done, position + done);
}

/** Replaces a file so that, even after a power cut, it holds either its old content or all of the new. */
export function writeDurably(file: string, data: string | Buffer | Iterable<Buffer>): void {
  const temporary = `${file}.new`;
  // A run that was paused may still have an old one open.
  fs.rmSync(fenced(temporary), { force: true });
  const fd = fs.openSync(fenced(temporary), 'wx');
  try {
    for (const piece of typeof data === 'string' || Buffer.isBuffer(data) ? [data] : data) fs.writeFileSync(fd, piece);
    fs.fsyncSync(fd);
  } catch (error) {
    fs.rmSync(fenced(temporary), { force: true });
    throw error;
  } finally {
    fs.closeSync(fd);
  }
  share(temporary);
  rename(fenced(temporary), fenced(file));
  syncDirectory(path.dirname(file));
}

const RENAME_PATIENCE = 10_000;

/** On Windows a rename fails while any reader, such as a virus scanner, has either file open. */
export function rename(from: fs.PathLike, to: fs.PathLike): void {
  for (let waited = 0, pause = 5; ; waited += pause, pause = Math.min(2 * pause, 200)) {
    try {
      return fs.renameSync(from, to);
    } catch (error) {
      const isBusy = process.platform === 'win32' && /^E(PERM|ACCES|BUSY)$/.test(systemCode(error) ?? '');
      if (!isBusy || waited > RENAME_PATIENCE) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
}

/** With those above it that are missing. */
export function makeDirectory(directory: string): void {
  const first = fs.mkdirSync(directory, { recursive: true });
  for (let made = directory; first && made.length >= first.length; made = path.dirname(made)) share(made);
}

export function syncDirectory(directory: string): void {
  // Windows cannot open a directory; its file system journals renames by itself.
  if (process.platform === 'win32') return;
  const fd = fs.openSync(directory, 'r');
  try {
    fs.fsyncSync(fd);
  } finally {
    fs.closeSync(fd);
  }
}

/** The name on disk of a path inside a directory, byte for byte. */
export function below(directory: string, inner: Bytes): Buffer {
  return Buffer.concat([Buffer.from(directory + path.sep), toBuffer(inner)]);
}

/** Does not follow a symlink at the end. */
export function statBelow(directory: string, inner: Bytes): fs.Stats | undefined {
  try {
    return unlessMissing(() => fs.lstatSync(below(directory, inner), { throwIfNoEntry: false }));
  } catch (error) {
    // There is no file by a name that the disk cannot hold.
    if (systemCode(error) === 'ENAMETOOLONG' || systemCode(error) === 'EINVAL') return undefined;
    throw error;
  }
}

/** The directory itself if it exists, and else the nearest one above it that does. */
export function nearestDirectory(directory: string): string {
  return fs.existsSync(directory) ? directory : nearestDirectory(path.dirname(directory));
}

/** A path without links, or as it is given if it cannot be followed. */
export function realPath(file: string): string {
  try {
    return fs.realpathSync.native(file);
  } catch {
    return file;
  }
}

/** Renames a file or a symlink, also to another file system. */
export function moveFile(from: fs.PathLike, to: fs.PathLike): void {
  try {
    rename(from, to);
  } catch (error) {
    if (systemCode(error) !== 'EXDEV') throw error;
    fs.rmSync(to, { force: true });
    if (fs.lstatSync(from).isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(from, 'buffer'), to);
    else fs.copyFileSync(from, to);
    fs.rmSync(from);
  }
}

/** Changes when a file is written, so that an unchanged one need not be read. */
export function stampOfFile({ size, mtimeMs }: fs.Stats): string {
  return `${size} ${mtimeMs}`;
}
