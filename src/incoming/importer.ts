import type { Bytes } from '../base/bytes.js';
import { BridgeError, hasCode, throwIfInterrupted } from '../base/errors.js';
import { ancestorsOf, isWithin } from '../base/paths.js';
import { timeZoneOf } from '../base/text/time-zone.js';
import type { Server } from '../clone/connect/server.js';
import { landmarkOf } from '../clone/restore/same-revisions.js';
import { branchNamesIn, pinnedNamesIn } from '../clone/settings/translation-settings.js';
import type { Head } from '../clone/state/head.js';
import { segmentsOf, type Segment } from '../clone/state/segments.js';
import { advanceTo, markRestricted, startHistoryAt } from '../clone/state/transitions.js';
import type { Workspace } from '../clone/workspace.js';
import { Adoption, bridgePropsIn, rejoinAll } from '../identity/identity.js';
import type { ObjectId } from '../objects/object.js';
import type { Dump } from '../svn/dump/dump.js';
import type { Editor, Props, Revision } from '../svn/editor.js';
import { ConnectionError, otherRepository, ServerError } from '../svn/errors.js';
import { projectHistory } from '../svn/project-history.js';
import type { CommitProducer, RevisionBatch, RevisionConsumer, Session } from '../svn/session.js';
import { traced } from '../svn/trace.js';
import type { KnownCommit } from '../vcs/commit.js';
import { AccessRepair } from './access.js';
import { Authors, revisionsOf } from './authors.js';
import { Lacking, supplied } from './branches/archive.js';
import { PastReader } from './branches/past-reader.js';
import type { Survey } from './branches/survey.js';
import { Grafter } from './externals/grafter.js';
import { Replayer } from './replayer.js';
import { SeedCheck } from './seed-check.js';
import { startWithKnown } from './takeover.js';
import { TeamSettings } from './team-settings.js';
import type { RevisionEdit, SourceKind } from './texts/revision-edit.js';

const CHECKPOINT_EVERY = 2000;

/** Breaks off a replay, to free the session. */
class Incomplete extends Error {
  constructor(
    readonly edit: RevisionEdit,
    readonly props: Props,
    readonly suspects: Bytes[],
  ) {
    super(`r${edit.revision} needs more from the server`);
  }
}

/** Where other bridges leave the commits that they send. */
export interface Peers {
  /** Every commit that was sent as a revision up to this one has been fetched, if it ever was there. */
  readonly freshUpTo: Revision;
  /** Fetches their commits, and has the importer learn of them. `latest` is a revision that is known to exist. */
  learn(session: Session, latest: Revision): Promise<unknown>;
}

interface ImportOptions {
  peers?: Peers;
  /** Called between two revisions when the open pack should be sealed. */
  onFullPack(): Promise<void>;
}

/** Brings revisions into a clone, from a server or a dump, with checkpoints on the way. */
export class Importer implements RevisionConsumer {
  /** How many revisions of the project came in, not counting those that this clone sent. */
  pulled = 0;
  /** The revisions that came in and that this clone sent, by token. */
  readonly landed = new Map<string, Revision>();
  readonly access: AccessRepair;
  readonly authors: Authors;
  readonly team: TeamSettings;

  /** The tokens of this run's revisions that carry no commit. */
  readonly expected = new Set<string>();
  readonly adoption: Adoption;
  readonly seed: SeedCheck;
  private session?: Session;
  /** Set while the state in memory is between two revisions, and so must not be saved. */
  isTorn = false;
  private readonly replayer: Replayer;
  private readonly grafter?: Grafter;
  private current?: Revision;
  /** Finishes a revision that has to wait for something, and does not need the replay's session for it. */
  private unfinished?: () => Promise<void>;
  private done = 0;
  private total?: number;
  private checkpointed = Date.now();

  constructor(
    private readonly workspace: Workspace,
    private readonly options: ImportOptions,
  ) {
    const { state, settings, context } = workspace;
    this.adoption = new Adoption(workspace);
    this.access = new AccessRepair(workspace);
    this.seed = new SeedCheck(workspace);
    this.authors = new Authors(settings);

    this.team = new TeamSettings(workspace, this.authors);
    const { authors } = this;
    if (workspace.rules.writesExternals) this.grafter = new Grafter(workspace, () => this.replayer);
    this.replayer = new Replayer(workspace, {
      encoding: authors.encoding,
      personOf: authors.personOf,
      get domain() {
        return authors.domain;
      },
      timeZone: timeZoneOf(state.head.translation.timeZone)!,
      externals: this.grafter,
      rename: branchNamesIn(settings),
      pinnedName: pinnedNamesIn(settings, state.head.project),
      warn: (message) => context.reporter.warn(message),
      pace: (revision) => this.pace(revision),
      adoption: this.adoption,
      assertChecked: (place) => {
        const { session, seed } = this;
        if (session && seed.unchecked(place)) throw new Lacking(() => seed.assertSound(session, place));
      },
    });
  }

  /** Takes commits that exist already for the revisions that they stand for. */
  async adopt(known: KnownCommit[], session: Session): Promise<void> {
    if (this.workspace.state.head.revision < 0 && known.length > 0)
      await startWithKnown(this.workspace, known, session);
    this.adoption.add(known);
  }

  /** Learns which revisions already have commits: among the peers, or in a repository that is being adopted. */
  async learn(session: Session, latest: Revision): Promise<void> {
    const { state, target } = this.workspace;
    const { seed } = state.head;
    if (seed?.isFresh && seed.revision < 0) this.adoption.add((await target.seeds.knownCommits?.()) ?? []);
    if (this.options.peers) await this.options.peers.learn(session, latest);
    else if (this.adoption.isUnderWay) await this.adopt(await this.adoption.read(this.workspace.history), session);
  }

  /** Imports up to a revision, by default the latest. */
  async fromServer(server: Server, last?: Revision): Promise<void> {
    const { head } = this.workspace.state;
    const { session } = server;
    this.askAt(session);
    const work = async (): Promise<void> => {
      last ??= await session.latestRevision();
      if (head.revision < last)
        await this.authors.assertKnown(() => revisionsOf(session, head, Math.max(0, head.revision), last!));
      for (const segment of segmentsOf(head)) await this.importSegment(session, segment, last);
      advanceTo(head, Math.max(head.revision, last));
      this.replayer.finishAdoption();
      rejoinAll(this.workspace);
    };
    await this.naming(() => server.persist(work, () => head.revision), server);
  }

  /** Names the server that has the past of what came into the project from elsewhere. */
  askAt(session: Session): void {
    const { replayer, access, workspace } = this;
    this.session = session;
    const start = (): Revision => workspace.state.head.start;
    replayer.archive.server = new PastReader(session, { replayer, access, start, pace: (at) => this.pace(at) });
  }

  /** `newest` is the dump's last revision, if known. With `distrustEnd` that one is left for the server to give. */
  async fromDump(
    dump: Dump,
    last: Revision | undefined,
    newest: Revision | undefined,
    { distrustEnd }: { distrustEnd: boolean },
  ): Promise<void> {
    const { head } = this.workspace.state;
    if (dump.uuid !== head.uuid) throw otherRepository(dump.uuid, head.uuid);
    let isFirst = true;
    let source: SourceKind | undefined;
    const begin = (revision: Revision, props: Props): Editor | undefined => {
      if (isFirst && head.revision >= 0 && revision > head.revision + 1) throw gapBefore(revision, head.revision);
      if (isFirst && newest !== undefined) this.total = Math.min(newest, last ?? newest) - revision + 1;
      isFirst = false;
      source ??= revision <= 1 || head.revision >= 0 ? 'whole dump' : 'partial dump';
      assertSameDump(head, revision, props);
      // A filtered dump may lack the very revision that history was to start at.
      if (head.start > 0 && head.revision < head.start && revision > head.start) startHistoryAt(head, revision);
      return this.begin(revision, props, source);
    };
    await this.naming(() => dump.replay({ begin, settle: () => this.settle() }, last, { distrustEnd }));
    rejoinAll(this.workspace);
  }

  treeAfter(path: Bytes, produce: CommitProducer): Promise<ObjectId | undefined> {
    return this.replayer.treeAfter(path, produce);
  }

  begin(revision: Revision, props: Props, source: SourceKind = 'server'): Editor | undefined {
    this.current = revision;
    if (revision <= this.workspace.state.head.revision) return undefined;
    const edit = this.replayer.begin(revision, source);
    if (this.workspace.state.head.shallow !== undefined)
      edit.isOwnCopy = this.expected.has(bridgePropsIn(props).token ?? '');
    const close = (): void => {
      if (source === 'server') this.finishOrPause(edit, props);
      else if (!this.finishAtOnce(edit, props)) this.unfinished = () => this.finishInTime(edit, props);
    };
    return traced({ openRoot: () => edit.rootBaton(), close }, this.workspace.context.reporter.trace);
  }

  settle(): Promise<void> | undefined {
    const { unfinished } = this;
    this.unfinished = undefined;
    if (unfinished) return unfinished().then(() => this.settle());
    const revision = this.current!;
    this.current = undefined;
    this.done++;
    return this.pace(revision);
  }

  private pace(revision: Revision): Promise<void> | undefined {
    const { context, history } = this.workspace;
    context.reporter.progress({ revision, done: this.done, total: this.total });
    throwIfInterrupted(context.signal);
    if (history.objects.isFull) return this.options.onFullPack();
    if (Date.now() - this.checkpointed < CHECKPOINT_EVERY) return undefined;
    this.checkpointed = Date.now();
    return this.workspace.checkpoint();
  }

  private async importSegment(session: Session, segment: Segment, upTo: Revision): Promise<void> {
    const { head } = this.workspace.state;
    const last = Math.min(upTo, segment.last);
    const { project, previous, first } = segment;
    if (!previous && head.start > 0 && head.revision < head.start) await this.snapshot(session, segment);
    if (head.revision >= last || first > last) return;
    if (previous && previous.project !== project && head.revision < first)
      await this.followMove(session, segment, previous);
    const from = Math.max(1, head.revision + 1, first);
    const batches =
      from > last
        ? []
        : await projectHistory(session, project, from, last, { existedBefore: head.landmark !== undefined });
    this.total = batches.reduce((sum, batch) => sum + batch.revisions.length, this.done);
    for (const batch of batches) await this.replay(session, batch, segment.oldest);
    advanceTo(head, last);
  }

  /** Replays the revision that moved the project from above both places, so that it arrives as a copy. */
  private async followMove(session: Session, segment: Segment, previous: Segment): Promise<void> {
    const { project, first } = segment;
    const isHeld = isWithin(project, previous.project) && previous.last === first - 1;
    if (!isHeld && (await session.kindOf(project, first - 1))) {
      // This record takes the place of the one that the revision got in the project's old directory.
      const { date, author, log, stamp } = this.workspace.state.timeline.detailsOf(first - 1) ?? {};
      const edit = await this.fetchProject(session, segment, first - 1);
      this.replayer.store(edit, undefined, { date, author, log, stamp });
    }
    const shared = ['', ...ancestorsOf(project), project].findLast((above) => isWithin(previous.project, above))!;
    const isReadable = await session
      .props(shared, first)
      .then(Boolean, (error: Error) => (hasCode(error, 'auth') ? false : Promise.reject(error)));
    await this.replay(
      session,
      { path: project, scope: isReadable ? shared : project, revisions: [first] },
      previous.oldest,
    );
  }

  /** Replays a batch, and steps out of the replay whenever a revision needs something more from the server. */
  private async replay(session: Session, batch: RevisionBatch, oldest: Revision): Promise<void> {
    const { head } = this.workspace.state;
    for (let rest = batch.revisions; rest.length > 0; rest = rest.filter((revision) => revision > head.revision)) {
      try {
        if (!this.access.damage.isBehind) return await session.replay({ ...batch, revisions: rest }, oldest, this);
        await this.salvage(session, batch, rest[0]);
      } catch (error) {
        const failed = rest.find((revision) => revision > head.revision);
        const isServers = error instanceof ServerError || error instanceof ConnectionError;
        if (isServers && failed !== undefined && !this.isTorn && this.access.damage.isShownBy(error, `r${failed}`)) {
          await this.salvage(session, batch, failed);
          continue;
        }
        if (!(error instanceof Incomplete)) throw error;
        if (this.lacksCommit(error.edit.revision, error.props))
          await this.learn(session, await session.latestRevision());
        await this.access.repair(session, error.edit, error.suspects);
        await this.finishInTime(error.edit, error.props);
        await this.settle();
      }
    }
  }

  /** Imports a revision that cannot be replayed. */
  private async salvage(session: Session, { path }: RevisionBatch, revision: Revision): Promise<void> {
    this.current = revision;
    const edit = this.replayer.begin(revision, 'server');
    if (await this.access.salvage(session, edit, path))
      await this.finishInTime(edit, await session.revisionProps(revision));
    else advanceTo(this.workspace.state.head, revision);
    await this.settle();
  }

  /** Whether another worker on the same mirror may have sent, and not carried, a commit that is new on the remote. */
  private lacksCommit(revision: Revision, props: Props): boolean {
    const { peers } = this.options;
    const { sent, objects } = peers && revision > peers.freshUpTo ? bridgePropsIn(props) : {};
    return sent !== undefined && !objects && !this.workspace.history.hasCommit(sent.commit);
  }

  private finishOrPause(edit: RevisionEdit, props: Props): void {
    const { state, context } = this.workspace;
    // The log of a revision is withheld if any of its paths is.
    if (!props.has('svn:log'))
      context.reporter.warn(
        `r${edit.revision} has no log that the account may read; some of its changes may be hidden too.`,
      );
    const { damage } = this.access;
    edit.missing.push(...damage.copiedIn(edit));
    if (!props.has('svn:log') || (edit.missing.length > edit.expectedMissing && !state.head.gaps))
      markRestricted(state.head);
    const suspects = this.access.suspects(edit);
    const isWhole = suspects.length + edit.missing.length === 0 && !this.lacksCommit(edit.revision, props);
    if (!isWhole || !this.finishAtOnce(edit, props)) throw new Incomplete(edit, props, suspects);
  }

  /** False if the revision needs something of the past first. */
  private finishAtOnce(edit: RevisionEdit, props: Props): boolean {
    try {
      const survey = this.replayer.survey(edit, props);
      if (this.grafter) this.unfinished = () => this.finishInTime(edit, props);
      else this.finish(edit, props, survey);
      return true;
    } catch (error) {
      if (error instanceof Lacking) return false;
      throw error;
    }
  }

  private async finishInTime(edit: RevisionEdit, props: Props): Promise<void> {
    const survey = await supplied(() => this.replayer.survey(edit, props));
    for (const { draft } of survey?.lines ?? [])
      await this.grafter?.gather(draft, { revision: edit.revision, props, edit });
    this.finish(edit, props, survey);
  }

  private finish(edit: RevisionEdit, props: Props, survey: Survey | undefined): void {
    this.isTorn = true;
    const outcome = this.replayer.finish(edit, props, survey);
    if (edit.mayChangeProjectProps) this.team.update();
    const { token } = bridgePropsIn(props);
    if (token !== undefined && (outcome === 'ours' || this.expected.has(token))) this.landed.set(token, edit.revision);
    else if (outcome === 'pulled') this.pulled++;
    this.isTorn = false;
  }

  /** Imports the project as it stood at the start of history. */
  private async snapshot(session: Session, segment: Segment): Promise<void> {
    const start = (this.current = this.workspace.state.head.start);
    await this.finishInTime(await this.fetchProject(session, segment, start), await session.revisionProps(start));
    await this.settle();
  }

  private fetchProject(session: Session, segment: Segment, revision: Revision): Promise<RevisionEdit> {
    return this.access.snapshot(
      session,
      this.replayer.begin(revision, 'server', segment),
      this.workspace.state.head.shallow,
    );
  }

  /** Adds to an error in the data where it was found. */
  private async naming(work: () => Promise<void>, server?: Server): Promise<void> {
    try {
      await (this.grafter?.during(work, server) ?? work());
    } catch (error) {
      if (!hasCode(error, 'bad-data', 'missing-base')) throw error;
      const { revision } = this.workspace.state.head;
      const where = this.current === undefined ? `After r${Math.max(0, revision)}` : `r${this.current}`;
      const kept = revision > 0 ? ` Everything up to r${revision} is kept.` : '';
      throw new BridgeError(error.code, `${where}: ${error.message}${kept}`, error.hint, { cause: error });
    }
  }
}

function gapBefore(first: Revision, imported: Revision): BridgeError {
  return new BridgeError(
    'missing-base',
    `The dump starts at r${first}, and the clone ends at r${imported}.`,
    `Import a dump that starts at r${imported + 1} first.`,
  );
}

/** People mend a log, or a date. If both differ, the revision is another one. */
function assertSameDump({ landmark }: Head, revision: Revision, props: Props): void {
  if (landmark?.revision !== revision) return;
  const { date, digest } = landmarkOf(revision, props);
  if (date && date !== landmark.date && digest !== landmark.digest)
    throw new BridgeError(
      'wrong-repository',
      `The dump has another history than this clone: its r${revision} is not the one that was imported.`,
      'Use a dump of the repository that the clone was made from, or clone this one into a new directory.',
    );
}
