import type { Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import type { Line } from '../state/head.js';
import { State } from '../state/state.js';
import type { Revision } from '../svn/editor.js';
import { formatMergeinfo, parseMergeinfo, type MergedRange, type Mergeinfo } from '../svn/mergeinfo.js';
import type { CommitId } from '../target/target.js';

type Span = Pick<MergedRange, 'first' | 'last'>;

/** The other branches whose commits are among these, each with the revisions that those stand for. */
export function mergedLines(state: State, line: Line, commits: Iterable<CommitId>): Map<Line, Span> {
  const merged = new Map<Line, Span>();
  for (const commit of commits) {
    const entries = [...state.entriesOf(commit)];
    // Branches and tags that were only copied from the commit have nothing to give.
    const newest = entries.find((entry) => entry.line === entries.at(-1)!.line);
    const source = newest && state.head.lines[newest.line];
    if (!source || state.presentLine(source.id) === line) continue;
    const { first = Infinity, last = 0 } = merged.get(source) ?? {};
    merged.set(source, { first: Math.min(first, entries.at(-1)!.revision), last: Math.max(last, newest.revision) });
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
