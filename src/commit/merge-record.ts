import type { Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import type { Line } from '../state/head.js';
import { NEW_DIR } from '../state/nodes.js';
import { State } from '../state/state.js';
import type { CopySource, Revision } from '../svn/editor.js';
import { formatMergeinfo, parseMergeinfo, type MergedRange, type Mergeinfo } from '../svn/mergeinfo.js';
import type { CommitId } from '../target/target.js';
import type { MergedSpan } from './merged-extras.js';

type Span = Pick<MergedRange, 'first' | 'last'>;

/** The other branches whose commits are among these, each with the revisions that those stand for. */
export function mergedLines(state: State, line: Line, commits: Iterable<CommitId>): Map<Line, Span> {
  const merged = new Map<Line, Span>();
  for (const commit of commits) {
    const home = state.homeOf(commit);
    if (!home || home.line.kind === 'tag' || state.presentLine(home.line.id) === line) continue;
    const { first = Infinity, last = 0 } = merged.get(home.line) ?? {};
    merged.set(home.line, { first: Math.min(first, home.first), last: Math.max(last, home.last) });
  }
  return merged;
}

/** The svn:mergeinfo that a branch has after such a merge: its own, the sources', and the sources' revisions. */
export function mergeinfoAfter(state: State, line: Line, merged: Map<Line, Span>): Bytes {
  const infoAt = (path: Bytes, revision: Revision): Mergeinfo =>
    parseMergeinfo(state.propsAt(path, revision).get('svn:mergeinfo'));
  const info = infoAt(line.path, line.revision);
  for (const [source, { first, last }] of merged) {
    for (const [path, ranges] of infoAt(source.path, last))
      for (const range of path === line.path ? [] : ranges) addTo(info, path, range);
    const shared = line.copiedFrom?.path === source.path ? line.copiedFrom.revision : 0;
    addTo(info, source.path, { first: Math.min(first, Math.max(source.since, shared + 1)), last, inheritable: true });
  }
  return formatMergeinfo(info);
}

/** A merge's source, and the newest state that it shares with the target: where one was copied or last wholly merged. */
export function mergedSpan(state: State, line: Line, source: Line, last: Revision): MergedSpan | undefined {
  const mergedInto = (into: Line, at: Revision, from: Line): CopySource | undefined => {
    const range = parseMergeinfo(state.propsAt(into.path, at).get('svn:mergeinfo')).get(from.path)?.at(0);
    const isWhole = range && range.first <= Math.max(line.since, source.since) + 1;
    return isWhole ? { path: from.path, revision: Math.min(range.last, at) } : undefined;
  };
  const shared = [
    source.copiedFrom,
    line.copiedFrom?.path === source.path ? line.copiedFrom : undefined,
    mergedInto(line, line.revision, source),
    mergedInto(source, last, line),
  ].filter((place) => place !== undefined);
  const [base, now] = [
    shared.sort((a, b) => a.revision - b.revision).at(-1) ?? { path: source.path, revision: source.since - 1 },
    { path: source.path, revision: last },
  ].map(({ path, revision }) => state.nodes.nodeAt(state.rootAt(revision), path));
  return now?.kind === 'directory' ? { base: base?.kind === 'directory' ? base : NEW_DIR, source: now } : undefined;
}
