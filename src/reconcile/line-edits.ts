import { diffArrays } from 'diff';
import { distance } from 'fastest-levenshtein';
import type { Bytes } from '../base/bytes.js';

/** A side that changed more lines than this is not merged. The bound is on work, so it is the same on every machine. */
const MOST_CHANGED_LINES = 5000;
/** The bounds on the search for which new line is which old one. */
const MOST_PAIRS = 2500;
const LONGEST_COMPARED = 200;
const ALIKE = 0.5;

/** Lines that take the place of the base's lines from `start` up to `end`. */
export interface Edit {
  start: number;
  end: number;
  lines: Bytes[];
}

/** Undefined if there are too many. */
export function editsBetween(base: Bytes[], side: Bytes[]): Edit[] | undefined {
  // A line that only one version has can match nothing. Leaving those out keeps a large rewrite cheap.
  const shared = (lines: Bytes[], other: Set<Bytes>): number[] =>
    [...lines.keys()].filter((index) => other.has(lines[index]));
  const inBase = shared(base, new Set(side));
  const inSide = shared(side, new Set(base));
  const comparator = (a: number, b: number): boolean => base[a] === side[b];
  const parts = diffArrays(inBase, inSide, { comparator, maxEditLength: MOST_CHANGED_LINES });
  if (!parts) return undefined;
  const edits: Edit[] = [];
  let baseAt = 0;
  let sideAt = 0;
  let baseDone = 0;
  let sideDone = 0;
  const matchAt = (baseLine: number, sideLine: number): void => {
    if (baseLine > baseDone || sideLine > sideDone)
      edits.push({ start: baseDone, end: baseLine, lines: side.slice(sideDone, sideLine) });
    baseDone = baseLine + 1;
    sideDone = sideLine + 1;
  };
  for (const { added, removed, count } of parts) {
    if (added) sideAt += count;
    else if (removed) baseAt += count;
    else for (let index = 0; index < count; index++) matchAt(inBase[baseAt++], inSide[sideAt++]);
  }
  matchAt(base.length, side.length);
  return edits;
}

/** Cuts an edit into one for each line, as far as it can be told which new line stands for which old one. */
export function lineByLine(base: Bytes[], edit: Edit): Edit[] {
  const { start, end, lines } = edit;
  if (lines.length === 0 || lines.length === end - start)
    return base
      .slice(start, end)
      .map((_, at) => ({ start: start + at, end: start + at + 1, lines: lines.slice(at, at + 1) }));
  const pair = (end - start) * lines.length <= MOST_PAIRS ? likeliestPair(base.slice(start, end), lines) : undefined;
  if (!pair) return [edit];
  const at = start + pair.old;
  return [
    ...lineByLine(base, { start, end: at, lines: lines.slice(0, pair.new) }),
    { start: at, end: at + 1, lines: [lines[pair.new]] },
    ...lineByLine(base, { start: at + 1, end, lines: lines.slice(pair.new + 1) }),
  ];
}

function likeliestPair(old: Bytes[], lines: Bytes[]): { old: number; new: number } | undefined {
  let best: { old: number; new: number } | undefined;
  let highest = ALIKE;
  for (const [oldAt, before] of old.entries()) {
    for (const [newAt, after] of lines.entries()) {
      const [a, b] = [before, after].map((line) => line.slice(0, LONGEST_COMPARED));
      const likeness = 1 - distance(a, b) / Math.max(a.length, b.length);
      if (likeness <= highest) continue;
      highest = likeness;
      best = { old: oldAt, new: newAt };
    }
  }
  return best;
}
