// What a head has that Subversion's branch lacks.
import type { Bytes } from '../base/bytes.js';
import { isWithin } from '../base/paths.js';
import { realTreeOf, type Graph, type PushSource } from '../clone/graph.js';
import type { Conflict } from '../clone/state/conflict-record.js';
import { isFromEarlierLife, type Line, type SvnLine } from '../clone/state/line.js';
import { diffTrees, isSame, nodeAt } from '../objects/trees/tree.js';
import { BranchMerger } from '../reconcile/branch-merger.js';
import type { Reconciled } from '../reconcile/reconcile.js';
import type { Divergence } from '../vcs/ancestry.js';
import type { CommitId } from '../vcs/commit.js';
import { recognise, type Recognition } from './recognition.js';

export interface Unsent extends Recognition {
  /** A commit that is in Subversion, and that the head has amended or dropped. */
  rewritten?: CommitId;
}

/** `plain` is how the head stands to the line's commits by their ids alone. */
export function unsentOn(graph: Graph, line: Line, source: PushSource, plain: Divergence): Unsent {
  const withRewrite = (found: Recognition): Unsent => ({
    ...found,
    rewritten: isBehind(line, found) ? rewrittenBy(graph, line, source, found) : undefined,
  });
  const exact = withRewrite(recognise(graph, line, source.head, plain, { copies: false }));
  // To rewrite what was sent leaves copies too, and may have dropped commits between them.
  const mayHaveCopies = exact.only.size > 0 && isBehind(line, exact) && !exact.rewritten;
  const found = mayHaveCopies ? withRewrite(recognise(graph, line, source.head, plain, { copies: true })) : exact;
  if (!found.guess) return found;
  const proven = recognise(graph, line, source.head, plain, { copies: mayHaveCopies, needsProof: true });
  return isHarmless(graph, line, source.head, found, proven) ? found : { ...proven, doubtful: found.guess };
}

/**
 * A likeness may spare sending a commit twice, and must never undo or drop a change. So Subversion must end with the same
 * files as without it. Where there would be a conflict without it, Subversion's own version must stay.
 */
function isHarmless(graph: Graph, line: Line, head: CommitId, guessed: Recognition, proven: Recognition): boolean {
  const svn = realTreeOf(graph, line.commit);
  const resultOf = ({ only, bases, common }: Recognition): Reconciled => {
    const merger = new BranchMerger(common.graph, line, bases, [], []);
    return only.size === 0
      ? { tree: svn, conflicts: [] }
      : merger.merge(merger.baseTree(), svn, realTreeOf(graph, head));
  };
  const [withGuess, without] = [guessed, proven].map(resultOf);
  const isNew = ({ path }: Conflict): boolean => !withGuess.conflicts.some((other) => other.path === path);
  const spared = without.conflicts.filter(isNew);
  const isSpared = (path: Bytes): boolean =>
    spared.some((each) => isWithin(path, each.path) || isWithin(path, each.found));
  return (
    spared.every(({ path }) => isSame(nodeAt(withGuess.tree, path), nodeAt(svn, path))) &&
    [...diffTrees(withGuess.tree, without.tree)].every(({ path }) => isSpared(path))
  );
}

export function isBehind({ commit }: SvnLine, { bases }: Divergence): boolean {
  return commit !== undefined && !bases.includes(commit);
}

/** Whether a head has all of a line but the commits that show how Subversion has stored the head's own. */
export function isCurrent(graph: Graph, line: SvnLine, head: CommitId): boolean {
  const { ancestry } = graph;
  const stored = (id: CommitId): boolean => {
    const sent = sentBehind(graph, id);
    return sent !== undefined && ancestry.reaches([head], sent);
  };
  return !line.commit || [...ancestry.onlyIn(line.commit, [head]).keys()].every(stored);
}

/** The commit that was sent, where its revision came out otherwise and has a commit of its own. */
export function sentBehind({ state, history }: Graph, id: CommitId): CommitId | undefined {
  const sent = state.birthOf(id) && history.readCommit(id).parents.at(1);
  return sent && state.entriesOf(sent).length === 0 ? sent : undefined;
}

function rewrittenBy(
  { state, history }: Graph,
  line: Line,
  source: PushSource,
  { only, newest, common }: Recognition,
): CommitId | undefined {
  const rewritten = history.rewrittenBy({
    head: source.head,
    unsent: only.keys(),
    anchor: source.isDetached ? undefined : line[source.side].anchor,
    isSent: (commit) => state.spanOf(commit)?.line === line,
  });
  // To hold another clone's commit for the same revision is no rewrite.
  const isHeld =
    rewritten &&
    ((newest ?? -1) >= (state.birthOf(rewritten)?.revision ?? line.revision) ||
      common.graph.ancestry.reaches([common.nameOf(source.head)], common.nameOf(rewritten)));
  return isHeld ? undefined : rewritten;
}

/** The same for a commit that is certain to be sent, so that copies of it do not count. */
export function withoutTwins(graph: Graph, line: Line, commit: CommitId, plain: Divergence): Divergence {
  return recognise(graph, line, commit, plain, { copies: false });
}

/** Whether a bare clone's branch only shows an earlier life of its line. Nobody works there, so it follows the new one. */
export function isLeftOver(graph: Graph, line: Line, head: CommitId): boolean {
  return graph.settings.target?.bare === true && isReplaced(graph, line, head);
}

/** Whether a head is where the branch stood in a life that a bridge has since replaced. */
export function isReplaced({ state }: Graph, line: Line, head: CommitId): boolean {
  return line.restartedAt !== undefined && state.entriesOf(head).some((entry) => isFromEarlierLife(line, entry));
}
