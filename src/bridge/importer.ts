import { toText, type Bytes } from '../base/bytes.js';
import { BridgeError, hasCode, throwIfInterrupted } from '../base/errors.js';
import { splitPath } from '../base/paths.js';
import { landmarkOf, Replayer } from '../replay/replayer.js';
import type { RevisionEdit, SourceKind } from '../replay/revision-edit.js';
import { readSentProps } from '../state/sent-props.js';
import type { Dump } from '../svn/dump/dump.js';
import type { Editor, Props, Revision } from '../svn/editor.js';
import { otherRepository } from '../svn/errors.js';
import { projectHistory } from '../svn/project-history.js';
import type { RevisionBatch, RevisionConsumer, Session } from '../svn/session.js';
import { traced } from '../svn/trace.js';
import { AccessRepair } from './access.js';
import { stampOptionsOf } from './authors.js';
import type { Server } from './server.js';
import type { Workspace } from './workspace.js';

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

/** Brings revisions into a clone, from a server or a dump, with checkpoints on the way. */
export class Importer implements RevisionConsumer {
  /** How many revisions of the project came in, not counting those that this clone sent. */
  pulled = 0;
  /** The revisions that came in and that this clone sent, by token. */
  readonly landed = new Map<string, Revision>();
  readonly access: AccessRepair;
  private readonly replayer: Replayer;
  private current?: Revision;
  private done = 0;
  private total?: number;
  private checkpointed = Date.now();

  constructor(private readonly workspace: Workspace) {
    const { state, target, settings, context } = workspace;
    this.access = new AccessRepair(workspace);
    this.replayer = new Replayer(state, target, {
      ...stampOptionsOf(settings),
      warn: (message) => context.reporter.warn(message),
    });
  }

  /** Makes sure that the server has the repository, and the history, that the clone was made from. */
  async verify({ session }: Server): Promise<Revision> {
    const { uuid, project, revision, landmark } = this.workspace.state.head;
    if (session.info.uuid !== uuid) throw otherRepository(session.info.uuid, uuid);
    if (session.info.path !== project) {
      const message = `The URL points to /${toText(session.info.path)}, but the clone was made from /${toText(project)}.`;
      throw new BridgeError('wrong-repository', message, 'Correct svn.url, or clone that directory anew.');
    }
    const latest = await session.latestRevision();
    if (latest < revision) throw otherHistory(`it ends at r${latest}, and the clone has r${revision}`);
    if (landmark) this.compareLandmark(landmark.revision, await session.revisionProps(landmark.revision));
    return latest;
  }

  /** Imports up to a revision, by default the latest. */
  async fromServer(server: Server, last?: Revision): Promise<void> {
    const { head } = this.workspace.state;
    const { session } = server;
    const work = async (): Promise<void> => {
      last ??= await session.latestRevision();
      if (head.start > 0 && head.revision < head.start) await this.snapshot(session);
      if (head.revision >= last) return;
      const batches = await projectHistory(session, Math.max(1, head.revision + 1), last, head.landmark !== undefined);
      this.total = batches.reduce((sum, batch) => sum + batch.revisions.length, this.done);
      for (const batch of batches) await this.replay(session, batch);
      head.revision = last;
    };
    await this.naming(() => server.persist(work, () => head.revision));
  }

  /** `newest` is the dump's last revision, if known. With `distrustEnd` that one is left for the server to give. */
  async fromDump(
    dump: Dump,
    last: Revision | undefined,
    newest: Revision | undefined,
    distrustEnd: boolean,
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
      this.compareLandmark(revision, props);
      // A filtered dump may lack the very revision that history was to start at.
      if (head.start > 0 && head.revision < head.start && revision > head.start) head.start = revision;
      return this.begin(revision, props, source);
    };
    await this.naming(() => dump.replay({ begin, settle: () => this.settle() }, last, distrustEnd));
  }

  begin(revision: Revision, props: Props, source: SourceKind = 'server'): Editor | undefined {
    this.current = revision;
    if (revision <= this.workspace.state.head.revision) return undefined;
    const edit = this.replayer.begin(revision, source);
    const close = (): void => (source === 'server' ? this.finishOrPause(edit, props) : this.finish(edit, props));
    return traced({ openRoot: () => edit.rootBaton(), close }, this.workspace.context.reporter.trace);
  }

  settle(): Promise<void> | undefined {
    const { context, target } = this.workspace;
    context.reporter.progress({ revision: this.current!, done: ++this.done, total: this.total });
    this.current = undefined;
    throwIfInterrupted(context.signal);
    if (target.objects.isFull) return this.workspace.publish();
    if (Date.now() - this.checkpointed < CHECKPOINT_EVERY) return undefined;
    this.checkpointed = Date.now();
    return this.workspace.checkpoint();
  }

  /** Replays a batch, and steps out of the replay whenever a revision needs something more from the server. */
  private async replay(session: Session, { path, revisions }: RevisionBatch): Promise<void> {
    const { head } = this.workspace.state;
    for (let rest = revisions; rest.length > 0; rest = rest.filter((revision) => revision > head.revision)) {
      try {
        return await session.replay({ path, revisions: rest }, head.start, this);
      } catch (error) {
        if (!(error instanceof Incomplete)) throw error;
        await this.access.repair(session, error.edit, error.suspects);
        this.finish(error.edit, error.props);
        await this.settle();
      }
    }
  }

  private finishOrPause(edit: RevisionEdit, props: Props): void {
    const { state, context } = this.workspace;
    // The log of a revision is withheld if any of its paths is.
    if (!props.has('svn:log'))
      context.reporter.warn(
        `r${edit.revision} has no log that the account may read; some of its changes may be hidden too.`,
      );
    if (!props.has('svn:log') || edit.missing.length > 0) state.head.restricted = true;
    const suspects = this.access.suspects(edit);
    if (suspects.length + edit.missing.length > 0) throw new Incomplete(edit, props, suspects);
    this.finish(edit, props);
  }

  private finish(edit: RevisionEdit, props: Props): void {
    this.workspace.isTorn = true;
    const outcome = this.replayer.finish(edit, props);
    if (outcome === 'pulled') this.pulled++;
    if (outcome === 'ours') this.landed.set(readSentProps(props)!.token!, edit.revision);
    this.workspace.isTorn = false;
  }

  /** Imports the project as it stood at the start of history. */
  private async snapshot(session: Session): Promise<void> {
    const { start, project } = this.workspace.state.head;
    const edit = this.replayer.begin((this.current = start), 'server');
    const props = await session.revisionProps(start);
    if ((await session.kindOf(project, start)) === 'directory') {
      const root = splitPath(project).reduce((parent, name) => parent.addDirectory(name), edit.rootBaton());
      await session.snapshot(project, start, root);
    }
    if (edit.hasAbsent) this.workspace.state.head.restricted = true;
    this.finish(edit, props);
    await this.settle();
  }

  /** People edit a log, or a date. If both differ, the revision is another one. */
  private compareLandmark(revision: Revision, props: Props): void {
    const { landmark } = this.workspace.state.head;
    if (landmark?.revision !== revision) return;
    const { date, digest } = landmarkOf(revision, props);
    if (date && date !== landmark.date && digest !== landmark.digest)
      throw otherHistory(`its r${revision} is not the one that was imported`);
  }

  /** Adds to an error in the data where it was found. */
  private async naming(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!hasCode(error, 'bad-data', 'missing-base')) throw error;
      const { revision } = this.workspace.state.head;
      const where = this.current === undefined ? `After r${Math.max(0, revision)}` : `r${this.current}`;
      const kept = revision > 0 ? ` Everything up to r${revision} is kept.` : '';
      throw new BridgeError(error.code, `${where}: ${error.message}${kept}`, error.hint, { cause: error });
    }
  }
}

function otherHistory(sign: string): BridgeError {
  return new BridgeError(
    'wrong-repository',
    `The repository no longer has the history that this clone knows: ${sign}. Was it restored from a backup?`,
    'Nothing was changed. Clone it anew, and keep this clone: it may hold the only copy of the lost revisions.',
  );
}

function gapBefore(first: Revision, imported: Revision): BridgeError {
  return new BridgeError(
    'missing-base',
    `The dump starts at r${first}, and the clone ends at r${imported}.`,
    `Import a dump that starts at r${imported + 1} first.`,
  );
}
