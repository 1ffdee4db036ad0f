import { setImmediate } from 'node:timers/promises';
import { toBuffer, toText, type Bytes } from '../../base/bytes.js';
import { ContentBuilder, contentOf, EMPTY_CONTENT, type Content } from '../../base/content.js';
import { hasCode, throwIfInterrupted } from '../../base/errors.js';
import { isWithin, joinPath, relativeTo } from '../../base/paths.js';
import type { CopySource, DirectoryBaton, Editor, FileBaton, Revision } from '../editor.js';
import { assertPropName, malformed, serverError, ServerError } from '../errors.js';
import {
  COMMIT_PATIENCE,
  type CommitProducer,
  type CommitRequest,
  type CommitResult,
  type SessionOptions,
} from '../session.js';
import { svndiffEncoder } from '../svndiff/encoder.js';
import { encodePath } from '../url.js';
import { assertDone } from './failure.js';
import type { Request } from './message.js';
import type { HttpRepository } from './repository.js';
import { parseXml, revisionFrom, tag, xmlDocument } from './xml.js';

type PropChanges = ReadonlyMap<Bytes, Bytes | undefined>;

/** Makes a transaction, fills it with a request for each change, and merges it. */
export async function commit(
  repository: HttpRepository,
  request: CommitRequest,
  produce: CommitProducer,
  options: SessionOptions,
): Promise<CommitResult> {
  const transaction = await begin(repository, request.lockTokens ?? new Map<Bytes, Bytes>(), options);
  let isMerging = false;
  try {
    transaction.setRevisionProps(request.props);
    await produce(transaction, () => transaction.flush());
    await transaction.flush();
    isMerging = true;
    return await transaction.merge();
  } catch (error) {
    // A merge that got no answer may still be running, and must be left to end by itself.
    if (!isMerging || !hasCode(error, 'connection', 'interrupted')) await transaction.abort();
    throw error;
  }
}

/** A write-through proxy has its master begin a transaction, but answers OPTIONS itself, and so does not find it. */
export async function passesWritesOn(repository: HttpRepository, options: SessionOptions): Promise<boolean> {
  const transaction = await begin(repository, new Map(), options);
  try {
    const response = await repository.client.send({ method: 'OPTIONS', path: transaction.address, accept: [404] });
    await response.skip();
    return response.status === 404;
  } finally {
    await transaction.abort();
  }
}

async function begin(
  repository: HttpRepository,
  lockTokens: ReadonlyMap<Bytes, Bytes>,
  options: SessionOptions,
): Promise<Transaction> {
  const created = await repository.client.send({
    method: 'POST',
    path: repository.stubs.me,
    headers: { 'content-type': 'application/vnd.svn-skel' },
    body: contentOf(toBuffer('( create-txn )')),
  });
  await created.skip();
  const name = created.header('svn-txn-name');
  if (!name) throw malformed('The server did not name the transaction');
  return new Transaction(repository, encodePath(name), lockTokens, options);
}

/** An editor whose calls become requests, which go out in order at each `flush`. */
class Transaction implements Editor {
  readonly address: string;
  private readonly queue: Request[] = [];

  constructor(
    private readonly repository: HttpRepository,
    private readonly name: string,
    private readonly tokens: ReadonlyMap<Bytes, Bytes>,
    private readonly options: SessionOptions,
  ) {
    this.address = `${repository.stubs.transaction}/${name}`;
  }

  setRevisionProps(props: PropChanges): void {
    this.queue.push({ method: 'PROPPATCH', path: this.address, body: propertyUpdate(props) });
  }

  openRoot(base?: Revision): DirectoryBaton {
    return this.directory(this.repository.info.path, base);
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
    const source = `<D:source>${tag('D:href', this.address)}</D:source><D:no-auto-merge/><D:no-checkout/><D:prop><D:version-name/></D:prop>`;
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
    return {
      revision: revisionFrom(facts.get('version-name')),
      postCommitError: toText(facts.get('post-commit-err') ?? '') || undefined,
    };
  }

  /** If this fails too, the first failure is the one to report. */
  async abort(): Promise<void> {
    await this.repository.client.send({ method: 'DELETE', path: this.address }).then(
      (response) => response.skip(),
      () => {},
    );
  }

  private directory(path: Bytes, base: Revision | undefined): DirectoryBaton {
    return {
      // At once, not when the directory closes: the server judges a stale base strictly only while it is unchanged.
      setProp: (name, value) => this.patch(path, base, new Map([[name, value]])),
      deleteEntry: (name, revision) => this.delete(joinPath(path, name), revision),
      addDirectory: (name, from) => {
        if (from) this.copy(joinPath(path, name), from);
        else this.makeDirectory(joinPath(path, name));
        return this.directory(joinPath(path, name), undefined);
      },
      openDirectory: (name, revision) => this.directory(joinPath(path, name), revision),
      addFile: (name, from) => {
        if (from) this.copy(joinPath(path, name), from);
        return this.file(joinPath(path, name), undefined, { isNew: !from });
      },
      openFile: (name, revision) => this.file(joinPath(path, name), revision, { isNew: false }),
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
          ...this.guards(path, base),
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

  private patch(path: Bytes, base: Revision | undefined, props: PropChanges): void {
    this.queue.push({
      method: 'PROPPATCH',
      path: this.addressOf(path),
      headers: this.guards(path, base),
      body: propertyUpdate(props),
    });
  }

  private makeDirectory(path: Bytes): void {
    this.queue.push({ method: 'MKCOL', path: this.addressOf(path), headers: this.guards(path, undefined) });
  }

  private copy(path: Bytes, from: CopySource): void {
    const headers = {
      destination: this.repository.client.origin + this.addressOf(path),
      depth: 'infinity',
      overwrite: 'F',
      ...this.guards(path, undefined),
    };
    this.queue.push({ method: 'COPY', path: this.repository.pathAt(from.path, from.revision), headers });
  }

  private delete(path: Bytes, base: Revision | undefined): void {
    const list = this.tokenList(path);
    const headers = { ...this.guards(path, base), 'x-svn-options': 'keep-locks' };
    this.queue.push({
      method: 'DELETE',
      path: this.addressOf(path),
      headers,
      body: list ? xmlDocument('S:lock-token-list', list) : undefined,
    });
  }

  /** The headers that state the base revision, and the tokens of locks at or below a path. */
  private guards(path: Bytes, base: Revision | undefined): Request['headers'] {
    const { client } = this.repository;
    const conditions = this.tokensIn(path).map(
      ([locked, token]) => `<${client.origin}${this.repository.publicPath(locked)}> (<${token}>)`,
    );
    return { 'x-svn-version-name': base?.toString(), if: conditions.join(' ') || undefined };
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
    return `${this.repository.stubs.transactionRoot}/${this.name}${path && '/'}${encodePath(path)}`;
  }
}

export function propertyUpdate(props: PropChanges): Buffer {
  const changes = [...props].map(([name, value]) => {
    assertPropName(name);
    const element = name.startsWith('svn:') ? `P:${name.slice('svn:'.length)}` : `C:${name}`;
    if (value === undefined) return `<D:remove><D:prop><${element}/></D:prop></D:remove>`;
    return `<D:set><D:prop><${element} V:encoding="base64">${toBuffer(value).toString('base64')}</${element}></D:prop></D:set>`;
  });
  return xmlDocument('D:propertyupdate', ...changes);
}

/** Once a transaction exists the login is good, so "forbidden" is about the path. */
function asRefusal(error: unknown): Error {
  const isForbidden = error instanceof ServerError && error.code === 'auth';
  return isForbidden ? serverError([{ number: 220004, message: '' }, ...error.faults]) : (error as Error);
}
