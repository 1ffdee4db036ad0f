import { fromText } from '../../base/bytes.js';
import { hasCode, throwIfInterrupted } from '../../base/errors.js';
import { relativeTo } from '../../base/paths.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import { type PushSource, realTreeOf } from '../../clone/graph.js';
import { subjectOf } from '../../clone/settings/template.js';
import type { Line } from '../../clone/state/line.js';
import { forgetLockedOut, markLockedOut } from '../../clone/state/transitions.js';
import { isCurrent, join, mayRebase, sharedCommit, unpublished } from '../../identity/identity.js';
import { isSame, nodeAt } from '../../objects/trees/tree.js';
import type { Revision } from '../../svn/editor.js';
import type { Lock } from '../../svn/session.js';
import type { CommitId } from '../../vcs/commit.js';
import { type Circumstances, type PlannedRevision, planPush, type PushPlan } from '../plan/push-plan.js';
import { standingOf } from '../plan/standing.js';
import { fetchContents } from './hosted-contents.js';
import type { Link } from './link.js';
import { lockedBy, othersLocks } from './locks.js';
import { obstacleOf } from './refusals.js';
import { RevisionSender } from './revision-sender.js';
import { isProxy, lagObstacle, replicaBehind, svnsyncObstacle } from './svnsync-mirror.js';

const MOST_LOST_RACES = 20;
/** A refused commit is tried with one more, and one more, up to this many; and then with all that follow it. */
const MOST_TOGETHER = 10;

export interface PushRules extends Pick<Circumstances, 'mayMerge'> {
  /** Whether a refused commit may go together with later ones. */
  mayCombine: boolean;
  /** Whether the head goes on top of what the branch has now, though it does not descend from that. */
  startsHere: boolean;
}

/** A revision that was sent, or in a dry run would be. */
export type Sent = Pick<PlannedRevision, 'commits' | 'last' | 'conflicts'> &
  Partial<Pick<PlannedRevision, 'before' | 'after'>> & {
    revision?: Revision;
    carried?: { commit: CommitId; subject: string }[];
  };

/** Carries out the plan for one head, and plans again whenever Subversion is not what the plan took it for. */
export class BranchPush {
  /** In a dry run, what would have been done. */
  private rehearsed?: Sent[];
  private readonly sender: RevisionSender;
  /** The commit for the branch's newest revision, as long as every revision since the start was our own. */
  private unraced?: CommitId;
  private together = 1;
  /** The last commit of the revision that was tried last. */
  private tried?: CommitId;

  constructor(
    private readonly link: Link,
    readonly line: Line,
    readonly source: PushSource,
    private readonly rules: PushRules,
  ) {
    this.sender = new RevisionSender(link, line, source);
    if (rules.startsHere) this.unraced = line.commit;
  }

  get sent(): Sent[] {
    return this.rehearsed ?? this.sender.landed;
  }

  /** Gives what keeps commits from being sent, if anything does. */
  async run(): Promise<Obstacle | undefined> {
    const obstacle = await this.sendPastRaces();
    if (obstacle?.code === 'locked') markLockedOut(this.line, (obstacle.paths ?? []).map(fromText));
    else if (!obstacle && this.sent.length > 0) forgetLockedOut(this.line);
    return obstacle;
  }

  private async sendPastRaces(): Promise<Obstacle | undefined> {
    const { line } = this;
    await fetchContents(this.link.workspace, line, this.source);
    for (let races = 0; ;) {
      const before = line.revision;
      try {
        return await this.sendPatiently();
      } catch (error) {
        if (hasCode(error, 'refused') && this.changeTack(obstacleOf(error))) continue;
        if (hasCode(error, 'refused')) return obstacleOf(error);
        if (!hasCode(error, 'out-of-date', 'not-found')) throw error;
        await this.catchUp();
        if (line.alive && line.revision === before) {
          const { link } = this;
          if (!isProxy(link)) return obstacleOf(error);
          // The master knows of revisions that its replica does not have yet.
          if (!(await link.server.reaches(link.workspace.state.head.revision + 1))) return replicaBehind(link);
          await this.catchUp();
        }
        if (++races === MOST_LOST_RACES) return obstacleOf(error);
      }
    }
  }

  /** Finds another way to offer a refused revision: with less write access, or with a commit that may put it right. */
  private changeTack({ code }: Obstacle): boolean {
    const { sender } = this;
    if (code === 'replica-behind') return false;
    // Hooks can be access rules too.
    const isAboutAccess =
      code === 'no-write-access' || (code === 'hook-refused' && this.together === 1 && !sender.isNarrow);
    if (isAboutAccess && sender.narrow()) return true;
    if (code !== 'no-write-access') sender.widen();
    if (!this.rules.mayCombine || this.tried === undefined || this.tried === this.source.head) return false;
    this.together = this.together < MOST_TOGETHER ? this.together + 1 : Infinity;
    return true;
  }

  private sendPatiently(): Promise<Obstacle | undefined> {
    const { server, importer } = this.link;
    let tries = 0;
    const attempt = async (): Promise<Obstacle | undefined> => {
      // After a broken connection, only Subversion knows whether the last revision arrived.
      if (tries++ > 0) await this.catchUp();
      return this.sendAll();
    };
    return server.persist(attempt, () => importer.landed.size);
  }

  private async sendAll(): Promise<Obstacle | undefined> {
    const unread = Math.max(...(this.line.sending ?? []).map(({ revision = -1 }) => revision));
    if (unread > Math.max(0, this.link.workspace.state.head.revision)) {
      const lag = await lagObstacle(this.link, unread);
      if (lag) return lag;
      await this.catchUp();
    }
    for (;;) {
      const plan = await this.plan();
      const mirrored = plan.revisions.length > 0 && (await svnsyncObstacle(this.link, plan.revisions[0].log));
      if (mirrored) return mirrored;
      if (this.link.workspace.access !== 'write') return (await this.rehearseUpToLock(plan.revisions)) ?? plan.obstacle;
      if (plan.obstacle || (await this.carryOut(plan.revisions))) return plan.obstacle;
    }
  }

  private async plan(): Promise<PushPlan> {
    const { line, source } = this;
    const { workspace, server, importer } = this.link;
    const { unsent, hasDiverged, needsJoin } = standingOf(workspace, line, source);
    if (needsJoin) await join(workspace, line, source);
    if (unsent.size === 0) return { source, destination: line, revisions: [] };
    if (!hasDiverged || (!this.rules.mayMerge && isCurrent(workspace, line, source.head))) this.unraced = line.commit;
    const name = workspace.state.localName(line);
    return planPush(workspace, line, source, {
      together: this.together,
      mayMerge: this.rules.mayMerge || this.unraced === line.commit,
      isMidOperation:
        source.side === 'local' && !source.isDetached && (await workspace.target.refs.isMidOperation(name)),
      unreadable: line.alive ? await importer.access.hiddenIn(server.session, line.path) : [],
    });
  }

  /** A dry run stops where a real one would meet somebody's lock. */
  private async rehearseUpToLock(revisions: PlannedRevision[]): Promise<Obstacle | undefined> {
    const { workspace, committer } = this.link;
    const { path: branch } = this.line;
    const locks = revisions.length > 0 ? await othersLocks(workspace, committer, branch) : [];
    const inTheWayOf = ({ before, after }: PlannedRevision): Lock[] =>
      locks.filter(
        ({ path }) => !isSame(nodeAt(before, relativeTo(path, branch)), nodeAt(after, relativeTo(path, branch))),
      );
    const first = revisions.findIndex((revision) => inTheWayOf(revision).length > 0);
    this.rehearsed = await this.rehearse(first < 0 ? revisions : revisions.slice(0, first));
    return first < 0 ? undefined : lockedBy(inTheWayOf(revisions[first]), branch);
  }

  /** Adds to each revision the commits that it would publish besides its own. */
  private async rehearse(revisions: PlannedRevision[]): Promise<Sent[]> {
    const { workspace } = this.link;
    const { history, settings, ancestry } = workspace;
    const sent: Sent[] = [];
    let base = sharedCommit(this.line);
    const hasMoved = revisions.length > 0 && base !== undefined && !ancestry.reaches([revisions[0].last.id], base);
    for (const revision of revisions) {
      const isLeftBehind = hasMoved && (await mayRebase(workspace, revision.commits[0].id));
      const ids =
        settings.svn?.carryCommits === false || isLeftBehind
          ? []
          : unpublished(workspace, revision.last.id, base).slice(0, -1);
      sent.push({
        ...revision,
        carried: ids.map((commit) => ({ commit, subject: subjectOf(history.readCommit(commit).message) })),
      });
      base = revision.last.id;
    }
    return sent;
  }

  /** Says whether the plan held to its end. */
  private async carryOut(revisions: PlannedRevision[]): Promise<boolean> {
    const { context } = this.link.workspace;
    for (let next = revisions.shift(); next; next = revisions.shift()) {
      throwIfInterrupted(context.signal);
      if (this.sender.isNarrow && !(await this.catchUp())) return false;
      const before = realTreeOf(this.link.workspace, this.line.commit);
      if (!isSame(before, next.before)) return false;
      this.tried = next.last.id;
      const { revision, isPart } = await this.sender.send({ ...next, before });
      if (!isPart) this.together = 1;
      if (!(await this.catchUp(revision)) || isPart) return false;
    }
    return true;
  }

  /** Imports, and says whether all that came to the branch was our own. */
  private async catchUp(last?: Revision): Promise<boolean> {
    const { line } = this;
    const { workspace, server, importer } = this.link;
    const from = workspace.state.head.revision + 1;
    const wasUnraced = this.unraced === line.commit;
    await importer.fromServer(server, last);
    const ours = new Set(importer.landed.values());
    const entries = [...workspace.state.entriesFrom(from)];
    const isUnraced = line.alive && entries.every((entry) => entry.line !== line.id || ours.has(entry.revision));
    if (wasUnraced && isUnraced) this.unraced = line.commit;
    return isUnraced;
  }
}
