import { randomUUID } from 'node:crypto';
import { toText } from '../../base/bytes.js';
import { hasCode } from '../../base/errors.js';
import { joinPath } from '../../base/paths.js';
import { Refusal } from '../../base/waiting/refusal.js';
import type { PushSource } from '../../clone/graph.js';
import { isEmptyStart } from '../../clone/state/empty-start.js';
import type { Line, Sending } from '../../clone/state/line.js';
import type { CarriedPart } from '../../clone/state/timeline.js';
import { forgetSent, markSent, updateSent } from '../../clone/state/transitions.js';
import { mayRebase, partsAmong, withRecovered, writeSentProps, type Carried } from '../../identity/identity.js';
import type { Props, Revision } from '../../svn/editor.js';
import type { CommitProducer, CommitResult } from '../../svn/session.js';
import { traced } from '../../svn/trace.js';
import { arrivalsOf } from '../plan/arrivals.js';
import type { PlannedRevision } from '../plan/push-plan.js';
import { producerOf, type Outgoing } from '../revision/producer.js';
import { OutgoingMaker } from '../revision/revision-maker.js';
import { touchPlaces } from '../revision/touch-places.js';
import { isEmptyPlan, touch, touchChoices, touchVisibly } from '../revision/touch.js';
import { cargoFor, type Cargo } from './cargo.js';
import type { Link } from './link.js';
import { commitPastOwnLocks, filesNeedingLock } from './locks.js';
import { sendParts } from './parts-sender.js';
import { mayBeAboutProps, obstacleOf } from './refusals.js';
import { lostAuthorOf, setSvnAuthor, svnAuthorFor } from './svn-author.js';
import { lagObstacle } from './svnsync-mirror.js';

const MOST_PART_TRIES = 5;

type Attempt = Pick<PlannedRevision, 'commits' | 'last' | 'conflicts'>;

/** Sends planned revisions to one branch. Each is recorded first, so that it is known again when it is read back. */
export class RevisionSender {
  /** By token. */
  private readonly attempts = new Map<string, Attempt>();
  private readonly maker: OutgoingMaker;
  /** How often the parts of some objects have been sent, by the id of the first. */
  private readonly partTries = new Map<string, number>();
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

  /**
   * Gives the revision that was made. Where its objects need revisions of their own, it makes only those, and must be called
   * again once they have been read back.
   */
  async send(planned: PlannedRevision): Promise<{ revision: Revision; isPart: boolean }> {
    const { link, line } = this;
    const { workspace } = link;
    const { side, isDetached } = this.source;
    const sending = {
      commit: planned.last.id,
      rebase: await mayRebase(workspace, planned.commits[0].id),
      fromRemote: side === 'remote' || undefined,
      isDetached,
      svnAuthor: lostAuthorOf(workspace.state.head, planned.last.id) ?? svnAuthorFor(link, planned.author),
    };
    const arrivals = arrivalsOf(workspace, line, planned.last.id);
    let outgoing = await this.maker.make(planned, arrivals);
    const cargo = await cargoFor(link, line, planned, { outgoing, sending });
    const touchesMore = touchPlaces(outgoing, planned, cargo.places);
    // A hook does not say what it objects to, so the revision is offered with less and less.
    const offers: Carried[] = [cargo, ...(cargo.objects && !cargo.isPlain ? [{ record: cargo.record }] : []), {}];
    for (let [offer, ...rest] = offers; ; [offer, ...rest] = rest) {
      try {
        const made = await this.offer(planned, outgoing, { ...sending, token: randomUUID() }, offer);
        if (!made.isPart) this.warnOfLoss(made.revision, cargo, offer);
        return made;
      } catch (error) {
        const isDenied =
          offer === cargo && touchesMore && hasCode(error, 'refused') && obstacleOf(error).code === 'no-write-access';
        if (rest.length === 0 || !(mayBeAboutProps(error) || isDenied)) throw error;
        outgoing = await this.maker.make(planned, arrivals);
      }
    }
  }

  private async offer(
    planned: PlannedRevision,
    outgoing: Outgoing,
    sending: Sending,
    carried: Carried,
  ): Promise<{ revision: Revision; isPart: boolean }> {
    const { link, line } = this;
    const { workspace } = link;
    const { commits, last, conflicts } = planned;
    const origin = workspace.rules.target.originOf(last.raw);
    const { props, parts, unlisted } = writeSentProps({ ...planned, ...sending, commit: last, origin }, carried);
    const unsent = this.unsentAmong(parts);
    if (unsent.length > 0)
      return { revision: await this.readable(await sendParts(link, outgoing, planned.log, unsent)), isPart: true };

    this.guardBase(outgoing);
    markSent(line, sending);
    this.attempts.set(sending.token, { commits, last, conflicts });
    await workspace.checkpoint();
    const { revision, postCommitError } = await this.commit(
      outgoing,
      withRecovered(props, workspace.state.head, [...commits.map(({ id }) => id), ...planned.covered]),
    ).catch((error: unknown) => {
      if (hasCode(error, 'refused', 'out-of-date')) forgetSent(line, sending);
      throw error;
    });
    const name = toText(workspace.state.localName(line));
    if (postCommitError) this.warn(`r${revision} of ${name} is committed, but: ${postCommitError.trim()}`);
    if (unlisted > 0)
      this.warn(`r${revision} has no room to list ${unlisted} of its conflicts. Their copies are there all the same.`);
    if (sending.svnAuthor !== undefined) await setSvnAuthor(link, revision, sending.svnAuthor);
    else if (workspace.settings.authors?.setSvnAuthor)
      this.warn(
        `r${revision} keeps the bridge's account as its author: the authors file does not list ${planned.author}.`,
      );
    updateSent(line, sending.token, { revision, svnAuthor: undefined });
    return { revision: await this.readable(revision), isPart: false };
  }

  /** Parts that do not come back are not sent for ever. The revision then goes all the same, and its import says so. */
  private unsentAmong(parts: CarriedPart[]): CarriedPart[] {
    const ids = parts.map(({ id }) => id);
    const found = parts.length > 0 ? partsAmong(this.link.workspace.state.timeline, ids) : new Map();
    const tries = (this.partTries.get(ids[0]) ?? 0) + 1;
    const unsent = parts.filter(({ id }) => !found.has(id));
    if (unsent.length > 0) this.partTries.set(ids[0], tries);
    return tries > MOST_PART_TRIES ? [] : unsent;
  }

  /** Has the server refuse the revision if the branch has moved. */
  private guardBase({ plan, view }: Outgoing): void {
    const choices = touchChoices(plan);
    this.choices = choices.length;
    // Only a real change keeps the server from merging two first revisions whose hooks run at the same time.
    if (isEmptyPlan(plan) || isEmptyStart(this.link.workspace.history, this.line) || !this.line.commit)
      touchVisibly(plan, view.propsAt(''));
    else touch(choices[Math.min(this.narrowness, choices.length - 1)]);
  }

  private async readable(revision: Revision): Promise<Revision> {
    const lag = await lagObstacle(this.link, revision);
    if (lag) throw new Refusal(lag);
    return revision;
  }

  private warnOfLoss(revision: Revision, cargo: Cargo, offer: Carried): void {
    const because = offer === cargo || cargo.isPlain ? cargo.leftOutBecause : 'the server refused it with them';
    if (because && !(offer.record && cargo.record.rebase && !cargo.objects))
      this.warn(
        `r${revision} does not carry the commits that it stands for: ${because}. Other clones get other ids on ` +
          `${toText(this.link.workspace.state.localName(this.line))} from there on, and lack the commits that were merged.`,
      );
  }

  private async commit(outgoing: Outgoing, props: Props): Promise<CommitResult> {
    const { session, context } = this.link.committer;
    const produce: CommitProducer = (editor, pace) =>
      producerOf(outgoing)(traced(editor, context.reporter.trace), pace);
    const { locks, ...result } = await commitPastOwnLocks(this.link, outgoing, (lockTokens) =>
      session.commit({ props, lockTokens }, produce),
    );
    for (const path of filesNeedingLock(outgoing.plan, outgoing.view))
      if (!locks.some((lock) => lock.path === joinPath(outgoing.branch, path)))
        this.warn(
          `${toText(path)} has svn:needs-lock, and r${result.revision} changed it without its lock. Next time, lock it before you edit it.`,
        );
    return result;
  }

  private warn(message: string): void {
    this.link.workspace.context.reporter.warn(message);
  }
}
