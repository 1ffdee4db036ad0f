// Every change to a `Line` or to the `Head`. What their fields may be together follows from these functions alone:
//
// - `sending` lists revisions whose fate is unknown. Each leaves it as refused or as landed.
// - Each side's `anchor` names a commit that the branch held on that side, and that is in Subversion. They move
//   when a revision lands or the branch is in step, and go when the branch is let go.
// - `rebased` is set only with `anchor`, and only while `commit` does not reach that. The anchor is then among `retired`.
// - `isFollowing` is set for a side when a person names its branch, or the bridge makes or sends it.
// - `settling` holds only commits that Subversion lacks, and `droppedAt` is set only without an anchor.
// - `takingOver` and `remembered` are set only with `adopting`, and all three end together.
// - With `join`, the line's commit is that join. Only during an import is it the commit that the join is `over`.
// - `waiting` is the first obstacle that the last run met.
import type { Bytes } from '../../base/bytes.js';
import type { Explanation, Side } from '../../base/waiting/obstacle.js';
import type { ObjectId } from '../../objects/object.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import type { CommitId } from '../../vcs/commit.js';
import type { RetiredRef } from '../../vcs/refs.js';
import type { Gap, Head, LastRun, LostHistory, LostRef, Sharing, TakenSeed } from './head.js';
import type { Line, LineTracking, Sending, SvnLine } from './line.js';

/** A revision whose fate is unknown can land only while its hook still runs, so old records may go. */
const MOST_UNSETTLED = 32;

function change<T extends Line | Head>(record: T, fields: Partial<T>): void {
  Object.assign(record, fields);
}

function track<S extends Side>(line: Line, side: S, fields: Line[S]): void {
  change(line, { [side]: { ...line[side], ...fields } });
}

// Subversion's side of a line.

export function appendLine(head: Head, fields: Omit<SvnLine, 'id'> & Partial<LineTracking>): Line {
  const line = { local: {}, remote: {}, ...fields, id: head.lines.length };
  (head.lines as Line[]).push(line);
  return line;
}

export function beginLife(line: Line, since: Revision, copiedFrom: CopySource | undefined): void {
  change(line, { since, copiedFrom });
}

export function markImported(line: Line, at: { revision: Revision; commit: CommitId; tree: ObjectId }): void {
  change(line, { ...at, alive: true });
  if (line.join) change(line, { join: { ...line.join, over: at.commit } });
}

/** Puts a line on a commit that was not made for its newest revision. */
export function adoptCommit(line: Line, commit: CommitId, tree: ObjectId): void {
  change(line, { commit, tree });
}

export function setTag(
  line: Line,
  tag: string,
  { tagged, isOffBranch }: Pick<SvnLine, 'tagged' | 'isOffBranch'>,
): void {
  change(line, {
    tag,
    tagged: tagged === line.commit ? undefined : tagged,
    isPushed: tagged !== undefined || undefined,
    isOffBranch: isOffBranch || undefined,
  });
}

export function markSentAs(line: Line, name: Bytes): void {
  change(line, { sentAs: name });
}

/** A bridge makes a deleted line anew. Neither its commits nor the branches that followed it belong to the new one. */
export function restart(line: Line, revision: Revision): void {
  change(line, { commit: undefined, tag: undefined, join: undefined, restartedAt: revision, local: {}, remote: {} });
}

/** The line must keep a commit among its ancestors. With `to`, which has it, the line moves there now. */
export function markJoined(line: Line, commit: CommitId, to = line.commit): void {
  change(line, { join: { commit, over: line.join?.over ?? line.commit }, commit: to });
}

/** Takes a line back to the commit for its newest revision, for the next to build on. */
export function setJoinAside(line: Line): void {
  if (line.join) change(line, { commit: line.join.over });
}

export function forgetJoin(line: Line): void {
  change(line, { join: undefined });
}

/** Keeps the present value of a line reachable, before it is replaced. */
export function retire(head: Head, { kind, name, tag, commit }: Line, revision: Revision): void {
  (head.retired as RetiredRef[]).push({ kind, name, value: tag ?? commit!, revision });
}

/** `closing` is the commit that marks the end, where a target needs one. */
export function endLife(line: Line, closing = line.commit): void {
  change(line, { alive: false, commit: closing });
}

export function markMoved(line: Line, to: Line): void {
  change(line, { movedTo: to.id, alive: false });
}

/** A branch has turned out to be a folder of branches, which need its name. */
export function markFolder(line: Line): void {
  change(line, { isPast: true });
}

/** The past of a directory has its commits up to a revision. */
export function markFollowedTo(line: Line, revision: Revision): void {
  change(line, { revision });
}

// Its local and remote branches.

export function markSent(line: Line, sending: Sending): void {
  change(line, { sending: [...(line.sending ?? []), sending].slice(-MOST_UNSETTLED) });
}

/** Notes what the server has done with a revision that is yet to be read back. */
export function updateSent(line: Line, token: string, fields: Pick<Sending, 'revision' | 'svnAuthor'>): void {
  change(line, { sending: line.sending?.map((other) => (other.token === token ? { ...other, ...fields } : other)) });
}

export function setUncredited(head: Head, uncredited: NonNullable<Head['uncredited']>): void {
  change(head, { uncredited: uncredited.length > 0 ? uncredited : undefined });
}

/** The server turned the revision down, or it landed and its commit is gone. */
export function forgetSent(line: Line, sending: Sending): void {
  change(line, { sending: line.sending?.filter(({ token }) => token !== sending.token) });
}

/** The revision has been read back, and the line stands at the commit for it. */
export function markLanded(head: Head, line: Line, sending: Sending): void {
  const { svnAuthor } = sending;
  if (svnAuthor !== undefined)
    setUncredited(head, [...(head.uncredited ?? []), { revision: line.revision, svnAuthor }]);
  forgetSent(line, sending);
  markInSubversion(head, line, sending);
}

/** A branch's commit has become an ancestor of the line's, or with `rebase` is to be left behind. */
export function markInSubversion(head: Head, line: Line, sending: Omit<Sending, 'token'>): void {
  if (sending.isDetached) return;
  const { commit } = sending;
  if (sending.fromRemote) return track(line, 'remote', { isFollowing: true, anchor: commit, droppedAt: undefined });

  const retired = head.retired as RetiredRef[];
  const { rebased, anchor, settling } = line.local;
  if (rebased && retired.at(-1)?.value === anchor) retired.pop();
  track(line, 'local', {
    isFollowing: true,
    anchor: commit,
    rebased: sending.rebase && line.commit !== commit,
    settling: settling?.slice(settling.indexOf(commit) + 1),
  });
  // The local branch is going to be reset, and what it held must stay reachable.
  if (line.local.rebased)
    retired.push({ kind: line.kind, name: line.name, value: sending.commit, revision: line.revision });
}

/** The branch on one side stands at the line's commit. */
export function markInStep(line: Line, side: Side): void {
  if (side === 'remote') track(line, side, { anchor: line.commit, droppedAt: undefined });
  else track(line, side, { anchor: line.commit, rebased: undefined });
}

/** The branch on one side is gone, and is no longer missed. */
export function letGo(line: Line, side: Side): void {
  track(line, side, { anchor: undefined, isFollowing: undefined, ...(side === 'local' && { rebased: undefined }) });
}

/** The remote's branch was merged and deleted. It comes back only if Subversion's goes on. */
export function markDropped(line: Line): void {
  letGo(line, 'remote');
  track(line, 'remote', { droppedAt: line.commit });
}

export function markFollowed(line: Line, side: Side): void {
  track(line, side, { isFollowing: true });
}

export function setSettling(line: Line, settling: CommitId[]): void {
  track(line, 'local', { settling });
}

export function markReplacing(line: Line, from: CommitId, to: CommitId): void {
  change(line, { replacing: { from, to } });
}

export function markLockedOut(line: Line, paths: Bytes[]): void {
  change(line, { lockedOut: [...new Set([...(line.lockedOut ?? []), ...paths])] });
}

export function forgetLockedOut(line: Line): void {
  change(line, { lockedOut: undefined });
}

export function markMaking(head: Head, token: string): void {
  change(head, { making: token });
}

/** The revision that makes a branch has been read back. What an earlier life of it held need not be kept. */
export function markMade(head: Head, line: Line): void {
  change(head, { making: undefined });
  track(line, 'local', { isFollowing: true, anchor: undefined, rebased: undefined });
  markFollowed(line, 'remote');
}

/** Takes an earlier bridge's word for where the remote's branch has been, unless this one knows. */
export function recallRemoteAnchor(line: Line, anchor: CommitId): void {
  if (!line.remote.droppedAt) track(line, 'remote', { anchor: line.remote.anchor ?? anchor });
}

export function markWaiting(line: Line, waiting: Explanation): void {
  change(line, { waiting: line.waiting ?? waiting });
}

/** A run is about to look at the branch afresh. */
export function clearWaiting(line: Line): void {
  change(line, { waiting: undefined });
}

// The clone as a whole.

export function startHistoryAt(head: Head, start: Revision): void {
  change(head, { start });
}

/** Before the first revision comes in. */
export function setLayout(head: Head, layout: Head['layout']): void {
  change(head, { layout, past: [], isGuessed: undefined });
}

export function advanceTo(head: Head, revision: Revision, landmark = head.landmark): void {
  change(head, { revision, landmark });
}

/** Only while no local branch follows trunk. */
export function nameTrunk(head: Head, mainBranch: Bytes): void {
  change(head, { mainBranch });
}

export function beginTakeover(head: Head, rules: Head['rules']): void {
  change(head, { adopting: true, takingOver: true, rules });
}

/** Before the first revision of a rebuild comes in. */
export function setJoinedAt(head: Head, joinedAt: Head['joinedAt']): void {
  change(head, { joinedAt });
}

export function setRules(head: Head, rules: Head['rules']): void {
  change(head, { rules });
}

export function setRemembered(head: Head, remembered: Head['remembered']): void {
  change(head, { remembered });
}

export function setSharing(head: Head, fields: Partial<Sharing>): void {
  change(head, { shared: { followsAuthors: false, ...head.shared, ...fields } });
}

export function endAdoption(head: Head): void {
  change(head, { adopting: undefined, takingOver: undefined, remembered: undefined });
}

/** The branches stay reachable from now on. Tags stay where they are, until a person has decided. */
export function recordLoss(head: Head, loss: LostHistory): void {
  change(head, { loss });
  for (const ref of loss.refs) if (ref.kind !== 'tag') retireLost(head, ref, ref.commit);
}

export function retireLost(head: Head, { kind, name, revision }: LostRef, value: string): void {
  (head.retired as RetiredRef[]).push({ kind, name, value, revision, isLost: true });
}

/** With no refs left, the loss is over. */
export function keepLostRefs(head: Head, refs: LostRef[]): void {
  change(head, { loss: head.loss && refs.length > 0 ? { ...head.loss, refs } : undefined });
}

/** Before the first revision comes in. */
export function takeSeededHead(head: Head, fields: Partial<Head>): void {
  change(head, fields);
}

export function setSeed(head: Head, seed: TakenSeed): void {
  change(head, { seed });
}

export function markSeedWritten(head: Head, lastSeed: Head['lastSeed']): void {
  change(head, { lastSeed });
}

export function setGaps(head: Head, gaps: readonly Gap[]): void {
  change(head, { gaps });
}

export function markMirrored(head: Head, mirrored: Revision): void {
  change(head, { mirrored });
}

export function markHasLongNames(head: Head): void {
  change(head, { hasLongNames: true });
}

export function markHasAttributes(head: Head): void {
  change(head, { lacksAttributes: undefined });
}

export function markRestricted(head: Head): void {
  change(head, { restricted: true });
}

export function setInheritedIgnores(head: Head, patterns: Bytes[]): void {
  change(head, { inheritedIgnores: patterns.join('\n') || undefined });
}

export function markSaved(head: Head, lengths: Head['lengths']): void {
  change(head, { lengths });
}

export function markPublished(head: Head, published: Head['published']): void {
  change(head, { published });
}

export function markRefsChecked(head: Head, time: number): void {
  change(head, { refsChecked: { revision: head.revision, time } });
}

export function recordRun(head: Head, run: LastRun): void {
  change(head, run.error === undefined ? { lastRun: run, lastSuccess: run } : { lastRun: run, lastError: run });
}
