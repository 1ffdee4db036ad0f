// Pairs the commits in a revision with unsent ones that they may be rebased or picked copies of. Looks at no tree.
import { addTo } from '../base/collections.js';
import type { Graph } from '../clone/graph.js';
import type { MapEntry } from '../clone/state/state.js';
import type { Divergence } from '../vcs/ancestry.js';
import type { Commit, CommitId } from '../vcs/commit.js';
import type { Fingerprint } from '../vcs/origin.js';

export interface CopyMatch {
  /** Newest first. A pair is certain if either shows that it is a copy; a script makes many commits in one second. */
  originals: Map<CommitId, { isCertain: boolean }>;
  /** Whether the revision was made of one commit. */
  isAlone: boolean;
}

export class CopyMatcher {
  /** By the key of their origin, oldest first. */
  private readonly candidates = new Map<string, { id: CommitId; isCopy: boolean; position: number }[]>();

  /** By their messages, oldest first. */
  private readonly worded = new Map<string, CommitId[]>();

  constructor(
    private readonly graph: Graph,
    private readonly head: CommitId,
    unsent: Divergence['only'],
  ) {
    for (const [position, id] of [...unsent.keys()].reverse().entries()) {
      addTo(this.worded, wordsOf(graph.history.readCommit(id)), id);
      const origin = this.originOf(id);
      if (origin) addTo(this.candidates, origin.key, { id, isCopy: origin.isCopy, position });
    }
  }

  /** Each commit of the revision stands for one at most: the oldest that is not accounted for. */
  match(
    { revision, commit }: Pick<MapEntry, 'revision' | 'commit'>,
    isKnown: (id: CommitId) => boolean,
  ): CopyMatch | undefined {
    const stamp = this.graph.state.sentStampOf(revision);
    if (!stamp) return this.matchByMessage(commit, isKnown);
    const origins = stamp.origins ?? [this.originOf(commit) ?? []].flat();
    const found = new Map<CommitId, { isCertain: boolean; position: number }>();
    for (const { key, isCopy } of origins) {
      const original = this.candidates.get(key)?.find(({ id }) => !isKnown(id) && !found.has(id));
      if (original) found.set(original.id, { isCertain: isCopy || original.isCopy, position: original.position });
    }
    if (found.size === 0 || this.isContained(commit, origins.at(-1)!)) return undefined;
    const originals = new Map([...found].sort(([, a], [, b]) => b.position - a.position));
    return { originals, isAlone: origins.length === 1 };
  }

  /** git-svn and hgsubversion record nothing on what they send. Only the message is left of the commit. */
  private matchByMessage(commit: CommitId, isKnown: (id: CommitId) => boolean): CopyMatch | undefined {
    const { history, ancestry } = this.graph;
    const original = this.worded.get(wordsOf(history.readCommit(commit)))?.find((id) => !isKnown(id));
    if (!original || ancestry.reaches([this.head], commit)) return undefined;
    return { originals: new Map([[original, { isCertain: false }]]), isAlone: true };
  }

  /** Whoever has a revision, or the commit that was sent as it, and makes its change again, means to. */
  private isContained(commit: CommitId, last: Fingerprint): boolean {
    const { history, ancestry } = this.graph;
    const merged = history.readCommit(commit).parents.slice(1);
    const sent = merged.filter((id) => this.originOf(id)?.key === last.key);
    return [commit, ...sent].some((id) => ancestry.reaches([this.head], id));
  }

  private originOf(id: CommitId): Fingerprint | undefined {
    return this.graph.rules.target.originOf(this.graph.history.readCommit(id).raw);
  }
}

function wordsOf({ message }: Commit): string {
  return message.replace(/^(git-svn-id: |\(cherry picked from commit ).*$/gm, '').replace(/\s+/g, '');
}
