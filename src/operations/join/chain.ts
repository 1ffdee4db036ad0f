// Of all pairs of a revision and a commit with the same files, the longest run in which both go forwards. A revert on
// either side gives a pair that is out of order with the rest, and must not be taken for where the two stand.

export interface Pair {
  /** Places in the order of the revisions, and in an order of the commits in which parents come first. */
  revisionAt: number;
  commitAt: number;
  /** How much besides the files speaks for it, from 0 up to less than 1. */
  likeness: number;
}

interface Link<T> {
  pair: T;
  length: number;
  likeness: number;
  before?: Link<T>;
}

/** Of equal runs it takes the one that ends with the newest commit. */
export function longestChain<T extends Pair>(pairs: T[]): T[] {
  const places = [...new Set(pairs.map(({ commitAt }) => commitAt))].sort((a, b) => a - b);
  const ranks = new Map(places.map((place, index) => [place, index + 1]));
  // A Fenwick tree of the best run that ends at or before each commit.
  const best: (Link<T> | undefined)[] = Array<undefined>(places.length + 1).fill(undefined);
  const bestUpTo = (rank: number): Link<T> | undefined => {
    let found: Link<T> | undefined;
    for (let at = rank; at > 0; at -= at & -at) found = better(found, best[at]);
    return found;
  };
  for (const pair of pairs.toSorted((a, b) => a.revisionAt - b.revisionAt || b.commitAt - a.commitAt)) {
    const rank = ranks.get(pair.commitAt)!;
    const before = bestUpTo(rank - 1);
    const link = { pair, before, length: (before?.length ?? 0) + 1, likeness: (before?.likeness ?? 0) + pair.likeness };
    for (let at = rank; at < best.length; at += at & -at) best[at] = better(best[at], link);
  }
  const chain: T[] = [];
  for (let link = bestUpTo(places.length); link; link = link.before) chain.push(link.pair);
  return chain.reverse();
}

function better<T extends Pair>(one: Link<T> | undefined, other: Link<T> | undefined): Link<T> | undefined {
  if (!one || !other) return one ?? other;
  const order =
    one.length - other.length ||
    one.likeness - other.likeness ||
    one.pair.commitAt - other.pair.commitAt ||
    one.pair.revisionAt - other.pair.revisionAt;
  return order >= 0 ? one : other;
}
