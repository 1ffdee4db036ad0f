import type { Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import type { Line } from '../state/head.js';
import { State } from '../state/state.js';
import type { Revision } from '../svn/editor.js';
import { formatMergeinfo, parseMergeinfo, type Mergeinfo } from '../svn/mergeinfo.js';
import type { CommitId } from '../target/target.js';

/** The other branches whose commits are among these, each with the newest revision that they stand for. */
export function mergedLines(state: State, line: Line, commits: Iterable<CommitId>): Map<Line, Revision> {
  const merged = new Map<Line, Revision>();
  for (const commit of commits) {
    const entries = [...state.entriesOf(commit)];
    // Branches and tags that were only copied from the commit have nothing to give.
    const newest = entries.find((entry) => entry.line === entries.at(-1)!.line);
    const source = newest && state.head.lines[newest.line];
    if (source && state.presentLine(source.id) !== line)
      merged.set(source, Math.max(merged.get(source) ?? 0, newest.revision));
  }
  return merged;
}

/** The svn:mergeinfo that a branch has after such a merge: its own, the sources', and the sources' revisions. */
export function mergeinfoAfter(state: State, line: Line, merged: Map<Line, Revision>): Bytes {
  const infoAt = (path: Bytes, revision: Revision): Mergeinfo =>
    parseMergeinfo(state.propsAt(path, revision).get('svn:mergeinfo'));
  const info = infoAt(line.path, line.revision);
  for (const [source, last] of merged) {
    for (const [path, ranges] of infoAt(source.path, last))
      for (const range of path === line.path ? [] : ranges) addTo(info, path, range);
    const shared = line.copiedFrom?.path === source.path ? line.copiedFrom.revision : 0;
    addTo(info, source.path, { first: Math.min(last, Math.max(source.since, shared + 1)), last, inheritable: true });
  }
  return formatMergeinfo(info);
}
