import type { Graph } from '../../clone/graph.js';
import type { Commit, CommitId } from '../../vcs/commit.js';

// The commits that a commit says it takes back.

/** As `git revert` and `hg backout` write it. The second gives only the start of an id. */
const REVERTED = /^This reverts commit ([0-9a-f]{40})\b|^Backed out changeset:? ([0-9a-f]{12,40})\b/gm;

/** Those among its ancestors. `unmapped` are the commits that go to Subversion with it. */
export function revertedBy(graph: Graph, { message, parents }: Commit, unmapped: Set<CommitId>): CommitId[] {
  const named = [...message.matchAll(REVERTED)].flatMap(([, whole, start]) => {
    const id = whole ?? commitStartingWith(graph, start, unmapped);
    return id === undefined ? [] : [id];
  });
  return named.filter((id) => graph.history.hasCommit(id) && graph.ancestry.reaches(parents, id));
}

/** A commit that was merged on its way to Subversion is a parent of its revision's. */
function commitStartingWith({ state, history }: Graph, start: string, unmapped: Set<CommitId>): CommitId | undefined {
  const fits = (id: CommitId): boolean => id.startsWith(start);
  const near = [...unmapped].find(fits);
  if (near) return near;
  for (let index = state.map.count - 1; index >= 0; index--) {
    const { commit } = state.map.at(index);
    const found = [commit, ...(history.hasCommit(commit) ? history.readCommit(commit).parents : [])].find(fits);
    if (found) return found;
  }
  return undefined;
}
