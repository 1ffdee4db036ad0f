import { diffArrays } from 'diff';
import { fromBuffer, toBuffer, type Bytes } from '../base/bytes.js';
import { looksBinary, MEMORY_LIMIT, readAll, type Content } from '../base/content.js';
import type { Sides } from './sides.js';

/** A side that changed more lines than this is not merged. The bound is on work, so it is the same on every machine. */
const MOST_CHANGED_LINES = 5000;

/** Lines that take the place of the base's lines from `start` up to `end`. */
interface Hunk {
  start: number;
  end: number;
  lines: Bytes[];
}

/**
 * Merges two edits of a text, line by line and byte for byte. Gives undefined if they overlap or touch without being
 * the same, or if a version is binary or too large.
 */
export function mergeText(sides: Sides<Content>): Buffer | undefined {
  const contents = [sides.base, sides.svn, sides.local];
  if (contents.some((content) => content.size > MEMORY_LIMIT || looksBinary(content))) return undefined;
  const [base, svn, local] = contents.map((content) => fromBuffer(readAll(content)).match(/[^\n]*\n|[^\n]+/g) ?? []);
  const svnHunks = hunksBetween(base, svn);
  const localHunks = hunksBetween(base, local);
  if (!svnHunks || !localHunks) return undefined;
  let merged = '';
  let previous: Hunk | undefined;
  for (const hunk of [...svnHunks, ...localHunks].sort((a, b) => a.start - b.start)) {
    if (previous && hunk.start <= previous.end) {
      if (hunk.start === previous.start && hunk.end === previous.end && hunk.lines.join('') === previous.lines.join(''))
        continue;
      return undefined;
    }
    merged += base.slice(previous?.end, hunk.start).join('') + hunk.lines.join('');
    previous = hunk;
  }
  return toBuffer(merged + base.slice(previous?.end).join(''));
}

function hunksBetween(base: Bytes[], side: Bytes[]): Hunk[] | undefined {
  // A line that only one version has can match nothing. Leaving those out keeps a large rewrite cheap.
  const shared = (lines: Bytes[], other: Set<Bytes>): number[] =>
    [...lines.keys()].filter((index) => other.has(lines[index]));
  const inBase = shared(base, new Set(side));
  const inSide = shared(side, new Set(base));
  const comparator = (a: number, b: number): boolean => base[a] === side[b];
  const parts = diffArrays(inBase, inSide, { comparator, maxEditLength: MOST_CHANGED_LINES });
  if (!parts) return undefined;
  const hunks: Hunk[] = [];
  let baseAt = 0;
  let sideAt = 0;
  let baseDone = 0;
  let sideDone = 0;
  const matchAt = (baseLine: number, sideLine: number): void => {
    if (baseLine > baseDone || sideLine > sideDone)
      hunks.push({ start: baseDone, end: baseLine, lines: side.slice(sideDone, sideLine) });
    baseDone = baseLine + 1;
    sideDone = sideLine + 1;
  };
  for (const { added, removed, count } of parts) {
    if (added) sideAt += count;
    else if (removed) baseAt += count;
    else for (let index = 0; index < count; index++) matchAt(inBase[baseAt++], inSide[sideAt++]);
  }
  matchAt(base.length, side.length);
  return hunks;
}
