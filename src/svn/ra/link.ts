import { once } from 'node:events';
import net from 'node:net';
import os from 'node:os';
import type { Readable, Writable } from 'node:stream';
import { messageOf } from '../../base/errors.js';
import { cannotStart, start } from '../../base/process.js';
import { connectionError } from '../errors.js';
import type { SessionOptions } from '../session.js';
import { authorityOf, type SvnUrl } from '../url.js';

/** A two-way byte stream to an svnserve. */
export interface Link {
  input: Readable;
  output: Writable;
  /** Whether the other end already knows who we are. */
  isTunnel: boolean;
  /** What the program behind a tunnel complained of. */
  complaint(): Promise<string>;
  destroy(): void;
}

export const SVN_PORT = 3690;
const LONGEST_CONNECT = 30_000;
const LONGEST_COMPLAINT = 2000;

export function openLink(url: SvnUrl, options: SessionOptions): Promise<Link> {
  if (url.scheme === 'svn') return openSocket(url, options);
  const user = options.logins.username ?? os.userInfo().username;
  return openTunnel('svnserve', ['--tunnel', `--tunnel-user=${user}`]);
}

async function openSocket(url: SvnUrl, options: SessionOptions): Promise<Link> {
  const address = { host: url.host, port: url.port ?? SVN_PORT };
  const socket = net.connect({ ...address, noDelay: true, keepAlive: true });
  const limit = Math.min(options.timeout, LONGEST_CONNECT);
  const timer = setTimeout(() => socket.destroy(new Error(`no answer in ${limit / 1000} s`)), limit);
  try {
    await once(socket, 'connect', { signal: options.signal });
  } catch (cause) {
    socket.destroy();
    const reason = messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
    throw connectionError(`Cannot connect to ${authorityOf(address)}: ${reason}`, { cause });
  } finally {
    clearTimeout(timer);
  }
  const complaint = (): Promise<string> => Promise.resolve('');
  return { input: socket, output: socket, isTunnel: false, complaint, destroy: () => socket.destroy() };
}

async function openTunnel(command: string, args: string[]): Promise<Link> {
  const child = start(command, args);
  await once(child, 'spawn').catch((error: unknown) => Promise.reject(cannotStart(command, error)));
  let said = '';
  child.stderr.on('data', (chunk: Buffer) => (said = (said + chunk.toString()).slice(-LONGEST_COMPLAINT)));
  return {
    input: child.stdout,
    output: child.stdin,
    isTunnel: true,
    async complaint() {
      if (!child.stderr.closed) await once(child.stderr, 'close', { signal: AbortSignal.timeout(500) }).catch(() => {});
      return said.trim();
    },
    destroy() {
      // Not killed: an svnserve that is completing a commit should finish it. It ends when it finds the pipes closed.
      for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
      child.unref();
    },
  };
}
