import { type Bytes, toText } from '../../base/bytes.js';
import { nameOf } from '../../base/paths.js';
import type { CopySource, DirectoryBaton, FileBaton, Props, Revision } from '../editor.js';
import { malformed, otherRepository, serverError } from '../errors.js';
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
import type { SvnUrl } from '../url.js';
import { commit, passesWritesOn } from './commit/commit.js';
import { setProps } from './commit/transaction-start.js';
import type { Request, Response } from './connection/message.js';
import { assertDone } from './failure.js';
import { propfind, type Resource } from './reading/propfind.js';
import { replay } from './reading/replay.js';
import { datedRevision, inheritedProps, locks, log } from './reading/reports.js';
import { compare, receiveText, snapshot } from './reading/snapshot.js';
import { HttpRepository } from './repository.js';
import { revisionFrom, tag, xmlDocument } from './xml.js';

const KIND_ONLY = '<D:prop><D:resourcetype/></D:prop>';
const KIND_AND_SIZE = '<D:prop><D:resourcetype/><D:getcontentlength/></D:prop>';
const EVERYTHING = '<D:allprop/>';

/** The driver for Apache httpd with mod_dav_svn. */
export class HttpSession implements Session {
  readonly info: RepositoryInfo;
  private readonly replica: Replica;

  private constructor(
    private readonly repository: HttpRepository,
    private readonly options: SessionOptions,
  ) {
    this.info = repository.info;
    this.replica = new Replica(
      () => this.youngest(),
      () => this.revisionProps(0),
      options,
    );
  }

  static async open(url: SvnUrl, options: SessionOptions): Promise<Session> {
    return new HttpSession(await HttpRepository.discover(url, options), options);
  }

  latestRevision(): Promise<Revision> {
    return this.replica.latest();
  }

  async revisionProps(revision: Revision): Promise<Props> {
    return (await this.existing(`${this.repository.stubs.revision}/${revision}`, 0, EVERYTHING))[0].props;
  }

  async kindOf(path: Bytes, revision: Revision): Promise<NodeKind | undefined> {
    return (await propfind(this.repository, this.repository.pathAt(path, revision), 0, KIND_ONLY)).at(0)?.kind;
  }

  async list(path: Bytes, revision: Revision): Promise<Map<Bytes, NodeKind>> {
    const [{ kind }, ...entries] = await this.existing(this.repository.pathAt(path, revision), 1, KIND_ONLY);
    if (kind !== 'directory') throw serverError([{ number: 160016, message: `/${toText(path)} is not a directory` }]);
    return new Map(entries.map(({ address, kind }) => [nameOf(address), kind]));
  }

  async listInFull(path: Bytes, revision: Revision): Promise<Listing> {
    const [props, [, ...resources]] = await Promise.all([
      this.props(path, revision),
      this.existing(this.repository.pathAt(path, revision), 1, KIND_AND_SIZE),
    ]);
    const entries: Listing['entries'] = new Map();
    for (const { address, kind, facts } of resources)
      entries.set(nameOf(address), { kind, size: kind === 'file' ? Number(facts.get('getcontentlength')) : 0 });
    return { props, entries };
  }

  revisionAt(date: string): Promise<Revision> {
    return datedRevision(this.repository, date);
  }

  setRevisionProp(revision: Revision, name: Bytes, value: Bytes | undefined): Promise<void> {
    return setProps(this.repository.client, `${this.repository.stubs.revision}/${revision}`, new Map([[name, value]]));
  }

  async inheritedProps(path: Bytes, revision: Revision): Promise<Props[] | undefined> {
    return this.repository.can('inherited-props') ? inheritedProps(this.repository, path, revision) : undefined;
  }

  async props(path: Bytes, revision: Revision): Promise<Props> {
    return (await this.existing(this.repository.pathAt(path, revision), 0, EVERYTHING))[0].props;
  }

  log(query: LogQuery, receive: (entry: LogEntry) => void): Promise<void> {
    return log(this.repository, query, receive);
  }

  replay(batch: RevisionBatch, oldestKnown: Revision, consumer: RevisionConsumer): Promise<void> {
    return replay(this, this.repository, batch, oldestKnown, consumer);
  }

  snapshot(
    path: Bytes,
    revision: Revision,
    into: DirectoryBaton,
    { withTexts = true }: { withTexts?: boolean } = {},
  ): Promise<void> {
    return snapshot(this.repository, path, revision, into, { withTexts });
  }

  compare(from: CopySource, to: CopySource, into: DirectoryBaton): Promise<void> {
    return compare(this.repository, from, to, into);
  }

  async readFile(path: Bytes, revision: Revision, into: FileBaton): Promise<void> {
    const address = this.repository.pathAt(path, revision);
    const [{ kind, props, facts }] = await this.existing(address, 0, EVERYTHING);
    if (kind !== 'file') throw serverError([{ number: 160017, message: `${address} is not a file` }]);
    for (const [name, value] of props) into.setProp(name, value);
    await receiveText(
      await this.repository.client.send({ method: 'GET', path: address }),
      into,
      facts.get('md5-checksum'),
    );
  }

  async stat(path: Bytes, revision: Revision): Promise<NodeInfo | undefined> {
    const resource = (await propfind(this.repository, this.repository.pathAt(path, revision), 0, EVERYTHING)).at(0);
    if (!resource) return undefined;
    const { kind, facts } = resource;
    const size = kind === 'file' ? Number(facts.get('getcontentlength')) : 0;
    return {
      kind,
      size,
      revision: revisionFrom(facts.get('version-name')),
      date: facts.get('creationdate'),
      author: facts.get('creator-displayname'),
    };
  }

  async lock(path: Bytes, { comment, revision, steals }: LockRequest): Promise<Bytes> {
    const kind = '<D:lockscope><D:exclusive/></D:lockscope><D:locktype><D:write/></D:locktype>';
    const body = xmlDocument('D:lockinfo', kind, comment !== undefined && tag('D:owner', comment));
    const headers = {
      depth: '0',
      'x-svn-version-name': String(revision ?? (await this.youngest())),
      'x-svn-options': steals ? 'lock-steal' : undefined,
    };
    const response = await this.changeLock(
      { method: 'LOCK', path: this.repository.publicPath(path), headers, body },
      405,
      160013,
    );
    const token = response.header('lock-token')?.replace(/^<|>$/g, '');
    if (!token) throw malformed('The server did not name the lock');
    return token;
  }

  async unlock(path: Bytes, token: Bytes, { breaks } = { breaks: false }): Promise<void> {
    const headers = { 'lock-token': `<${token}>`, 'x-svn-options': breaks ? 'lock-break' : undefined };
    await this.changeLock({ method: 'UNLOCK', path: this.repository.publicPath(path), headers }, 400, 160040);
  }

  locks(path: Bytes): Promise<Lock[]> {
    return locks(this.repository, path);
  }

  passesWritesOn(log: Bytes): Promise<boolean> {
    return passesWritesOn(this.repository, log);
  }

  commit(request: CommitRequest, produce: CommitProducer): Promise<CommitResult> {
    return commit(this.repository, request, produce, this.options);
  }

  close(): Promise<void> {
    return this.repository.client.close();
  }

  private async youngest(): Promise<Revision> {
    const { latest, uuid } = await this.repository.poll();
    if (uuid !== this.info.uuid) throw otherRepository(uuid ?? 'missing', this.info.uuid);
    return latest;
  }

  /** Apache answers some refusals with a bare `status`, where svnserve gives the error `number`. */
  private async changeLock(request: Request, status: number, number: number): Promise<Response> {
    const response = await this.repository.client.send({ ...request, accept: [status] });
    await assertDone(response);
    if (response.status === status)
      throw serverError([{ number, message: `${request.path} is missing, or has no such lock` }]);
    return response;
  }

  private async existing(address: string, depth: 0 | 1, what: string): Promise<Resource[]> {
    const resources = await propfind(this.repository, address, depth, what);
    if (resources.length === 0) throw serverError([{ number: 160013, message: `${address} does not exist` }]);
    return resources;
  }
}
