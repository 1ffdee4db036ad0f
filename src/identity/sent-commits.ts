// Which commit a revision stands for, if a bridge sent it. Anyone can set the properties that say so, and so each is checked.
import { toText } from '../base/bytes.js';
import type { Graph } from '../clone/graph.js';
import type { CloneParts } from '../clone/parts.js';
import { isEmptyStart } from '../clone/state/empty-start.js';
import type { Line, Sending } from '../clone/state/line.js';
import { markJoined, retire } from '../clone/state/transitions.js';
import type { ObjectId } from '../objects/object.js';
import type { CommitId, ImportedCommit, NewCommit, Stamp } from '../vcs/commit.js';
import { BadCarriedData } from '../vcs/receiver.js';
import {
  carriedCommit,
  carriedTag,
  hasSameFiles,
  type CarriedCommit,
  type Landing,
  type PushedTag,
} from './carrying/carried-commits.js';
import { explains } from './explains.js';
import type { SentProps } from './props/reading.js';

export interface Arrival extends Landing {
  /** Set if this clone sent it. */
  sending?: Sending;
  /** The commit that the revision would get if no bridge had sent it. */
  imported(parents: CommitId[]): ImportedCommit;
}

/** A commit that must be written has the `stamp` that the sender gave it, if there is one. */
type SentCommit = (CarriedCommit | { kind: 'unknown'; parents: CommitId[] }) & { stamp?: Stamp };

export class SentCommits {
  /** Once ids are lost they stay lost, so a run names only the first revision. */
  private hasWarned = false;

  constructor(private readonly clone: CloneParts) {}

  /** `parents` are those that the revision's commit has if no bridge sent it. */
  sourceOf(arrival: Arrival, parents: CommitId[]): SentCommit {
    const { sent, record } = arrival.said;
    if (!sent) return { kind: 'unknown', parents };
    const carried = this.carried(arrival, parents);
    const source = 'kind' in carried ? carried : this.uncarried(arrival, sent, parents);
    if ('problem' in carried && source.kind === 'unknown') this.warn(arrival, carried.problem);
    // Without a record, a merge has the revision's own stamp, as its sender's has.
    const stamp = source.kind === 'unknown' ? sent.stamp : record?.stamp;
    const isMerge = source.kind === 'merge' && source.parents.includes(sent.commit);
    return { ...source, stamp: stamp && isMerge ? { ...stamp, time: record?.sentAt ?? stamp.time } : stamp };
  }

  /** The tag that was pushed, for a revision that makes one. */
  tagIn(landing: Landing): PushedTag | undefined {
    const { line, said } = landing;
    if (line.kind !== 'tag' || line.commit || !said.copied || said.record?.vcs !== this.clone.rules.target.vcs)
      return undefined;
    try {
      return carriedTag(this.clone, landing, said.record);
    } catch (error) {
      if (!(error instanceof BadCarriedData)) throw error;
      return void this.warn(landing, error.message);
    }
  }

  /** The commit that a new tag stands for, if it has the revision's files. Only one that is published will do. */
  taggedBy({ line, dir, said: { copied } }: Landing, pushed: CommitId | undefined): CommitId | undefined {
    const { state, history, ancestry } = this.clone;
    if (pushed) return hasSameFiles(history.objects, history.readCommit(pushed).tree, dir.tree) ? pushed : undefined;
    if (line.kind !== 'tag' || line.commit || !copied) return undefined;
    if (!history.hasCommit(copied) || history.readCommit(copied).tree !== dir.tree) return undefined;
    const heads = state.head.lines.flatMap((each) => (each.kind !== 'tag' && each.commit) || []);
    return ancestry.reaches(heads, copied) ? copied : undefined;
  }

  /** Notes the commits that a revision names, where its own commit does not have them as ancestors. */
  noteClaims({ revision, line, said: { sent } }: Landing): void {
    const { state, history } = this.clone;
    if (!sent || !line.commit || [line.commit, ...history.readCommit(line.commit).parents].includes(sent.commit))
      return;
    for (const commit of [...sent.covers, sent.commit]) state.claims.add({ revision, line: line.id, commit });
  }

  private carried(arrival: Arrival, parents: CommitId[]): CarriedCommit | { problem?: string } {
    const { line, said, sending, revision } = arrival;
    const { record } = said;
    if (said.isDamaged) return { problem: 'its record of them is damaged' };
    const { target } = this.clone.rules;
    const isOfThisKind = said.sent && !said.sent.rebasedAuthor && target.originOf(said.sent.raw) !== undefined;
    if (!record) return { problem: isOfThisKind ? 'it does not carry its commits' : undefined };
    if (record.vcs !== target.vcs || record.head !== said.sent?.commit) return {};
    const empty = record.replacesBase && isEmptyStart(this.clone.history, line) ? line.commit : undefined;
    try {
      const source = carriedCommit(this.clone, arrival, record, empty ? [] : parents);
      if (empty) retire(this.clone.state.head, line, revision);
      // A branch that stands on the empty trunk's commit must still fast-forward.
      if (empty && !sending && (line.local.anchor ?? line.remote.anchor)) markJoined(line, empty);
      return source;
    } catch (error) {
      if (!(error instanceof BadCarriedData)) throw error;
      if (sending && said.objects) this.warn(arrival, error.message, { isOwn: true });
      return { problem: error.message };
    }
  }

  /** For a revision of an earlier release, or one whose objects are of no use. It takes what the clone happens to hold. */
  private uncarried(arrival: Arrival, sent: SentProps, usual: CommitId[]): SentCommit {
    const { line, dir, sending } = arrival;
    const { history, state } = this.clone;
    const startsAnew = this.replacesEmptyTrunk(arrival, sent);
    if (startsAnew) retire(state.head, line, arrival.revision);
    const parents = startsAnew ? [] : usual;
    const same: SentCommit = { kind: 'same', commit: sent.commit };
    const merge: SentCommit = { kind: 'merge', parents: sending?.rebase ? parents : [...parents, sent.commit] };
    if (sending) return hasTreeAndParents(history.readCommit(sending.commit), dir.tree, parents) ? same : merge;
    if (this.restore(sent, arrival.imported(parents))) return same;
    const isRebased = sent.rebasedAuthor ?? arrival.said.record?.rebase;
    const canTell = line.alive && !line.isPast && !isRebased && history.hasCommit(sent.commit);
    return canTell && explains(this.clone, line, sent.commit, dir) ? merge : { kind: 'unknown', parents };
  }

  private replacesEmptyTrunk(arrival: Arrival, sent: SentProps): boolean {
    const { line, sending } = arrival;
    const { map, head } = this.clone.state;
    if (sending) return leavesEmptyTrunk(this.clone, line, sending);
    if (!mayReplaceCommitOf(this.clone, line)) return false;
    const isUnpublished = map.firstWhere(({ revision }) => revision >= line.since) >= head.published.map;
    return isUnpublished && this.restore(sent, arrival.imported([]));
  }

  private warn({ revision, line }: Landing, problem: string | undefined, { isOwn = false } = {}): void {
    if (!problem || this.hasWarned || line.isPast) return;
    this.hasWarned = true;
    const cost = isOwn ? 'Other clones get other ids than this one' : 'This clone may have other ids than its sender';
    this.clone.context.reporter.warn(
      `r${revision} cannot give back the commits that were pushed: ${problem}. ${cost} on /${toText(line.path)} from there on.`,
    );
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

/** Whether a history that is sent to an empty trunk takes the place of that trunk's commit, and so keeps its ids. */
export function leavesEmptyTrunk(graph: Graph, line: Line, sending: Omit<Sending, 'token'>): boolean {
  const hasLeftIt = !line.local.anchor || !(sending.isDetached ?? sending.fromRemote);
  return mayReplaceCommitOf(graph, line) && hasLeftIt && !graph.ancestry.reaches([sending.commit], line.commit ?? '');
}

/** A mirror's remote is never forced, and in Mercurial the old changeset would stay as a second head. */
function mayReplaceCommitOf({ rules, history }: Graph, line: Line): boolean {
  return !rules.target.branchTakesCommit && !line.remote.anchor && isEmptyStart(history, line);
}

function hasTreeAndParents(commit: NewCommit, tree: ObjectId | undefined, parents: CommitId[]): boolean {
  return (
    commit.tree === tree &&
    parents.every((parent) => commit.parents.includes(parent)) &&
    (parents.length > 0 || commit.parents.length === 0)
  );
}
