// The locks that were taken from this clone. Each has a file of its own, so that locking never waits for a run.
import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { type Bytes, toBuffer } from '../base/bytes.js';
import { makeDirectory, unlessMissing, writeDurably } from '../base/system/files.js';
import { readJsonFile, unlessDamaged } from '../base/system/json-file.js';
import type { Revision } from '../svn/editor.js';
import type { Lock } from '../svn/session.js';
import type { Place } from './place.js';

export interface HeldLock extends Lock {
  /** The newest revision at the time when a push first needed it. */
  usedAfter?: Revision;
}

const directoryOf = ({ bridgeDir }: Place): string => path.join(bridgeDir, 'held-locks');
const fileOf = (place: Place, locked: Bytes): string => path.join(directoryOf(place), hash('sha1', toBuffer(locked)));

/** By path from the repository root. A lock whose file is damaged counts as one that was taken elsewhere. */
export function heldLocks(place: Place): Map<Bytes, HeldLock> {
  const names = unlessMissing(() => fs.readdirSync(directoryOf(place))) ?? [];
  const locks = names
    .filter((name) => /^[0-9a-f]{40}$/.test(name))
    .flatMap((name) => unlessDamaged(() => readJsonFile<HeldLock>(path.join(directoryOf(place), name))) ?? []);
  return new Map(locks.map((lock) => [lock.path, lock]));
}

export function holdLock(place: Place, lock: HeldLock): void {
  makeDirectory(directoryOf(place));
  writeDurably(fileOf(place, lock.path), JSON.stringify(lock));
}

export function forgetLock(place: Place, locked: Bytes): void {
  fs.rmSync(fileOf(place, locked), { force: true });
}
