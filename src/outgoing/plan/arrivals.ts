// What a commit brings to a branch, besides its tree.
import type { Graph } from '../../clone/graph.js';
import { type Line, sentHeads } from '../../clone/state/line.js';
import type { State } from '../../clone/state/state.js';
import { type HoldingRevision, revisionsHolding, sentAfterMove, withoutTwins } from '../../identity/identity.js';
import type { Revision } from '../../svn/editor.js';
import type { CommitId } from '../../vcs/commit.js';
import type { Merged } from '../revision/merged-span.js';
import { revertedBy } from './reverts.js';

export interface Arrivals {
  /** The commits that the branch gains and that stand for no revision. */
  unmapped: Set<CommitId>;
  /** The other branches' revisions that it gains: whole merges, and then single revisions, oldest first. */
  merged: Merged[];
  /** The revisions that it takes back, on this branch or another, newest first. */
  reverted: HoldingRevision[];
  /** The revisions of which it gains some commits and not all. */
  partlyPicked: Revision[];
}

export function arrivalsOf(graph: Graph, line: Line, commit: CommitId): Arrivals {
  const { state, ancestry } = graph;
  const plain = ancestry.diverge(commit, sentHeads(line));
  const { only } = plain.only.size > 1 ? withoutTwins(graph, line, commit, plain) : plain;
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
  const isNew = ({ source, revision }: HoldingRevision): boolean =>
    isOtherBranch(state, source, line) && revision > (wholly.get(source)?.last ?? 0);
  const { kept, reverted } = withoutReverted(graph, unmapped);
  const picked = new Set(kept.flatMap((id) => graph.history.readCommit(id).pickedFrom));
  const picks = revisionsHolding(graph, [...picked]).filter(isNew);
  const isComplete = ({ commits }: HoldingRevision): boolean => commits.every((id) => picked.has(id) || only.has(id));
  const singles = [
    ...(only.size > 1 ? sentAfterMove(graph, unmapped).filter(isNew) : []),
    ...withoutOriginals(graph, picks.filter(isComplete)),
  ];
  return {
    unmapped,
    merged: [...wholly.values(), ...asMerged(singles)],
    reverted: revisionsReverted(graph, reverted),
    partlyPicked: [...new Set(picks.filter((pick) => !isComplete(pick)).map(({ revision }) => revision))],
  };
}

/** Of commits that are given newest first: those that no later one takes back, and the older commits that those do. */
function withoutReverted(graph: Graph, commits: Set<CommitId>): { kept: CommitId[]; reverted: CommitId[] } {
  const reverted = new Set<CommitId>();
  const kept: CommitId[] = [];
  for (const id of commits) {
    if (reverted.delete(id)) continue;
    kept.push(id);
    for (const older of revertedBy(graph, graph.history.readCommit(id), commits)) reverted.add(older);
  }
  return { kept, reverted: [...reverted] };
}

/** Where a commit is only a part of its revision, only what it was picked from is taken back. */
function revisionsReverted(graph: Graph, reverted: CommitId[]): HoldingRevision[] {
  const { history } = graph;
  const isWhole = ({ commit, commits }: HoldingRevision): boolean =>
    history.readCommit(commit).parents.length > 1 || commits.every((id) => reverted.includes(id));
  const whole = revisionsHolding(graph, reverted).filter(isWhole);
  const parts = reverted.filter((id) => !whole.some(({ commit }) => commit === id));
  const picks = revisionsHolding(
    graph,
    parts.flatMap((id) => history.readCommit(id).pickedFrom),
  );
  return [...whole, ...picks].sort((a, b) => b.revision - a.revision);
}

function isOtherBranch(state: State, other: Line, line: Line): boolean {
  return other.kind !== 'tag' && state.presentLine(other.id) !== line;
}

/** A pick of a pick names both. The later one's revision brings the record of the earlier with it. */
function withoutOriginals({ history }: Graph, picks: HoldingRevision[]): HoldingRevision[] {
  const isPickOf = (later: HoldingRevision, earlier: HoldingRevision): boolean =>
    later.revision > earlier.revision &&
    history.hasCommit(later.commit) &&
    history.readCommit(later.commit).pickedFrom.includes(earlier.commit);
  return picks.filter((pick) => !picks.some((other) => isPickOf(other, pick)));
}

function asMerged(revisions: HoldingRevision[]): Merged[] {
  return [...new Map(revisions.map((each) => [`${each.source.id}@${each.revision}`, each])).values()]
    .sort((a, b) => a.revision - b.revision)
    .map(({ source, revision }) => ({ source, first: revision, last: revision, isWhole: false }));
}
