import type { Bytes } from '../../../base/bytes.js';
import { BridgeError, interrupted, systemCode, throwIfInterrupted } from '../../../base/errors.js';
import { ConnectionError } from '../../errors.js';
import type { Logins, SessionOptions } from '../../session.js';
import { wantsCompression, type SvnUrl } from '../../url.js';
import { failureOf } from '../failure.js';
import { Authenticator } from '../logins/authenticator.js';
import type { Credential } from '../logins/credentials.js';
import type { Request, Response } from './message.js';
import { originOf, routeTo, type Route } from './route.js';
import type { Approach } from './trust.js';
import { networkFailure, Wire } from './wire.js';

const MOST_CHALLENGES = 10;
const MOST_STEPS = 5;

/** Requests to one origin, with its logins. Any number may be in flight. */
export class HttpClient {
  readonly origin: string;
  readonly compress: boolean;
  /** Cleared when the way to the server has shown that it cannot take it. */
  mayPipeline: boolean;
  private readonly route: Route;
  private readonly pool: Wire[] = [];
  private readonly lanes = new Set<Wire>();
  private readonly authenticator: Authenticator;
  /** Held while a login is being tried for the first time. */
  private trial: Promise<unknown> = Promise.resolve();
  private hasAnswered = false;
  private isClosed = false;
  private readonly abort = (): void => void this.destroy(interrupted());

  constructor(
    url: SvnUrl,
    private readonly options: SessionOptions,
    approach: Approach,
  ) {
    this.origin = originOf(url);
    this.compress = wantsCompression(url, options.compression);
    this.route = routeTo(url, options, approach);
    this.mayPipeline = options.pipelining !== false && !this.route.isRead;
    this.authenticator = new Authenticator(url, approach.isOurs ? options.logins : noLogins(this.origin), options);
    options.signal?.addEventListener('abort', this.abort);
  }

  get hasClientCertificate(): boolean {
    return this.route.hasClientCertificate === true;
  }

  /** A request that is repeated leaves its `lane`, where it would wait behind responses that wait for it. */
  async send(request: Request, lane?: Wire): Promise<Response> {
    const used = this.authenticator.current;
    let response = await (lane ? this.sendInLane(request, used, lane) : this.sendAlone(request, used));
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
  openLane(depth: number): Wire {
    const lane = new Wire(this.route, this.options, depth);
    this.lanes.add(lane);
    return lane;
  }

  async closeLane(lane: Wire): Promise<void> {
    this.lanes.delete(lane);
    await lane.dispatcher.destroy();
  }

  async close(): Promise<void> {
    this.options.signal?.removeEventListener('abort', this.abort);
    await this.destroy(null);
  }

  private async destroy(reason: Error | null): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.pool, ...this.lanes].map(({ dispatcher }) => dispatcher.destroy(reason)));
  }

  private async logIn(request: Request, response: Response, used: Credential | undefined): Promise<Response> {
    const { authenticator } = this;
    for (let round = 0; round < MOST_CHALLENGES; round++) {
      const meanwhile = round === 0 && authenticator.current !== used ? authenticator.current : undefined;
      used = meanwhile ?? (await authenticator.answer(response.header('www-authenticate') ?? '', used));
      response = await this.sendAlone(request, used);
      if (response.status !== 401) {
        authenticator.current = used;
        return response;
      }
      await response.skip();
    }
    throw new BridgeError('auth', `${this.origin} keeps asking for a login.`, "See the server's log.");
  }

  private async sendInLane(request: Request, credential: Credential | undefined, lane: Wire): Promise<Response> {
    // A handshake, be it for a login or for a client certificate, fails if more requests are already on their way.
    if (!lane.opening && (credential?.isByConnection || this.hasClientCertificate)) {
      const first = this.converse(request, credential, lane);
      lane.opening = first.catch(() => {});
      return first;
    }
    await (lane.opening ??= Promise.resolve());
    const isImplied = credential?.isByConnection === true;
    const proof = isImplied ? undefined : credential?.prove(request.method, request.path);
    proof?.close?.();
    const response = await this.exchange(request, proof?.header, lane);
    if (response.status !== 403 && !(response.status === 401 && isImplied)) return response;
    await response.skip();
    const again = await this.sendAlone(request, credential);
    if (again.status < 400 && (response.status === 403 || credential?.hasSeveralSteps)) this.mayPipeline = false;
    return again;
  }

  private async sendAlone(request: Request, credential: Credential | undefined): Promise<Response> {
    throwIfInterrupted(this.options.signal);
    if (this.isClosed) throw new ConnectionError('The connection was closed');
    let wire = this.pool.find(({ isFree }) => isFree);
    if (!wire) this.pool.push((wire = new Wire(this.route, this.options, 1)));
    wire.isHeld = true;
    try {
      await wire.refresh();
      return await this.converse(request, credential, wire);
    } finally {
      wire.isHeld = false;
    }
  }

  /** Sends a request on one connection, as often as its login takes. */
  private async converse(request: Request, credential: Credential | undefined, wire: Wire): Promise<Response> {
    if (!credential) return this.exchange(request, undefined, wire);
    if (credential.isByConnection && wire.credential === credential) {
      const response = await this.exchange(request, undefined, wire);
      if (response.status !== 401) return response;
      await response.skip();
      credential.isByConnection = credential.hasSeveralSteps;
    }
    const proof = credential.prove(request.method, request.path);
    try {
      let response = await this.exchange(request, proof.header, wire);
      for (let step = 1; response.status === 401 && step < MOST_STEPS; step++) {
        const { breaks } = wire;
        await response.skip();
        const header = await proof.next?.(response.header('www-authenticate') ?? '');
        if (!header) break;
        if (response.header('connection') === 'close') throw notKeptAlive(this.origin);
        if (wire.breaks !== breaks) throw new ConnectionError('The server hung up in the middle of a login');
        credential.hasSeveralSteps = true;
        response = await this.exchange(request, header, wire);
      }
      wire.credential = response.status === 401 ? undefined : credential;
      await this.authenticator.noteStatus(response.status, credential);
      return response;
    } finally {
      proof.close?.();
    }
  }

  private async exchange(request: Request, authorization: Bytes | undefined, wire: Wire): Promise<Response> {
    const { method, path } = request;
    const { trace } = this.options;
    const encodings = this.compress ? 'gzip, svndiff1;q=0.9, svndiff;q=0.8' : undefined;
    trace?.(
      `http > ${method} ${this.origin}${path}${authorization ? ` (with a ${authorization.split(' ')[0]} login)` : ''}`,
    );
    try {
      const headers = { 'accept-encoding': encodings, authorization, ...request.headers };
      const response = await wire.exchange({ ...request, headers });
      trace?.(`http < ${response.status} ${method} ${path}`);
      this.hasAnswered = true;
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

function notKeptAlive(origin: string): BridgeError {
  const message = `${origin} closes the connection in the middle of a login, and NTLM needs one that is kept alive.`;
  return new BridgeError('unsupported', message, 'Ask for `KeepAlive On`, at the server and at any proxy before it.');
}

function noLogins(origin: string): Logins {
  const hint = 'No login is sent to where a redirect leads. If that is the right server, use its URL.';
  const refuse = (): never => {
    throw new BridgeError('auth', `The URL redirects to ${origin}, which asks for a login.`, hint);
  };
  return { logon: 'none', find: refuse, accept: refuse, reject: refuse };
}
