// Questions about the commit graph. Dates only order the search, so wrong clocks cost time and never correctness.
import { Heap } from '../base/heap.js';
import { CommitGraph, type CommitSource, type Vertex } from './commit-graph.js';
import type { CommitId } from './commit.js';

/** How a head stands to one or more others. */
export interface Divergence {
  /** The commits that only the head reaches, with their parents. */
  only: Map<CommitId, CommitId[]>;
  /** The newest commits that both reach, none an ancestor of another. Empty if `only` is. */
  bases: CommitId[];
}

const OURS = 1;
const THEIRS = 2;
const BOTH = OURS | THEIRS;

const isNewer = (a: Vertex, b: Vertex): boolean => a.time > b.time || (a.time === b.time && a.turn < b.turn);

export class Ancestry {
  private readonly graph: CommitGraph;
  private searches = 0;

  constructor(commits: CommitSource) {
    this.graph = new CommitGraph(commits);
  }

  /** Whether `commit` is one of `heads` or an ancestor of one. */
  reaches(heads: CommitId[], commit: CommitId): boolean {
    if (heads.includes(commit)) return true;
    const [goal, ...starts] = this.graph.startAt([commit, ...heads]);
    if (goal.generation > 0 && starts.every(({ generation }) => generation > 0)) return this.descends(starts, goal);
    this.paint(goal, starts, (waiting) => goal.colour === BOTH || waiting[OURS] + waiting[THEIRS] === 0);
    return goal.colour === BOTH;
  }

  /** The commits that only the head reaches, with their parents, as a search from the head meets them. */
  onlyIn(head: CommitId, others: CommitId[]): Divergence['only'] {
    const [ours, ...theirs] = this.graph.startAt([head, ...others]);
    const only = new Map<CommitId, CommitId[]>();
    for (const { id, colour, parents } of this.paint(ours, theirs, (waiting) => waiting[OURS] === 0))
      if (colour === OURS)
        only.set(
          id,
          parents!.map((parent) => parent.id),
        );
    // Where a clock was wrong, the search may have passed a shared commit before it knew. That shows at the bottom.
    const checked = new Set<CommitId>();
    for (let size = Infinity; only.size < size;) {
      size = only.size;
      for (const [id, parents] of [...only].reverse()) {
        if (checked.has(id) || parents.some((parent) => only.has(parent))) continue;
        if (this.reaches(others, id)) only.delete(id);
        checked.add(id);
      }
    }
    return only;
  }

  diverge(head: CommitId, others: CommitId[]): Divergence {
    const only = this.onlyIn(head, others);
    return { only, bases: this.newestOf([...only.values()].flat().filter((id) => !only.has(id))) };
  }

  /** Each commit once, but for those that are ancestors of another. */
  newestOf(commits: CommitId[]): CommitId[] {
    const distinct = [...new Set(commits)];
    const others = (id: CommitId): CommitId[] => distinct.filter((other) => other !== id);
    return distinct.filter((id) => distinct.length === 1 || !this.reaches(others(id), id));
  }

  /** Only a commit of a later generation can lead to the goal. */
  private descends(stack: Vertex[], goal: Vertex): boolean {
    const search = ++this.searches;
    for (let vertex; (vertex = stack.pop());) {
      if (vertex === goal) return true;
      if (vertex.generation <= goal.generation || vertex.search === search) continue;
      vertex.search = search;
      for (const parent of vertex.parents!) stack.push(parent);
    }
    return false;
  }

  /**
   * Spreads a colour down from each side, newest first, until `isDone` for the numbers of commits that wait in each
   * colour. Gives the commits that got our colour first.
   */
  private paint(ours: Vertex, theirs: Vertex[], isDone: (waiting: number[]) => boolean): Vertex[] {
    const search = ++this.searches;
    const queue = new Heap(isNewer);
    const waiting = [0, 0, 0, 0];
    const met: Vertex[] = [];
    let turns = 0;
    const spread = (vertex: Vertex, colour: number): void => {
      if (vertex.search !== search) {
        this.graph.parentsOf(vertex);
        vertex.search = search;
        vertex.colour = vertex.turn = 0;
        if (colour === OURS) met.push(vertex);
      }
      if ((vertex.colour | colour) === vertex.colour) return;
      if (vertex.turn > 0) waiting[vertex.colour]--;
      else {
        vertex.turn = ++turns;
        queue.push(vertex);
      }
      waiting[(vertex.colour |= colour)]++;
    };
    spread(ours, OURS);
    for (const vertex of theirs) spread(vertex, THEIRS);
    while (!isDone(waiting)) {
      const vertex = queue.pop();
      vertex.turn = 0;
      waiting[vertex.colour]--;
      for (const parent of vertex.parents!) spread(parent, vertex.colour);
    }
    return met;
  }
}

/** The commits of a graph that lead to the heads. Depth first, so that those of one branch stay together as far as they can. */
export function* parentsFirst(graph: Divergence['only'], heads: CommitId[]): Generator<CommitId> {
  const done = new Set<CommitId>();
  for (const pending = heads.toReversed(); pending.length > 0;) {
    const id = pending[pending.length - 1];
    const next = graph.get(id)?.find((parent) => graph.has(parent) && !done.has(parent));
    if (next) {
      pending.push(next);
      continue;
    }
    pending.pop();
    if (!done.has(id)) yield id;
    done.add(id);
  }
}
