import { type Bytes, fromText } from '../base/bytes.js';
import { type Graph, realTreeOf, revisionBehind } from '../clone/graph.js';
import type { Conflict, SentConflict } from '../clone/state/conflict-record.js';
import type { Line } from '../clone/state/line.js';
import { copiesWithin } from '../clone/state/timeline.js';
import { BranchView } from '../clone/translate/branch-view.js';
import { inStoredForm } from '../clone/translate/stored-form.js';
import { withExternalsOf, withoutExternals } from '../clone/translate/written-externals.js';
import type { PathCopy } from '../objects/trees/renames.js';
import { asFile, type DirNode, EMPTY_DIR, isSame, nodeAt, withNodes } from '../objects/trees/tree.js';
import type { Revision } from '../svn/editor.js';
import type { Commit, CommitId } from '../vcs/commit.js';
import { conflictOptionsIn } from './conflict-settings.js';
import { mergeBases, reconcile, type Reconciled, type ReconcileOptions } from './reconcile.js';

/** Gathers what `reconcile` needs to know about one branch, and what a report needs to know about its conflicts. */
export class BranchMerger {
  private since?: Revision;

  constructor(
    private readonly graph: Graph,
    private readonly line: Line,
    private readonly bases: CommitId[],
    private readonly unreadable: Bytes[],
    private readonly localCopies: PathCopy[],
  ) {}

  get view(): BranchView {
    const { state, rules } = this.graph;
    return new BranchView(
      state.nodes,
      this.graph.history.objects,
      state.directoryOf(this.line),
      rules,
      this.unreadable,
    );
  }

  /** The tree that both sides started from. Several merge bases are merged into one. */
  baseTree([first, ...others] = this.bases): DirNode {
    const { graph } = this;
    if (first === undefined) return EMPTY_DIR;
    return others.reduce(
      (tree, other, index) => {
        const base = this.baseTree(graph.ancestry.diverge(other, [first, ...others.slice(0, index)]).bases);
        return mergeBases(
          { base, svn: tree, local: realTreeOf(this.graph, other) },
          this.options({ svn: [], local: [] }),
        );
      },
      realTreeOf(this.graph, first),
    );
  }

  merge(base: DirNode, svn: DirNode, local: DirNode): Reconciled {
    const { view } = this;
    const own = (tree: DirNode): DirNode => withoutExternals(tree, view);
    const { tree, conflicts } = this.mergeOwnFiles(own(base), own(svn), own(local), view);
    return { tree: withExternalsOf(svn, tree, view), conflicts };
  }

  private mergeOwnFiles(base: DirNode, svn: DirNode, local: DirNode, view: BranchView): Reconciled {
    const copies = { svn: isSame(base, svn) ? [] : this.svnCopies(), local: this.localCopies };
    const stored = inStoredForm(base, svn, local, view, copies, this.graph.history.objects.scratch);
    const { tree, conflicts } = reconcile(stored, this.options(copies));
    // A loser is kept as it was committed, not as it would have been stored.
    const losers = conflicts.flatMap(({ kept, found, path }) => {
      const loser = asFile(nodeAt(kept === 'svn' ? local : svn, path));
      return loser ? [[found, loser] as const] : [];
    });
    return { tree: losers.length > 0 ? withNodes(tree, losers) : tree, conflicts };
  }

  /** Adds who last changed the path on each side. `commits` are the local ones, oldest first. */
  describe(conflicts: Conflict[], commits: Commit[]): SentConflict[] {
    if (conflicts.length === 0) return [];
    const { state, history } = this.graph;
    const entries = [...state.entriesFrom(this.baseRevision() + 1)].filter((entry) => entry.line === this.line.id);
    const svn = entries.map(({ revision, commit }) => ({ revision, ...history.readCommit(commit) }));
    const lastInSvn = this.lastToChange(svn);
    const lastLocal = this.lastToChange(commits);
    return conflicts.map((conflict) => {
      const theirs = lastInSvn(conflict.path);
      const ours = lastLocal(conflict.path)!;
      const people = {
        localAuthor: fromText(ours.author),
        localTime: ours.time,
        svnAuthor: fromText(theirs?.author ?? ''),
        svnTime: theirs?.time ?? 0,
      };
      return { ...conflict, ...people, svnRevision: theirs?.revision ?? this.line.revision };
    });
  }

  private options(copies: ReconcileOptions['copies']): ReconcileOptions {
    const { view } = this;
    const { externalsFile } = view;
    const { lockedOut, revision } = this.line;
    const { overlaps, ...found } = conflictOptionsIn(this.graph.settings);
    const isLocked = (path: Bytes): boolean => view.needsLock(path) || lockedOut?.includes(path) === true;
    return { view, copies, externalsFile, ...found, overlaps: { ...overlaps, isLocked }, revision };
  }

  private lastToChange<T extends Commit>(commits: T[]): (path: Bytes) => T | undefined {
    const trees = new Map<CommitId | undefined, DirNode>();
    const at = (id: CommitId | undefined, path: Bytes): ReturnType<typeof nodeAt> =>
      nodeAt(trees.get(id) ?? trees.set(id, realTreeOf(this.graph, id)).get(id)!, path);
    return (path) =>
      commits.findLast(({ id, parents }) => !isSame(at(parents[0], path), at(id, path))) ?? commits.at(-1);
  }

  private svnCopies(): PathCopy[] {
    return copiesWithin(this.graph.state.timeline.copiesAfter(this.baseRevision()), this.line.path);
  }

  private baseRevision(): Revision {
    const behind = this.bases.map((base) => revisionBehind(this.graph, base));
    return (this.since ??= behind.length > 0 ? Math.min(...behind) : 0);
  }
}
