// Questions about the commit graph. Dates only order the search, so wrong clocks cost time and never correctness.
import { recentOnes } from '../base/collections.js';
import type { CommitId } from './commit.js';

interface Vertex {
  id: CommitId;
  parents: CommitId[];
  time: number;
}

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

export class Ancestry {
  private readonly vertices = recentOnes<CommitId, Vertex>(50_000);

  constructor(private readonly commits: { readCommit(id: CommitId): Pick<Vertex, 'parents' | 'time'> }) {}

  /** Whether `commit` is one of `heads` or an ancestor of one. */
  reaches(heads: CommitId[], commit: CommitId): boolean {
    return heads.includes(commit) || this.paint(commit, heads).get(commit) === BOTH;
  }

  diverge(head: CommitId, others: CommitId[]): Divergence {
    const only = new Map<CommitId, CommitId[]>();
    for (const [id, colour] of this.paint(head, others)) if (colour === OURS) only.set(id, this.vertex(id).parents);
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
    const boundary = [...new Set([...only.values()].flat())].filter((id) => !only.has(id));
    const isRedundant = (id: CommitId): boolean =>
      boundary.length > 1 &&
      this.reaches(
        boundary.filter((other) => other !== id),
        id,
      );
    return { only, bases: boundary.filter((id) => !isRedundant(id)) };
  }

  /** Spreads a colour down from each side, newest first, until only commits of both colours are left to visit. */
  private paint(ours: CommitId, theirs: CommitId[]): Map<CommitId, number> {
    const colours = new Map<CommitId, number>();
    const queue: Vertex[] = [];
    const spread = (id: CommitId, colour: number): void => {
      const old = colours.get(id) ?? 0;
      if ((old | colour) === old) return;
      colours.set(id, old | colour);
      const vertex = this.vertex(id);
      queue.splice(queue.findLastIndex((other) => other.time < vertex.time) + 1, 0, vertex);
    };
    spread(ours, OURS);
    for (const id of theirs) spread(id, THEIRS);
    while (queue.some((vertex) => colours.get(vertex.id) !== BOTH)) {
      const { id, parents } = queue.pop()!;
      for (const parent of parents) spread(parent, colours.get(id)!);
    }
    return colours;
  }

  private vertex(id: CommitId): Vertex {
    let vertex = this.vertices.get(id);
    if (!vertex) {
      const { parents, time } = this.commits.readCommit(id);
      this.vertices.set(id, (vertex = { id, parents, time }));
    }
    return vertex;
  }
}
