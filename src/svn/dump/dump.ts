import { BridgeError } from '../../base/errors.js';
import { cleanPath } from '../../base/paths.js';
import type { Props, Revision } from '../editor.js';
import type { ChangedPath, LogEntry, RevisionConsumer } from '../session.js';
import { copyIn, NodeDriver } from './node-driver.js';
import { badDump, bodyLengths, cutShort, numberIn, RecordReader, type Headers } from './records.js';

const VERSION = 'SVN-fs-dump-format-version';
const FIRST_LINE = new RegExp(`^${VERSION}:[ \\t]*\\+?0*([123])\n`);
const LONGEST_FIRST_LINE = 81;
const REVISION = 'Revision-number: ';

/** Stands in where a dump names no repository. */
const NO_UUID = '00000000-0000-0000-0000-000000000000';

/** A dump stream of version 1, 2 or 3, positioned at its first revision. It can be read once. */
export class Dump {
  private constructor(
    private readonly reader: RecordReader,
    readonly uuid: string,
    /** A record whose headers were read, only to find that it belongs to what comes next. */
    private pending?: Headers,
  ) {}

  /** `name` is for messages. */
  static async open(chunks: AsyncIterator<Buffer>, name: string): Promise<Dump> {
    const reader = new RecordReader(chunks);
    const start = await reader.peek(LONGEST_FIRST_LINE);
    const version = FIRST_LINE.exec(start)?.[1];
    if (!version) throw notADump(name, start);
    reader.isOld = version === '1';
    await reader.skipLine();
    while (!REVISION.startsWith(await reader.peek(REVISION.length))) {
      const headers = await reader.headers();
      const uuid = headers.get('UUID');
      if (headers.has('Revision-number') || headers.has('Node-path')) return new Dump(reader, uuid ?? NO_UUID, headers);
      if (uuid !== undefined) return new Dump(reader, uuid);
    }
    return new Dump(reader, NO_UUID);
  }

  /**
   * Replays the revisions up to `last`. A dump has no end mark, so one that was cut between two records looks whole:
   * `distrustEnd` leaves out its final revision, for a caller that can get it elsewhere.
   */
  async replay(
    consumer: RevisionConsumer,
    last = Infinity,
    { distrustEnd = false }: { distrustEnd?: boolean } = {},
  ): Promise<void> {
    for (let header; (header = await this.nextRevision()) && header.revision <= last;) {
      const editor = consumer.begin(header.revision, await this.revisionProps(header.headers));
      const driver = editor && new NodeDriver(editor, this.reader);
      for (let node; (node = await this.nextNode());) await (driver ? driver.apply(node) : this.reader.skipBody(node));
      if (distrustEnd && !(await this.hasMore())) return;
      driver?.finish();
      await consumer.settle();
    }
  }

  /** Each revision's properties and changed paths. Texts are skipped. */
  async *log(): AsyncGenerator<LogEntry> {
    for (let header; (header = await this.nextRevision());) {
      const entry: LogEntry = {
        revision: header.revision,
        props: await this.revisionProps(header.headers),
        changes: [],
      };
      for (let node; (node = await this.nextNode()); await this.reader.skipBody(node)) {
        const action = node.get('Node-action') as ChangedPath['action'] | 'change';
        const kind = node.get('Node-kind') === 'file' ? 'file' : 'directory';
        entry.changes.push({
          path: cleanPath(node.get('Node-path')!),
          action: action === 'change' ? 'modify' : action,
          kind,
          from: copyIn(node),
        });
      }
      yield entry;
    }
  }

  private async hasMore(): Promise<boolean> {
    return this.pending !== undefined || (await this.reader.peek(1)) !== '';
  }

  private async nextRevision(): Promise<{ revision: Revision; headers: Headers } | undefined> {
    while (await this.hasMore()) {
      const headers = this.pending ?? (await this.reader.headers());
      this.pending = undefined;
      const revision = numberIn(headers, 'Revision-number');
      if (revision !== undefined) return { revision, headers };
      // Incremental dumps that were joined end to end repeat their opening records.
      if (headers.has('UUID') && headers.get('UUID') !== this.uuid) throw badDump('The dump mixes two repositories');
      if (headers.has('Node-path')) throw badDump('The dump has a node outside any revision');
    }
    return undefined;
  }

  /** The next record, unless it ends the revision. A revision is whole as soon as the next one has begun. */
  private async nextNode(): Promise<Headers | undefined> {
    const start = await this.reader.peek(REVISION.length);
    if (REVISION.startsWith(start) || VERSION.startsWith(start)) return undefined;
    const headers = await this.reader.headers();
    if (headers.has('Node-path')) return headers;
    if (!['Revision-number', 'UUID', VERSION].some((name) => headers.has(name)))
      throw (await this.reader.peek(1)) ? badDump('A record is of no known kind') : cutShort();
    this.pending = headers;
    return undefined;
  }

  private async revisionProps(headers: Headers): Promise<Props> {
    const { props = 0, text = 0, rest } = bodyLengths(headers);
    const all = await this.reader.props(props);
    await this.reader.body(text + rest);
    return new Map([...all].filter((prop): prop is [string, string] => prop[1] !== undefined));
  }
}

function notADump(name: string, start: string): BridgeError {
  const remake = 'Write it again with `svnadmin dump REPOSITORY --file FILE`.';
  if (/^(\xff\xfe|\xef\xbb\xbf)S\0?V/.test(start) || (start.startsWith(VERSION) && /^[^\n]*\r/.test(start))) {
    const cause = "its encoding or line endings were changed, as PowerShell's > and text transfers do";
    return new BridgeError('bad-data', `${name} is a damaged dump: ${cause}.`, remake);
  }
  if (start.startsWith(VERSION))
    return new BridgeError('bad-data', `${name} is not a dump of version 1, 2 or 3.`, remake);
  const hint =
    'Give a URL, or the output of `svnadmin dump` or `svnrdump dump` (plain, or packed with gzip, xz, bzip2, zstd or zip).';
  return new BridgeError('bad-data', `${name} is ${start ? 'not a Subversion dump' : 'empty'}.`, hint);
}
