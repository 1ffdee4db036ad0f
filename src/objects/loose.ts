import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { systemCode } from '../base/errors.js';
import { readAt, unlessMissing } from '../base/system/files.js';
import { damaged, type ObjectId, type ObjectType, type StoredObject } from './object.js';
import { inflate } from './zlib.js';

/** Enough compressed bytes to hold the longest code table and the header after it. */
const HEADER_READ = 512;

export function loosePath(directory: string, id: ObjectId): string {
  return path.join(directory, id.slice(0, 2), id.slice(2));
}

/** Reads an object that has a file of its own. */
export function readLoose(directory: string, id: ObjectId, scratch: string): StoredObject | undefined {
  const file = loosePath(directory, id);
  const fd = unlessMissing(() => fs.openSync(file, 'r'));
  if (fd === undefined) return undefined;
  try {
    const start = zlib.inflateSync(readAt(fd, 0, HEADER_READ), { finishFlush: zlib.constants.Z_SYNC_FLUSH });
    const header = /^(blob|tree|commit|tag) (\d+)\0/.exec(start.toString('latin1', 0, 32));
    if (!header) throw damaged(file);
    const skip = header[0].length;
    const content = inflate((at, length) => readAt(fd, at, length), 0, skip + Number(header[2]), scratch, skip);
    return { type: header[1] as ObjectType, content };
  } catch (error) {
    throw systemCode(error)?.startsWith('Z_') ? damaged(file) : error;
  } finally {
    fs.closeSync(fd);
  }
}
