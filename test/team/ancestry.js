// One graph for the whole team. A node is a commit id, or the number of a revision. Each clone has commits of its own
// for a revision, and here they are all that one node: what is in Subversion is common ground, whoever brought it.

export class Ancestry {
  #parents = new Map();
  #revisionOf = new Map();
  /** The branch that each revision by `svn merge` came from. */
  merges = new Map();

  constructor(revisions) {
    this.revisions = revisions;
  }

  addCommits(rows) {
    for (const [id, ...parents] of rows) this.#parents.set(id, parents);
  }

  addMap(entries) {
    for (const { commit, revision } of entries)
      this.#revisionOf.set(commit, Math.min(revision, this.#revisionOf.get(commit) ?? Infinity));
  }

  /** Whether Git or Mercurial itself would say so. */
  descends(commit, ancestor) {
    return reach([commit], (id) => this.#parents.get(id) ?? []).has(ancestor);
  }

  /** The graph as it was when `youngest` was the youngest revision. */
  asOf(youngest) {
    const nodeOf = (id) => (this.#revisionOf.get(id) <= youngest ? this.#revisionOf.get(id) : id);
    const edges = new Map();
    const link = (node, parents) => edges.set(node, [...(edges.get(node) ?? []), ...parents]);
    for (const [id, parents] of this.#parents) link(nodeOf(id), parents.map(nodeOf));
    // A run that is killed may have seen a merge for which nobody has shown a commit yet.
    for (const [number, from] of this.merges)
      if (number <= youngest && !edges.has(number)) link(number, [this.revisions.newest(from, number - 1).number]);
    for (const { number, branches, source, props } of this.revisions.all.slice(1, youngest + 1)) {
      const before = source ?? this.revisions.newest([...branches][0], number - 1);
      if (before) link(number, [before.number]);
      if (props['revbridge:commit']) link(number, [nodeOf(props['revbridge:commit'])]);
    }
    const parentsOf = (node) => (edges.get(node) ?? []).filter((parent) => parent !== node);
    /** The newest nodes that both lists of nodes have behind them, among those that `counts` lets through. */
    function bases(some, others, counts = () => true) {
      const behindOthers = reach(others, parentsOf);
      const common = [...reach(some, parentsOf)].filter((node) => behindOthers.has(node) && counts(node));
      const older = reach(common.flatMap(parentsOf), parentsOf);
      return common.filter((node) => !older.has(node));
    }
    return { nodeOf, bases };
  }
}

function reach(starts, parentsOf) {
  const found = new Set(starts);
  for (const node of found) for (const parent of parentsOf(node)) found.add(parent);
  return found;
}
