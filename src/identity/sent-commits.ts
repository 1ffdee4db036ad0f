// Which commit a revision stands for, if a bridge sent it. Anyone can set the properties that say so, and so each is checked.
import type { CloneParts } from '../clone/parts.js';
import { isEmptyStart } from '../clone/state/empty-start.js';
import type { Line, Sending } from '../clone/state/line.js';
import type { SvnDir } from '../clone/state/svn-node.js';
import type { ObjectId } from '../objects/object.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId, ImportedCommit, NewCommit } from '../vcs/commit.js';
import { explains } from './explains.js';
import type { BridgeRecord, SentProps } from './revision-props.js';

/** A revision as it comes in on one line. */
export interface Arrival {
  line: Line;
  dir: SvnDir;
  record: BridgeRecord;
  /** Set if this clone sent it. */
  sending?: Sending;
  /** The commit that the revision would get if no bridge had sent it. */
  imported(parents: CommitId[]): ImportedCommit;
}

type SentCommit =
  /** The very commit that was sent. */
  | { kind: 'same'; commit: CommitId }
  /** Subversion has stored that otherwise, or had moved, so the revision needs a commit with these parents. */
  | { kind: 'merge'; parents: CommitId[] }
  | { kind: 'unknown' };

export class SentCommits {
  constructor(private readonly clone: CloneParts) {}

  /** `parents` are those that the revision's commit must have. */
  sourceOf(arrival: Arrival, parents: CommitId[]): SentCommit {
    const { line, dir, record, sending } = arrival;
    const { history } = this.clone;
    const { sent } = record;
    if (!sent) return { kind: 'unknown' };
    const same: SentCommit = { kind: 'same', commit: sent.commit };
    const merge: SentCommit = { kind: 'merge', parents: sending?.rebase ? parents : [...parents, sent.commit] };
    if (sending) return hasTreeAndParents(history.readCommit(sending.commit), dir.tree!, parents) ? same : merge;
    if (this.restore(sent, arrival.imported(parents))) return same;
    const canTell = line.alive && !line.isPast && !sent.rebasedAuthor && history.hasCommit(sent.commit);
    return canTell && explains(this.clone, line, sent.commit, dir) ? merge : { kind: 'unknown' };
  }

  /** Accepts only a commit that a branch has already. Otherwise a forged tag could publish a private commit. */
  taggedBy({ line, dir, record: { copied } }: Arrival): CommitId | undefined {
    const { state, history, ancestry } = this.clone;
    if (line.kind !== 'tag' || line.commit || !copied) return undefined;
    if (!history.hasCommit(copied) || history.readCommit(copied).tree !== dir.tree) return undefined;
    const heads = state.head.lines.flatMap((each) => (each.kind !== 'tag' && each.commit) || []);
    return ancestry.reaches(heads, copied) ? copied : undefined;
  }

  /**
   * Whether a history that is sent to an empty trunk takes the place of that trunk's commit, and so keeps its ids. It does
   * unless a branch stands on that commit, and would no longer fast-forward.
   */
  replacesEmptyTrunk(arrival: Arrival): boolean {
    const { line, record, sending } = arrival;
    const { history, target, ancestry, state } = this.clone;
    if (!record.sent || target.rules.branchTakesCommit || line.remote.anchor || !isEmptyStart(history, line))
      return false;
    if (sending) {
      const hasLeftIt = !line.local.anchor || !(sending.isDetached ?? sending.fromRemote);
      return hasLeftIt && !ancestry.reaches([sending.commit], line.commit!);
    }
    const isUnpublished = state.map.firstWhere(({ revision }) => revision >= line.since) >= state.head.published.map;
    return isUnpublished && this.restore(record.sent, arrival.imported([]));
  }

  /** Notes the commits that a revision names, where its own commit does not have them as ancestors. */
  noteClaims({ line, record: { sent }, sending }: Omit<Arrival, 'imported'>, revision: Revision): void {
    if (!sent || sent.commit === line.commit || (sending && !sending.rebase)) return;
    for (const commit of [...sent.covers, sent.commit])
      this.clone.state.claims.add({ revision, line: line.id, commit });
  }

  /**
   * Accepts only parents that are mapped already, unless the clone has the commit. Otherwise a forged property could mark a
   * private commit as sent.
   */
  private restore({ commit, raw }: SentProps, ours: ImportedCommit): boolean {
    const { history, state } = this.clone;
    const isPlausible = (theirs: NewCommit): boolean =>
      hasTreeAndParents(theirs, ours.tree, ours.parents) &&
      (history.hasCommit(commit) || theirs.parents.every((id) => ours.parents.includes(id) || state.birthOf(id)));
    return history.restoreCommit(commit, raw, ours, isPlausible);
  }
}

function hasTreeAndParents(commit: NewCommit, tree: ObjectId, parents: CommitId[]): boolean {
  return (
    commit.tree === tree &&
    parents.every((parent) => commit.parents.includes(parent)) &&
    (parents.length > 0 || commit.parents.length === 0)
  );
}
