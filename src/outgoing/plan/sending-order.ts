// Which branch of a run goes before which.
import type { Graph } from '../../clone/graph.js';
import { sentHeads, type Line } from '../../clone/state/line.js';
import type { CommitId } from '../../vcs/commit.js';

/** What a branch has to send. */
interface Work {
  line: Line;
  heads: CommitId[];
  unsent: Set<CommitId>;
  /** Those made on the branch itself: the first parents, from the heads down. */
  own: Set<CommitId>;
  picked: CommitId[];
}

/** Puts each line after those that it merges or picks from. Where two need each other, a merge counts for more. */
export function sendingOrder(graph: Graph, heads: Map<Line, CommitId[]>): Line[] {
  const moved = [...heads].filter(([, ids]) => ids.length > 0);
  const ahead = moved.length > 1 ? moved.map(([line, ids]) => workOf(graph, line, ids)) : [];
  const ordered = new Set<Line>();
  const seen = new Set<Work>();
  const place = (work: Work): void => {
    if (seen.has(work)) return;
    seen.add(work);
    for (const other of ahead) if (needs(work, other)) place(other);
    ordered.add(work.line);
  };
  for (const line of heads.keys()) if (!ahead.some((work) => work.line === line)) ordered.add(line);
  for (const work of ahead) place(work);
  return [...ordered];
}

function workOf({ ancestry, history }: Graph, line: Line, all: CommitId[]): Work {
  const unsent = new Map(all.flatMap((head) => [...ancestry.onlyIn(head, sentHeads(line))]));
  const heads = all.filter((head) => unsent.has(head));
  const own = new Set(heads);
  for (const id of own) if (unsent.has(unsent.get(id)![0])) own.add(unsent.get(id)![0]);
  const picked = [...unsent.keys()].flatMap((id) => history.readCommit(id).pickedFrom);
  return { line, heads, unsent: new Set(unsent.keys()), own, picked };
}

function needs(work: Work, other: Work): boolean {
  if (holdsHead(work, other) !== holdsHead(other, work)) return holdsHead(work, other);
  if (merges(work, other)) return true;
  return !merges(other, work) && work.picked.some((id) => other.unsent.has(id) && !work.unsent.has(id));
}

function holdsHead(work: Work, other: Work): boolean {
  return other.heads.some((head) => work.unsent.has(head));
}

function merges(work: Work, other: Work): boolean {
  return [...other.own].some((id) => work.unsent.has(id) && !work.own.has(id));
}
