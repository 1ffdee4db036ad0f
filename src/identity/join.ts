// A head whose commits Subversion has under other ids cannot fast-forward to its branch's commit. A join, which is a merge
// that changes nothing, lets it. Revisions never build on a join, so that the clone keeps the ids that others have. The
// join is made again on top of them, until a push carries it to everyone.
import type { PushSource } from '../clone/graph.js';
import type { CloneParts } from '../clone/parts.js';
import type { Line } from '../clone/state/line.js';
import { forgetJoin, markInSubversion, markJoined } from '../clone/state/transitions.js';
import { BRIDGE_AUTHOR, isJoin, type CommitId } from '../vcs/commit.js';

/** With `history: rebase` the head is left behind instead. */
export async function join(clone: CloneParts, line: Line, { head, side, isDetached }: PushSource): Promise<void> {
  const { state, history, ancestry } = clone;
  const rebase = await mayRebase(clone, head);
  const theirs = history.readCommit(head);
  const ours = line.commit ?? head;
  // Two clones that pull from each other must not answer each join with another.
  if (isJoin(theirs) && theirs.tree === history.readCommit(ours).tree && ancestry.reaches([head], ours))
    markJoined(line, head, head);
  else if (!rebase) writeJoin(clone, line, ours, head);
  markInSubversion(state.head, line, { commit: head, rebase, fromRemote: side === 'remote', isDetached });
}

/** Makes a lost commit an ancestor without its changes, so that every branch that has it can fast-forward. */
export function joinWithout(clone: CloneParts, line: Line, first: CommitId, lost: CommitId): void {
  writeJoin(clone, line, first, lost, 'Join the commits that Subversion lost in a restore, without their changes');
}

/** Puts the joins back that revisions have passed by. */
export function rejoinAll(clone: CloneParts): void {
  for (const line of clone.state.head.lines) {
    const { join: joined, commit } = line;
    if (!joined || !commit || commit === joined.commit) continue;
    if (!line.alive || clone.ancestry.reaches([commit], joined.commit)) forgetJoin(line);
    else writeJoin(clone, line, commit, joined.commit);
  }
}

/** What a mirror's remote may have is never left behind. */
export async function mayRebase({ settings, history }: CloneParts, commit: CommitId): Promise<boolean> {
  return settings.history === 'rebase' && !settings.target?.remote && history.mayRewrite(commit);
}

function writeJoin(
  { state, history }: CloneParts,
  line: Line,
  first: CommitId,
  second: CommitId,
  message = 'Join commits that another clone has sent to Subversion',
): void {
  const [ours, theirs] = [first, second].map((id) => history.readCommit(id));
  const commit = history.writeCommit({
    author: BRIDGE_AUTHOR,
    time: Math.max(ours.time, theirs.time),
    message,
    tree: ours.tree,
    parents: [first, second],
    line: { kind: line.kind, name: state.localName(line) },
    source: `${state.head.uuid}${line.path && '/'}${line.path}@${line.revision}`,
    copies: () => [],
  });
  markJoined(line, commit, commit);
}
