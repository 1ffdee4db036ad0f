// A bridge's revision may merge a branch up to some point, and single later revisions of it besides. Its commit in
// another clone then has no parent for that merge, and only svn:mergeinfo tells of it.
import type { Line } from '../clone/state/line.js';
import type { State } from '../clone/state/state.js';
import type { Revision } from '../svn/editor.js';
import { gained, parseMergeinfo, without, type Mergeinfo } from '../svn/mergeinfo.js';
import type { CommitId } from '../vcs/commit.js';
import type { CommonGraph } from './common-graph.js';

/** The commits of other branches that a revision merged with all their past, and that its own commit does not reach. */
export function recordedMerges(
  common: CommonGraph,
  { line, revision, commit }: { line: Line; revision: Revision; commit: CommitId },
): CommitId[] {
  const { state } = common.graph;
  if (!state.sentStampOf(revision)) return [];
  const [before, after] = [revision - 1, revision].map((at) => mergeinfoOf(state, line, at));
  if (before === after) return [];
  const added = gained(parseMergeinfo(before), parseMergeinfo(after));
  const takenBack = without(added, parseMergeinfo(mergeinfoOf(state, line, line.revision)));
  const merged = without(added, takenBack);
  const isWhole = (tip: CommitId): boolean => {
    const { only } = common.diverge(tip, [commit]);
    return only.size > 0 && [...only.keys()].every((id) => isCovered(state, merged, id));
  };
  return [...merged].flatMap(([path, [{ last }]]) => {
    const source = last < revision ? state.nodeAt(path, last) : undefined;
    return source?.kind === 'directory' && source.commit && isWhole(source.commit) ? [source.commit] : [];
  });
}

function mergeinfoOf(state: State, { path }: Line, revision: Revision): string | undefined {
  const node = state.nodeAt(path, revision);
  return node && state.nodes.props(node).get('svn:mergeinfo');
}

/** A commit that stands for no revision is part of one that descends from it. */
function isCovered(state: State, merged: Mergeinfo, id: CommitId): boolean {
  const birth = state.birthOf(id);
  if (!birth) return true;
  const ranges = merged.get(state.head.lines[birth.line].path) ?? [];
  return ranges.some(
    ({ first, last, inheritable }) => inheritable && first <= birth.revision && birth.revision <= last,
  );
}
