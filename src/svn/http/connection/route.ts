import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { type buildConnector, Client, type Dispatcher } from 'undici';
import { BridgeError, systemCode } from '../../../base/errors.js';
import type { SessionOptions } from '../../session.js';
import { connectSocket, LONGEST_CONNECT } from '../../socket.js';
import { authorityOf, type SvnUrl } from '../../url.js';
import { proxyFor, proxyRefused, type Proxy } from './proxy.js';
import { Trust, type Approach } from './trust.js';

/** How to reach one origin, and how to address a request that goes there. */
export interface Route {
  /** Makes a connection that takes this many requests ahead of their answers. */
  connect(depth: number): Client;
  /** Whether a proxy reads the requests, which then cannot be pipelined. */
  isRead?: boolean;
  hasClientCertificate?: boolean;
  /** Goes before a request's path. */
  prefix: string;
  headers: Record<string, string>;
}

/** By default undici gives up at once a connection that the server keeps for only two seconds. */
const KEPT = { keepAliveTimeoutThreshold: 500 };

export function portOf({ scheme, port }: SvnUrl): number {
  return port ?? (scheme === 'https' ? 443 : 80);
}

export function originOf(url: SvnUrl): string {
  return `${url.scheme}://${authorityOf(url)}`;
}

export function routeTo(url: SvnUrl, options: SessionOptions, approach: Approach): Route {
  const address = { host: url.host, port: portOf(url) };
  const proxy = proxyFor(url.scheme, address.host, address.port, options.config);
  const headers = { host: authorityOf(url) };
  if (proxy && url.scheme === 'http')
    return {
      connect: () => new Client(proxy.origin, KEPT),
      isRead: true,
      prefix: originOf(url),
      headers: { ...headers, ...proxy.headers },
    };
  const trust = url.scheme === 'https' ? new Trust(address.host, address.port, options, approach) : undefined;
  const open = async (): Promise<net.Socket> => {
    const socket = proxy
      ? await tunnelThrough(proxy, authorityOf(address), options)
      : await connectSocket(address, options);
    return trust ? secure(socket, address.host, trust, options) : socket;
  };
  const connect: buildConnector.connector = (_, done) =>
    void open().then(
      (socket) => done(null, socket),
      (error: Error) => done(error, null),
    );
  return {
    connect: (pipelining) => new Client(originOf(url), { ...KEPT, connect, pipelining }),
    hasClientCertificate: trust?.hasIdentity,
    prefix: '',
    headers,
  };
}

async function tunnelThrough(proxy: Proxy, authority: string, { timeout }: SessionOptions): Promise<net.Socket> {
  const client: Dispatcher = new Client(proxy.origin, { headersTimeout: timeout });
  try {
    const { statusCode, socket, headers } = await client.connect({
      origin: proxy.origin,
      path: authority,
      headers: { host: authority, ...proxy.headers },
    });
    if (statusCode === 200) return socket as net.Socket;
    socket.on('error', () => {}).destroy();
    throw proxyRefused(statusCode, headers['proxy-authenticate']?.toString());
  } finally {
    void client.destroy();
  }
}

async function secure(
  plain: net.Socket,
  host: string,
  trust: Trust,
  { timeout }: SessionOptions,
): Promise<tls.TLSSocket> {
  // Node's verdict is only one of the things that `verify` weighs, so Node must not act on it alone.
  const socket = tls.connect({
    socket: plain,
    host,
    servername: net.isIP(host) ? undefined : host,
    secureContext: trust.context,
    rejectUnauthorized: false,
  });
  const timer = setTimeout(
    () => socket.destroy(new Error('the TLS handshake timed out')),
    Math.min(timeout, LONGEST_CONNECT),
  );
  try {
    await once(socket, 'secureConnect');
    trust.verify(socket);
    return socket;
  } catch (error) {
    socket.destroy();
    throw tlsFailure(error) ?? error;
  } finally {
    clearTimeout(timer);
  }
}

/** Explains the TLS errors that trying again cannot cure. */
export function tlsFailure(cause: unknown): BridgeError | undefined {
  const code = systemCode(cause) ?? '';
  if (/^ERR_SSL_.*ALERT_(CERTIFICATE|BAD_CERTIFICATE|UNKNOWN_CA|HANDSHAKE_FAILURE)/.test(code)) {
    return new BridgeError(
      'auth',
      `The server refused the TLS handshake (${code}); it may want a client certificate.`,
      'Pass --client-cert to clone (tls.clientCertificate in the settings).',
      { cause },
    );
  }
  if (!/^ERR_SSL_.*(VERSION|PROTOCOL|PACKET_LENGTH)/.test(code)) return undefined;
  return new BridgeError(
    'unsupported',
    `The server does not speak TLS 1.2 or later (${code}).`,
    'Check the port, or try http://.',
    { cause },
  );
}
