import { type Bytes, toBuffer, toText } from '../../base/bytes.js';
import { hasCode, throwIfInterrupted } from '../../base/errors.js';
import { relativeTo } from '../../base/paths.js';
import { withClientVersion } from '../client-version.js';
import {
  type CopySource,
  type DirectoryBaton,
  type FileBaton,
  isRegularProp,
  type Props,
  type Revision,
} from '../editor.js';
import { malformed, otherRepository } from '../errors.js';
import { Replica } from '../replica.js';
import {
  COMMIT_PATIENCE,
  type CommitProducer,
  type CommitRequest,
  type CommitResult,
  type Listing,
  type Lock,
  type LockRequest,
  type LogEntry,
  type LogQuery,
  type NodeInfo,
  type NodeKind,
  type RepositoryInfo,
  type RevisionBatch,
  type RevisionConsumer,
  type Session,
  type SessionOptions,
} from '../session.js';
import { literalWindow } from '../svndiff/window.js';
import type { SvnUrl } from '../url.js';
import { kindFrom, listingFrom, lockFrom, logEntryFrom, nodeInfoFrom } from './answers.js';
import { Channel } from './channel.js';
import { failureOf } from './connection.js';
import { readEdit } from './edit-reader.js';
import { EditWriter } from './edit-writer.js';
import { asBuffer, asBytes, asList, asNumber, asOptionalBytes, asProps, optional, pairsOf } from './wire.js';

const REPLAYS_IN_FLIGHT = 500;

/** The driver for svnserve, over a socket or a tunnel. Calls take turns on one connection. */
export class RaSession implements Session {
  readonly info: RepositoryInfo;
  private readonly replica: Replica;
  private turn: Promise<unknown> = Promise.resolve();

  private constructor(
    private channel: Channel,
    private readonly url: SvnUrl,
    private readonly options: SessionOptions,
  ) {
    this.info = channel.info;
    const youngest = (): Promise<Revision> =>
      this.use(async (channel) => asNumber((await channel.call('get-latest-rev'))[0]));
    this.replica = new Replica(youngest, () => this.revisionProps(0), options);
  }

  static async open(url: SvnUrl, options: SessionOptions): Promise<Session> {
    return new RaSession(await Channel.open(url, options), url, options);
  }

  latestRevision(): Promise<Revision> {
    return this.replica.latest();
  }

  revisionProps(revision: Revision): Promise<Props> {
    return this.use(async (channel) => asProps((await channel.call('rev-proplist', revision))[0]));
  }

  kindOf(path: Bytes, revision: Revision): Promise<NodeKind | undefined> {
    return this.use(async (channel) => {
      return kindFrom((await channel.call('check-path', await channel.relative(path), [revision]))[0]);
    });
  }

  list(path: Bytes, revision: Revision): Promise<Map<Bytes, NodeKind>> {
    return this.use(async (channel) => {
      const where = await channel.relative(path);
      const [, , entries] = await channel.call('get-dir', where, [revision], 'false', 'true', ['kind'], 'false');
      return new Map(asList(entries).map((entry) => [asBytes(asList(entry)[0]), kindFrom(asList(entry)[1]) ?? 'file']));
    });
  }

  listInFull(path: Bytes, revision: Revision): Promise<Listing> {
    return this.use(async (channel) => {
      const where = await channel.relative(path);
      return listingFrom(await channel.call('get-dir', where, [revision], 'true', 'true', ['kind', 'size'], 'false'));
    });
  }

  revisionAt(date: string): Promise<Revision> {
    return this.use(async (channel) => asNumber((await channel.call('get-dated-rev', toBuffer(date)))[0]));
  }

  setRevisionProp(revision: Revision, name: Bytes, value: Bytes | undefined): Promise<void> {
    return this.use(
      async (channel) => void (await channel.call('change-rev-prop', revision, toBuffer(name), ...optional(value))),
    );
  }

  async props(path: Bytes, revision: Revision): Promise<Props> {
    const isFile = (await this.kindOf(path, revision)) === 'file';
    return this.use(async (channel) => {
      const answer = await channel.call(
        isFile ? 'get-file' : 'get-dir',
        await channel.relative(path),
        [revision],
        'true',
        'false',
        ...(isFile ? [] : [[]]),
        'false',
      );
      return new Map([...asProps(answer[isFile ? 2 : 1])].filter(([name]) => isRegularProp(name)));
    });
  }

  inheritedProps(path: Bytes, revision: Revision): Promise<Props[] | undefined> {
    return this.use(async (channel) => {
      if (!channel.can('inherited-props')) return undefined;
      const [above] = await channel.call('get-iprops', await channel.relative(path), [revision]);
      return asList(above).map((entry) => asProps(asList(entry)[1]));
    });
  }

  log(query: LogQuery, receive: (entry: LogEntry) => void): Promise<void> {
    return this.use(async (channel) => {
      const { connection } = channel;
      const range = [[await channel.relative(query.path)], [query.from], [query.to]];
      const props = query.withProps ? ['all-revprops', []] : ['revprops', []];
      await channel.start('log', ...range, String(!!query.withChanges), 'true', query.limit ?? 0, 'false', ...props);
      for (let item; (item = connection.poll() ?? (await connection.read())) !== 'done';) receive(logEntryFrom(item));
      await connection.response();
    });
  }

  replay({ revisions, scope }: RevisionBatch, oldestKnown: Revision, consumer: RevisionConsumer): Promise<void> {
    return this.use(async (channel) => {
      const { connection } = channel;
      await channel.reparent(scope);
      const runs = consecutiveRuns(revisions);
      let asked = 0;
      for (const [index, [first, last]] of runs.entries()) {
        // Commands go out ahead of their turn, so that the server never waits for a round trip.
        for (; asked < Math.min(runs.length, index + REPLAYS_IN_FLIGHT); asked++) {
          connection.send(['replay-range', [...runs[asked], oldestKnown, 'true']]);
        }
        await channel.logIn();
        for (let revision = first; revision <= last; revision++) await replayOne(channel, revision, consumer);
        await connection.response();
      }
    });
  }

  snapshot(
    path: Bytes,
    revision: Revision,
    into: DirectoryBaton,
    { withTexts = true }: { withTexts?: boolean } = {},
  ): Promise<void> {
    return this.use(async (channel) => {
      const { connection } = channel;
      await channel.reparent(path);
      if (withTexts) await channel.start('update', [revision], toBuffer(''), 'true', 'infinity', 'false', 'false');
      else await channel.start('status', toBuffer(''), 'true', [revision], 'infinity');
      connection.send(['set-path', [toBuffer(''), revision, 'true', [], 'infinity']]);
      await channel.start('finish-report');
      await readEdit(connection, () => into);
      await connection.response();
    });
  }

  compare(from: CopySource, to: CopySource, into: DirectoryBaton): Promise<void> {
    return this.use(async (channel) => {
      const { connection } = channel;
      await channel.reparent(from.path);
      const url = toBuffer(channel.urlOf(to.path));
      await channel.start('diff', [to.revision], toBuffer(''), 'true', 'true', url, 'false', 'infinity');
      connection.send(['set-path', [toBuffer(''), from.revision, 'false', [], 'infinity']]);
      await channel.start('finish-report');
      await readEdit(connection, () => into);
      await connection.response();
    });
  }

  readFile(path: Bytes, revision: Revision, into: FileBaton): Promise<void> {
    return this.use(async (channel) => {
      const { connection } = channel;
      const [md5, , props] = await channel.call(
        'get-file',
        await channel.relative(path),
        [revision],
        'true',
        'true',
        'false',
      );
      for (const [name, value] of asProps(props)) if (isRegularProp(name)) into.setProp(name, value);
      const sink = into.applyDelta();
      for (let chunk; (chunk = asBuffer(await connection.read())).length > 0;) sink.write(literalWindow(chunk));
      await connection.response();
      sink.end();
      into.close({ md5: asOptionalBytes(md5) });
    });
  }

  stat(path: Bytes, revision: Revision): Promise<NodeInfo | undefined> {
    return this.use(async (channel) => {
      const [entry] = asList((await channel.call('stat', await channel.relative(path), [revision]))[0]);
      return entry === undefined ? undefined : nodeInfoFrom(entry);
    });
  }

  lock(path: Bytes, { comment, revision, steals = false }: LockRequest): Promise<Bytes> {
    return this.use(async (channel) => {
      const where = await channel.relative(path);
      const current = revision === undefined ? [] : [revision];
      return lockFrom((await channel.call('lock', where, optional(comment), String(steals), current))[0]).token;
    });
  }

  unlock(path: Bytes, token: Bytes, { breaks } = { breaks: false }): Promise<void> {
    return this.use(
      async (channel) =>
        void (await channel.call('unlock', await channel.relative(path), optional(token), String(breaks))),
    );
  }

  locks(path: Bytes): Promise<Lock[]> {
    return this.use(async (channel) =>
      asList((await channel.call('get-locks', await channel.relative(path), ['infinity']))[0]).map(lockFrom),
    );
  }

  passesWritesOn(): Promise<boolean> {
    return Promise.resolve(false);
  }

  commit({ props, lockTokens }: CommitRequest, produce: CommitProducer): Promise<CommitResult> {
    return this.use(async (channel) => {
      const { connection } = channel;
      await channel.reparent(this.info.path);
      const locks = new Map([...(lockTokens ?? [])].map(([path, token]) => [relativeTo(path, this.info.path), token]));
      const all = channel.can('ephemeral-txnprops') ? withClientVersion(props) : props;
      await channel.call('commit', toBuffer(props.get('svn:log') ?? ''), pairsOf(locks), 'true', pairsOf(all));
      let answered = false;
      const pace = async (): Promise<void> => {
        await connection.flush();
        // The server speaks during an edit only to refuse it.
        if ((answered = connection.hasInput)) await connection.response();
      };
      try {
        await produce(new EditWriter(connection, (path) => channel.urlOf(path), { compress: channel.compress }), pace);
      } catch (error) {
        if (!answered && !hasCode(error, 'connection')) await abortEdit(channel);
        throw error;
      }
      connection.patience = COMMIT_PATIENCE;
      await connection.response();
      await channel.logIn();
      const [revision, , , hookError] = asList(await connection.read());
      connection.patience = 1;
      return { revision: asNumber(revision), postCommitError: toText(asOptionalBytes(hookError) ?? '') || undefined };
    });
  }

  close(): Promise<void> {
    this.channel.connection.destroy();
    return Promise.resolve();
  }

  /** Runs one operation. After a failure the state of the conversation is unknown, so the connection is dropped. */
  private use<T>(operation: (channel: Channel) => Promise<T>): Promise<T> {
    const result = this.turn.then(async () => {
      try {
        throwIfInterrupted(this.options.signal);
        if (!this.channel.connection.isOpen) this.channel = await Channel.open(this.url, this.options);
        if (this.channel.info.uuid !== this.info.uuid) throw otherRepository(this.channel.info.uuid, this.info.uuid);
        return await operation(this.channel);
      } catch (error) {
        this.channel.connection.destroy();
        throw error;
      }
    });
    this.turn = result.catch(() => {});
    return result;
  }
}

async function replayOne({ connection }: Channel, revision: Revision, consumer: RevisionConsumer): Promise<void> {
  const [word, props] = asList(connection.poll() ?? (await connection.read()));
  if (word !== 'revprops') throw word === 'failure' ? failureOf(props) : malformed('The server left out a revision');
  const editor = consumer.begin(revision, asProps(props));
  await readEdit(connection, editor && (() => editor.openRoot()));
  editor?.close();
  await consumer.settle();
}

/** Lets the server drop its transaction. If that fails too, the first failure is the one to report. */
async function abortEdit({ connection }: Channel): Promise<void> {
  connection.send(['abort-edit', []]);
  await connection.response().catch(() => {});
}

function consecutiveRuns(revisions: Revision[]): [Revision, Revision][] {
  const runs: [Revision, Revision][] = [];
  for (const revision of revisions) {
    const run = runs.at(-1);
    if (run?.[1] === revision - 1) run[1] = revision;
    else runs.push([revision, revision]);
  }
  return runs;
}
