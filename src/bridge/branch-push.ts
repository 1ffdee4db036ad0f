import { randomUUID } from 'node:crypto';
import { fromText, toText } from '../base/bytes.js';
import { hasCode, throwIfInterrupted, type BridgeError } from '../base/errors.js';
import { producerOf } from '../commit/producer.js';
import { assertSendable } from '../commit/sendable.js';
import type { Reconciled } from '../reconcile/reconcile.js';
import type { Line, Sending } from '../state/head.js';
import { writeSentProps, type SentConflict } from '../state/sent-props.js';
import type { Revision } from '../svn/editor.js';
import { ServerError } from '../svn/errors.js';
import type { CommitProducer } from '../svn/session.js';
import { traced } from '../svn/trace.js';
import { MID_OPERATION, type Commit, type CommitId, type Obstacle } from '../target/target.js';
import { isSame, type DirNode } from '../tree/tree.js';
import { arrivalsOf } from './arrivals.js';
import { BranchMerger } from './branch-merger.js';
import type { Importer } from './importer.js';
import { commitPastOwnLocks } from './locks.js';
import { logMessage } from './log-message.js';
import { OutgoingMaker } from './outgoing.js';
import { planPush, type PushPlan, type Step } from './push-plan.js';
import type { Server } from './server.js';
import type { Workspace } from './workspace.js';

/** A revision that was sent, or in a rehearsal would have been. */
export interface Sent {
  revision?: Revision;
  commits: Commit[];
  conflicts: SentConflict[];
}

export const BEHIND: Obstacle = { reason: 'it has moved in Subversion', advice: 'Run `revbridge sync` to merge.' };

const MOST_LOST_RACES = 20;
/** A revision whose fate is unknown can land only while its hook still runs, so old records may go. */
const MOST_UNSETTLED = 32;

/** Sends one branch's local commits: record, send, read back, for each revision. */
export class BranchPush {
  /** In a rehearsal, the tree that Subversion would end with. */
  rehearsed?: DirNode;
  private readonly attempts = new Map<Sending, Sent>();
  private readonly maker: OutgoingMaker;
  private readonly rehearsals: Sent[] = [];
  /** The commit for the branch's newest revision, as long as every revision since the start was our own. */
  private unraced?: CommitId;

  constructor(
    private readonly workspace: Workspace,
    private readonly server: Server,
    private readonly importer: Importer,
    readonly line: Line,
    readonly head: CommitId,
    /** Whether to merge if Subversion has moved. */
    private readonly mayMerge: boolean,
    private readonly fromRemote = false,
  ) {
    this.maker = new OutgoingMaker(workspace, server, line);
  }

  get sent(): Sent[] {
    const landed = [...this.attempts].map(([{ token }, sent]) => ({
      ...sent,
      revision: this.importer.landed.get(token),
    }));
    return [...this.rehearsals, ...landed.filter((sent) => sent.revision !== undefined)];
  }

  /** Gives what keeps commits from being sent, if anything does. */
  async run(): Promise<Obstacle | undefined> {
    const { line, server, importer } = this;
    let isUnsure = false;
    const attempt = async (): Promise<Obstacle | undefined> => {
      // After a broken connection, only Subversion knows whether the last revision arrived.
      if (isUnsure) await this.catchUp();
      isUnsure = true;
      return this.sendAll();
    };
    for (let races = 1; ; races++, isUnsure = false) {
      const before = line.revision;
      try {
        return await server.persist(attempt, () => importer.landed.size);
      } catch (error) {
        if (hasCode(error, 'refused')) return obstacleOf(error);
        if (!hasCode(error, 'out-of-date', 'not-found')) throw error;
        await this.catchUp();
        if ((line.alive && line.revision === before) || races === MOST_LOST_RACES) return obstacleOf(error);
      }
    }
  }

  private async sendAll(): Promise<Obstacle | undefined> {
    const { workspace, line } = this;
    const plan = planPush(workspace, line, this.head, this.fromRemote);
    if (plan.obstacle || plan.ahead === 0) return plan.obstacle;
    if (!this.fromRemote && (await workspace.target.isMidOperation(workspace.localName(line)))) return MID_OPERATION;
    if (!plan.hasDiverged) this.unraced = line.commit;
    const merger = new BranchMerger(
      workspace,
      line,
      plan.bases,
      await this.importer.access.hiddenIn(this.server.session, line.path),
      plan.steps.flat().flatMap(({ copies }) => copies),
    );
    let base = merger.baseTree();
    let checked: CommitId | undefined;
    for (const steps = this.sendableSteps(plan, base, merger); steps.length > 0;) {
      throwIfInterrupted(workspace.context.signal);
      if (!this.mayMerge && this.unraced !== line.commit) return BEHIND;
      const svn = this.rehearsed ?? workspace.treeOf(line.commit);
      const mergeUpTo = (step: Step): Reconciled => merger.merge(base, svn, workspace.treeOf(step.at(-1)!.id));
      // The branch as a whole is tried whenever others' work has come in. If that conflicts, or the next step does,
      // the rest goes as one revision, so that each conflict is settled once.
      const whole =
        steps.length > 1 && checked !== line.commit && !isSame(base, svn) ? mergeUpTo(steps.at(-1)!) : undefined;
      const next = whole?.conflicts.length ? whole : mergeUpTo(steps[0]);
      const merged = next.conflicts.length > 0 && steps.length > 1 ? (whole ?? mergeUpTo(steps.at(-1)!)) : next;
      const commits = steps.splice(0, next.conflicts.length > 0 ? steps.length : 1).flat();
      const isUnraced = await this.send(
        svn,
        merged.tree,
        { commits, conflicts: merger.describe(merged.conflicts, commits) },
        merger,
      );
      checked = isUnraced ? line.commit : undefined;
      base = workspace.treeOf(commits.at(-1)!.id);
      if (!line.alive && line.commit) return planPush(workspace, line, this.head).obstacle;
    }
    return undefined;
  }

  /**
   * Refuses, before anything is sent, what Subversion cannot hold. A commit that a later one puts right goes together
   * with that one, so that a published branch never needs rewriting.
   */
  private sendableSteps({ steps }: PushPlan, base: DirNode, { view }: BranchMerger): Step[] {
    const sendable: Step[] = [];
    let held: Step = [];
    for (const step of steps) {
      held = [...held, ...step];
      const tree = this.workspace.treeOf(step.at(-1)!.id);
      try {
        assertSendable(base, tree, view);
      } catch (error) {
        if (hasCode(error, 'refused') && step !== steps.at(-1)) continue;
        throw error;
      }
      sendable.push(held);
      [held, base] = [[], tree];
    }
    return sendable;
  }

  /** Says whether the revision was the only one that came to the branch meanwhile. */
  private async send(before: DirNode, after: DirNode, sent: Sent, { view }: BranchMerger): Promise<boolean> {
    const { workspace, line } = this;
    const { target, settings, context } = workspace;
    if (workspace.access !== 'write') {
      this.rehearsed = after;
      return this.rehearsals.push(sent) > 0;
    }
    const commit = sent.commits.at(-1)!;
    const arrivals = arrivalsOf(workspace, line, commit.id);
    const outgoing = await this.maker.make({ before, after, view }, sent, arrivals);
    const covered = new Set([...sent.commits.map(({ id }) => id), ...arrivals.unmapped]);
    covered.delete(commit.id);
    // What a mirror's remote may have is never left behind.
    const rebase =
      settings.history === 'rebase' && !settings.target?.remote && (await target.mayRewrite(sent.commits[0].id));
    const sending = { token: randomUUID(), commit: commit.id, rebase, fromRemote: this.fromRemote || undefined };
    const props = writeSentProps(
      sending.token,
      commit,
      [...covered],
      logMessage(sent.commits, sent.conflicts),
      sent.conflicts,
    );
    line.sending = [...(line.sending ?? []), sending].slice(-MOST_UNSETTLED);
    this.attempts.set(sending, sent);
    await workspace.checkpoint();
    const { session } = this.server;
    const produce: CommitProducer = (editor, pace) =>
      producerOf(outgoing)(traced(editor, context.reporter.trace), pace);
    const { revision, postCommitError } = await commitPastOwnLocks(session, line.path, outgoing.plan, (lockTokens) =>
      session.commit({ props, lockTokens }, produce),
    ).catch((error: unknown) => {
      if (hasCode(error, 'refused', 'out-of-date')) line.sending = line.sending?.filter((other) => other !== sending);
      throw error;
    });
    if (postCommitError)
      context.reporter.warn(
        `r${revision} of ${toText(workspace.localName(line))} is committed, but: ${postCommitError.trim()}`,
      );
    if (settings.authors?.setSvnAuthor) await this.creditAuthor(revision, commit);
    return this.catchUp(revision);
  }

  private async creditAuthor(revision: Revision, { author }: Commit): Promise<void> {
    const username = this.importer.authors.usernameFor(author);
    const complain = (why: string): void =>
      this.workspace.context.reporter.warn(`r${revision} keeps the bridge's account as its author: ${why}`);
    if (username === undefined) return complain(`the authors file does not list ${author}.`);
    await this.server.session
      .setRevisionProp(revision, 'svn:author', fromText(username))
      .catch((error: Error) => (error instanceof ServerError ? complain(error.message) : Promise.reject(error)));
  }

  /** Imports, and says whether all that came to the branch was our own. */
  private async catchUp(last?: Revision): Promise<boolean> {
    const { line, importer } = this;
    const { state } = this.workspace;
    const [from, wasUnraced] = [state.head.revision + 1, this.unraced === line.commit];
    await importer.fromServer(this.server, last);
    const ours = new Set(importer.landed.values());
    const isUnraced = [...state.entriesFrom(from)].every((entry) => entry.line !== line.id || ours.has(entry.revision));
    if (wasUnraced && isUnraced) this.unraced = line.commit;
    return isUnraced;
  }
}

function obstacleOf({ message, hint }: BridgeError): Obstacle {
  return { reason: message, advice: hint ?? '' };
}
