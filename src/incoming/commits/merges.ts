import type { Bytes } from '../../base/bytes.js';
import { joinPath } from '../../base/paths.js';
import type { State } from '../../clone/state/state.js';
import { EMPTY_TREE, type ObjectId } from '../../objects/object.js';
import type { TreeEntry } from '../../objects/tree-object.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import { type MergedRange, MERGEINFO } from '../../svn/mergeinfo.js';
import { type CommitId, isJoin, type NewCommit } from '../../vcs/commit.js';
import type { History } from '../../vcs/history.js';
import { type Listed, MergeLists, type MergeProperty, SVK, SVNMERGE, withoutEnd } from './merge-lists.js';
import { mayChangeProps, mayHaveMergeinfoBelow, type MergeView, propChangesIn } from './merge-view.js';

/** What one property says of the directory, before and after the revision. */
interface MergeRecords {
  lists: MergeLists;
  old: Listed;
  now: Listed;
}

interface Question {
  view: MergeView;
  parents: CommitId[];
  notes: Record<MergeProperty, MergeRecords>;
}

/** A source, up to the last revision that is listed for it. */
interface Candidate extends CopySource {
  tip: CommitId;
}

/** A commit of the source: where it was made, and its tree without and with it. */
interface SourceChange extends CopySource {
  id: CommitId;
  trees: [ObjectId, ObjectId];
}

/** Tells full merges from cherry-picks and partial ones, by what a revision adds to the notes of what was merged. */
export class MergeFinder {
  constructor(
    private readonly state: State,
    private readonly history: History,
  ) {}

  /** The commits that become further parents, beside `parents`. */
  find(view: MergeView, parents: CommitId[]): CommitId[] {
    if (parents.length === 0 || !mayChangeProps(this.state.nodes, view)) return [];
    const read = (property: MergeProperty): MergeRecords => {
      const lists = new MergeLists(this.state, property);
      return { lists, old: lists.at(view.before), now: lists.at(view.after) };
    };
    const notes = { [MERGEINFO]: read(MERGEINFO), [SVNMERGE]: read(SVNMERGE), [SVK]: read(SVK) };
    const candidates = this.changedSources(notes).flatMap((path): Candidate[] => {
      const revision = Math.min(lastListed(notes, 'now', path), view.revision - 1);
      const tip = revision > 0 && path !== view.after.path ? view.commitAt(path, revision) : undefined;
      return tip ? [{ path, revision, tip }] : [];
    });
    const merged = new Set<CommitId>();
    const brought = new Set<CommitId>();
    // A merge also lists all that its source has merged. Those are older, and come along with it.
    for (const candidate of candidates.toSorted((a, b) => b.revision - a.revision)) {
      const commits = brought.has(candidate.tip) ? [] : this.broughtBy(candidate, { view, parents, notes });
      if (commits.length > 0) merged.add(candidate.tip);
      for (const id of commits) brought.add(id);
    }
    return this.history.ancestry.newestOf(candidates.map(({ tip }) => tip).filter((tip) => merged.has(tip)));
  }

  /** The sources whose record changed: for the directory, or below it, where a partial merge may have been completed. */
  private changedSources(notes: Question['notes']): Bytes[] {
    const sources = Object.values(notes).flatMap(({ old, now }) => now.list.changedSince(old.list));
    const { lists, old, now } = notes[MERGEINFO];
    for (const path of old.node && now.node ? propChangesIn(this.state.nodes, old.node, now.node) : []) {
      const [before, after] = [old, now].map((root) => lists.below(root, path).list);
      for (const source of before.isOwn || after.isOwn ? after.changedSince(before) : []) {
        const root = withoutEnd(source, path);
        if (root !== undefined) sources.push(root);
      }
    }
    return [...new Set(sources)].sort();
  }

  /** The commits that the branch gains if the candidate is a full merge; else none. */
  private broughtBy(candidate: Candidate, question: Question): CommitId[] {
    const { notes, parents } = question;
    const lists = (property: MergeProperty): boolean =>
      rangeWith(notes[property].now.list.ranges(candidate.path), candidate.revision) !== undefined;
    // SVK makes a ticket only for a merge of everything.
    const changes = lists(SVK) ? [] : this.listedChanges(candidate, question);
    if (!changes) return [];
    const only = this.history.ancestry.onlyIn(candidate.tip, parents);
    const arriving = changes.filter(({ id }) => only.has(id)).reverse();
    // `svnmerge init` lists the making of a branch, and merges nothing.
    if (arriving.length === 0 && !lists(MERGEINFO) && !lists(SVK)) return [];
    return arriving.every((change) => this.isMerged(change, notes)) ? [...only.keys()] : [];
  }

  /**
   * The changes that the tip has and the branch may lack, newest first, if all of them are listed. Where the source has
   * gone on since, the list must also start before the first of them, as `svn merge` without -c makes it: else that one
   * was only picked.
   */
  private listedChanges({ path, tip }: Candidate, { view, parents, notes }: Question): SourceChange[] | undefined {
    const isHeld = (id: CommitId): boolean => this.history.ancestry.reaches(parents, id);
    const earlier = view.commitAt(path, Math.min(lastListed(notes, 'old', path), view.revision - 1));
    const isNewest = tip === view.commitAt(path, view.revision - 1);
    const changes: SourceChange[] = [];
    let startsEarly = false;
    for (let id: CommitId | undefined = tip; id;) {
      if (id === earlier && isHeld(id)) return changes;
      const commit = this.history.readCommit(id);
      const birth = this.birthOf(id);
      const parent = this.previousOf(commit, birth, view);
      // A join stands for no revision, and changes nothing.
      if (!birth && isJoin(commit)) {
        id = parent;
        continue;
      }
      if (!birth || birth.presentPath === view.after.path)
        return (isNewest || startsEarly) && isHeld(id) ? changes : undefined;
      const mayBeHeld = birth.revision < view.since || birth.revision <= lastListed(notes, 'old', birth.path);
      if (mayBeHeld && (isNewest || startsEarly) && isHeld(id)) return changes;
      const before = parent ? this.ownTreeOf(parent) : EMPTY_TREE;
      const after = this.ownTreeOf(id);
      if (after !== before) {
        const change: SourceChange = { ...birth, id, trees: [before, after] };
        const ranges = Object.values(notes).flatMap(
          ({ now }) => rangeWith(now.list.ranges(birth.path), birth.revision) ?? [],
        );
        // What was made after the branch began can be in it only through a merge, which would be listed.
        if (ranges.length === 0 && !this.isMerged(change, notes))
          return (isNewest || startsEarly) && birth.revision < view.since && isHeld(id) ? changes : undefined;
        startsEarly = ranges.some(({ first }) => first < birth.revision);
        changes.push(change);
      }
      id = parent;
    }
    return isNewest || startsEarly ? changes : undefined;
  }

  /** A bridge may have sent several commits as one revision. What came before is then not the first parent. */
  private previousOf({ parents }: NewCommit, birth: CopySource | undefined, view: MergeView): CommitId | undefined {
    const { state } = this;
    const isPlain = !birth || parents.length === 0 || (parents.length === 1 && state.birthOf(parents[0]));
    const isSent = !isPlain && state.sentStampOf(birth.revision) !== undefined;
    return (isSent ? view.commitAt(birth.path, birth.revision - 1) : undefined) ?? parents.at(0);
  }

  /** Without the files of externals, whose changes no merge brings. */
  private ownTreeOf(id: CommitId): ObjectId {
    const birth = this.state.head.translation.externals ? this.birthOf(id) : undefined;
    const isLine = birth && this.state.holderOf(birth)?.path === birth.path;
    const dir = isLine && this.state.nodeAt(birth.path, birth.revision);
    return dir && dir.kind === 'directory' && dir.grafts ? dir.tree! : this.history.readCommit(id).tree;
  }

  /** Where and when a commit was made, and where that line is now. */
  private birthOf(id: CommitId): (CopySource & { presentPath: Bytes }) | undefined {
    const { state } = this;
    const birth = state.birthOf(id);
    if (!birth) return undefined;
    const { line, revision } = birth;
    return { path: state.head.lines[line].path, revision, presentPath: state.presentLine(line).path };
  }

  /** Whether every path that a commit changed has its revision listed, by the mergeinfo that is nearest to that path. */
  private isMerged({ path, revision, trees }: SourceChange, notes: Question['notes']): boolean {
    if ([notes[SVNMERGE], notes[SVK]].some(({ now }) => rangeWith(now.list.ranges(path), revision))) return true;
    const { lists, now } = notes[MERGEINFO];
    const holds = (target: Listed, source: Bytes, before?: TreeEntry, after?: TreeEntry): boolean => {
      const ranges = target.list.ranges(source);
      const isDirectory = before?.mode === 'directory' || after?.mode === 'directory';
      // A node's own mergeinfo need not tell of the revisions that made or replaced it.
      const last = target !== now && target.list.isOwn && !(before && after) ? ranges.at(-1) : undefined;
      if (last && last.last > revision && (last.inheritable || !isDirectory)) return true;
      const range = rangeWith(ranges, revision);
      if (!isDirectory || !target.node) return range !== undefined;
      if (range?.inheritable && !mayHaveMergeinfoBelow(this.state.nodes, target.node)) return true;
      const [old, fresh] = [before, after].map((entry) =>
        this.history.objects.readTree(entry?.mode === 'directory' ? entry.id : EMPTY_TREE),
      );
      return [...new Set([...fresh.keys(), ...old.keys()])].every((name) => {
        const [was, is] = [old.get(name), fresh.get(name)];
        const isSame = was?.id === is?.id && was?.mode === is?.mode;
        return isSame || holds(lists.below(target, name), joinPath(source, name), was, is);
      });
    };
    return holds(now, path, { mode: 'directory', id: trees[0] }, { mode: 'directory', id: trees[1] });
  }
}

function lastListed(notes: Question['notes'], when: 'old' | 'now', source: Bytes): Revision {
  return Math.max(...Object.values(notes).map((each) => each[when].list.ranges(source).at(-1)?.last ?? 0));
}

function rangeWith(ranges: MergedRange[], revision: Revision): MergedRange | undefined {
  const range = ranges.findLast(({ first }) => first <= revision);
  return range && revision <= range.last ? range : undefined;
}
