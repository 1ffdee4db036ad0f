import { once } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import { cannotStart, start } from '../../base/programs/process.js';
import type { SessionOptions } from '../session.js';
import { connectSocket } from '../socket.js';
import type { SvnUrl } from '../url.js';
import { tunnelCommand } from './tunnel.js';

/** A two-way byte stream to an svnserve. */
export interface Duplex {
  input: Readable;
  output: Writable;
  /** Whether the other end already knows who we are. */
  isTunnel: boolean;
  /** What the program behind a tunnel complained of. */
  complaint(): Promise<string>;
  destroy(): void;
}

export const SVN_PORT = 3690;
const LONGEST_COMPLAINT = 2000;

export async function openLink(url: SvnUrl, options: SessionOptions): Promise<Duplex> {
  if (url.scheme !== 'svn') return openTunnel(tunnelCommand(url, options), { interactive: options.interactive });
  const socket = await connectSocket({ host: url.host, port: url.port ?? SVN_PORT }, options);
  const complaint = (): Promise<string> => Promise.resolve('');
  return { input: socket, output: socket, isTunnel: false, complaint, destroy: () => socket.destroy() };
}

async function openTunnel([command, ...args]: string[], { interactive }: { interactive: boolean }): Promise<Duplex> {
  // In a session of its own, a program has no terminal on which to wait for an answer that will never come.
  const child = start(command, args, { detached: !interactive && process.platform !== 'win32' });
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
      for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
      // An svnserve that is completing a commit should finish it; it ends when it finds the pipes closed.
      if (command !== 'svnserve') child.kill();
      child.unref();
    },
  };
}
