// What a commit brings to a branch, besides its tree.
import type { Merged } from '../commit/merge-record.js';
import type { Line } from '../state/head.js';
import { State } from '../state/state.js';
import type { CommitId } from '../target/target.js';
import { sentHeads } from './push-plan.js';
import { Workspace } from './workspace.js';

export interface Arrivals {
  /** The commits that the branch gains and that stand for no revision. */
  unmapped: Set<CommitId>;
  /** The other branches' revisions that it gains. */
  merged: Merged[];
}

export function arrivalsOf(workspace: Workspace, line: Line, commit: CommitId): Arrivals {
  const { state, ancestry } = workspace;
  const { only } = ancestry.diverge(commit, sentHeads(line));
  const unmapped = new Set<CommitId>();
  const wholly = new Map<Line, Merged>();
  for (const id of only.keys()) {
    const home = state.homeOf(id);
    if (!home) unmapped.add(id);
    else if (isOtherBranch(state, home.line, line)) {
      const { first, last } = wholly.get(home.line) ?? home;
      const range = { first: Math.min(first, home.first), last: Math.max(last, home.last) };
      wholly.set(home.line, { source: home.line, ...range, isWhole: true });
    }
  }
  const picked = only.size > 1 ? sentElsewhere(workspace, line, unmapped) : [];
  const isNew = ({ source, last }: Merged): boolean => last > (wholly.get(source)?.last ?? 0);
  return { unmapped, merged: [...wholly.values(), ...picked.filter(isNew)] };
}

function isOtherBranch(state: State, other: Line, line: Line): boolean {
  return other.kind !== 'tag' && state.presentLine(other.id) !== line;
}

/** The revisions as which commits went to other branches that had moved: each has one as second parent, and its message. */
function sentElsewhere({ state, target }: Workspace, line: Line, commits: Set<CommitId>): Merged[] {
  const starts = [...commits].flatMap((id) => target.readCommit(id).parents).filter((id) => !commits.has(id));
  const since = starts.reduce(
    (oldest, id) => Math.min(oldest, state.birthOf(id)?.revision ?? line.since),
    line.revision,
  );
  const found: Merged[] = [];
  for (const { revision, line: id, commit } of commits.size > 0 ? state.entriesFrom(since) : []) {
    const source = state.head.lines[id];
    if (!isOtherBranch(state, source, line)) continue;
    const { parents, message } = target.readCommit(commit);
    if (!commits.has(parents[1]) || state.birthOf(commit)?.revision !== revision) continue;
    if (message.includes(target.readCommit(parents[1]).message))
      found.push({ source, first: revision, last: revision, isWhole: false });
  }
  return found;
}
