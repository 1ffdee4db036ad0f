// One history for all clones. Each has commits of its own for a revision, and here those are one commit: this clone's.
import { addTo } from '../base/collections.js';
import type { Graph } from '../clone/graph.js';
import { Ancestry, type Divergence } from '../vcs/ancestry.js';
import type { CommitId } from '../vcs/commit.js';

export class CommonGraph {
  /** This clone's commit for each twin. */
  private readonly ours = new Map<CommitId, CommitId>();
  /** What a commit has in it besides its parents. */
  private readonly carried = new Map<CommitId, CommitId[]>();
  private changed?: Graph;

  constructor(private readonly plain: Graph) {}

  /** The graph with what has been learnt so far. */
  get graph(): Graph {
    if (this.ours.size + this.carried.size === 0) return this.plain;
    const { state, history, rules, settings } = this.plain;
    const readCommit = (id: CommitId): { parents: CommitId[]; time: number } => {
      const { parents, time } = history.readCommit(id);
      const all = new Set([...parents, ...(this.carried.get(id) ?? [])].map((each) => this.nameOf(each)));
      return { parents: [...all].filter((parent) => parent !== id), time };
    };
    return (this.changed ??= { state, history, rules, settings, ancestry: new Ancestry({ readCommit }) });
  }

  nameOf(id: CommitId): CommitId {
    return this.ours.get(id) ?? id;
  }

  addTwin(commit: CommitId, twin: CommitId): void {
    this.addAlias(commit, twin);
    for (const parent of this.plain.history.readCommit(twin).parents) this.addCarried(commit, parent);
  }

  addAlias(commit: CommitId, alias: CommitId): void {
    this.ours.set(alias, commit);
    this.changed = undefined;
  }

  /** Unless that would make it its own ancestor. */
  addCarried(commit: CommitId, id: CommitId): void {
    if (this.graph.ancestry.reaches([this.nameOf(id)], commit)) return;
    addTo(this.carried, commit, id);
    this.changed = undefined;
  }

  /** The head keeps its own id in the answer. */
  diverge(head: CommitId, others: CommitId[]): Divergence {
    const name = this.nameOf(head);
    const { only, bases } = this.graph.ancestry.diverge(
      name,
      others.map((id) => this.nameOf(id)),
    );
    return { only: new Map([...only].map(([id, parents]) => [id === name ? head : id, parents])), bases };
  }
}
