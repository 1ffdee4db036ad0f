import type { Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import type { Line } from '../state/head.js';
import { NEW_DIR } from '../state/nodes.js';
import { copiesWithin, State } from '../state/state.js';
import type { CopySource, Revision } from '../svn/editor.js';
import { formatMergeinfo, parseMergeinfo, type Mergeinfo } from '../svn/mergeinfo.js';
import { destinationsBy } from '../tree/renames.js';
import type { MergedSpan } from './merged-extras.js';

/** Revisions of another branch that a merge brings. */
export interface Merged {
  source: Line;
  first: Revision;
  last: Revision;
  /** Whether all that the source had before them comes too. */
  isWhole: boolean;
}

/** The svn:mergeinfo that a branch has after such a merge: its own, the sources', and the sources' revisions. */
export function mergeinfoAfter(state: State, line: Line, merged: Merged[]): Bytes {
  const infoAt = (path: Bytes, revision: Revision): Mergeinfo =>
    parseMergeinfo(state.propsAt(path, revision).get('svn:mergeinfo'));
  const info = infoAt(line.path, line.revision);
  for (const { source, first, last, isWhole } of merged) {
    addTo(info, source.path, { first, last, inheritable: true });
    if (!isWhole) continue;
    for (const [path, ranges] of infoAt(source.path, last))
      for (const range of path === line.path ? [] : ranges) addTo(info, path, range);
    const shared = line.copiedFrom?.path === source.path ? line.copiedFrom.revision : 0;
    addTo(info, source.path, { first: Math.min(first, Math.max(source.since, shared + 1)), last, inheritable: true });
  }
  return formatMergeinfo(info);
}

/** A merge's source before and after: from where one branch was copied from the other, or last wholly merged into it. */
export function mergedSpan(state: State, line: Line, { source, first, last, isWhole }: Merged): MergedSpan | undefined {
  const mergedInto = (into: Line, at: Revision, from: Line): CopySource | undefined => {
    const range = parseMergeinfo(state.propsAt(into.path, at).get('svn:mergeinfo')).get(from.path)?.at(0);
    const isFromStart = range && range.first <= Math.max(line.since, source.since) + 1;
    return isFromStart ? { path: from.path, revision: Math.min(range.last, at) } : undefined;
  };
  const shared = [
    source.copiedFrom,
    line.copiedFrom?.path === source.path ? line.copiedFrom : undefined,
    mergedInto(line, line.revision, source),
    mergedInto(source, last, line),
  ].filter((place) => place !== undefined);
  const before = isWhole
    ? shared.sort((a, b) => a.revision - b.revision).at(-1)
    : { path: source.path, revision: first - 1 };
  const [base, now] = [before, { path: source.path, revision: last }].map(
    (place) => place && state.nodes.nodeAt(state.rootAt(place.revision), place.path),
  );
  if (now?.kind !== 'directory') return undefined;
  let destinations: MergedSpan['destinationsOf'] | undefined;
  return {
    base: base?.kind === 'directory' ? base : NEW_DIR,
    source: now,
    destinationsOf: (path) =>
      (destinations ??= destinationsBy(copiesWithin(state.copiesAfter(line.since), line.path)))(path),
  };
}
