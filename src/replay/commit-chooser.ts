import { toText, type Bytes } from '../base/bytes.js';
import type { ObjectId } from '../objects/object.js';
import { isEmptyStart } from '../state/empty-start.js';
import type { Line, Sending } from '../state/head.js';
import type { SvnDir } from '../state/svn-node.js';
import type { SentProps } from '../state/sent-props.js';
import { State } from '../state/state.js';
import { copiesWithin, type Copy } from '../state/timeline.js';
import { adoptCommit, retire } from '../state/transitions.js';
import type { Revision } from '../svn/editor.js';
import { encodePath } from '../svn/url.js';
import { Ancestry } from '../target/ancestry.js';
import type { CommitId, ImportedCommit, NewCommit, Stamp } from '../target/commit.js';
import type { Target } from '../target/target.js';
import { KnownCommits, otherSettings } from './known-commits.js';
import type { MergeView } from './merge-view.js';
import { MergeFinder } from './merges.js';
import type { Origin } from './origins.js';
import { pickedCopies } from './picked-copies.js';

/** What is the same for every line that a revision touches. */
export interface RevisionFacts {
  revision: Revision;
  /** Worked out on first use: many revisions need none. */
  stamp(): Stamp;
  token?: string;
  sent?: SentProps;
  /** The commit that a bridge made a branch or tag for. */
  copied?: CommitId;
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
}

/** Whether sending a commit to a line gives a directory, which proves that a revision with it holds the commit's changes. */
export type Explains = (line: Line, commit: CommitId, dir: SvnDir) => boolean;

/** Where a revision becomes a commit: decides whether one is needed, whether it exists, and what its parents are. */
export class CommitChooser {
  readonly known = new KnownCommits();
  private readonly ancestry: Ancestry;
  private readonly merges: MergeFinder;

  constructor(
    private readonly state: State,
    private readonly target: Target,
    private readonly explains: Explains,
  ) {
    this.ancestry = target.history.ancestry;
    this.merges = new MergeFinder(state, target.history);
  }

  /** While adopting, the answer may be a commit with another tree, or none. It is then not mapped. */
  choose(
    { origin, view, source, makesNone }: Changed,
    line: Line,
    dir: SvnDir,
    facts: RevisionFacts,
    sending?: Sending,
  ): CommitId | undefined {
    const { target } = this;
    const tree = dir.tree!;
    const known = this.knownFor(line, tree, facts.revision);
    if (known) return known;
    if (this.state.head.takingOver && line.kind !== 'tag' && this.known.lastOn(line.path)?.revision === facts.revision)
      throw otherSettings(
        `The remote's commit for /${toText(line.path)}@${facts.revision} has other files than this bridge would give it.`,
      );
    if (line.kind === 'tag' && !line.commit && this.isSentAs(facts.copied, tree)) return facts.copied;
    const isAhead = this.catchUp(line, facts.revision);
    const startsAnew = this.startsAnew(line, dir, facts, sending);
    if (startsAnew) retire(this.state.head, line, facts.revision);
    const parents = startsAnew ? [] : this.parentsOf(line, origin);
    const ours = (all: CommitId[]): ImportedCommit => this.imported(line, tree, all, facts, source);
    const copies: ImportedCommit['copies'] = () => [
      ...ours(parents).copies(),
      ...pickedCopies(this.state, facts.copies, line.path),
    ];
    const sent = sending ?? (facts.sent && this.sentByOther(facts.sent, line, dir, { ...ours(parents), copies }));
    if (sent && (sent === true || bearsOut(target.history.readCommit(sent.commit), tree, parents)))
      return facts.sent!.commit;
    if (sent) return this.write(ours(sent.rebase ? parents : [...parents, sent.commit]), line, facts);
    const merged = this.merges.find(view, parents);
    const isUnchanged = line.alive ? line.tree === tree : this.isPlainCopy(line, origin, tree, facts);
    if (isUnchanged && parents.length + merged.length === 1 && !facts.sent) return parents[0];
    return isAhead || makesNone ? line.commit : this.write(ours([...parents, ...merged]), line, facts);
  }

  /** The commit that ends a named branch. */
  close(line: Line, facts: RevisionFacts): CommitId {
    const known = this.known.at(line.path, facts.revision).at(0);
    return (
      known ??
      this.target.history.writeCommit({ ...this.imported(line, line.tree, [line.commit!], facts), closes: true })
    );
  }

  /** Puts a commit with Subversion's exact tree on top of a branch that an adoption has left without one. */
  makeExact(line: Line, tree: ObjectId, facts: RevisionFacts): CommitId | undefined {
    this.catchUp(line, Infinity);
    return line.tree === tree ? line.commit : this.write(this.imported(line, tree, [line.commit!], facts), line, facts);
  }

  /** An adopted commit may have another tree than its revision. */
  hasTree(commit: CommitId, tree: ObjectId): boolean {
    return !this.state.head.adopting || this.target.history.readCommit(commit).tree === tree;
  }

  /** A new life keeps the one before as a parent, so that the branch only fast-forwards. */
  private parentsOf({ commit }: Line, { parents, isFromPast }: Origin): CommitId[] {
    if (!commit || parents.length === 0) return commit ? [commit] : parents;
    return isFromPast && this.ancestry.reaches(parents, commit) ? parents : [...new Set([...parents, commit])];
  }

  /**
   * Whether a history that is sent to an empty trunk takes the place of that trunk's commit, and so keeps its ids. It does
   * unless a branch stands on that commit, and would no longer fast-forward.
   */
  private startsAnew(line: Line, dir: SvnDir, facts: RevisionFacts, sending?: Sending): boolean {
    const { history, rules } = this.target;
    const { map, head } = this.state;
    if (!facts.sent || rules.branchTakesCommit || line.remoteAnchor || !isEmptyStart(history, line)) return false;
    if (sending) {
      const hasLeftIt = !line.anchor || !(sending.isAside ?? sending.fromRemote);
      return hasLeftIt && !this.ancestry.reaches([sending.commit], line.commit!);
    }
    const isUnpublished = map.firstWhere(({ revision }) => revision >= line.since) >= head.published.map;
    return isUnpublished && this.sentByOther(facts.sent, line, dir, this.imported(line, dir.tree!, [], facts)) === true;
  }

  private knownFor(line: Line, tree: ObjectId, revision: Revision): CommitId | undefined {
    const fits = (id: CommitId): boolean =>
      this.target.history.readCommit(id).tree === tree &&
      (this.state.head.adopting || !line.commit || this.ancestry.reaches([id], line.commit));
    return revision > this.known.newest ? undefined : this.known.at(line.path, revision).find(fits);
  }

  /** Whether a commit has a tree, and is in a branch's history already, so that a tag cannot make a private one public. */
  private isSentAs(commit: CommitId | undefined, tree: ObjectId): boolean {
    const { target, state } = this;
    if (!commit || !target.history.hasCommit(commit) || target.history.readCommit(commit).tree !== tree) return false;
    const heads = state.head.lines.flatMap((line) => (line.kind !== 'tag' && line.commit) || []);
    return this.ancestry.reaches(heads, commit);
  }

  /** Moves a line onto the commits that are being adopted, whatever their trees. Says whether there are later ones. */
  private catchUp(line: Line, revision: Revision): boolean {
    const last = this.state.head.adopting ? this.known.lastOn(line.path) : undefined;
    if (!last) return false;
    const next = last.revision <= revision ? last.commit : this.known.at(line.path, revision).at(0);
    if (
      next &&
      (last.revision >= revision || line.alive) &&
      !(line.commit && this.ancestry.reaches([line.commit], next))
    )
      adoptCommit(line, next, this.target.history.readCommit(next).tree);
    return last.revision > revision;
  }

  /** True if the very commit that another bridge sent can be had. Else that commit, if the revision is its merge. */
  private sentByOther(
    { commit, raw, rebasedAuthor }: SentProps,
    line: Line,
    dir: SvnDir,
    ours: ImportedCommit,
  ): true | Pick<Sending, 'commit' | 'rebase'> | undefined {
    // Parents that Subversion does not know of could make private commits count as sent, unless they were merged here.
    const isPlausible = (theirs: NewCommit): boolean =>
      bearsOut(theirs, ours.tree, ours.parents) &&
      (this.target.history.hasCommit(commit) ||
        theirs.parents.every((id) => ours.parents.includes(id) || this.state.birthOf(id)));
    if (this.target.history.restoreCommit(commit, raw, ours, isPlausible)) return true;
    const canTell = line.alive && !line.isPast && !rebasedAuthor;
    return canTell && this.target.history.hasCommit(commit) && this.explains(line, commit, dir)
      ? { commit, rebase: false }
      : undefined;
  }

  /** Whether a new line can start at the very commit that it was copied from. */
  private isPlainCopy(line: Line, origin: Origin, tree: ObjectId, facts: RevisionFacts): boolean {
    const [copied] = origin.parents;
    if (!copied || this.target.history.readCommit(copied).tree !== tree) return false;
    if (line.commit) return origin.isMove === true && (line.kind === 'tag' || origin.from!.path !== line.path);
    const isNamedSo = facts.copied !== undefined || (origin.isMove === true && origin.isFromPast === true);
    return !this.target.rules.branchTakesCommit || line.kind === 'tag' || isNamedSo;
  }

  private write(imported: ImportedCommit, line: Line, { revision }: RevisionFacts): CommitId {
    const commit = this.target.history.writeCommit(imported);
    this.state.births.set(commit, { revision, line: line.id, commit });
    return commit;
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
      author: facts.sent?.rebasedAuthor ?? stamp.author,
      message: stamp.message + trailer,
      tree,
      parents: parents.slice(0, this.target.rules.mostParents),
      line: { kind: line.kind, name: this.state.localName(line) },
      source: `${uuid}${place}@${facts.revision}`,
      copies: () => copiesWithin(facts.copies, line.path, from),
    };
  }
}

function bearsOut(commit: NewCommit, tree: ObjectId, parents: CommitId[]): boolean {
  return (
    commit.tree === tree &&
    parents.every((parent) => commit.parents.includes(parent)) &&
    (parents.length > 0 || commit.parents.length === 0)
  );
}
