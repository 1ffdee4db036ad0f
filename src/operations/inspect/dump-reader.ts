import { setImmediate } from 'node:timers/promises';
import type { Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import type { Context } from '../../base/context.js';
import { hasCode, throwIfInterrupted } from '../../base/errors.js';
import { ancestorsOf, joinPath, nameOf } from '../../base/paths.js';
import type { Dump } from '../../svn/dump/dump.js';
import type { Props, Revision } from '../../svn/editor.js';
import { MERGEINFO } from '../../svn/mergeinfo.js';
import type { Listing, NodeKind } from '../../svn/session.js';
import type { Chronicle } from './chronicle.js';
import { countUpTo, type PathHistory } from './path-history.js';
import type { Reader, SizedFile } from './reader.js';
import { LoggedRevision } from './revision-facts.js';

/** A value that few nodes have. It goes with them through copies. */
class RareValues<T> {
  readonly byPath = new Map<Bytes, { revision: Revision; value: T | undefined }[]>();

  constructor(private readonly paths: PathHistory) {}

  /** For a value that is long and changes often, and of which only the newest is asked for. */
  replace(path: Bytes, revision: Revision, value: T | undefined): void {
    if (value !== this.get(path, revision)) this.byPath.set(path, [{ revision, value }]);
  }

  /** In the order of revisions. */
  set(path: Bytes, revision: Revision, value: T | undefined): void {
    if (value !== this.get(path, revision)) addTo(this.byPath, path, { revision, value });
  }

  get(path: Bytes, revision: Revision): T | undefined {
    for (const stay of this.byPath.size > 0 ? this.paths.stays(path, revision) : []) {
      const values = this.byPath.get(stay.path) ?? [];
      const newest = values[countUpTo(values, stay.last, (each) => each.revision) - 1];
      if (newest && newest.revision >= stay.first) return newest.value;
    }
    return undefined;
  }
}

/** Reads a dump once, and answers from what it has kept. */
export class DumpReader implements Reader {
  readonly project = '';
  readonly mostListings = Infinity;
  newest: Revision = 0;
  private readonly sizes: RareValues<number>;
  private readonly externals: RareValues<Bytes>;
  private readonly mergeinfo: RareValues<Bytes>;
  private readonly largeNames = new Set<Bytes>();
  private readonly shortfalls: string[] = [];

  private constructor(
    readonly uuid: string,
    private readonly chronicle: Chronicle,
    private readonly largeOver: number,
    private readonly signal?: AbortSignal,
  ) {
    this.sizes = new RareValues(chronicle.paths);
    this.externals = new RareValues(chronicle.paths);
    this.mergeinfo = new RareValues(chronicle.paths);
  }

  static async read(dump: Dump, chronicle: Chronicle, largeOver: number, context: Context): Promise<Reader> {
    const reader = new DumpReader(dump.uuid, chronicle, largeOver, context.signal);
    const begin = (revision: Revision, props: Props): LoggedRevision => {
      throwIfInterrupted(context.signal);
      context.reporter.progress({ revision, done: chronicle.size });
      return new LoggedRevision((facts) => reader.take(revision, props, facts));
    };
    try {
      await dump.replay({ begin, settle: () => undefined });
    } catch (error) {
      if (!hasCode(error, 'bad-data') || chronicle.size === 0) throw error;
      reader.shortfalls.push(`${error.message} Nothing after r${reader.newest} was read. ${error.hint}`);
    }
    return reader;
  }

  follow(): Promise<boolean> {
    return Promise.resolve(false);
  }

  list(path: Bytes, revision: Revision): Promise<Map<Bytes, NodeKind>> {
    const entries = [...this.chronicle.paths.entries(path, revision)];
    return Promise.resolve(new Map(entries.map(([name, { kind }]) => [name, kind!])));
  }

  async listInFull(path: Bytes, revision: Revision): Promise<Listing> {
    await setImmediate();
    throwIfInterrupted(this.signal);
    const props: Props = new Map();
    for (const [name, values] of Object.entries({ 'svn:externals': this.externals, [MERGEINFO]: this.mergeinfo })) {
      const value = values.get(path, revision);
      if (value) props.set(name, value);
    }
    const entries: Listing['entries'] = new Map();
    for (const [name, { kind, from }] of this.chronicle.paths.entries(path, revision)) {
      // Only a copy can have a size that was not noted under its name.
      const mayBeLarge = kind === 'file' && (from || this.largeNames.has(name));
      entries.set(name, { kind: kind!, size: (mayBeLarge && this.sizes.get(joinPath(path, name), revision)) || 0 });
    }
    return { props, entries };
  }

  *largeVersionsIn(paths: Bytes[]): Generator<SizedFile> {
    const wanted = new Set(paths);
    for (const [path, versions] of this.sizes.byPath) {
      if (!['', ...ancestorsOf(path)].some((above) => wanted.has(above))) continue;
      for (const { revision, value: size } of versions) if (size) yield { path, revision, size };
    }
  }

  unreadable(): Promise<Bytes[]> {
    return Promise.resolve([]);
  }

  gaps(): string[] {
    return this.shortfalls;
  }

  private take(revision: Revision, props: Props, { changes, sizes, externals, mergeinfo }: LoggedRevision): void {
    if (revision <= this.newest) return;
    if (this.newest === 0 && revision > 1)
      this.shortfalls.push(`The dump begins at r${revision}. What came before is unknown.`);
    this.newest = revision;
    this.chronicle.add({ revision, props, changes });
    for (const [path, size] of sizes) {
      if (size > this.largeOver) this.largeNames.add(nameOf(path));
      this.sizes.set(path, revision, size > this.largeOver ? size : undefined);
    }
    for (const [path, value] of externals) this.externals.set(path, revision, value);
    for (const [path, value] of mergeinfo) this.mergeinfo.replace(path, revision, value);
  }
}
