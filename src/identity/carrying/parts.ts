// Objects that do not fit the properties of their revision go ahead of it, in revisions that change no file. They are
// encrypted, and only the revision itself has the key. So its access rules cover them, and they can be taken back there.
import { createCipheriv, hash } from 'node:crypto';
import type { CarriedPart, Timeline } from '../../clone/state/timeline.js';
import { BadCarriedData } from '../../vcs/receiver.js';

/** Bytes in one part. Base64 makes 560 kB of them. */
const PART_SIZE = 420_000;
/** How many of the project's revisions may stand between a revision and its first part. */
const FARTHEST_PART = 10_000;

/** Equal objects have equal keys, so that a later try finds the parts which an earlier one has sent. */
export function cutIntoParts(objects: Buffer): { key: string; parts: CarriedPart[] } {
  const key = hash('sha256', objects);
  const sealed = crypt(objects, key);
  const parts = Array.from({ length: Math.ceil(sealed.length / PART_SIZE) }, (_, index) => ({
    id: idOf(key, index),
    data: sealed.toString('base64', index * PART_SIZE, (index + 1) * PART_SIZE),
  }));
  return { key, parts };
}

/** The parts that revisions so far have brought, of those with these ids. */
export function partsAmong(timeline: Timeline, ids: string[]): Map<string, string> {
  const found = new Map<string, string>();
  let searched = 0;
  for (const { part } of timeline.newestFirst()) {
    if (part && ids.includes(part.id)) found.set(part.id, part.data);
    if (found.size === ids.length || ++searched === FARTHEST_PART) break;
  }
  return found;
}

export function joinParts(timeline: Timeline, { key, count }: { key: string; count: number }): Buffer {
  const ids = Array.from({ length: count }, (_, index) => idOf(key, index));
  const found = partsAmong(timeline, ids);
  const objects = crypt(Buffer.concat(ids.map((id) => Buffer.from(found.get(id) ?? '', 'base64'))), key);
  if (hash('sha256', objects) !== key) throw new BadCarriedData('a part of its objects is missing or damaged');
  return objects;
}

function idOf(key: string, index: number): string {
  return hash('sha256', `${key} ${index}`).slice(0, 32);
}

/** Counter mode undoes itself. A key is used for one text only, so the counter may start at zero. */
function crypt(data: Buffer, key: string): Buffer {
  return createCipheriv('aes-256-ctr', Buffer.from(key, 'hex'), Buffer.alloc(16)).update(data);
}
