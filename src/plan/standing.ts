// How a head stands to its branch in Subversion, as far as the graph can tell.
import { toText } from '../base/bytes.js';
import { EMPTY_TREE } from '../objects/object.js';
import { isEmptyStart } from '../state/empty-start.js';
import { anchorOn, sentHeads, type Line } from '../state/head.js';
import type { CommitId } from '../target/commit.js';
import type { Obstacle } from '../waiting/obstacle.js';
import { CommonGraph } from './common-graph.js';
import type { Graph, PushSource } from './graph.js';
import { recognise, type Recognition } from './recognition.js';

export interface Standing {
  /** The commits that Subversion lacks, with their parents. */
  unsent: Map<CommitId, CommitId[]>;
  /** The newest commits that both have. */
  bases: CommitId[];
  /** Whether Subversion has commits that the head lacks. */
  hasDiverged: boolean;
  /** Whether Subversion has all of the head by way of other clones, so that only a join can make it an ancestor. */
  needsJoin?: boolean;
  /** The graph in which those hold, where that is not the clone's plain one. */
  common?: CommonGraph;
  /** Why nothing can be sent. */
  obstacle?: Obstacle;
}

export function standingOf(graph: Graph, line: Line, source: PushSource): Standing {
  const { head } = source;
  const nothing = { unsent: new Map(), bases: [], hasDiverged: false };
  if (head === line.commit) return nothing;
  const plain = graph.ancestry.diverge(head, sentHeads(line));
  if (plain.only.size === 0) return nothing;
  if (plain.bases.length === 0 && isEmptyStart(graph.history, line))
    return { unsent: plain.only, bases: [], hasDiverged: false };
  const exact = recognise(graph, line, head, plain, { copies: false });
  // To rewrite what was sent leaves copies too, and may have dropped commits between them.
  const mayHaveCopies = exact.only.size > 0 && isBehind(line, exact) && !rewrittenBy(graph, line, source, exact);
  const recognition = mayHaveCopies ? recognise(graph, line, head, plain, { copies: true }) : exact;
  const { only: unsent, bases, common } = recognition;
  const standing = { unsent, bases, common, hasDiverged: isBehind(line, recognition) };
  if (unsent.size === 0) return { ...nothing, needsJoin: line.alive && follows(graph, line, source, recognition) };
  return { ...standing, obstacle: obstacleTo(graph, line, source, recognition) };
}

/** Whether a head has all of a line but the commits that show how Subversion has stored the head's own. */
export function isCurrent(graph: Graph, line: Line, head: CommitId): boolean {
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

function isBehind(line: Line, { bases }: Recognition): boolean {
  return line.commit !== undefined && !bases.includes(line.commit);
}

function obstacleTo(graph: Graph, line: Line, source: PushSource, recognition: Recognition): Obstacle | undefined {
  const path = `/${toText(line.path)}`;
  const { bases, doubtful } = recognition;
  const isFollowing = follows(graph, line, source, recognition);
  if (!line.alive && line.commit) return isFollowing ? { code: 'deleted-in-svn', path } : undefined;
  // An empty trunk takes any history.
  if (bases.length === 0 && (line.kind !== 'trunk' || line.tree !== EMPTY_TREE)) return { code: 'unrelated', path };
  const rewritten = isBehind(line, recognition) ? rewrittenBy(graph, line, source, recognition) : undefined;
  if (rewritten) return { code: 'rewritten', commit: rewritten };

  if (!isFollowing) return { code: 'not-following', path };
  return doubtful && { code: 'sent-elsewhere', ...doubtful };
}

/** A name is not a link. Where nothing says whether a branch follows Subversion's, it must build on a commit made there. */
function follows(
  { state, ancestry }: Graph,
  line: Line,
  { head, side, link }: PushSource,
  { newest }: Recognition,
): boolean {
  if (line.kind === 'trunk' || link === 'known' || line.followedBy?.includes(side)) return true;
  if (link === 'none') return false;
  // The last commit that was sent stands for no revision if it was merged on its way.
  const anchor = anchorOn(line, side);
  if (anchor && !state.birthOf(anchor) && ancestry.reaches([head], anchor)) return true;
  // Every commit that was made there descends from the first.
  for (const { line: id, revision, commit } of state.entriesFrom(0)) {
    if (state.presentLine(id) === line && state.birthOf(commit)?.line === id)
      return revision <= (newest ?? -1) || ancestry.reaches([head], commit);
  }
  return false;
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
    anchor: source.isAside ? undefined : anchorOn(line, source.side),
    isSent: (commit) => state.spanOf(commit)?.line === line,
  });
  // To hold another clone's commit for the same revision is no rewrite.
  const isHeld =
    rewritten &&
    ((newest ?? -1) >= (state.birthOf(rewritten)?.revision ?? line.revision) ||
      common.graph.ancestry.reaches([common.nameOf(source.head)], common.nameOf(rewritten)));
  return isHeld ? undefined : rewritten;
}
