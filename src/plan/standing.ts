// How a head stands to its branch in Subversion, as far as the graph alone can tell.
import { toText } from '../base/bytes.js';
import { anchorOn, sentHeads, type Line } from '../state/head.js';
import type { CommitId } from '../target/commit.js';
import type { Obstacle } from '../waiting/obstacle.js';
import type { Graph, PushSource } from './graph.js';

export interface Standing {
  /** The commits that Subversion lacks, with their parents. */
  unsent: Map<CommitId, CommitId[]>;
  /** The newest commits that both have. */
  bases: CommitId[];
  /** Whether Subversion has commits that the head lacks. */
  hasDiverged: boolean;
  /** Why nothing can be sent. */
  obstacle?: Obstacle;
}

export function standingOf(graph: Graph, line: Line, source: PushSource): Standing {
  if (source.head === line.commit) return { unsent: new Map(), bases: [], hasDiverged: false };
  const { only: unsent, bases } = graph.ancestry.diverge(source.head, sentHeads(line));
  const standing = { unsent, bases, hasDiverged: line.commit !== undefined && !bases.includes(line.commit) };
  return unsent.size === 0 ? standing : { ...standing, obstacle: obstacleTo(graph, line, source, standing) };
}

function obstacleTo(graph: Graph, line: Line, source: PushSource, standing: Standing): Obstacle | undefined {
  const { state } = graph;
  const path = `/${toText(line.path)}`;
  if (!line.alive && line.commit) return { code: 'deleted-in-svn', path };
  const rewritten = standing.hasDiverged ? rewrittenBy(graph, line, source, standing) : undefined;
  if (rewritten) return { code: 'rewritten', commit: rewritten };
  if (standing.bases.length === 0 && line.kind !== 'trunk') return { code: 'unrelated', path };
  const isClaimed = (id: CommitId): boolean =>
    [...state.entriesOf(id, state.claims)].some((claim) => claim.line === line.id);
  const claimed = [...standing.unsent.keys()].find(isClaimed);
  return claimed === undefined ? undefined : { code: 'sent-elsewhere', commit: claimed };
}

function rewrittenBy(
  { state, history }: Graph,
  line: Line,
  source: PushSource,
  { unsent }: Standing,
): CommitId | undefined {
  return history.rewrittenBy({
    head: source.head,
    unsent: unsent.keys(),
    anchor: anchorOn(line, source.side),
    isSent: (commit) => state.spanOf(commit)?.line === line,
  });
}
