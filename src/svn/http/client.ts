import { pipeline, Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import zlib from 'node:zlib';
import type { Dispatcher } from 'undici';
import { chunksOf, MEMORY_LIMIT, readAll } from '../../base/content.js';
import { BridgeError, interrupted, messageOf, systemCode, throwIfInterrupted } from '../../base/errors.js';
import { ConnectionError } from '../errors.js';
import type { Logins, SessionOptions } from '../session.js';
import { authorityOf, wantsCompression, type SvnUrl } from '../url.js';
import { Authenticator, type Credential } from './authenticator.js';
import { failureOf } from './failure.js';
import type { Request, Response } from './message.js';
import { originOf, portOf, routeTo, tlsFailure, type Route } from './route.js';

const CAPABILITIES = ['depth', 'mergeinfo', 'log-revprops']
  .map((name) => `http://subversion.tigris.org/xmlns/dav/svn/${name}`)
  .join(', ');
const KEEP_ALIVE = { reset: false };
const MAY_OVERLAP = { idempotent: true, blocking: false };
const MAY_HAVE_CLOSED = 500;
const MOST_CHALLENGES = 6;

const LONGEST_SKIP = 1024 * 1024;

/** Requests to one origin, with its logins. Any number may be in flight. */
export class HttpClient {
  readonly origin: string;
  readonly compress: boolean;
  /** Cleared when the way to the server has shown that it cannot take it. */
  mayPipeline: boolean;
  private readonly route: Route;
  private readonly lanes = new Set<Dispatcher>();
  private readonly authenticator: Authenticator;
  /** Held while a login is being tried for the first time. */
  private trial: Promise<unknown> = Promise.resolve();
  private hasAnswered = false;
  private lastSent = Date.now();
  private readonly abort = (): void => void this.destroy(interrupted());

  /** `isOurs` is false for an origin that a redirect led to, which is offered no login. */
  constructor(
    url: SvnUrl,
    private readonly options: SessionOptions,
    { isOurs }: { isOurs: boolean },
  ) {
    this.origin = originOf(url);
    this.compress = wantsCompression(url, options.compression);
    this.route = routeTo(url, options, { isOurs });
    this.mayPipeline = this.route.lane !== undefined;
    const logins = isOurs ? options.logins : noLogins(this.origin);
    this.authenticator = new Authenticator(`${url.scheme}://${authorityOf({ ...url, port: portOf(url) })}`, logins);
    options.signal?.addEventListener('abort', this.abort);
  }

  /** A request that is repeated with a login leaves its `lane`, where it would wait behind responses that wait for it. */
  async send(request: Request, lane?: Dispatcher): Promise<Response> {
    const used = this.authenticator.current;
    let response = await this.exchange(request, used, lane);
    if (response.status === 401) {
      const challenge = response;
      await challenge.skip();
      // One at a time, so that a wrong password is sent once and not by every request in flight.
      const turn = this.trial.then(() => this.logIn(request, challenge, used));
      this.trial = turn.catch(() => {});
      response = await turn;
    }
    if ((response.status >= 200 && response.status < 300) || request.accept?.includes(response.status)) return response;
    throw await failureOf(response, `${request.method} ${request.path}`);
  }

  /** A connection of its own for requests that only read, and whose responses are read in order. */
  openLane(depth: number): Dispatcher {
    const lane = this.route.lane!(depth);
    this.lanes.add(lane);
    return lane;
  }

  async closeLane(lane: Dispatcher): Promise<void> {
    this.lanes.delete(lane);
    await lane.destroy();
  }

  async close(): Promise<void> {
    this.options.signal?.removeEventListener('abort', this.abort);
    await this.destroy(null);
  }

  private async destroy(reason: Error | null): Promise<void> {
    await Promise.all([this.route.pool, ...this.lanes].map((dispatcher) => dispatcher.destroy(reason)));
  }

  private async logIn(request: Request, response: Response, used: Credential | undefined): Promise<Response> {
    const { authenticator } = this;
    for (let round = 0; round < MOST_CHALLENGES; round++) {
      const meanwhile = round === 0 && authenticator.current !== used ? authenticator.current : undefined;
      used = meanwhile ?? (await authenticator.answer(response.header('www-authenticate') ?? '', used));
      response = await this.exchange(request, used);
      if (response.status !== 401) {
        authenticator.current = used;
        return response;
      }
      await response.skip();
    }
    throw new BridgeError('auth', `${this.origin} keeps asking for a login.`, "See the server's log.");
  }

  private async exchange(
    { method, path, headers, body, patience = 1 }: Request,
    credential: Credential | undefined,
    lane?: Dispatcher,
  ): Promise<Response> {
    const { pool, prefix } = this.route;
    const { timeout, trace, signal } = this.options;
    // After long work without a pause, the server's closing of idle connections has not been noticed yet.
    if (Date.now() - this.lastSent > MAY_HAVE_CLOSED) await setImmediate().then(() => setImmediate());
    this.lastSent = Date.now();
    throwIfInterrupted(signal);
    const all: Request['headers'] = {
      ...this.route.headers,
      'user-agent': 'SVN/1.14.0 revbridge',
      dav: CAPABILITIES,
      'accept-encoding': this.compress ? 'gzip, svndiff1;q=0.9, svndiff;q=0.8' : undefined,
      authorization: credential && this.authenticator.header(credential, method, path),
      'content-type': Buffer.isBuffer(body) ? 'text/xml' : undefined,
      'content-length': body && String(Buffer.isBuffer(body) ? body.length : body.size),
      ...headers,
    };
    trace?.(`http > ${method} ${this.origin}${path}${credential ? ' (with a login)' : ''}`);
    try {
      const timeouts = { headersTimeout: timeout * patience, bodyTimeout: timeout * patience };
      // Unless told otherwise, undici closes the connection after a body with a method that it does not know.
      const answer = await (lane ?? pool).request({
        ...KEEP_ALIVE,
        ...(lane && MAY_OVERLAP),
        method,
        path: prefix + path,
        headers: all,
        body: bodyOf(body),
        ...timeouts,
      });
      trace?.(`http < ${answer.statusCode} ${method} ${path}`);
      this.hasAnswered = true;
      const response = responseOf(answer);
      if (credential) await this.authenticator.noteStatus(response.status, credential);
      return response;
    } catch (error) {
      // In TLS 1.3 a server may turn a client away by hanging up after the handshake.
      if (!this.hasAnswered && this.origin.startsWith('https:') && systemCode(error) === 'UND_ERR_SOCKET')
        throw new ConnectionError(
          'The server hung up after the TLS handshake; it may want a client certificate (--client-cert)',
          { unreachable: true },
        );
      throw networkFailure(error);
    }
  }
}

function bodyOf(body: Request['body']): Buffer | Readable | undefined {
  if (!body || Buffer.isBuffer(body)) return body;
  return body.size <= MEMORY_LIMIT ? readAll(body) : Readable.from(chunksOf(body), { objectMode: false });
}

function responseOf({ statusCode, headers, body }: Dispatcher.ResponseData): Response {
  // A body that fails before anyone reads it reports that to its first reader.
  body.on('error', () => {});
  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      yield* (
        headers['content-encoding'] === 'gzip' ? pipeline(body, zlib.createGunzip(), () => {}) : body
      ) as AsyncIterable<Buffer>;
    } catch (error) {
      throw networkFailure(error);
    }
  }
  return {
    status: statusCode,
    header: (name) => (Array.isArray(headers[name]) ? headers[name].join(', ') : headers[name]),
    body: chunks(),
    skip: () => body.dump({ limit: LONGEST_SKIP }),
    abandon: () => void body.destroy(),
  };
}

function networkFailure(error: unknown): BridgeError {
  if (error instanceof BridgeError) return error;
  const unreachable = /ECONNREFUSED|ENOTFOUND/.test(messageOf(error));
  return (
    tlsFailure(error) ??
    new ConnectionError(`The connection ${unreachable ? 'failed' : 'was lost'}: ${messageOf(error)}`, { unreachable })
  );
}

function noLogins(origin: string): Logins {
  const hint = 'No login is sent to where a redirect leads. If that is the right server, use its URL.';
  const refuse = (): never => {
    throw new BridgeError('auth', `The URL redirects to ${origin}, which asks for a login.`, hint);
  };
  return { find: refuse, accept: refuse, reject: refuse };
}
