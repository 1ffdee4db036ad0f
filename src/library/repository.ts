import os from 'node:os';
import { type Bytes, compareBytes, fromText, toText } from '../base/bytes.js';
import { chunksOf } from '../base/content/content.js';
import { BridgeError, hasCode, throwIfInterrupted } from '../base/errors.js';
import { ancestorsOf, joinPath, relativeTo, splitPath } from '../base/paths.js';
import { Server } from '../clone/connect/server.js';
import type { Settings } from '../clone/settings/schema.js';
import { checked } from '../clone/settings/settings-file.js';
import type { Editor, Revision } from '../svn/editor.js';
import { type MergedRange, parseMergeinfo } from '../svn/mergeinfo.js';
import { type NodeSegment, locationSegments } from '../svn/node-history.js';
import { changesTo } from '../svn/project-history.js';
import { readWhole } from '../svn/reading.js';
import { formatDate, type RevisionConsumer, type Session } from '../svn/session.js';
import { contextOf, type OperationOptions } from './options.js';
import { PendingRevision, type Transaction } from './transaction.js';
import {
  type At,
  checkRevision,
  dateOf,
  type Entry,
  type Location,
  type LockInfo,
  type Properties,
  propertiesOf,
  type RevisionInfo,
  revisionInfoOf,
  rooted,
  type Stat,
} from './values.js';

export type RepositoryOptions = OperationOptions & { tls?: Settings['tls']; /** In seconds. */ timeout?: number };

const LOG_PAGE = 500;

export async function openRepository(url: string, options: RepositoryOptions = {}): Promise<Repository> {
  const { signal, timeout, tls } = options;
  const settings = checked({ svn: { url, timeout }, tls });
  const stop = new AbortController();
  if (signal?.aborted) stop.abort();
  signal?.addEventListener('abort', () => stop.abort(), { signal: stop.signal });
  const context = contextOf({ ...options, signal: stop.signal });
  try {
    return new Repository(await Server.connect(settings, context), stop);
  } catch (error) {
    stop.abort();
    throw error;
  }
}

/**
 * A Subversion repository, over any transport. A path that is given starts at the URL, or with "/" at the repository's
 * root. Paths in history and locks start with "/". Reads carry on after a broken connection.
 */
export class Repository {
  readonly uuid: string;
  readonly rootUrl: string;
  readonly #server: Server;
  readonly #session: Session;

  readonly #stop: AbortController;

  /** @internal */
  constructor(server: Server, stop: AbortController) {
    this.#server = server;
    this.#session = server.session;
    this.#stop = stop;
    ({ uuid: this.uuid, rootUrl: this.rootUrl } = server.session.info);
  }

  latestRevision(): Promise<number> {
    return this.#server.persist(() => this.#session.latestRevision());
  }

  /** The newest revision made at or before a time. */
  revisionAt(date: Date): Promise<number> {
    return this.#server.persist(() => this.#session.revisionAt(formatDate(date)));
  }

  async revisionProperties(revision: number): Promise<Properties> {
    return propertiesOf(await this.#server.persist(() => this.#session.revisionProps(checkRevision(revision))));
  }

  /** Undefined for what does not exist. */
  async stat(path: string, at: At = {}): Promise<Stat | undefined> {
    const info = await this.#ask(path, at, (inner, revision) => this.#session.stat(inner, revision));
    return info && { ...info, date: dateOf(info.date), author: info.author && toText(info.author) };
  }

  /** A directory's entries, sorted, down to `depth` levels: 1 by default, and Infinity for all. */
  async list(path = '', options: At & { depth?: number } = {}): Promise<Entry[]> {
    const entries: Entry[] = [];
    for await (const entry of this.walk(path, { ...options, depth: options.depth ?? 1 })) entries.push(entry);
    return entries;
  }

  /** All below a directory, each directory before its entries. One is read only when the walk gets to it. */
  async *walk(path = '', options: At & { depth?: number } = {}): AsyncGenerator<Entry> {
    const { depth = Infinity, revision = await this.latestRevision() } = options;
    const entries =
      depth < 1 ? [] : await this.#ask(path, { revision }, (inner) => this.#session.list(inner, revision));
    for (const [name, kind] of [...entries].sort(([a], [b]) => compareBytes(a, b))) {
      yield { path: toText(name), kind };
      for await (const inner of kind === 'directory'
        ? this.walk(joinPath(path, toText(name)), { revision, depth: depth - 1 })
        : [])
        yield { ...inner, path: `${toText(name)}/${inner.path}` };
    }
  }

  /** A file's bytes, once their checksum has matched. A large file waits on disk, not in memory. */
  async *read(path: string, at: At = {}): AsyncGenerator<Buffer> {
    const { content } = await this.#ask(path, at, (inner, revision) =>
      readWhole(this.#session, inner, revision, os.tmpdir()),
    );
    try {
      yield* chunksOf(content);
    } finally {
      content.close();
    }
  }

  async properties(path: string, at: At = {}): Promise<Properties> {
    return propertiesOf(await this.#ask(path, at, (inner, revision) => this.#session.props(inner, revision)));
  }

  /** The revisions that changed a node, newest first, back through its copies and down to `since`. */
  async *log(path = '', options: At & { since?: number } = {}): AsyncGenerator<RevisionInfo> {
    for (const segment of await this.#segments(path, options)) {
      const revisions = segment.revisions.filter((revision) => revision >= (options.since ?? 0));
      for (let start = 0; start < revisions.length; start += LOG_PAGE) {
        const query = {
          path: segment.path,
          from: revisions[start],
          to: revisions.slice(start, start + LOG_PAGE).at(-1)!,
          withChanges: true,
          withProps: true,
        };
        yield* await this.#server.persist(async () => {
          const page: RevisionInfo[] = [];
          await this.#session.log(query, (entry) => page.push(revisionInfoOf(entry)));
          return page;
        });
      }
    }
  }

  /** Where a node has been, newest first: each path, with the first and last revision there. */
  async locations(path: string, at: At = {}): Promise<{ path: string; first: number; last: number }[]> {
    return (await this.#segments(path, at)).map((segment) => ({
      path: rooted(segment.path),
      first: segment.revisions.at(-1)!,
      last: segment.last,
    }));
  }

  /** Each version of a file, oldest first, as `read` takes it. */
  async fileRevisions(path: string, at: At = {}): Promise<Location[]> {
    return (await this.#segments(path, at))
      .flatMap((segment) => segment.revisions.map((revision) => ({ path: rooted(segment.path), revision })))
      .reverse();
  }

  /** What was merged into a node, by source path: its own svn:mergeinfo, or else what it inherits. */
  mergeinfo(path: string, at: At = {}): Promise<Record<string, MergedRange[]>> {
    return this.#ask(path, at, async (inner, revision) => {
      for (const above of [inner, ...ancestorsOf(inner).reverse(), '']) {
        const props = await this.#session
          .props(above, revision)
          .catch((error: Error) => (above !== inner && hasCode(error, 'auth') ? undefined : Promise.reject(error)));
        const value = props?.get('svn:mergeinfo');
        if (value === undefined) continue;
        const sources = [...parseMergeinfo(value)].map(
          ([source, ranges]) =>
            [
              rooted(joinPath(source, relativeTo(inner, above))),
              ranges.filter((range) => range.inheritable || above === inner),
            ] as const,
        );
        return Object.fromEntries(sources.filter(([, ranges]) => ranges.length > 0));
      }
      return {};
    });
  }

  async lock(path: string, comment?: string): Promise<LockInfo> {
    await this.#session.lock(this.#pathOf(path), { comment: comment && fromText(comment) });
    return (await this.locks(path))[0];
  }

  async unlock(path: string, token: string): Promise<void> {
    await this.#session.unlock(this.#pathOf(path), token);
  }

  /** The locks at or below a path. */
  async locks(path = ''): Promise<LockInfo[]> {
    const locks = await this.#server.persist(() => this.#session.locks(this.#pathOf(path)));
    return locks.map((lock) => ({
      path: rooted(lock.path),
      token: lock.token,
      owner: toText(lock.owner),
      comment: lock.comment && toText(lock.comment),
      created: new Date(lock.created),
    }));
  }

  /**
   * Drives an editor through each revision in a range that changed something below the URL. Editors start at the
   * repository's root. A revision whose connection breaks is never closed, and the promise rejects.
   */
  async replay(
    range: { from: number; to?: number },
    editorFor: (revision: number, properties: Properties) => Editor | undefined,
  ): Promise<void> {
    const session = this.#session;
    const from = Math.max(1, checkRevision(range.from));
    const to = checkRevision(range.to) ?? (await this.latestRevision());
    const consumer: RevisionConsumer = {
      begin: (revision, props) => editorFor(revision, propertiesOf(props)),
      settle: () => void throwIfInterrupted(this.#stop.signal),
    };
    const batches = from > to ? [] : await this.#server.persist(() => changesTo(session, session.info.path, from, to));
    for (const batch of batches) await session.replay(batch, 0, consumer);
  }

  /** Starts collecting changes on top of a revision. Nothing reaches the server before `commit`. */
  async transaction(at: At = {}): Promise<Transaction> {
    const base = checkRevision(at.revision) ?? (await this.latestRevision());
    return new PendingRevision(this.#server, base, (path) => this.#pathOf(path));
  }

  /** Calls that are under way, or come later, reject with the code `interrupted`. */
  close(): Promise<void> {
    this.#stop.abort();
    return this.#session.close();
  }

  #pathOf(path: string): Bytes {
    const names = splitPath(fromText(path)).filter((name) => name !== '.');
    if (names.includes('..'))
      throw new BridgeError('usage', `${path} holds "..".`, 'Start it with "/" to give it from the root.');
    return joinPath(path.startsWith('/') ? '' : this.#session.info.path, names.join('/'));
  }

  #ask<T>(path: string, { revision }: At, question: (path: Bytes, revision: Revision) => Promise<T>): Promise<T> {
    return this.#server.persist(async () =>
      question(this.#pathOf(path), checkRevision(revision) ?? (await this.#session.latestRevision())),
    );
  }

  #segments(path: string, at: At): Promise<NodeSegment[]> {
    return this.#ask(path, at, async (inner, revision) => {
      const segments: NodeSegment[] = [];
      for await (const segment of locationSegments(this.#session, inner, revision)) segments.push(segment);
      return segments;
    });
  }
}
