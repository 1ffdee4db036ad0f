import { compareBytes, type Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import { cleanPath } from '../base/paths.js';
import type { Revision } from './editor.js';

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

/** Sorts and joins ranges. Where the two kinds overlap, the inheritable one counts. */
function tidy(ranges: MergedRange[]): MergedRange[] {
  const [whole, partial] = [true, false].map((kind) => joined(ranges.filter((range) => range.inheritable === kind)));
  const rest = partial.flatMap((range) => {
    const holes = whole.filter(({ first, last }) => last >= range.first && first <= range.last);
    const starts = [range.first, ...holes.map(({ last }) => last + 1)];
    return starts.map((first, index) => ({ ...range, first, last: (holes.at(index)?.first ?? range.last + 1) - 1 }));
  });
  return [...whole, ...rest.filter(({ first, last }) => first <= last)].sort((a, b) => a.first - b.first);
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
