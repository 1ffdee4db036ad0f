import fs from 'node:fs';
import path from 'node:path';
import { toBuffer, type Bytes } from './bytes.js';
import { systemCode } from './errors.js';

/** Runs a file operation, and gives undefined if (and only if) the file does not exist. */
export function unlessMissing<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (systemCode(error) === 'ENOENT' || systemCode(error) === 'ENOTDIR') return undefined;
    throw error;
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
  const fd = fs.openSync(temporary, 'w');
  try {
    for (const piece of typeof data === 'string' || Buffer.isBuffer(data) ? [data] : data) fs.writeFileSync(fd, piece);
    fs.fsyncSync(fd);
  } finally {
    fs.closeSync(fd);
  }
  fs.renameSync(temporary, file);
  syncDirectory(path.dirname(file));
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
  return unlessMissing(() => fs.lstatSync(below(directory, inner), { throwIfNoEntry: false }));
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
    fs.renameSync(from, to);
  } catch (error) {
    if (systemCode(error) !== 'EXDEV') throw error;
    fs.rmSync(to, { force: true });
    if (fs.lstatSync(from).isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(from, 'buffer'), to);
    else fs.copyFileSync(from, to);
    fs.rmSync(from);
  }
}
