// How a head stands to its branch in Subversion, as far as the graph can tell.
import { toText } from '../../base/bytes.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import type { Graph, PushSource } from '../../clone/graph.js';
import { isEmptyStart } from '../../clone/state/empty-start.js';
import { isFromEarlierLife, sentHeads, type Line } from '../../clone/state/line.js';
import { isBehind, isLeftOver, unsentOn, type Unsent } from '../../identity/identity.js';
import { EMPTY_TREE } from '../../objects/object.js';
import { isJoin, type CommitId } from '../../vcs/commit.js';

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
  graph?: Graph;
  /** Why nothing can be sent. */
  obstacle?: Obstacle;
}

export function standingOf(graph: Graph, line: Line, source: PushSource): Standing {
  const { head } = source;
  const nothing = { unsent: new Map(), bases: [], hasDiverged: false };
  if (head === line.commit || (source.side === 'local' && isLeftOver(graph, line, head))) return nothing;
  const plain = graph.ancestry.diverge(head, sentHeads(line));
  if (plain.only.size === 0) return nothing;
  if (line.alive && isOnlyJoined(graph, line, head)) return { ...nothing, needsJoin: true };
  if (plain.bases.length === 0 && isEmptyStart(graph.history, line))
    return { unsent: plain.only, bases: [], hasDiverged: false };
  const recognition = unsentOn(graph, line, source, plain);
  const { only: unsent, bases, common } = recognition;
  const standing = { unsent, bases, graph: common.graph, hasDiverged: isBehind(line, recognition) };
  const isOld =
    line.restartedAt !== undefined &&
    [...plain.only.keys()].some((id) => isFromEarlierLife(line, graph.state.birthOf(id)));
  // A branch that followed the deleted or replaced one of that name does not follow the new one.
  const isFollowing = follows(
    graph,
    line,
    isOld && source.link === 'known' ? { ...source, link: 'unknown' } : source,
    isOld ? undefined : recognition.newest,
  );
  if (isOld && !isFollowing && line.alive) {
    const obstacle: Obstacle = { code: 'not-following', path: `/${toText(line.path)}`, replacedIn: line.restartedAt };
    return { ...standing, unsent: plain.only, obstacle };
  }
  if (unsent.size === 0) return { ...nothing, needsJoin: line.alive && isFollowing };
  return { ...standing, obstacle: obstacleTo(graph, line, recognition, { isFollowing }) };
}

/** Whether a head is no more than another bridge's joins, on top of a commit that the line has. */
function isOnlyJoined({ history, ancestry }: Graph, line: Line, head: CommitId): boolean {
  let commit = history.readCommit(head);
  while (isJoin(commit) && commit.tree === history.readCommit(commit.parents[0]).tree)
    commit = history.readCommit(commit.parents[0]);
  return commit.id !== head && ancestry.reaches(sentHeads(line), commit.id);
}

function obstacleTo(
  { state }: Graph,
  line: Line,
  recognition: Unsent,
  { isFollowing }: { isFollowing: boolean },
): Obstacle | undefined {
  const path = `/${toText(line.path)}`;
  const { bases, doubtful, rewritten } = recognition;
  if (!line.alive && line.commit) {
    const moved = state.renamedTo(line);
    return isFollowing ? { code: 'deleted-in-svn', path, ...(moved && { movedTo: toText(moved.name) }) } : undefined;
  }
  // An empty trunk takes any history.
  if (bases.length === 0 && (line.kind !== 'trunk' || line.tree !== EMPTY_TREE)) return { code: 'unrelated', path };

  if (rewritten) return { code: 'rewritten', commit: rewritten };

  if (!isFollowing) return { code: 'not-following', path };
  return doubtful && { code: 'sent-elsewhere', ...doubtful };
}

/** A name is not a link. Where nothing says whether a branch follows Subversion's, it must build on a commit made there. */
function follows(
  { state, ancestry }: Graph,
  line: Line,
  { head, side, link }: PushSource,
  newest: Unsent['newest'],
): boolean {
  if (line.kind === 'trunk' || link === 'named' || line[side].isFollowing) return true;
  if (link === 'known') return true;
  if (link === 'none') return false;
  // The last commit that was sent stands for no revision if it was merged on its way.
  const anchor = line[side].anchor;
  if (anchor && !state.birthOf(anchor) && ancestry.reaches([head], anchor)) return true;
  // Every commit that was made there descends from the first.
  for (const { line: id, revision, commit } of state.entriesFrom(line.restartedAt ?? 0)) {
    const birth = state.presentLine(id) === line ? state.birthOf(commit) : undefined;
    if (birth?.line === id && !isFromEarlierLife(line, birth))
      return revision <= (newest ?? -1) || ancestry.reaches([head], commit);
  }
  return false;
}
