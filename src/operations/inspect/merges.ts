// Which branches were merged, as the svn:mergeinfo of the living branches records it.
import type { Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import type { Revision } from '../../svn/editor.js';
import { MERGEINFO, parseMergeinfo, type Mergeinfo } from '../../svn/mergeinfo.js';
import type { InspectedMerge } from './inspection.js';
import type { LineLife } from './lines.js';
import type { PathHistory } from './path-history.js';
import { shown, type Reader } from './reader.js';

/** For each branch, the one that has most of its changes. Among equals the first in `lives` counts, which is trunk. */
export async function mergesOf(
  lives: LineLife[],
  paths: PathHistory,
  reader: Reader,
): Promise<{ merges: Map<LineLife, InspectedMerge>; gaps: string[] }> {
  const sources = new Map<Bytes, LineLife[]>();
  for (const life of lives) if (life.kind === 'branch') for (const { path } of life.stays) addTo(sources, path, life);
  const targets = sources.size > 0 ? lives.filter(({ kind, deleted }) => kind !== 'tag' && deleted === undefined) : [];
  const merges = new Map<LineLife, InspectedMerge>();
  for (const target of targets.slice(0, reader.mostListings)) {
    const { path } = target.stays[0];
    const info = parseMergeinfo((await reader.listInFull(path, reader.newest)).props.get(MERGEINFO));
    for (const source of new Set([...info.keys()].flatMap((each) => sources.get(each) ?? []))) {
      const best = merges.get(source)?.unmerged ?? Infinity;
      if (source === target || best === 0) continue;
      const { merged, unmerged } = countChanges(source, info, paths);
      if (merged > 0 && unmerged < best) merges.set(source, { into: shown(path), unmerged });
    }
  }
  const gap = `Merges were looked for in ${reader.mostListings} of ${targets.length} branches. Raise --listings.`;
  return { merges, gaps: targets.length > reader.mostListings ? [gap] : [] };
}

function countChanges({ stays }: LineLife, info: Mergeinfo, paths: PathHistory): { merged: number; unmerged: number } {
  const counts = { merged: 0, unmerged: 0 };
  for (const { path, first, last } of stays) {
    const ranges = info.get(path) ?? [];
    const isListed = (revision: Revision): boolean =>
      ranges.some((range) => range.first <= revision && revision <= range.last);
    for (const revision of paths.changesIn(path, first + 1, last)) counts[isListed(revision) ? 'merged' : 'unmerged']++;
  }
  return counts;
}
