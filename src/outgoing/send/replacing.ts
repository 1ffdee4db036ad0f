// What stands against replacing or deleting a branch or tag.
import type { Graph } from '../../clone/graph.js';
import type { Line } from '../../clone/state/line.js';
import { sentBehind } from '../../identity/identity.js';
import type { Link } from './link.js';
import { foreignRevisionOf } from './ownership.js';
import type { Rejection, Wish } from './wishes.js';

/** Only a replacement asks whose revisions a branch has. */
export async function rejectionOfLoss(link: Link, wish: Wish, line: Line): Promise<Rejection | undefined> {
  const { workspace } = link;
  const isDeletion = wish.commit === undefined;
  if (line.kind === 'trunk') return { code: isDeletion ? 'never-deleted' : 'never-replaced' };
  if (!isDeletion && workspace.rules.target.branchTakesCommit) return { code: 'never-replaced' };
  if (line.kind === 'tag' && !wish.mayReplace) return { code: 'needs-replace' };
  if (!isAsSeen(workspace, wish, line)) return { code: 'stale' };
  const revision = isDeletion || wish.mayReplace ? undefined : await foreignRevisionOf(link, line, wish.pusher);
  return revision === undefined ? undefined : { code: 'needs-replace', revision };
}

/** Whether it has got nothing since the person saw it. */
function isAsSeen(graph: Graph, { seen }: Wish, line: Line): boolean {
  const stored = line.commit && sentBehind(graph, line.commit);
  return seen !== undefined && [line.commit, line.tag, line.tagged, stored].includes(seen);
}
