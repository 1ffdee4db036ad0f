import type { PushSource } from '../clone/graph.js';
import type { Line } from '../clone/state/line.js';
import { adoptCommit, markInSubversion } from '../clone/state/transitions.js';
import type { CloneParts } from '../clone/parts.js';
import { BRIDGE_AUTHOR, isJoin, type CommitId } from '../vcs/commit.js';

/**
 * Makes a head that other clones have sent an ancestor of its line, so that the branch can fast-forward. Subversion gets
 * nothing. With `history: rebase` the head is left behind instead.
 */
export async function join(workspace: CloneParts, line: Line, { head, side, isDetached }: PushSource): Promise<void> {
  const { state, history, ancestry } = workspace;
  const rebase = await mayRebase(workspace, head);
  const theirs = history.readCommit(head);
  const ours = history.readCommit(line.commit!);
  // Two clones that pull from each other must not answer each join with another.
  if (isJoin(theirs) && theirs.tree === ours.tree && ancestry.reaches([head], ours.id))
    adoptCommit(line, head, line.tree);
  else if (!rebase) {
    const commit = history.writeCommit({
      author: BRIDGE_AUTHOR,
      time: Math.max(ours.time, theirs.time),
      message: 'Join commits that another clone has sent to Subversion',
      tree: ours.tree,
      parents: [ours.id, head],
      line: { kind: line.kind, name: state.localName(line) },
      source: `${state.head.uuid}${line.path && '/'}${line.path}@${line.revision}`,
      copies: () => [],
    });
    adoptCommit(line, commit, line.tree);
  }
  markInSubversion(state.head, line, { commit: head, rebase, fromRemote: side === 'remote', isDetached });
}

/** What a mirror's remote may have is never left behind. */
export async function mayRebase({ settings, history }: CloneParts, commit: CommitId): Promise<boolean> {
  return settings.history === 'rebase' && !settings.target?.remote && history.mayRewrite(commit);
}
