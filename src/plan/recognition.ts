// Finds, among commits that no revision's commit reaches, those that are in Subversion all the same: what another clone
// has sent, as it is or as a rebased copy, and the commits that it made for revisions.
import { toText, type Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import { isWithin } from '../base/paths.js';
import { onceStored } from '../commit/stored-form.js';
import { subjectOf } from '../config/template.js';
import { sentHeads, type Line } from '../state/head.js';
import type { Revision } from '../svn/editor.js';
import type { Divergence } from '../target/ancestry.js';
import type { Commit, CommitId } from '../target/commit.js';
import { diffTrees, isSame, type DirNode } from '../tree/tree.js';
import { BranchMerger } from './branch-merger.js';
import { CopyMatcher } from './copy-matcher.js';
import { revisionBehind, type Graph } from './graph.js';

/** A revision of the line, and this clone's commit for it. */
interface Carrier {
  revision: Revision;
  commit: CommitId;
}

/** A commit that a revision says it carries, though its tree does not bear that out. */
interface Doubt {
  commit: CommitId;
  /** The revision's commit, where it is only a copy that the revision names. */
  copy?: CommitId;
}

export interface Recognition extends Divergence {
  /** The newest revision that the head has by way of another clone's commit. */
  newest?: Revision;
  doubtful?: Doubt;
}

/** Narrows what a head has that Subversion lacks. */
export function recognise(
  graph: Graph,
  line: Line,
  head: CommitId,
  divergence: Divergence,
  { copies }: { copies: boolean },
): Recognition {
  const matcher = copies ? new CopyMatcher(graph, head, divergence.only) : undefined;
  const finder = new Finder(graph, line, divergence.only, matcher);
  const doubts = finder.findAll();
  const rest = finder.carriers.size === 0 ? divergence : finder.diverge(head, sentHeads(line));
  const doubtful = doubts.find(({ doubt, carrier }) =>
    doubt.copy ? rest.only.has(doubt.commit) : !graph.ancestry.reaches([head], carrier.commit),
  )?.doubt;
  if (finder.carriers.size === 0) return { ...rest, doubtful };
  const newest = [...finder.carriers.values()].reduce((most, { revision }) => Math.max(most, revision), 0);
  return { ...rest, newest, doubtful };
}

class Finder {
  /** The commits that were recognised, each with the revision that has it. */
  readonly carriers = new Map<CommitId, Carrier>();

  constructor(
    private readonly graph: Graph,
    private readonly line: Line,
    private readonly unsent: Divergence['only'],
    private readonly copies?: CopyMatcher,
  ) {}

  /** Goes through the revisions that the commits may know of, oldest first. Gives the claims that do not hold. */
  findAll(): { doubt: Doubt; carrier: Carrier }[] {
    const { state, history } = this.graph;
    const starts = new Set(
      [...this.unsent.values()].flatMap((parents) => (parents.length > 0 ? parents : [undefined])),
    );
    const since = [...starts]
      .filter((id) => !id || !this.unsent.has(id))
      .reduce((oldest, id) => Math.min(oldest, revisionBehind(this.graph, id)), Infinity);
    const twins = new Map([...this.unsent.keys()].map((id) => [likenessOf(history.readCommit(id)), id]));
    const claims = new Map<Revision, CommitId[]>();
    for (const { revision, line, commit } of state.entriesFrom(since, state.claims))
      if (state.presentLine(line) === this.line) addTo(claims, revision, commit);
    const unproven = [];
    for (const { revision, line, commit } of state.entriesFrom(since)) {
      if (state.presentLine(line) !== this.line) continue;
      const carrier = { revision, commit };
      const claimed = claims.get(revision)?.filter((id) => this.unsent.has(id)) ?? [];
      const twin = this.twinOf(carrier, twins);
      if (claimed.length > 0 && !this.bearsOut(carrier, claims.get(revision)!.at(-1)!))
        unproven.push({ doubt: { commit: claimed.at(-1)! }, carrier });
      else for (const id of claimed) this.carriers.set(id, carrier);
      if (twin) this.carriers.set(twin, carrier);
      const unclear = twin || claimed.length > 0 ? undefined : this.findOriginals(carrier);
      if (unclear) unproven.push({ doubt: { commit: unclear, copy: commit }, carrier });
    }
    if (this.carriers.size > 0) this.findEmptyMerges();
    return unproven;
  }

  /** Recognises the commits that a revision has copies of. Gives one that can be neither sent nor left out. */
  private findOriginals(carrier: Carrier): CommitId | undefined {
    const match = this.copies?.match(carrier, (id) => this.carriers.has(id));
    if (!match) return undefined;
    const { originals, isAlone } = match;
    const pending = new Set(originals.keys());
    for (const id of pending) {
      const { only } = this.diverge(id, sentHeads(this.line));
      if (only.size === 0) continue;
      // A rebase leaves merges out. What they changed is checked with the rest.
      const isWhole = [...only].every(([each, parents]) => originals.has(each) || parents.length > 1);
      if (isWhole && this.bearsOut(carrier, id) && (!isAlone || this.isAllOf(carrier, id))) {
        this.carriers.set(id, carrier);
        for (const each of only.keys()) pending.delete(each);
      } else if (originals.get(id)!.isCertain) return id;
    }
    return undefined;
  }

  /** `candidates` are by their likeness. A clone that lacked the commit which was sent has made one from the revision. */
  private twinOf({ revision, commit }: Carrier, candidates: Map<string, CommitId>): CommitId | undefined {
    const { state, history, ancestry } = this.graph;
    const ours = history.readCommit(commit);
    const stamp = state.sentStampOf(revision);
    const imported = stamp ? { tree: ours.tree, time: stamp.time, message: toText(stamp.subject) } : ours;
    const twin = candidates.get(likenessOf(imported)) ?? candidates.get(likenessOf(ours));
    // A later commit that only comes back to the same tree is no twin.
    return twin && !ancestry.reaches([twin], commit) ? twin : undefined;
  }

  /** How a head stands to some commits and to all that were recognised. */
  diverge(head: CommitId, others: CommitId[]): Divergence {
    const { only, bases } = this.graph.ancestry.diverge(head, [...others, ...this.carriers.keys()]);
    return { only, bases: this.newestOf(bases) };
  }

  /** Two clones' commits may hold the same revision and be unrelated. A base that has a later revision whole replaces them. */
  private newestOf(bases: CommitId[]): CommitId[] {
    const { history, ancestry } = this.graph;
    const [newest] = bases
      .map((base) => ({ base, carrier: this.carrierOf(base) }))
      .filter(
        ({ base, carrier }) => carrier && history.readCommit(base).tree === history.readCommit(carrier.commit).tree,
      )
      .sort((a, b) => b.carrier!.revision - a.carrier!.revision);
    if (!newest) return bases;
    const { revision, commit } = newest.carrier!;
    const isLater = (base: CommitId): boolean =>
      (this.carrierOf(base)?.revision ?? Infinity) > revision && !ancestry.reaches([commit], base);
    return [newest.base, ...bases.filter(isLater)];
  }

  private carrierOf(id: CommitId): Carrier | undefined {
    const { state } = this.graph;
    return this.carriers.get(id) ?? [...state.entriesOf(id)].find(({ line }) => state.presentLine(line) === this.line);
  }

  /**
   * Anyone can set the properties that make a claim. So a revision must hold all that its last commit changed, apart
   * from the conflicts that it reports. Only the earlier commits of a revision cannot be checked without that one.
   */
  private bearsOut({ revision, commit }: Carrier, last: CommitId): boolean {
    const { state, history } = this.graph;
    if (!history.hasCommit(last) || history.readCommit(last).tree === history.readCommit(commit).tree) return true;
    const merger = this.mergerOf(last, commit);
    const held = history.treeOf(commit);
    const merged = merger.merge(merger.baseTree(), held, history.treeOf(last));
    const reported = [...state.conflicts(revision)].filter((conflict) => conflict.revision === revision);
    const isReported = (path: Bytes): boolean => reported.some((conflict) => isWithin(path, conflict.path));
    const isExcused = (path: Bytes): boolean =>
      isReported(path) || merger.view.isGenerated(path) || merged.conflicts.some(({ found }) => isWithin(path, found));
    return (
      merged.conflicts.every(({ path }) => isReported(path)) &&
      [...diffTrees(held, merged.tree)].every(({ path }) => isExcused(path))
    );
  }

  /** Whether a revision has no more than a commit's changes. If it has, the commit may be the one that was amended. */
  private isAllOf({ revision, commit }: Carrier, id: CommitId): boolean {
    const { state, history } = this.graph;
    const { tree, parents } = history.readCommit(commit);
    const [conflict] = state.conflicts(revision);
    if (conflict?.revision === revision || history.readCommit(id).tree === tree) return true;
    const merger = this.mergerOf(id, commit);
    const merged = merger.merge(merger.baseTree(), history.treeOf(parents[0]), history.treeOf(id));
    const { view } = merger;
    const stored = onceStored(history.treeOf(parents[0]), merged.tree, view, history.objects.scratch);
    return [...diffTrees(stored, history.treeOf(commit))].every(({ path }) => view.isGenerated(path));
  }

  /** For the changes up to `last` that Subversion lacked before the revision whose commit is given. */
  private mergerOf(last: CommitId, commit: CommitId): BranchMerger {
    const { history } = this.graph;
    const { only, bases } = this.diverge(last, history.readCommit(commit).parents.slice(0, 1));
    const copies = [...only.keys()].reverse().flatMap((id) => history.readCommit(id).copies);
    return new BranchMerger(this.graph, this.line, bases, [], copies);
  }

  /** A merge of two clones' commits for the same history, which changes nothing, has nothing to send either. */
  private findEmptyMerges(): void {
    const { history } = this.graph;
    for (let count = 0; count < this.carriers.size;) {
      count = this.carriers.size;
      for (const [id, parents] of [...this.unsent].reverse()) {
        if (parents.length < 2 || this.carriers.has(id) || !parents.some((parent) => this.carriers.has(parent)))
          continue;
        const { only, bases } = this.diverge(id, sentHeads(this.line));
        const base = (): DirNode => new BranchMerger(this.graph, this.line, bases, [], []).baseTree();
        if (only.size !== 1 || !isSame(base(), history.treeOf(id))) continue;
        const [newest] = bases.flatMap((each) => this.carrierOf(each) ?? []).sort((a, b) => b.revision - a.revision);
        this.carriers.set(id, newest ?? { revision: this.line.revision, commit: this.line.commit! });
      }
    }
  }
}

/** What every clone's commit for a revision has in common, whatever its parents and its authors file. */
function likenessOf({ tree, time, message }: Pick<Commit, 'tree' | 'time' | 'message'>): string {
  return `${tree} ${time} ${subjectOf(message).trim()}`;
}
