import type { Bytes } from '../../base/bytes.js';
import { isWithin } from '../../base/paths.js';
import type { CloneParts } from '../../clone/parts.js';
import type { Line, Sending, SvnLine } from '../../clone/state/line.js';
import type { State } from '../../clone/state/state.js';
import { copiesWithin, type Copy } from '../../clone/state/timeline.js';
import {
  hasSameFiles,
  type Adoption,
  type BridgeProps,
  type Landing,
  type SentCommits,
} from '../../identity/identity.js';
import { EMPTY_TREE, type ObjectId } from '../../objects/object.js';
import type { Revision } from '../../svn/editor.js';
import { encodePath } from '../../svn/url.js';
import type { CommitId, ImportedCommit, Stamp } from '../../vcs/commit.js';
import type { Target } from '../../vcs/target.js';
import type { Origin } from '../branches/origins.js';
import type { MergeView } from './merge-view.js';
import { MergeFinder } from './merges.js';
import { pickedCopies } from './picked-copies.js';

/** What is the same for every line that a revision touches. */
export interface RevisionFacts {
  revision: Revision;
  said: BridgeProps;
  /** Worked out on first use: many revisions need none. */
  stamp(): Stamp;
  copies: Copy[];
}

/** A directory that a revision changed, as the choice of its commit sees it. */
export interface Changed {
  origin: Origin;
  view: MergeView;
  /** The path that it was copied from within the project. */
  source?: Bytes;
  /** Set where only a commit that exists will do, as for a plain copy. */
  makesNone?: boolean;
  /** Set if this clone sent the revision. */
  sending?: Sending;
  /** The commit that a pushed tag names. */
  tagged?: CommitId;
}

/** Where a revision becomes a commit: decides whether one is needed, whether it exists, and what its parents are. */
export class CommitChooser {
  private readonly state: State;
  private readonly target: Target;
  private readonly merges: MergeFinder;

  constructor(
    { state, target }: CloneParts,
    readonly adoption: Adoption,
    readonly sent: SentCommits,
  ) {
    this.state = state;
    this.target = target;
    this.merges = new MergeFinder(state, target.history);
  }

  /** During an adoption, the answer may be a commit with another tree, or none. It is then not mapped. */
  choose(changed: Changed, landing: Landing, facts: RevisionFacts): CommitId | undefined {
    const { line, dir } = landing;
    const tree = dir.tree ?? EMPTY_TREE;
    const existing = this.adoption.commitFor(line, tree, facts.revision) ?? this.sent.taggedBy(landing, changed.tagged);
    if (existing) return existing;

    const isAdoptedLater = this.adoption.catchUp(line, facts.revision);
    const imported = (parents: CommitId[], stamp?: Stamp): ImportedCommit =>
      this.imported(line, tree, parents, stamp ? { ...facts, stamp: () => stamp } : facts, changed.source);
    const source = this.sent.sourceOf(
      { ...landing, sending: changed.sending, imported: (parents) => this.withPicks(imported(parents), line, facts) },
      this.parentsOf(line, changed.origin),
    );
    switch (source.kind) {
      case 'same':
        return source.commit;
      case 'merge':
        return this.write(imported(source.parents, source.stamp), line, facts);
      case 'unknown': {
        const all = [...source.parents, ...this.merges.find(changed.view, source.parents)];
        if (all.length === 1 && !facts.said.sent && this.isUnchanged(line, changed.origin, tree, facts)) return all[0];
        return isAdoptedLater || changed.makesNone ? line.commit : this.write(imported(all, source.stamp), line, facts);
      }
    }
  }

  /** The commit that ends a named branch. */
  close(line: Line, facts: RevisionFacts): CommitId {
    const known = this.adoption.at(line.path, facts.revision).at(0);
    return (
      known ??
      this.target.history.writeCommit({ ...this.imported(line, line.tree, [line.commit!], facts), closes: true })
    );
  }

  /** Puts a commit with Subversion's exact tree on top of a branch that an adoption has left without one. */
  makeExact(line: Line, tree: ObjectId, facts: RevisionFacts): CommitId | undefined {
    this.adoption.catchUp(line, Infinity);
    return line.tree === tree ? line.commit : this.write(this.imported(line, tree, [line.commit!], facts), line, facts);
  }

  /** A new life keeps the one before as a parent, so that the branch only fast-forwards. */
  private parentsOf({ commit }: Line, { parents, isFromPast }: Origin): CommitId[] {
    if (!commit || parents.length === 0) return commit ? [commit] : parents;
    return isFromPast && this.target.history.ancestry.reaches(parents, commit)
      ? parents
      : [...new Set([...parents, commit])];
  }

  /** Whether a line can stay at its commit, or start at the very commit that it was copied from. */
  private isUnchanged(line: SvnLine, origin: Origin, tree: ObjectId, facts: RevisionFacts): boolean {
    if (line.alive) return line.tree === tree;
    const [copied] = origin.parents;
    const { history } = this.target;
    if (!copied || !hasSameFiles(history.objects, history.readCommit(copied).tree, tree)) return false;
    if (line.commit) return origin.isMove === true && (line.kind === 'tag' || origin.from!.path !== line.path);
    const isNamedSo = facts.said.copied !== undefined || (origin.isMove === true && origin.isFromPast === true);
    return !this.target.rules.branchTakesCommit || line.kind === 'tag' || isNamedSo;
  }

  private write(imported: ImportedCommit, line: Line, { revision }: RevisionFacts): CommitId {
    const commit = this.target.history.writeCommit(imported);
    this.state.births.set(commit, { revision, line: line.id, commit });
    return commit;
  }

  /** A commit that was picked may record the copies of its original. */
  private withPicks(commit: ImportedCommit, { path }: SvnLine, facts: RevisionFacts): ImportedCommit {
    return { ...commit, copies: () => [...commit.copies(), ...pickedCopies(this.state, facts.copies, path)] };
  }

  /** `from` is the path that the line is being copied from. */
  private imported(
    line: Line,
    tree: ObjectId,
    parents: CommitId[],
    facts: RevisionFacts,
    from = line.path,
  ): ImportedCommit {
    const { uuid, translation } = this.state.head;
    const place = `${line.path && '/'}${line.path}`;
    const stamp = facts.stamp();
    const trailer = translation.gitSvnId
      ? `\n\ngit-svn-id: ${translation.gitSvnId}${encodePath(place)}@${facts.revision} ${uuid}`
      : '';
    return {
      time: stamp.time,
      offset: stamp.offset,
      author: facts.said.sent?.rebasedAuthor ?? stamp.author,
      message: stamp.message + trailer,
      tree,
      parents: parents.slice(0, this.target.rules.mostParents),
      line: { kind: line.kind, name: this.state.localName(line) },
      source: `${uuid}${place}@${facts.revision}`,
      copies: () => copiesWithin(facts.copies, line.path, from).filter(({ to }) => !isPutAside(to, facts.said)),
    };
  }
}

/**
 * Mercurial would merge later edits of a file into its copy in the found directory, so that is not recorded as a copy.
 * A revision without a record is from an earlier release, and keeps its id.
 */
function isPutAside(path: Bytes, { sent, record }: BridgeProps): boolean {
  return record !== undefined && sent !== undefined && sent.conflicts.some(({ found }) => isWithin(path, found));
}
