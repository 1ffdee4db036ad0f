// One connection, and one request on it.
import { pipeline, Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import zlib from 'node:zlib';
import type { Client, Dispatcher } from 'undici';
import { contentOf, readAll, type Content } from '../../../base/content/content.js';
import { BridgeError, messageOf, throwIfInterrupted } from '../../../base/errors.js';
import { USER_AGENT } from '../../client-version.js';
import { ConnectionError } from '../../errors.js';
import { COMMIT_PATIENCE, type SessionOptions } from '../../session.js';
import type { Credential } from '../logins/credentials.js';
import type { Request, Response } from './message.js';
import { tlsFailure, type Route } from './route.js';

const CAPABILITIES = ['depth', 'mergeinfo', 'log-revprops']
  .map((name) => `http://subversion.tigris.org/xmlns/dav/svn/${name}`)
  .join(', ');
/** Unless told otherwise, undici closes the connection after a body with a method that it does not know. */
const KEEP_ALIVE = { reset: false };
const MAY_OVERLAP = { idempotent: true, blocking: false };
const MAY_HAVE_CLOSED = 500;
const LONGEST_SKIP = 1024 * 1024;
/** A body goes out in pieces of this size, and the server's time to answer starts anew with each. */
const PIECE = 64 * 1024;
/** The system takes megabytes before they have left the machine, so a large body gets more time for each of these. */
const BUFFERED = 512 * 1024;

export class Wire {
  readonly dispatcher: Client;
  /** The login that the server has taken on this very connection. */
  credential?: Credential;
  /** Whether a login is under way, which no other request may come between. */
  isHeld = false;
  /** Settles when the first request has been answered. */
  opening?: Promise<unknown>;
  /** How often the connection has been closed. */
  breaks = 0;
  private lastSent = Date.now();

  /** With a `depth` above 1, it is only for requests that read, and whose responses are read in order. */
  constructor(
    private readonly route: Route,
    private readonly options: SessionOptions,
    private readonly depth: number,
  ) {
    this.dispatcher = route.connect(depth).on('disconnect', () => {
      this.credential = undefined;
      this.breaks++;
    });
  }

  get isFree(): boolean {
    return !this.isHeld && this.dispatcher.stats.size === 0;
  }

  /** After long work without a pause, the server's closing of an idle connection has not been noticed yet. */
  async refresh(): Promise<void> {
    if (Date.now() - this.lastSent > MAY_HAVE_CLOSED) await setImmediate().then(() => setImmediate());
  }

  async exchange({ method, path, headers, body, patience = 1 }: Request): Promise<Response> {
    const { route, options } = this;
    const content = Buffer.isBuffer(body) ? contentOf(body) : body;
    const timeout =
      options.timeout * Math.max(patience, Math.min(COMMIT_PATIENCE, 1 + (content?.size ?? 0) / BUFFERED));
    this.lastSent = Date.now();
    throwIfInterrupted(options.signal);
    const answer = await this.dispatcher.request({
      ...KEEP_ALIVE,
      ...(this.depth > 1 && MAY_OVERLAP),
      method,
      path: route.prefix + path,
      headers: {
        ...route.headers,
        'user-agent': USER_AGENT,
        dav: CAPABILITIES,
        'content-type': Buffer.isBuffer(body) ? 'text/xml' : undefined,
        'content-length': content && String(content.size),
        ...headers,
      },
      body:
        content && (content.size <= PIECE ? readAll(content) : Readable.from(piecesOf(content), { objectMode: false })),
      headersTimeout: Math.ceil(timeout),
      bodyTimeout: Math.ceil(timeout),
    });
    return responseOf(answer);
  }
}

function* piecesOf(content: Content): Generator<Buffer> {
  for (let at = 0; at < content.size; at += PIECE) yield content.read(at, at + PIECE);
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

export function networkFailure(error: unknown): BridgeError {
  if (error instanceof BridgeError) return error;
  const unreachable = /ECONNREFUSED|ENOTFOUND/.test(messageOf(error));
  return (
    tlsFailure(error) ??
    new ConnectionError(`The connection ${unreachable ? 'failed' : 'was lost'}: ${messageOf(error)}`, { unreachable })
  );
}
