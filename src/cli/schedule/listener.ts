import { once } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { finished } from 'node:stream';
import { fromText, percentDecode, toText } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { BridgeError, messageOf, systemCode } from '../../base/errors.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import type { Doorbell } from './doorbell.js';
import { serveLfs } from './lfs-locks.js';
import { type Address, formatAddress } from './listen-address.js';
import { secretOf, SecretProof } from './listen-secret.js';
import { Metrics } from './metrics.js';
import type { Reply } from './reply.js';
import type { Job } from './scheduler.js';

/** GitHub's own limit is 25 MB. */
const LARGEST_BODY = 25 * 1024 * 1024;
const TIME_LIMITS = { headersTimeout: 10_000, requestTimeout: 30_000, connectionsCheckingInterval: 1000 };
/** The syncs need file descriptors too. */
const MOST_CONNECTIONS = 256;
const LINGER = 2000;

interface Bridge {
  /** The clone's path, with forward slashes. */
  path: string;
  secret: string;
  bell: Doorbell;
  clone: CloneRef;
}

const TOO_LARGE: Reply = { status: 413, text: 'The body is larger than 25 MiB.\n' };
const UNPROVEN: Reply = {
  status: 401,
  text: 'The secret is missing or wrong.\n',
  headers: { 'www-authenticate': 'Bearer' },
};

/** Rings the bells of jobs at a POST with their secret, and serves /healthz, /metrics and Git LFS's locks. */
export class Listener {
  readonly metrics: Metrics;
  private readonly bridges: Bridge[];
  private readonly server = http.createServer(TIME_LIMITS);

  constructor(
    jobs: Job[],
    private readonly context: Context,
  ) {
    this.metrics = new Metrics(jobs.map(({ clone }) => clone.place.root));
    this.bridges = jobs.map(({ clone, bell }) => ({
      path: clone.place.root.replaceAll(path.sep, '/'),
      secret: secretOf(clone),
      bell,
      clone,
    }));
    this.server.maxConnections = MOST_CONNECTIONS;
    this.server.on('request', (request, response) => this.serve(request, response, () => {}));
    this.server.on('checkContinue', (request, response) =>
      this.serve(request, response, () => response.writeContinue()),
    );
  }

  async start(address: Address): Promise<void> {
    const { reporter } = this.context;
    await once(this.server.listen(address), 'listening').catch((error: unknown) => {
      const cause = systemCode(error) === 'EADDRINUSE' ? 'the port is in use' : messageOf(error);
      throw new BridgeError(
        'usage',
        `Cannot listen on ${formatAddress(address)}: ${cause}.`,
        'Give --listen a free port, on an address of this machine.',
      );
    });
    this.server.on('error', (error) => reporter.warn(`--listen: ${error.message}`));
    const { address: host, port } = this.server.address() as AddressInfo;
    reporter.info(`Listening on http://${formatAddress({ host, port })}`);
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  private serve(request: IncomingMessage, response: ServerResponse, askForBody: () => void): void {
    this.replyTo(request, askForBody).then(
      (reply) => send(reply, request, response),
      () => response.destroy(),
    );
  }

  private async replyTo(request: IncomingMessage, askForBody: () => void): Promise<Reply> {
    const where = toText(percentDecode(fromText(request.url!.split('?')[0]))).replace(/\/$/, '');
    const [, repository, route] = /^(.*?)\/info\/lfs\/(.*)$/s.exec(where) ?? [];
    if (route !== undefined) {
      const [bridge, ...others] = this.bridges.filter((each) => each.path.endsWith(repository));
      if (!bridge || others.length > 0)
        return { status: 404, text: "Put the end of one clone's path before /info/lfs.\n" };
      askForBody();
      return serveLfs(bridge.clone, route, request, this.context);
    }
    if (request.method === 'POST') return this.wake(where, request, askForBody);
    const isRead = request.method === 'GET' || request.method === 'HEAD';
    if (isRead && where === '/healthz') return { status: 200, text: 'ok\n' };
    if (isRead && where === '/metrics') {
      const headers = { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' };
      return { status: 200, text: this.metrics.text(), headers };
    }
    return { status: 405, text: 'POST to sync, or GET /healthz or /metrics.\n', headers: { allow: 'POST' } };
  }

  private async wake(where: string, request: IncomingMessage, askForBody: () => void): Promise<Reply> {
    if (Number(request.headers['content-length']) > LARGEST_BODY) return TOO_LARGE;
    const meant = this.bridges.filter((bridge) => bridge.path.endsWith(where));
    if (meant.length === 0) return { status: 404, text: "POST to /, or to the end of a clone's path.\n" };
    const proof = new SecretProof(request.headers, [...new Set(meant.map(({ secret }) => secret))]);
    if (proof.isHopeless) return UNPROVEN;
    askForBody();
    let size = 0;
    for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > LARGEST_BODY) return TOO_LARGE;
      proof.update(chunk);
    }
    const proved = proof.finish();
    for (const { secret, bell } of meant) if (proved.has(secret)) bell.ring();
    return proved.size > 0 ? { status: 202, text: 'A sync will follow.\n' } : UNPROVEN;
  }
}

function send({ status, text, headers }: Reply, request: IncomingMessage, response: ServerResponse): void {
  response.writeHead(status, {
    'content-type': 'text/plain; charset=utf-8',
    'content-length': Buffer.byteLength(text),
    connection: 'close',
    ...headers,
  });
  response.write(text);
  // Hanging up on a client that is still sending would reset the connection before it has read the reply.
  const timer = setTimeout(() => response.end(), LINGER).unref();
  finished(request.resume(), () => {
    clearTimeout(timer);
    response.end();
  });
}
