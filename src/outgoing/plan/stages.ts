// The order in which branches that were made and merged outside Subversion go there.
import type { Graph } from '../../clone/graph.js';
import { sentHeads } from '../../clone/state/line.js';
import { parentsFirst } from '../../vcs/ancestry.js';
import type { CommitId } from '../../vcs/commit.js';

/** A branch, to be sent as far as a commit. */
export interface Stage<Branch> {
  branch: Branch;
  commit: CommitId;
}

/**
 * Cuts branches into stages, so that each commit is sent on its own branch before another starts from it or merges it.
 * A commit that several branches have among their first parents belongs to the earliest in `heads`.
 */
export function stagesOf<Branch>({ state, ancestry }: Graph, heads: Map<Branch, CommitId>): Stage<Branch>[] {
  const known = state.branches.flatMap(sentHeads);
  const unsent = new Map<CommitId, CommitId[]>();
  const owners = new Map<CommitId, Branch>();
  for (const [branch, head] of heads) {
    for (const [id, parents] of ancestry.onlyIn(head, known)) unsent.set(id, parents);
    known.push(head);
    for (let id = head; unsent.has(id) && !owners.has(id); id = unsent.get(id)![0]) owners.set(id, branch);
  }
  const stages: Stage<Branch>[] = [];
  for (const commit of parentsFirst(unsent, [...heads.values()])) {
    const branch = owners.get(commit);
    if (branch === undefined) continue;
    if (stages.at(-1)?.branch === branch) stages.pop();
    stages.push({ branch, commit });
  }
  return stages;
}
