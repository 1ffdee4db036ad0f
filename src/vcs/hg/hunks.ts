// Mercurial's delta format: hunks of start, end, length and new bytes, in the order of the base.
import { toBuffer, uint32, type Bytes } from '../../base/bytes.js';
import { chunksOf, type Content } from '../../base/content/content.js';
import { NEW_BYTES, Patch } from '../../base/content/patch.js';
import type { Derivation } from '../../objects/pack-writer.js';

const HUNK_HEADER = 12;
const MOST_COPIES = 2000;

interface KeptRun {
  /** In the result, and in the base. */
  at: number;
  from: number;
  length: number;
}

/** A text in two parts, and the length of the first part of the text that it replaces. */
export interface Rewrite {
  prefix: Bytes;
  content: Content;
  basePrefix: number;
  /** How the content derives from the base's. Without it, there is no base. */
  from?: Pick<Derivation, 'baseSize' | 'patch'>;
}

export function* hunksOf({ prefix, content, basePrefix, from }: Rewrite): Generator<Buffer> {
  const last = { at: content.size, from: from?.baseSize ?? 0, length: 0 };
  let start = 0;
  let done = 0;
  let lead = prefix;
  for (const kept of [...(from ? inOrder(from.patch) : []), last]) {
    const end = basePrefix + kept.from;
    const length = lead.length + kept.at - done;
    if (end > start || length > 0 || !from) {
      yield Buffer.concat([uint32(start), uint32(end), uint32(length), toBuffer(lead)]);
      yield* chunksOf(content, done, kept.at);
    }
    start = end + kept.length;
    done = kept.at + kept.length;
    lead = '';
  }
}

/** Hunks can only move forwards through the base. Where copies cross, the longer one stays. */
function inOrder({ runs }: Patch): KeptRun[] {
  const copies: KeptRun[] = [];
  for (let run = 0, at = 0; run < runs.length; at += runs[run + 1], run += 2)
    if (runs[run] !== NEW_BYTES) copies.push({ at, from: runs[run], length: runs[run + 1] });
  if (copies.every((copy, index) => index === 0 || copy.from >= copies[index - 1].from + copies[index - 1].length))
    return copies;
  const chosen: KeptRun[] = [];
  for (const { at, from, length } of copies.sort((a, b) => b.length - a.length).slice(0, MOST_COPIES)) {
    const index = chosen.findLastIndex((other) => other.at < at) + 1;
    const start = Math.max(from, index > 0 ? chosen[index - 1].from + chosen[index - 1].length : 0);
    const end = Math.min(from + length, chosen.at(index)?.from ?? Infinity);
    if (end - start > HUNK_HEADER) chosen.splice(index, 0, { at: at + start - from, from: start, length: end - start });
  }
  return chosen;
}

export function applyHunks(base: Buffer, hunks: Buffer): { text: Buffer; patch: Patch } {
  const pieces: Buffer[] = [];
  const patch = new Patch();
  let done = 0;
  for (let at = 0; at < hunks.length;) {
    const [start, end, length] = [0, 4, 8].map((field) => hunks.readUInt32BE(at + field));
    pieces.push(base.subarray(done, start), hunks.subarray((at += HUNK_HEADER), (at += length)));
    patch.copy(done, start - done);
    patch.insert(length);
    done = end;
  }
  patch.copy(done, base.length - done);
  return { text: Buffer.concat([...pieces, base.subarray(done)]), patch };
}
