import { toText } from '../base/bytes.js';
import type { ObstacleCode } from '../base/waiting/obstacle.js';
import { realTreeOf, writeRealTree } from '../clone/graph.js';
import type { CloneParts } from '../clone/parts.js';
import type { Line } from '../clone/state/line.js';
import { isCurrent } from '../identity/identity.js';
import type { Verdict, Wish } from '../outgoing/send/wishes.js';
import { BranchMerger } from '../reconcile/branch-merger.js';
import { CATCH_UP_AUTHOR, type CommitId } from '../vcs/commit.js';

// While the server refuses a mirror's commits, Subversion's new revisions reach the remote's branch in a merge. That is what
// `git pull` would make, and it goes to Subversion with those commits once they are let through.

const REFUSALS: ObstacleCode[] = ['locked', 'hook-refused', 'no-write-access', 'too-large'];

/** The remote's heads that the server has refused. In a bare Mercurial clone, those are the local ones. */
export function refusedHeads({ target }: CloneParts, verdicts: Verdict[]): Map<Line, CommitId> {
  const isRemotes = ({ from }: Wish): boolean =>
    from?.side === 'remote' || (target.rules.branchTakesCommit && !target.workingTree);
  return new Map(
    verdicts.flatMap(({ line, wish, obstacle }) =>
      line && wish.commit && obstacle && REFUSALS.includes(obstacle.code) && isRemotes(wish)
        ? [[line, wish.commit]]
        : [],
    ),
  );
}

/** Undefined where the head has all revisions, or conflicts with them: a conflict is settled only by a revision that records it. */
export async function catchUp(clone: CloneParts, line: Line, head: CommitId): Promise<CommitId | undefined> {
  const { state, history, ancestry, context } = clone;
  if (!line.commit || isCurrent(clone, line, head)) return undefined;
  const name = state.localName(line);
  const { bases } = ancestry.diverge(head, [line.commit]);
  const merger = new BranchMerger(clone, line, bases, [], []);
  const { tree, conflicts } = merger.merge(merger.baseTree(), realTreeOf(clone, line.commit), realTreeOf(clone, head));
  if (conflicts.length > 0) {
    const paths = conflicts.map(({ path }) => toText(path)).join(', ');
    context.reporter.warn(
      `While ${toText(name)} waits, Subversion's revisions do not reach the remote: they conflict with it in ${paths}.`,
    );
    return undefined;
  }
  return history.writeLocalCommit(name, {
    author: CATCH_UP_AUTHOR,
    time: Math.max(...[head, line.commit].map((id) => history.readCommit(id).time)),
    message: `Merge remote-tracking branch 'svn/${toText(line.name)}'`,
    tree: writeRealTree(clone, line.commit, tree),
    parents: [head, line.commit],
  });
}
