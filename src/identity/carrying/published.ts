// Which commits every clone with the same settings has. Only those may be built on without being carried.
import type { Graph } from '../../clone/graph.js';
import type { Line } from '../../clone/state/line.js';
import type { State } from '../../clone/state/state.js';
import { parentsFirst } from '../../vcs/ancestry.js';
import type { CommitId } from '../../vcs/commit.js';

/** The commit for a line's newest revision. The line's own may be a join, which no other clone has. */
export function sharedCommit(line: Line): CommitId | undefined {
  return line.join?.over ?? line.commit;
}

function sharedTips({ branches }: State): CommitId[] {
  return branches.flatMap((line) => (line.alive && sharedCommit(line)) || []);
}

/** `beside` are mapped commits whose ancestors count too, though their branches may be gone. */
export function isPublished({ state, history, ancestry }: Graph, id: CommitId, beside: CommitId[]): boolean {
  return history.hasCommit(id) && (!!state.birthOf(id) || ancestry.reaches([...beside, ...sharedTips(state)], id));
}

/** The commits that a head has and that are not published, parents first. `base` is a mapped commit that it may have. */
export function unpublished({ state, ancestry }: Graph, head: CommitId, base: CommitId | undefined): CommitId[] {
  const beyond = ancestry.onlyIn(head, base ? [base] : []);
  const isSuccessor = beyond.size === 1 && !state.birthOf(head);
  const mapped = [...beyond.keys()].filter((id) => state.birthOf(id));
  const only = isSuccessor ? beyond : ancestry.onlyIn(head, [...(base ? [base] : []), ...mapped, ...sharedTips(state)]);
  return only.has(head) ? [...parentsFirst(only, [head])] : [];
}
