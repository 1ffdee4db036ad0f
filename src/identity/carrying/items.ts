// The form in which a revision carries objects: a list of items, each a line `KIND ARGUMENT SIZE` and that many bytes.
//
// - `known`: an object that every clone has. The argument is a commit, or `-` for the revision's tree; the bytes are a path.
// - `blob`, `tree`: the argument is the number of the item that the bytes are a Git delta from, or `-` if they are whole.
// - `lfs`: the contents behind a pointer.
// - `commit`, `tag`: as `History` exports them.
//
// No item names a tree or blob by its id. So none can make a clone use an object that it only happens to have.

import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { BadCarriedData } from '../../vcs/receiver.js';

export const NONE = '-';
/** For the items of one revision, before compression. */
export const MOST_CARRIED_BYTES = 64 * 2 ** 20;

const KINDS = ['known', 'blob', 'tree', 'lfs', 'commit', 'tag'] as const;

export interface CarriedItem {
  kind: (typeof KINDS)[number];
  argument: string;
  data: Buffer;
}

export function encodeItems(items: CarriedItem[]): Buffer {
  const pieces = items.flatMap(({ kind, argument, data }) => [
    Buffer.from(`${kind} ${argument} ${data.length}\n`),
    data,
  ]);
  return deflateRawSync(Buffer.concat(pieces));
}

export function* decodeItems(packed: Buffer): Generator<CarriedItem> {
  const all = inflated(packed, 2 * MOST_CARRIED_BYTES);
  if (!all) throw new BadCarriedData('its objects cannot be unpacked');
  for (let at = 0; at < all.length;) {
    const [line = '', name, argument, size] =
      /^(\w+) ([-\w]+) (\d{1,9})\n/.exec(all.toString('latin1', at, at + 64)) ?? [];
    const kind = KINDS.find((each) => each === name);
    const start = at + line.length;
    at = start + Number(size);
    if (!kind || at > all.length) throw new BadCarriedData('its objects are malformed');
    yield { kind, argument, data: all.subarray(start, at) };
  }
}

/** Undefined for what is damaged, or larger than `most`. */
export function inflated(packed: Buffer, most: number): Buffer | undefined {
  try {
    return inflateRawSync(packed, { maxOutputLength: most });
  } catch {
    return undefined;
  }
}
