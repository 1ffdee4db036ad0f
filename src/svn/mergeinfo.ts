import { type Bytes, compareBytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import { cleanPath, joinPath } from '../base/paths.js';
import type { Revision } from './editor.js';

export const MERGEINFO = 'svn:mergeinfo';

/** Revisions from `first` to `last`, both included. One that is not inheritable was merged into the directory alone. */
export interface MergedRange {
  first: Revision;
  last: Revision;
  inheritable: boolean;
}

/** Ranges by the path that they were merged from. */
export type Mergeinfo = Map<Bytes, MergedRange[]>;

/** Reads svn:mergeinfo. Old repositories hold junk, such as r0 and reversed ranges, which is passed over. */
export function parseMergeinfo(value: Bytes | undefined): Mergeinfo {
  const info: Mergeinfo = new Map();
  for (const line of (value ?? '').split(/[\r\n]+/)) {
    const colon = line.lastIndexOf(':');
    for (const item of colon < 0 ? [] : line.slice(colon + 1).split(',')) {
      const range = /^\s*(\d{1,10})(?:-(\d{1,10}))?(\*?)\s*$/.exec(item);
      const first = Math.max(1, Number(range?.[1]));
      const last = Number(range?.[2] ?? range?.[1]);
      if (first <= last) addTo(info, cleanPath(line.slice(0, colon)), { first, last, inheritable: range![3] === '' });
    }
  }
  for (const [path, ranges] of info) info.set(path, tidy(ranges));
  return info;
}

export function formatMergeinfo(info: Mergeinfo): Bytes {
  const text = ({ first, last, inheritable }: MergedRange): string =>
    `${first}${last > first ? `-${last}` : ''}${inheritable ? '' : '*'}`;
  return [...info]
    .sort(([a], [b]) => compareBytes(a.replaceAll('/', '\0'), b.replaceAll('/', '\0')))
    .map(([path, ranges]) => `/${path}:${tidy(ranges).map(text).join(',')}`)
    .join('\n');
}

export function union(...all: Mergeinfo[]): Mergeinfo {
  const joint: Mergeinfo = new Map();
  for (const [path, ranges] of all.flatMap((info) => [...info]))
    joint.set(path, [...(joint.get(path) ?? []), ...ranges]);
  return mapRanges(joint, tidy);
}

/** Takes out the revisions that `other` lists, whether they are inheritable or not. */
export function without(info: Mergeinfo, other: Mergeinfo): Mergeinfo {
  return mapRanges(info, (ranges, path) => outside(ranges, joined([...(other.get(path) ?? [])])));
}

/** What `after` lists and `before` does not, or only for the directory alone. */
export function gained(before: Mergeinfo, after: Mergeinfo): Mergeinfo {
  return union(without(after, before), without(inheritedBy('', after), inheritedBy('', before)));
}

/** What a node with no mergeinfo of its own gets from a directory, which is `below` above it. */
export function inheritedBy(below: Bytes, info: Mergeinfo): Mergeinfo {
  const passed = mapRanges(info, (ranges) => ranges.filter(({ inheritable }) => inheritable));
  return new Map([...passed].map(([path, ranges]) => [joinPath(path, below), ranges]));
}

/** Leaves out the paths that end up with no range. */
function mapRanges(info: Mergeinfo, change: (ranges: MergedRange[], path: Bytes) => MergedRange[]): Mergeinfo {
  const changed = [...info].map(([path, ranges]) => [path, change(ranges, path)] as const);
  return new Map(changed.filter(([, ranges]) => ranges.length > 0));
}

/** Sorts and joins ranges. Where the two kinds overlap, the inheritable one counts. */
function tidy(ranges: MergedRange[]): MergedRange[] {
  const [whole, partial] = [true, false].map((kind) => joined(ranges.filter((range) => range.inheritable === kind)));
  return [...whole, ...outside(partial, whole)].sort((a, b) => a.first - b.first);
}

/** The parts of ranges that lie in none of `others`, which are sorted and joined. */
function outside(ranges: MergedRange[], others: MergedRange[]): MergedRange[] {
  const parts = ranges.flatMap((range) => {
    const holes = others.filter(({ first, last }) => last >= range.first && first <= range.last);
    const starts = [range.first, ...holes.map(({ last }) => last + 1)];
    return starts.map((first, index) => ({ ...range, first, last: (holes.at(index)?.first ?? range.last + 1) - 1 }));
  });
  return parts.filter(({ first, last }) => first <= last);
}

function joined(ranges: MergedRange[]): MergedRange[] {
  const result: MergedRange[] = [];
  for (const range of ranges.sort((a, b) => a.first - b.first)) {
    const before = result.at(-1);
    if (before && range.first <= before.last + 1) before.last = Math.max(before.last, range.last);
    else result.push({ ...range });
  }
  return result;
}
