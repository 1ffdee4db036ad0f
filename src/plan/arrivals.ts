// What a commit brings to a branch, besides its tree.
import type { Merged } from '../commit/merge-record.js';
import { sentHeads, type Line } from '../state/head.js';
import { State } from '../state/state.js';
import type { CommitId } from '../target/commit.js';
import type { Graph } from './graph.js';

export interface Arrivals {
  /** The commits that the branch gains and that stand for no revision. */
  unmapped: Set<CommitId>;
  /** The other branches' revisions that it gains. */
  merged: Merged[];
}

export function arrivalsOf(graph: Graph, line: Line, commit: CommitId): Arrivals {
  const { state, ancestry } = graph;
  const { only } = ancestry.diverge(commit, sentHeads(line));
  const unmapped = new Set<CommitId>();
  const wholly = new Map<Line, Merged>();
  for (const id of only.keys()) {
    const span = state.spanOf(id);
    if (!span) unmapped.add(id);
    else if (isOtherBranch(state, span.line, line)) {
      const { first, last } = wholly.get(span.line) ?? span;
      const range = { first: Math.min(first, span.first), last: Math.max(last, span.last) };
      wholly.set(span.line, { source: span.line, ...range, isWhole: true });
    }
  }
  const picked = only.size > 1 ? sentElsewhere(graph, line, unmapped) : [];
  const isNew = ({ source, last }: Merged): boolean => last > (wholly.get(source)?.last ?? 0);
  return { unmapped, merged: [...wholly.values(), ...picked.filter(isNew)] };
}

function isOtherBranch(state: State, other: Line, line: Line): boolean {
  return other.kind !== 'tag' && state.presentLine(other.id) !== line;
}

/** The revisions as which commits went to other branches that had moved: each has one as second parent, and its message. */
function sentElsewhere({ state, history }: Graph, line: Line, commits: Set<CommitId>): Merged[] {
  const starts = [...commits].flatMap((id) => history.readCommit(id).parents).filter((id) => !commits.has(id));
  const since = starts.reduce(
    (oldest, id) => Math.min(oldest, state.birthOf(id)?.revision ?? line.since),
    line.revision,
  );
  const found: Merged[] = [];
  for (const { revision, line: id, commit } of commits.size > 0 ? state.entriesFrom(since) : []) {
    const source = state.head.lines[id];
    if (!isOtherBranch(state, source, line)) continue;
    const { parents, message } = history.readCommit(commit);
    if (!commits.has(parents[1]) || state.birthOf(commit)?.revision !== revision) continue;
    if (message.includes(history.readCommit(parents[1]).message))
      found.push({ source, first: revision, last: revision, isWhole: false });
  }
  return found;
}
