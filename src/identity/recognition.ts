// Finds, among commits that no revision's commit reaches, those that are in Subversion all the same: what another clone
// has sent, as it is or as a rebased copy, and the commits that it made for revisions.
import type { Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import { isWithin } from '../base/paths.js';
import { realTreeOf, revisionBehind, type Graph } from '../clone/graph.js';
import { sentHeads, type Line } from '../clone/state/line.js';
import { isAlike } from '../clone/translate/real-tree.js';
import { onceStored } from '../clone/translate/stored-form.js';
import { diffTrees, isSame, type DirNode } from '../objects/trees/tree.js';
import { BranchMerger } from '../reconcile/branch-merger.js';
import type { Revision } from '../svn/editor.js';
import type { Divergence } from '../vcs/ancestry.js';
import type { CommitId } from '../vcs/commit.js';
import { CommonGraph } from './common-graph.js';
import { CopyMatcher } from './copy-matcher.js';
import { recordedMerges } from './recorded-merges.js';
import { TwinFinder, type Twin } from './twins.js';

/** A revision of a branch, and this clone's commit for it. */
interface LineRevision {
  line: Line;
  revision: Revision;
  commit: CommitId;
}

/** A commit that a revision says it carries, though its tree does not bear that out. */
interface Doubt {
  commit: CommitId;
  /** The revision's commit, where it is only a copy that the revision names. */
  copy?: CommitId;
  /** Set where the two are alike, and nothing proves more. */
  isOnlyAlike?: boolean;
}

export interface RecognitionOptions {
  /** Whether to look for rebased and picked copies too. */
  copies: boolean;
  /** Whether to pass over what is only alike. */
  needsProof?: boolean;
}

export interface Recognition extends Divergence {
  /** The newest revision that the head has by way of another clone's commit. */
  newest?: Revision;
  doubtful?: Doubt;
  /** The newest commit that was taken for a revision's by a likeness alone. */
  guess?: Doubt;
  common: CommonGraph;
}

/** Narrows what a head has that Subversion lacks. */
export function recognise(
  graph: Graph,
  line: Line,
  head: CommitId,
  divergence: Divergence,
  { copies, needsProof = false }: RecognitionOptions,
): Recognition {
  const matcher = copies ? new CopyMatcher(graph, head, divergence.only) : undefined;
  const finder = new Recogniser(graph, line, divergence.only, needsProof, matcher);
  const doubts = finder.findAll(head);
  const { common, newest, guess } = finder;
  const rest = common.graph === graph ? divergence : common.diverge(head, sentHeads(line));
  const doubtful = doubts.find(({ doubt, carrier }) =>
    doubt.copy ? rest.only.has(doubt.commit) : !graph.ancestry.reaches([head], carrier.commit),
  )?.doubt;
  return { ...rest, newest, doubtful, guess, common };
}

class Recogniser {
  readonly common: CommonGraph;
  newest?: Revision;
  guess?: Doubt;
  private readonly recognised = new Set<CommitId>();

  constructor(
    private readonly graph: Graph,
    private readonly line: Line,
    private readonly unsent: Divergence['only'],
    private readonly needsProof: boolean,
    private readonly copies?: CopyMatcher,
  ) {
    this.common = new CommonGraph(graph);
  }

  /** Goes through the revisions that the commits may know of, oldest first. Gives the claims that do not hold. */
  findAll(head: CommitId): { doubt: Doubt; carrier: LineRevision }[] {
    const { state } = this.graph;
    const since = this.oldestBase();
    const strangers = this.strangers([head, ...sentHeads(this.line)], since);
    const twins = new TwinFinder(this.graph, this.common, strangers);
    const claims = new Map<Revision, CommitId[]>();
    for (const { revision, commit } of state.entriesFrom(since, state.claims)) addTo(claims, revision, commit);
    const unproven = [];
    for (const entry of state.entriesFrom(since)) {
      const carrier = { ...entry, line: state.presentLine(entry.line) };
      const { revision, line, commit } = carrier;
      const isOwn = line === this.line;
      if (!isOwn && (line.kind === 'tag' || state.birthOf(commit)?.revision !== revision)) continue;
      const named = claims.get(revision) ?? [];
      const claimed = named.filter((id) => strangers.has(id) || (isOwn && this.unsent.has(id)));
      const doubt = this.learnFrom(carrier, { claimed, last: named.at(-1), twins: twins.twinsOf(revision, commit) });
      if (doubt) unproven.push({ doubt, carrier });
    }
    if (this.newest !== undefined) this.findEmptyMerges();
    return unproven;
  }

  /** The oldest revision that an unsent commit grew from. */
  private oldestBase(): Revision {
    const starts = new Set(
      [...this.unsent.values()].flatMap((parents) => (parents.length > 0 ? parents : [undefined])),
    );
    return [...starts]
      .filter((id) => !id || !this.unsent.has(id))
      .reduce((oldest, id) => Math.min(oldest, revisionBehind(this.graph, id)), Infinity);
  }

  /** Takes in what one revision holds: the commits that it names, of which `last` gave its tree, and its twins. */
  private learnFrom(
    carrier: LineRevision,
    { claimed, last, twins }: { claimed: CommitId[]; last?: CommitId; twins: Twin[] },
  ): Doubt | undefined {
    const isOwn = carrier.line === this.line;
    const holds = claimed.length === 0 || !last || this.bearsOut(carrier, last);
    for (const id of holds ? claimed : []) this.accept(carrier, id);
    for (const tip of isOwn ? recordedMerges(this.common, carrier) : []) this.common.addCarried(carrier.commit, tip);
    for (const { id, isProven } of twins)
      if (isProven || this.mayGuess(carrier, id)) this.accept(carrier, id, { isTwin: true });
    if (!isOwn) return undefined;
    const unproven = holds ? undefined : claimed.findLast((id) => this.unsent.has(id));
    if (unproven) return { commit: unproven };
    const unclear = twins.length + claimed.length === 0 ? this.findOriginals(carrier) : undefined;
    return unclear ? { commit: unclear, copy: carrier.commit } : undefined;
  }

  /** The commits behind these that stand for no revision here, back to a revision. */
  private strangers(heads: CommitId[], since: Revision): Set<CommitId> {
    const { state, history } = this.graph;
    const seen = new Set(heads);
    const strangers = new Set<CommitId>();
    for (const id of seen) {
      const revision = state.birthOf(id)?.revision;
      if (revision === undefined) strangers.add(id);
      if (revision === undefined || revision > since)
        for (const parent of history.readCommit(id).parents) seen.add(parent);
    }
    return strangers;
  }

  /** Notes that a commit is about to be taken for a revision's by a likeness, if that is allowed. */
  private mayGuess({ commit: copy }: LineRevision, commit: CommitId): boolean {
    if (!this.needsProof && this.unsent.has(commit)) this.guess = { commit, copy, isOnlyAlike: true };
    return !this.needsProof || !this.unsent.has(commit);
  }

  private accept({ revision, line, commit }: LineRevision, id: CommitId, { isTwin = false } = {}): void {
    if (isTwin) this.common.addTwin(commit, id);
    else this.common.addCarried(commit, id);
    if (line !== this.line || !this.unsent.has(id)) return;
    this.recognised.add(id);
    this.newest = Math.max(this.newest ?? 0, revision);
  }

  /** Recognises the commits that a revision has copies of. Gives one that can be neither sent nor left out. */
  private findOriginals(carrier: LineRevision): CommitId | undefined {
    const match = this.copies?.match(carrier, (id) => this.recognised.has(id));
    if (!match) return undefined;
    const { originals, isAlone } = match;
    const pending = new Map(originals);
    for (const [id, { isCertain }] of pending) {
      const { only } = this.common.diverge(id, sentHeads(this.line));
      if (only.size === 0) continue;
      // A rebase leaves merges out. What they changed is checked with the rest.
      const isWhole = [...only].every(([each, parents]) => originals.has(each) || parents.length > 1);
      // A conflict excuses any contents at its path, so the trees cannot tell a copy from a commit of the same second.
      const canBeTold = isCertain || !this.hasConflicts(carrier);
      if (isWhole && canBeTold && this.bearsOut(carrier, id) && (!isAlone || this.isAllOf(carrier, id))) {
        if (!isCertain && !this.mayGuess(carrier, id)) continue;
        this.accept(carrier, id);
        for (const each of only.keys()) pending.delete(each);
      } else if (isCertain || (!isWhole && isAlone && this.isPickOf(carrier, id))) return id;
    }
    return undefined;
  }

  /** Whether a revision is exactly what picking one commit gives. */
  private isPickOf({ line, commit }: LineRevision, id: CommitId): boolean {
    const { graph } = this;
    const [base, before] = [id, commit].map((each) => realTreeOf(graph, graph.history.readCommit(each).parents[0]));
    const [local, after] = [id, commit].map((each) => realTreeOf(graph, each));
    const { tree, conflicts } = new BranchMerger(graph, line, [], [], []).merge(base, before, local);
    return conflicts.length === 0 && !isSame(before, after) && isSame(tree, after);
  }

  private hasConflicts({ revision }: LineRevision): boolean {
    const [conflict] = this.graph.state.conflicts(revision);
    return conflict?.revision === revision;
  }

  /**
   * Anyone can set the properties that make a claim. So a revision must hold all that its last commit changed, apart
   * from the conflicts that it reports. Only the earlier commits of a revision cannot be checked without that one.
   */
  private bearsOut(carrier: LineRevision, last: CommitId): boolean {
    const { revision, commit } = carrier;
    const { state, history } = this.graph;
    if (!history.hasCommit(last) || history.readCommit(last).tree === history.readCommit(commit).tree) return true;
    const merger = this.mergerOf(last, carrier);
    const held = realTreeOf(this.graph, commit);
    const merged = merger.merge(merger.baseTree(), held, realTreeOf(this.graph, last));
    const reported = [...state.conflicts(revision)].filter((conflict) => conflict.revision === revision);
    const isReported = (path: Bytes): boolean =>
      reported.some((conflict) => isWithin(path, conflict.path) || isWithin(path, conflict.found));
    const isExcused = (path: Bytes): boolean =>
      isReported(path) || merger.view.isAdded(path) || merged.conflicts.some(({ found }) => isWithin(path, found));
    return (
      merged.conflicts.every(({ path }) => isReported(path)) &&
      [...diffTrees(held, merged.tree)].every(({ path }) => isExcused(path))
    );
  }

  /** Whether a revision has no more than a commit's changes. If it has, the commit may be the one that was amended. */
  private isAllOf(carrier: LineRevision, id: CommitId): boolean {
    const { commit } = carrier;
    const { history } = this.graph;
    const { tree, parents } = history.readCommit(commit);
    if (this.hasConflicts(carrier) || history.readCommit(id).tree === tree) return true;
    const merger = this.mergerOf(id, carrier);
    const merged = merger.merge(merger.baseTree(), realTreeOf(this.graph, parents[0]), realTreeOf(this.graph, id));
    const { view } = merger;
    const stored = onceStored(realTreeOf(this.graph, parents[0]), merged.tree, view, history.objects.scratch);
    return [...diffTrees(stored, realTreeOf(this.graph, commit))].every(
      ({ path, before, after }) =>
        view.isAdded(path) || (before?.mode === after?.mode && isAlike(before, after, view.rules)),
    );
  }

  /** For the changes up to `last` that Subversion lacked before a revision. */
  private mergerOf(last: CommitId, { line, commit }: LineRevision): BranchMerger {
    const { history } = this.graph;
    const { only, bases } = this.common.diverge(last, history.readCommit(commit).parents.slice(0, 1));
    const copies = [...only.keys()].reverse().flatMap((id) => history.readCommit(id).copies);
    return new BranchMerger(this.common.graph, line, bases, [], copies);
  }

  /** A merge of two clones' commits for the same history, which changes nothing, has nothing to send either. */
  private findEmptyMerges(): void {
    const { line, common } = this;
    for (let count = 0; count < this.recognised.size;) {
      count = this.recognised.size;
      for (const [id, parents] of [...this.unsent].reverse()) {
        if (parents.length < 2 || this.recognised.has(id) || !parents.some((parent) => this.recognised.has(parent)))
          continue;
        const { only, bases } = common.diverge(id, sentHeads(line));
        const base = (): DirNode => new BranchMerger(common.graph, line, bases, [], []).baseTree();
        if (only.size !== 1 || !isSame(base(), realTreeOf(this.graph, id))) continue;
        if (bases.length === 1) common.addAlias(bases[0], id);
        else common.addCarried(line.commit!, id);
        this.recognised.add(id);
      }
    }
  }
}
