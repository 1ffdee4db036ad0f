// The commits that searches have come across, each read once.
import type { CommitId } from './commit.js';

export interface CommitSource {
  readCommit(id: CommitId): { parents: CommitId[]; time: number };
}

export class Vertex {
  time = 0;
  /** Its time, raised where needed to be above that of each parent. Zero until all its ancestors have been read. */
  generation = 0;
  /** Undefined until the commit has been read. */
  parents: Vertex[] | undefined;
  /** The last search that came here, and what that noted. */
  search = 0;
  colour = 0;
  turn = 0;

  constructor(readonly id: CommitId) {}
}

const MOST_VERTICES = 500_000;
/** About how many steps of a search cost as much as reading one commit. */
const STEPS_FOR_A_READ = 32;
const FIRST_ATTEMPT = 2048;

/**
 * Generations cut searches short, but giving them means reading all of history. So that is done only as far as the
 * searches without them have cost already: never in a short run, and early in a long one.
 */
export class CommitGraph {
  private vertices = new Map<CommitId, Vertex>();
  private steps = 0;
  private nextAttempt = FIRST_ATTEMPT;
  private givesGenerations = false;

  constructor(private readonly commits: CommitSource) {}

  /** The vertices that a search starts from. Those of earlier searches may be forgotten. */
  startAt(ids: CommitId[]): Vertex[] {
    if (this.vertices.size > MOST_VERTICES) this.forget();
    const starts = ids.map((id) => this.vertexOf(id));
    if (this.givesGenerations) this.giveGenerations(starts, Infinity);
    else if (this.steps >= this.nextAttempt) {
      this.givesGenerations = this.giveGenerations(starts, this.steps / STEPS_FOR_A_READ);
      this.nextAttempt = 2 * this.steps;
    }
    return starts;
  }

  /** Counts as a step of a search. */
  parentsOf(vertex: Vertex): Vertex[] {
    this.steps++;
    return vertex.parents ?? this.read(vertex);
  }

  private read(vertex: Vertex): Vertex[] {
    const { parents, time } = this.commits.readCommit(vertex.id);
    vertex.time = time;
    return (vertex.parents = parents.map((id) => this.vertexOf(id)));
  }

  private vertexOf(id: CommitId): Vertex {
    let vertex = this.vertices.get(id);
    if (!vertex) {
      // An id that was cut from a commit's text would keep all of that in memory.
      vertex = new Vertex(Buffer.from(id, 'latin1').toString('latin1'));
      this.vertices.set(vertex.id, vertex);
    }
    return vertex;
  }

  /** False if that takes more reads. */
  private giveGenerations(starts: Vertex[], reads: number): boolean {
    for (const stack = [...starts]; stack.length > 0;) {
      const vertex = stack[stack.length - 1];
      if (!vertex.parents && --reads < 0) return false;
      const parents = vertex.parents ?? this.read(vertex);
      const open = parents.find(({ generation }) => generation === 0);
      if (open) stack.push(open);
      else
        stack.pop()!.generation = parents.reduce(
          (least, each) => Math.max(least, each.generation + 1),
          vertex.time || 1,
        );
    }
    return true;
  }

  private forget(): void {
    this.vertices = new Map();
    this.givesGenerations = false;
    this.steps = 0;
    this.nextAttempt = FIRST_ATTEMPT;
  }
}
