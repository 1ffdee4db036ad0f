import { setImmediate } from 'node:timers/promises';
import { toText, type Bytes } from '../../../base/bytes.js';
import { ContentBuilder, EMPTY_CONTENT, type Content } from '../../../base/content/content.js';
import { hasCode, throwIfInterrupted } from '../../../base/errors.js';
import { isWithin, joinPath, relativeTo } from '../../../base/paths.js';
import type { CopySource, DirectoryBaton, Editor, FileBaton, Revision } from '../../editor.js';
import { assertPropName, serverError, ServerError } from '../../errors.js';
import {
  COMMIT_PATIENCE,
  type CommitProducer,
  type CommitRequest,
  type CommitResult,
  type SessionOptions,
} from '../../session.js';
import { svndiffEncoder } from '../../svndiff/encoder.js';
import { encodePath } from '../../url.js';
import type { Request } from '../connection/message.js';
import { assertDone } from '../failure.js';
import type { HttpRepository } from '../repository.js';
import { parseXml, revisionFrom, tag, xmlDocument } from '../xml.js';
import { propertyUpdate } from './property-update.js';
import { startTransaction, type Started } from './transaction-start.js';

type PropPatch = ReadonlyMap<Bytes, Bytes | undefined>;

/** Makes a transaction, fills it with a request for each change, and merges it. */
export async function commit(
  repository: HttpRepository,
  request: CommitRequest,
  produce: CommitProducer,
  options: SessionOptions,
): Promise<CommitResult> {
  for (const name of request.props.keys()) assertPropName(name);
  const started = await startTransaction(repository, request.props);
  const transaction = new HttpTransaction(repository, started, request.lockTokens ?? new Map<Bytes, Bytes>(), options);
  let isMerging = false;
  try {
    await started.setUp().catch((error: unknown) => Promise.reject(asRefusal(error)));
    await produce(transaction, () => transaction.flush());
    await transaction.flush();
    isMerging = true;
    return await transaction.merge();
  } catch (error) {
    // A merge that got no answer may still be running, and must be left to end by itself.
    if (!isMerging || !hasCode(error, 'connection', 'interrupted')) await abort(repository, started);
    throw error;
  }
}

/** A write-through proxy has its master begin a transaction, but answers OPTIONS itself, and so does not find it. */
export async function passesWritesOn(repository: HttpRepository, log: Bytes): Promise<boolean> {
  const started = await startTransaction(repository, new Map([['svn:log', log]]));
  try {
    const path = repository.version === 1 ? started.root : started.address;
    const response = await repository.client.send({ method: 'OPTIONS', path, accept: [400, 404] });
    await response.skip();
    return response.status >= 400;
  } finally {
    await abort(repository, started);
  }
}

/** If this fails too, the first failure is the one to report. */
async function abort({ client }: HttpRepository, { address }: Started): Promise<void> {
  await client.send({ method: 'DELETE', path: address }).then(
    (response) => response.skip(),
    () => {},
  );
}

/** An editor whose calls become requests, which go out in order at each `flush`. */
class HttpTransaction implements Editor {
  private readonly queue: Request[] = [];

  constructor(
    private readonly repository: HttpRepository,
    private readonly started: Started,
    private readonly tokens: ReadonlyMap<Bytes, Bytes>,
    private readonly options: SessionOptions,
  ) {}

  openRoot(base?: Revision): DirectoryBaton {
    return this.directory(this.repository.info.path, base, { isAdded: false });
  }

  close(): void {}

  async flush(): Promise<void> {
    // While a large delta is being made there is nothing to send, and signals must still get through.
    if (this.queue.length === 0) await setImmediate();
    throwIfInterrupted(this.options.signal);
    for (const request of this.queue.splice(0)) {
      const response = await this.repository.client
        .send(request)
        .catch((error: unknown) => Promise.reject(asRefusal(error)));
      await assertDone(response);
      if (request.body && !Buffer.isBuffer(request.body)) request.body.close();
    }
  }

  async merge(): Promise<CommitResult> {
    const { client, info } = this.repository;
    const source = `<D:source>${tag('D:href', this.started.address)}</D:source><D:no-auto-merge/><D:no-checkout/><D:prop><D:version-name/></D:prop>`;
    const body = xmlDocument('D:merge', source, `<S:lock-token-list>${this.tokenList(info.path)}</S:lock-token-list>`);
    const headers = { 'x-svn-options': 'no-merge-response' };
    const response = await client.send({
      method: 'MERGE',
      path: this.repository.publicPath(info.path),
      headers,
      body,
      patience: COMMIT_PATIENCE,
    });
    const facts = new Map<string, Bytes>();
    await parseXml(response.body, { close: ({ name }, text) => void (facts.has(name) || facts.set(name, text)) });
    // An activity outlives its revision.
    if (this.repository.version === 1) await abort(this.repository, this.started);
    return {
      revision: revisionFrom(facts.get('version-name')),
      postCommitError: toText(facts.get('post-commit-err') ?? '') || undefined,
    };
  }

  private directory(path: Bytes, base: Revision | undefined, { isAdded }: { isAdded: boolean }): DirectoryBaton {
    // Below what this commit adds, version 1 has nothing to check out.
    const baseOf = (revision?: Revision): Revision | undefined =>
      isAdded && this.started.checkOut ? undefined : revision;
    return {
      // At once, not when the directory closes: the server judges a stale base strictly only while it is unchanged.
      setProp: (name, value) => this.patch(path, base, new Map([[name, value]])),
      deleteEntry: (name, revision) => this.delete(joinPath(path, name), revision),
      addDirectory: (name, from) => {
        if (from) this.copy(joinPath(path, name), from);
        else this.makeDirectory(joinPath(path, name));
        return this.directory(joinPath(path, name), undefined, { isAdded: true });
      },
      openDirectory: (name, revision) => this.directory(joinPath(path, name), baseOf(revision), { isAdded }),
      addFile: (name, from) => {
        if (from) this.copy(joinPath(path, name), from);
        return this.file(joinPath(path, name), undefined, { isNew: !from });
      },
      openFile: (name, revision) => this.file(joinPath(path, name), baseOf(revision), { isNew: false }),
      absent: () => {},
      close: () => {},
    };
  }

  private file(path: Bytes, base: Revision | undefined, { isNew }: { isNew: boolean }): FileBaton {
    const props = new Map<Bytes, Bytes | undefined>();
    let delta: { content: Content; baseMd5?: string } | undefined;
    return {
      setProp: (name, value) => void props.set(name, value),
      applyDelta: (checksums) => {
        const builder = new ContentBuilder(this.options.scratch);
        const end = (): void => void (delta = { content: builder.finish(), baseMd5: checksums?.md5 });
        return svndiffEncoder(
          { compress: this.repository.client.compress && this.repository.can('svndiff1') },
          (data) => builder.append(data),
          end,
        );
      },
      close: (result) => {
        const headers = {
          ...this.conditions(path),
          ...((delta ?? isNew) && this.stateBase(path, base)),
          'content-type': delta ? 'application/vnd.svn-svndiff' : 'application/octet-stream',
          'x-svn-base-fulltext-md5': delta?.baseMd5,
          'x-svn-result-fulltext-md5': result?.md5,
          'if-none-match': isNew ? '*' : undefined,
        };
        if (delta || isNew)
          this.queue.push({
            method: 'PUT',
            path: this.addressOf(path),
            headers,
            body: delta?.content ?? EMPTY_CONTENT,
          });
        if (props.size > 0) this.patch(path, base, props);
      },
    };
  }

  private patch(path: Bytes, base: Revision | undefined, props: PropPatch): void {
    const headers = { ...this.conditions(path), ...this.stateBase(path, base) };
    this.queue.push({ method: 'PROPPATCH', path: this.addressOf(path), headers, body: propertyUpdate(props) });
  }

  private makeDirectory(path: Bytes): void {
    this.queue.push({
      method: 'MKCOL',
      path: this.addressOf(path),
      headers: this.conditions(path, this.tokensIn(path)),
    });
  }

  private copy(path: Bytes, from: CopySource): void {
    const headers = {
      destination: this.repository.client.origin + this.addressOf(path),
      depth: 'infinity',
      overwrite: 'F',
      ...this.conditions(path, this.tokensIn(path)),
    };
    this.queue.push({ method: 'COPY', path: this.repository.pathAt(from.path, from.revision), headers });
  }

  private delete(path: Bytes, base: Revision | undefined): void {
    const list = this.tokenList(path);
    const headers = { ...this.conditions(path), 'x-svn-version-name': base?.toString(), 'x-svn-options': 'keep-locks' };
    this.queue.push({
      method: 'DELETE',
      path: this.addressOf(path),
      headers,
      body: list ? xmlDocument('S:lock-token-list', list) : undefined,
    });
  }

  /** Has the server check a node's base revision, and gives the headers for the change that follows. */
  private stateBase(path: Bytes, base: Revision | undefined): Request['headers'] {
    const { checkOut } = this.started;
    if (!checkOut) return { 'x-svn-version-name': base?.toString() };
    if (base !== undefined) this.queue.push(checkOut(path, base));
    return {};
  }

  /** The header with lock tokens: by default only the path's own, since a header holds few. */
  private conditions(
    path: Bytes,
    tokens = this.tokensIn(path).filter(([locked]) => locked === path),
  ): Request['headers'] {
    const { repository } = this;
    const each = tokens.map(
      ([locked, token]) => `<${repository.client.origin}${repository.publicPath(locked)}> (<${token}>)`,
    );
    return { if: each.join(' ') || undefined };
  }

  private tokenList(path: Bytes): Bytes {
    return this.tokensIn(path)
      .map(
        ([locked, token]) =>
          `<S:lock>${tag('S:lock-path', relativeTo(locked, path))}${tag('S:lock-token', token)}</S:lock>`,
      )
      .join('');
  }

  private tokensIn(path: Bytes): [Bytes, Bytes][] {
    return [...this.tokens].filter(([locked]) => isWithin(locked, path));
  }

  private addressOf(path: Bytes): string {
    return `${this.started.root}${path && '/'}${encodePath(path)}`;
  }
}

/** Once a transaction exists the login is good, so "forbidden" is about the path. */
function asRefusal(error: unknown): Error {
  const isForbidden = error instanceof ServerError && error.code === 'auth';
  return isForbidden ? serverError([{ number: 220004, message: '' }, ...error.faults]) : (error as Error);
}
