import { copyBytes } from '../../base/bytes.js';
import { malformed } from '../errors.js';

const SHORTEST_MATCH = 4;

/** Expands one raw LZ4 block, which must give exactly `size` bytes. */
export function expandLz4(block: Buffer, size: number): Buffer {
  const result = Buffer.allocUnsafe(size);
  let at = 0;
  let filled = 0;
  const lengthFrom = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more && at < block.length; more = block[at++] === 255) length += block[at];
    return length;
  };
  for (;;) {
    const token = block[at++];
    const literals = lengthFrom(token >> 4);
    if (at + literals > block.length || filled + literals > size) break;
    copyBytes(block, at, result, filled, literals);
    filled += literals;
    at += literals;
    if (at === block.length && filled === size) return result;
    if (at + 2 > block.length) break;
    const distance = block[at++] | (block[at++] << 8);
    const end = filled + lengthFrom(token & 15) + SHORTEST_MATCH;
    if (distance === 0 || distance > filled || end > size) break;
    for (; filled < end; filled++) result[filled] = result[filled - distance];
  }
  throw malformed('A delta contains invalid LZ4 data');
}
