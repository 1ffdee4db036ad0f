import type { Bytes } from '../../base/bytes.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { isWithin, joinPath } from '../../base/paths.js';
import type { Server } from '../../clone/connect/server.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import { outlineOf, unreadableIn } from '../../svn/outline.js';
import { logOf, projectHistory } from '../../svn/project-history.js';
import type { Listing, NodeKind, Session } from '../../svn/session.js';
import type { Chronicle } from './chronicle.js';
import { shown, type Reader, type SizedFile } from './reader.js';

/** Reads a live repository by its log and its listings. No file is fetched. */
export class ServerReader implements Reader {
  readonly uuid: string;
  readonly rootUrl: string;
  readonly project: Bytes;
  readonly mostListings: number;
  private readonly session: Session;
  private readonly followed: { path: Bytes; first: Revision; last: Revision }[] = [];
  private readonly refused = new Set<Bytes>();
  private hiddenRevisions = 0;
  private unlisted = 0;

  private constructor(
    private readonly server: Server,
    private readonly chronicle: Chronicle,
    private readonly limits: { largeOver: number; listings: number },
    readonly newest: Revision,
  ) {
    this.session = server.session;
    ({ uuid: this.uuid, rootUrl: this.rootUrl, path: this.project } = server.session.info);
    this.mostListings = limits.listings;
  }

  static async read(server: Server, chronicle: Chronicle, limits: ServerReader['limits']): Promise<Reader> {
    const { session } = server;
    const { path, rootUrl } = session.info;
    const newest = await server.persist(() => session.latestRevision());
    if ((await server.persist(() => session.kindOf(path, newest))) !== 'directory')
      throw new BridgeError(
        'not-found',
        `${shown(path)} is no directory in ${rootUrl} at r${newest}.`,
        'Check the URL; `svn list` shows what is there.',
      );
    const reader = new ServerReader(server, chronicle, limits, newest);
    await reader.readLog({ path, revision: newest });
    return reader;
  }

  async follow(source: CopySource): Promise<boolean> {
    const isKnown = this.followed.some(
      ({ path, first, last }) => isWithin(source.path, path) && first <= source.revision && source.revision <= last,
    );
    if (isKnown || this.refused.has(source.path)) return false;
    await this.unlessRefused(source.path, () => this.readLog(source));
    return true;
  }

  async list(path: Bytes, revision: Revision): Promise<Map<Bytes, NodeKind>> {
    return (await this.ask(path, () => this.session.list(path, revision))) ?? new Map();
  }

  async listInFull(path: Bytes, revision: Revision): Promise<Listing> {
    const listing = await this.ask(path, () => this.session.listInFull(path, revision));
    return listing ?? { props: new Map(), entries: new Map() };
  }

  /** A file that should never have been committed is mostly large from the start, so additions come first. */
  async *largeVersionsIn(paths: Bytes[]): AsyncGenerator<SizedFile> {
    let left = this.mostListings;
    for (const { path, revision } of this.writesIn(paths)) {
      if (left-- <= 0) this.unlisted++;
      else
        for (const [name, { size }] of (await this.listInFull(path, revision)).entries)
          if (size > this.limits.largeOver) yield { path: joinPath(path, name), revision, size };
    }
  }

  async unreadable(trunk: Bytes | undefined): Promise<Bytes[]> {
    if (trunk === undefined || this.hiddenRevisions === 0) return [...this.refused];
    const outline = await this.ask(trunk, () => outlineOf(this.session, trunk, this.newest));
    return [...new Set([...this.refused, ...(outline ? unreadableIn(outline, trunk) : [])])];
  }

  gaps(): string[] {
    const hidden = `The server gave no log message for ${this.hiddenRevisions} of the revisions, as it does where the account may not read all that one touches. What is hidden is missing here, and would be missing from a clone: make sure that the account reads everything.`;
    const unlisted = `The search for large files in history stopped after ${this.mostListings} of ${this.mostListings + this.unlisted} listings. Raise --listings, or inspect a dump.`;
    return [...(this.hiddenRevisions > 0 ? [hidden] : []), ...(this.unlisted > 0 ? [unlisted] : [])];
  }

  /** Each directory with each revision that added an entry to it, and then with those that only changed one. */
  private *writesIn(paths: Bytes[]): Generator<CopySource> {
    for (const isAddition of [true, false]) {
      for (const [path, { children, edited = [] }] of this.chronicle.paths.directoriesIn(paths)) {
        const leaves = [...children!.values()].filter((child) => !child.children);
        const added = new Set(
          leaves.flatMap(({ events }) => events.flatMap(({ makes, revision }) => (makes ? [revision] : []))),
        );
        for (const revision of isAddition ? added : edited.filter((each) => !added.has(each))) yield { path, revision };
      }
    }
  }

  private async readLog({ path, revision: last }: CopySource): Promise<void> {
    const { server, session, chronicle } = this;
    const batches = await server.persist(() => projectHistory(session, path, 1, last, { existedBefore: false }));
    const unread = (): typeof batches =>
      batches.map((batch) => ({ ...batch, revisions: batch.revisions.filter((each) => !chronicle.has(each)) }));
    const total = unread().reduce((sum, { revisions }) => sum + revisions.length, chronicle.size);
    const read = async (): Promise<void> => {
      for await (const entry of logOf(session, unread(), { withChanges: true, withProps: true })) {
        if (chronicle.has(entry.revision)) continue;
        chronicle.add(entry);
        // The server keeps back the message of a revision that touches anything unreadable.
        if (!entry.props.has('svn:log')) this.hiddenRevisions++;
        server.context.reporter.progress({ revision: entry.revision, done: chronicle.size, total });
      }
    };
    await server.persist(read, () => chronicle.size);
    this.followed.push({ path, first: path ? (batches.at(0)?.revisions[0] ?? 0) : 0, last });
  }

  private ask<T>(path: Bytes, request: () => Promise<T>): Promise<T | undefined> {
    return this.unlessRefused(path, () => this.server.persist(request));
  }

  private async unlessRefused<T>(path: Bytes, work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!hasCode(error, 'auth', 'refused', 'not-found')) throw error;
      this.refused.add(path);
      return undefined;
    }
  }
}
