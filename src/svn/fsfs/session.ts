// The driver for a repository on disk. It reads the files itself, and leaves all else to svnserve.
import type { Bytes } from '../../base/bytes.js';
import { toText } from '../../base/bytes.js';
import { hasCode, messageOf, throwIfInterrupted } from '../../base/errors.js';
import { nameOf } from '../../base/paths.js';
import type { CopySource, DirectoryBaton, FileBaton, Props, Revision } from '../editor.js';
import { ServerError, serverError } from '../errors.js';
import { Replica } from '../replica.js';
import type {
  CommitProducer,
  CommitRequest,
  CommitResult,
  Listing,
  Lock,
  LockRequest,
  LogEntry,
  LogQuery,
  NodeInfo,
  NodeKind,
  RepositoryInfo,
  RevisionBatch,
  RevisionConsumer,
  Session,
  SessionOptions,
} from '../session.js';
import { changesOf } from './changes.js';
import type { FsfsNode } from './filesystem.js';
import { Filesystem } from './filesystem.js';
import type { FsfsPlace } from './format.js';
import { youngestIn } from './format.js';
import { revisionDated, revisionsOfNode } from './history.js';
import { DirectReplay, isReadFailure } from './replay.js';
import { RevisionProps } from './revision-props.js';
import { StepMaker } from './step-maker.js';
import { playFile, StepPlayer } from './steps.js';

/** Numbers from svn_error_codes.h. */
const CORRUPT = 160004;
const NO_SUCH_REVISION = 160006;
const NOT_FOUND = 160013;
const NOT_A = { directory: 160016, file: 160017 };

export class FsfsSession implements Session {
  private readonly filesystem: Filesystem;
  private readonly replica: Replica;
  private readonly replays: DirectReplay;
  private youngest = -1;
  private opened?: Promise<Session>;

  constructor(
    private readonly place: FsfsPlace,
    readonly info: RepositoryInfo,
    private readonly openSvnserve: () => Promise<Session>,
    private readonly options: SessionOptions,
  ) {
    this.filesystem = new Filesystem(place);
    this.replica = new Replica(
      () => Promise.resolve((this.youngest = youngestIn(place))),
      () => this.revisionProps(0),
      options,
    );
    this.replays = new DirectReplay(this.filesystem, async ({ revisions, scope, oldestKnown }, consumer, cause) =>
      (await this.svnserveAfter(cause)).replay({ revisions, scope, path: scope }, oldestKnown, consumer),
    );
  }

  latestRevision(): Promise<Revision> {
    // The repository may have been restored from a backup since the last look.
    this.filesystem.close();
    return this.read(
      () => this.replica.latest(),
      (svnserve) => svnserve.latestRevision(),
    );
  }

  revisionProps(revision: Revision): Promise<Props> {
    return this.read(
      () => new RevisionProps(this.place).of(this.existing(revision)),
      (svnserve) => svnserve.revisionProps(revision),
    );
  }

  kindOf(path: Bytes, revision: Revision): Promise<NodeKind | undefined> {
    return this.read(
      () => this.find({ path, revision })?.at(-1)!.kind,
      (svnserve) => svnserve.kindOf(path, revision),
    );
  }

  list(path: Bytes, revision: Revision): Promise<Map<Bytes, NodeKind>> {
    return this.read(
      () => {
        const entries = this.filesystem.entries(this.nodeAt({ path, revision }, 'directory'));
        return new Map([...entries].map(([name, { kind }]) => [name, kind]));
      },
      (svnserve) => svnserve.list(path, revision),
    );
  }

  listInFull(path: Bytes, revision: Revision): Promise<Listing> {
    const { filesystem } = this;
    return this.read(
      () => {
        const directory = this.nodeAt({ path, revision }, 'directory');
        const entries: Listing['entries'] = new Map();
        for (const [name, id] of filesystem.entries(directory))
          entries.set(name, { kind: id.kind, size: id.kind === 'file' ? sizeOf(filesystem.node(id)) : 0 });
        return { props: new Map(filesystem.props(directory)), entries };
      },
      (svnserve) => svnserve.listInFull(path, revision),
    );
  }

  revisionAt(date: string): Promise<Revision> {
    return this.read(
      () => revisionDated(new RevisionProps(this.place), youngestIn(this.place), date),
      (svnserve) => svnserve.revisionAt(date),
    );
  }

  props(path: Bytes, revision: Revision): Promise<Props> {
    return this.read(
      () => new Map(this.filesystem.props(this.nodeAt({ path, revision }))),
      (svnserve) => svnserve.props(path, revision),
    );
  }

  inheritedProps(path: Bytes, revision: Revision): Promise<Props[] | undefined> {
    return this.read(
      () => {
        const above = this.nodesTo({ path, revision }).slice(0, -1);
        return above.map((node) => new Map(this.filesystem.props(node))).filter(({ size }) => size > 0);
      },
      (svnserve) => svnserve.inheritedProps(path, revision),
    );
  }

  stat(path: Bytes, revision: Revision): Promise<NodeInfo | undefined> {
    return this.read(
      () => {
        const node = this.find({ path, revision })?.at(-1);
        if (!node) return undefined;
        const props = new RevisionProps(this.place).of(node.revision);
        const [date, author] = [props.get('svn:date'), props.get('svn:author')];
        return { kind: node.kind, size: sizeOf(node), revision: node.revision, date, author };
      },
      (svnserve) => svnserve.stat(path, revision),
    );
  }

  log(query: LogQuery, receive: (entry: LogEntry) => void): Promise<void> {
    const given = new Set<Revision>();
    return this.read(
      () => {
        const props = new RevisionProps(this.place);
        for (const revision of this.revisionsIn(query)) {
          const changes = query.withChanges ? changesOf(this.filesystem, revision) : [];
          receive({
            revision,
            changes: changes.map(({ path, action, kind, from }) => ({ path, action, kind, from })),
            props: query.withProps ? props.of(revision) : new Map<Bytes, Bytes>(),
          });
          given.add(revision);
        }
      },
      (svnserve) => svnserve.log(query, (entry) => (given.has(entry.revision) ? undefined : receive(entry))),
    );
  }

  async replay({ revisions, scope }: RevisionBatch, oldestKnown: Revision, consumer: RevisionConsumer): Promise<void> {
    await this.replays.run({ revisions, scope, oldestKnown }, consumer);
  }

  snapshot(path: Bytes, revision: Revision, into: DirectoryBaton, { withTexts = true } = {}): Promise<void> {
    return this.read(
      () => this.edit(into, undefined, { path, revision }, { withTexts }),
      (svnserve) => svnserve.snapshot(path, revision, into, { withTexts }),
    );
  }

  compare(from: CopySource, to: CopySource, into: DirectoryBaton): Promise<void> {
    return this.read(
      () => this.edit(into, from, to, { withTexts: false }),
      (svnserve) => svnserve.compare(from, to, into),
    );
  }

  async readFile(path: Bytes, revision: Revision, into: FileBaton): Promise<void> {
    const node = await this.read<FsfsNode | void>(
      () => this.nodeAt({ path, revision }, 'file'),
      (svnserve) => svnserve.readFile(path, revision, into),
    );
    if (!node) return;
    // A text that has begun to arrive cannot be given anew, so svnserve is no help from here on.
    const step = new StepMaker(this.filesystem, { withTexts: true }).file(nameOf(path), undefined, node);
    playFile(this.filesystem, step, into);
  }

  async setRevisionProp(revision: Revision, name: Bytes, value: Bytes | undefined): Promise<void> {
    return (await this.svnserve()).setRevisionProp(revision, name, value);
  }

  async lock(path: Bytes, request: LockRequest): Promise<Bytes> {
    return (await this.svnserve()).lock(path, request);
  }

  async unlock(path: Bytes, token: Bytes, options?: { breaks: boolean }): Promise<void> {
    return (await this.svnserve()).unlock(path, token, options);
  }

  async locks(path: Bytes): Promise<Lock[]> {
    return (await this.svnserve()).locks(path);
  }

  passesWritesOn(): Promise<boolean> {
    return Promise.resolve(false);
  }

  async commit(request: CommitRequest, produce: CommitProducer): Promise<CommitResult> {
    return (await this.svnserve()).commit(request, produce);
  }

  async close(): Promise<void> {
    this.replays.close();
    this.filesystem.close();
    await (await this.opened?.catch(() => undefined))?.close();
  }

  private async read<T>(directly: () => T | Promise<T>, instead: (svnserve: Session) => Promise<T>): Promise<T> {
    throwIfInterrupted(this.options.signal);
    try {
      return await directly();
    } catch (error) {
      if (!isReadFailure(error, this.place)) throw error;
      return instead(await this.svnserveAfter(error));
    }
  }

  private svnserve(): Promise<Session> {
    return (this.opened ??= this.openSvnserve().catch((error: Error) => {
      this.opened = undefined;
      throw error;
    }));
  }

  /** Where Subversion is not installed, what could not be read counts as damaged. */
  private svnserveAfter(cause: unknown): Promise<Session> {
    this.options.trace?.(`svnserve takes over: ${messageOf(cause)}`);
    return this.svnserve().catch((error: Error) => {
      if (!hasCode(error, 'unsupported')) throw error;
      throw new ServerError(
        'server',
        `The repository's files cannot be read: ${messageOf(cause)}`,
        'Install Subversion, whose svnserve then reads them, and check them with `svnadmin verify`.',
        [{ number: CORRUPT, message: messageOf(cause) }],
      );
    });
  }

  private edit(into: DirectoryBaton, from: CopySource | undefined, to: CopySource, how: { withTexts: boolean }): void {
    const [before, after] = [from && this.nodeAt(from, 'directory'), this.nodeAt(to, 'directory')];
    const player = new StepPlayer(this.filesystem, () => into);
    for (const step of new StepMaker(this.filesystem, how).between(before, after))
      if (step.kind !== 'revision') player.play(step);
  }

  private revisionsIn({ path, from, to, limit }: LogQuery): Revision[] {
    const [oldest, newest] = [Math.min(from, to), Math.max(from, to)];
    const most = limit || Infinity;
    const revisions: Revision[] = [];
    const nodes = this.nodesTo({ path, revision: newest });
    if (path === '')
      return Array.from(
        { length: Math.min(most, newest - oldest + 1) },
        (_, step) => from + (from < to ? step : -step),
      );
    for (const revision of revisionsOfNode(this.filesystem, path, nodes)) {
      if (revision < oldest || (from >= to && revisions.length === most)) break;
      revisions.push(revision);
    }
    return from < to ? revisions.reverse().slice(0, most) : revisions;
  }

  private existing(revision: Revision): Revision {
    if (revision > this.youngest && revision > (this.youngest = youngestIn(this.place)))
      throw serverError([{ number: NO_SUCH_REVISION, message: `No such revision ${revision}` }]);
    return revision;
  }

  private find({ path, revision }: CopySource): FsfsNode[] | undefined {
    return this.filesystem.nodesTo({ path, revision: this.existing(revision) });
  }

  private nodesTo(place: CopySource): FsfsNode[] {
    const nodes = this.find(place);
    if (nodes) return nodes;
    throw serverError([{ number: NOT_FOUND, message: `There is no /${toText(place.path)} in r${place.revision}` }]);
  }

  private nodeAt(place: CopySource, kind?: NodeKind): FsfsNode {
    const node = this.nodesTo(place).at(-1)!;
    if (!kind || node.kind === kind) return node;
    throw serverError([{ number: NOT_A[kind], message: `/${toText(place.path)} is no ${kind} in r${place.revision}` }]);
  }
}

function sizeOf({ kind, text }: FsfsNode): number {
  return kind === 'file' ? (text?.size ?? 0) : 0;
}
