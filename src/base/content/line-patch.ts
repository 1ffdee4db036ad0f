// How a long list with one item on each line, such as svn:mergeinfo, comes from an earlier one.
import type { Bytes } from '../bytes.js';

/** New text, or the start and end of a stretch of the earlier text. Each piece is whole lines. */
export type LinePatch = (Bytes | [number, number])[];

/** How far the earlier text is searched for the line with which the new one goes on. */
const LOOK_AHEAD = 4096;
const BLOCK = 512;

/** Takes time in step with the texts' lengths. It finds the most where lines keep their order. */
export function linePatch(before: Bytes, after: Bytes): LinePatch {
  const patch: LinePatch = [];
  for (let from = 0, at = 0; at < after.length;) {
    const length = sharedLines(before, from, after, at);
    if (length > 0) {
      patch.push([from, (from += length)]);
      at += length;
      continue;
    }
    const line = after.slice(at, after.indexOf('\n', at) + 1 || after.length);
    const found = line.endsWith('\n') ? before.slice(from, from + LOOK_AHEAD).indexOf(`\n${line}`) : -1;
    if (found >= 0) {
      from += found + 1;
      continue;
    }
    const last = patch.at(-1);
    if (typeof last === 'string') patch[patch.length - 1] = last + line;
    else patch.push(line);
    at += line.length;
    // A line that was changed has the same text up to a colon or a space.
    if (before.startsWith(/^[^: ]*./s.exec(line)![0], from)) from = before.indexOf('\n', from) + 1 || before.length;
  }
  return patch;
}

export function applyLinePatch(before: Bytes, patch: LinePatch): Bytes {
  return patch.map((piece) => (typeof piece === 'string' ? piece : before.slice(...piece))).join('');
}

/** The length of the whole lines that two texts share from these places on. */
function sharedLines(one: Bytes, first: number, other: Bytes, start: number): number {
  const most = Math.min(one.length - first, other.length - start);
  let length = 0;
  const isBlockSame = (): boolean =>
    one.slice(first + length, first + length + BLOCK) === other.slice(start + length, start + length + BLOCK);
  while (length + BLOCK <= most && isBlockSame()) length += BLOCK;
  while (length < most && one.charCodeAt(first + length) === other.charCodeAt(start + length)) length++;
  if (length === 0 || (first + length === one.length && start + length === other.length)) return length;
  return Math.max(0, other.lastIndexOf('\n', start + length - 1) + 1 - start);
}
