// Finds the commits of a repository whose files are those of a revision.
import type { Bytes } from '../../base/bytes.js';
import { toText } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { subjectOf } from '../../clone/settings/template.js';
import type { Line } from '../../clone/state/line.js';
import type { MapEntry } from '../../clone/state/state.js';
import { secondsOf } from '../../clone/translate/stamp.js';
import { Workspace } from '../../clone/workspace.js';
import type { DirNode, FileChange } from '../../objects/trees/tree.js';
import type { Revision } from '../../svn/editor.js';
import type { CommitId } from '../../vcs/commit.js';
import type { History } from '../../vcs/history.js';
import type { LocalTag } from '../../vcs/refs.js';
import { longestChain } from './chain.js';
import { Contents, hasTranslatedFiles, NO_CONTENTS } from './contents.js';

/** A repository with a history of its own. */
export interface OwnHistory {
  history: History;
  /** All that its branches and tags reach, parents first. */
  commits: CommitId[];
  branches: Map<Bytes, CommitId>;
  tags: Map<Bytes, LocalTag>;
  /** Whether a head has a commit that the repository, as a clone, knows to be in Subversion. */
  isInSubversion(head: CommitId): boolean;
}

export interface Match {
  revision: Revision;
  commit: CommitId;
  /** The scratch conversion's commit for the revision. */
  converted: CommitId;
}

const MOST_AMONG_EQUALS = 8;
const SAME_DATE = 0.5;
const SAME_SUBJECT = 0.25;

export class Matcher {
  readonly contents: Contents;
  private readonly byContents = new Map<string, number[]>();
  private readonly entries = new Map<number, MapEntry[]>();
  /** The matches so far, by the scratch conversion's commit. A branch that was copied from one starts there too. */
  private readonly found = new Map<CommitId, CommitId>();

  /** `converted` is a scratch clone of the project. */
  constructor(
    private readonly converted: Workspace,
    private readonly own: OwnHistory,
  ) {
    const { state, rules } = converted;
    this.contents = new Contents({ readsTexts: hasTranslatedFiles(state), placeholder: rules.placeholder });
    for (const [index, commit] of own.commits.entries())
      addTo(this.byContents, this.contents.digestOf(own.history.treeOf(commit)), index);
    for (const entry of state.allEntries()) addTo(this.entries, entry.line, entry);
  }

  entriesOf(line: Line): MapEntry[] {
    return this.entries.get(line.id) ?? [];
  }

  /**
   * Oldest first, each commit an ancestor of the next. `head` is the branch or tag that has the line's name. Without one,
   * a commit may be any other's that happens to have the same files, so it must also have the revision's date.
   */
  matchesOn(line: Line, head: CommitId | undefined): Match[] {
    const { history, commits } = this.own;
    const reached = head === undefined ? undefined : this.ancestorsOf(head);
    const entries = this.entriesOf(line);
    const pairs = entries.flatMap((entry, revisionAt) => {
      const digest = this.contents.digestOf(this.converted.history.treeOf(entry.commit));
      const isOnlyCopied = line.kind === 'branch' && this.converted.state.birthOf(entry.commit)?.line !== line.id;
      const needsDate = !reached || digest === NO_CONTENTS || isOnlyCopied;
      const isSource = (commit: CommitId): boolean => reached !== undefined && this.found.get(entry.commit) === commit;
      return (this.byContents.get(digest) ?? [])
        .filter((commitAt) => reached?.has(commits[commitAt]) ?? true)
        .map((commitAt) => ({ revisionAt, commitAt, likeness: this.likeness(entry, commits[commitAt]) }))
        .filter(
          ({ commitAt, likeness }) =>
            !needsDate ||
            likeness >= SAME_DATE ||
            isSource(commits[commitAt]) ||
            (line.kind === 'tag' && commits[commitAt] === head),
        )
        .sort((a, b) => b.likeness - a.likeness || b.commitAt - a.commitAt)
        .slice(0, MOST_AMONG_EQUALS);
    });
    const matches: Match[] = [];
    for (const { revisionAt, commitAt } of longestChain(pairs).reverse()) {
      const later = matches.at(-1)?.commit;
      const { revision, commit: converted } = entries[revisionAt];
      const next = later === undefined ? this.exactAfter(entries, revisionAt, commits[commitAt]) : undefined;
      if (next) matches.push({ revision: next.revision, commit: commits[commitAt], converted: next.commit });
      const commit = later === undefined ? this.withTagsAdded(commits[commitAt], head) : commits[commitAt];
      if (later === undefined || history.ancestry.reaches([later], commit))
        matches.push({ revision, commit, converted });
    }
    for (const { converted, commit } of matches) this.found.set(converted, commit);
    return matches.reverse();
  }

  /** The commit before a head that differs least from a tree. */
  nearest(tree: DirNode, head: CommitId): { commit: CommitId; differences: FileChange[] } {
    const reached = this.ancestorsOf(head);
    let best: { commit: CommitId; differences: FileChange[] } | undefined;
    for (const commit of this.own.commits.filter((each) => reached.has(each)).reverse()) {
      const differences: FileChange[] = [];
      const most = best?.differences.length ?? Infinity;
      for (const change of this.contents.differences(this.own.history.treeOf(commit), tree))
        if (differences.push(change) >= most) break;
      if (differences.length < most) best = { commit, differences };
    }
    return best!;
  }

  /** The next revision matches too if it has added only what the commit had all along, such as an ignore file. */
  private exactAfter(entries: MapEntry[], at: number, commit: CommitId): MapEntry | undefined {
    const { tree } = this.own.history.readCommit(commit);
    const isExact = (entry?: MapEntry): boolean =>
      entry !== undefined && this.converted.history.readCommit(entry.commit).tree === tree;
    return !isExact(entries[at]) && isExact(entries.at(at + 1)) ? entries[at + 1] : undefined;
  }

  private ancestorsOf(head: CommitId): Set<CommitId> {
    const reached = new Set([head]);
    for (const commit of reached) for (const parent of this.own.history.readCommit(commit).parents) reached.add(parent);
    return reached;
  }

  private likeness({ revision, commit: converted }: MapEntry, commit: CommitId): number {
    const { state, history } = this.converted;
    const theirs = this.own.history.readCommit(commit);
    const details = state.timeline.detailsOf(revision);
    const log = details?.log === undefined ? history.readCommit(converted).message : toText(details.log);
    const isSameDate = [theirs.time, theirs.authored?.time].includes(secondsOf(details?.date) ?? NaN);
    return (
      (isSameDate ? SAME_DATE : 0) + (subjectOf(theirs.message).trim() === subjectOf(log).trim() ? SAME_SUBJECT : 0)
    );
  }

  /** `hg convert` puts its tags in a changeset of their own, which then stands for the revision before. */
  private withTagsAdded(commit: CommitId, head: CommitId | undefined): CommitId {
    const { history } = this.own;
    let last = commit;
    for (let id = head; id !== undefined && id !== commit; id = history.readCommit(id).parents.at(0)) {
      const { author, parents } = history.readCommit(id);
      if (author === 'convert-repo' && parents[0] === commit) last = id;
    }
    return last;
  }
}
