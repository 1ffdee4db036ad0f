import { randomUUID } from 'node:crypto';
import { fromText, toText } from '../../base/bytes.js';
import { hasCode } from '../../base/errors.js';
import { Refusal } from '../../base/waiting/refusal.js';
import type { PushSource } from '../../clone/graph.js';
import type { Line, Sending } from '../../clone/state/line.js';
import { forgetSent, markCommitted, markSent } from '../../clone/state/transitions.js';
import { mayRebase, writeSentProps } from '../../identity/identity.js';
import type { Props, Revision } from '../../svn/editor.js';
import { ServerError } from '../../svn/errors.js';
import type { CommitProducer, CommitResult } from '../../svn/session.js';
import { traced } from '../../svn/trace.js';
import { arrivalsOf } from '../plan/arrivals.js';
import type { PlannedRevision } from '../plan/push-plan.js';
import { producerOf, type Outgoing } from '../revision/producer.js';
import { OutgoingMaker } from '../revision/revision-maker.js';
import { touch, touchChoices, touchVisibly } from '../revision/touch.js';
import type { Link } from './link.js';
import { commitPastOwnLocks } from './locks.js';
import { isProxy, lagObstacle } from './svnsync-mirror.js';

type Attempt = Pick<PlannedRevision, 'commits' | 'last' | 'conflicts'>;

/** Sends planned revisions to one branch. Each is recorded first, so that it is known again when it is read back. */
export class RevisionSender {
  /** By token. */
  private readonly attempts = new Map<string, Attempt>();
  private readonly maker: OutgoingMaker;
  /** Which of `touchChoices` is taken, and how many the last revision had. */
  private narrowness = 0;
  private choices = 1;

  constructor(
    private readonly link: Link,
    private readonly line: Line,
    private readonly source: PushSource,
  ) {
    this.maker = new OutgoingMaker(link, line);
  }

  /** Those that have been read back. */
  get landed(): (Attempt & { revision: Revision })[] {
    return [...this.attempts].flatMap(([token, attempt]) => {
      const revision = this.link.importer.landed.get(token);
      return revision === undefined ? [] : [{ ...attempt, revision }];
    });
  }

  /** Whether the server checks less than the whole branch for a stale base. */
  get isNarrow(): boolean {
    return this.narrowness > 0;
  }

  /** Asks for less write access from now on. False if the last revision could not have done with less. */
  narrow(): boolean {
    if (this.narrowness + 1 >= this.choices) return false;
    this.narrowness++;
    return true;
  }

  widen(): void {
    this.narrowness = 0;
  }

  async send(planned: PlannedRevision): Promise<Revision> {
    const { line } = this;
    const { workspace } = this.link;
    const commit = planned.last;
    const outgoing = await this.maker.make(planned, arrivalsOf(workspace, line, commit.id));
    const choices = touchChoices(outgoing.plan);
    this.choices = choices.length;
    const isEmpty = outgoing.plan.props.size + outgoing.plan.children.size === 0;
    const mayGetLost = isProxy(this.link) || line.sending?.some((earlier) => earlier.commit === commit.id);
    if (isEmpty && mayGetLost) touchVisibly(outgoing.plan, workspace.state.propsAt(line.path, line.revision));
    else touch(choices[Math.min(this.narrowness, choices.length - 1)]);
    const sending = await this.record(planned);
    const props = writeSentProps(sending, { ...planned, commit });
    const { revision, postCommitError } = await this.commit(outgoing, props).catch((error: unknown) => {
      if (hasCode(error, 'refused', 'out-of-date')) forgetSent(line, sending);
      throw error;
    });
    const name = toText(workspace.state.localName(line));
    if (postCommitError) this.warn(`r${revision} of ${name} is committed, but: ${postCommitError.trim()}`);
    if (workspace.settings.authors?.setSvnAuthor) await this.creditAuthor(revision, planned.author);
    const lag = await lagObstacle(this.link, revision);
    if (!lag) return revision;
    markCommitted(line, sending, revision);
    throw new Refusal(lag);
  }

  private async record({ commits, last, conflicts }: PlannedRevision): Promise<Sending> {
    const { workspace } = this.link;
    const rebase = await mayRebase(workspace, commits[0].id);
    const { side, isDetached } = this.source;
    const fromRemote = side === 'remote' || undefined;
    const sending = { token: randomUUID(), commit: last.id, rebase, fromRemote, isDetached };
    markSent(this.line, sending);
    this.attempts.set(sending.token, { commits, last, conflicts });
    await workspace.checkpoint();
    return sending;
  }

  private commit(outgoing: Outgoing, props: Props): Promise<CommitResult> {
    const { session, context } = this.link.server;
    const produce: CommitProducer = (editor, pace) =>
      producerOf(outgoing)(traced(editor, context.reporter.trace), pace);
    return commitPastOwnLocks(session, this.line.path, outgoing.plan, (lockTokens) =>
      session.commit({ props, lockTokens }, produce),
    );
  }

  private async creditAuthor(revision: Revision, author: string): Promise<void> {
    const username = this.link.importer.authors.usernameFor(author);
    const complain = (why: string): void => this.warn(`r${revision} keeps the bridge's account as its author: ${why}`);
    if (username === undefined) return complain(`the authors file does not list ${author}.`);
    await this.link.server.session
      .setRevisionProp(revision, 'svn:author', fromText(username))
      .catch((error: Error) => (error instanceof ServerError ? complain(error.message) : Promise.reject(error)));
  }

  private warn(message: string): void {
    this.link.workspace.context.reporter.warn(message);
  }
}
