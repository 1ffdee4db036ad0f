import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fromBuffer, toBuffer, toText, uint32, type Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { cannotStart, run, runAttached, start, type Finished, type RunOptions } from '../../base/programs/process.js';
import { unlessMissing } from '../../base/system/files.js';
import { assertLeaseHeld } from '../../base/system/lease.js';

const OLDEST_VERSION = 6;
/** Aliases, defaults and translations are off. */
const PLAIN = { HGPLAIN: '1', HGPLAINEXCEPT: undefined, HGENCODING: 'utf-8' };
/** No configuration file is read at all. */
const SEALED = { ...PLAIN, HGRCPATH: '', HGRCSKIPREPO: '1' };
const SETTINGS = [
  'ui.interactive=false',
  'ui.timeout=60',
  // A revision must not make Mercurial fetch another repository.
  'subrepos.allowed=false',
  // Changesets that their author has amended away stay hidden.
  'experimental.evolution=createmarkers',
  // Pointers are read as they are, and their contents never fetched.
  'lfs.url=null://',
];

/** Runs one `hg` of its own. */
export function runHg(directory: string, args: string[], options: RunOptions = {}): Promise<Finished> {
  return run('hg', ['--noninteractive', ...args], { ...options, cwd: directory, env: { ...process.env, ...SEALED } });
}

/** The same on the person's terminal. Gives its status. */
export function runHgAttached(directory: string, args: string[]): Promise<number> {
  return runAttached('hg', args, { cwd: directory, env: { ...process.env, ...SEALED } });
}

/** The same with the user's settings, for what needs their name, ignore lists or logins. */
export function runHgAsUser(directory: string, args: string[], options: RunOptions = {}): Promise<Finished> {
  // The bridge's own extension would call the bridge.
  const all = ['--noninteractive', '--config', 'extensions.revbridge=!', ...args];
  return run('hg', all, { ...options, cwd: directory, env: { ...process.env, ...PLAIN } });
}

export async function assertMercurial(): Promise<void> {
  const version = (await runHg(os.tmpdir(), ['version', '--template={ver}'])).stdout.toString();
  if (!(parseInt(version) >= OLDEST_VERSION))
    throw new BridgeError(
      'unsupported',
      `This is Mercurial ${version || 'of no known version'}.`,
      `Install Mercurial ${OLDEST_VERSION} or later.`,
    );
}

/** Those of Mercurial's own extensions without which a repository cannot be opened. */
export function extensionsNeededBy(root: string): string[] {
  const required = ['requires', 'store/requires'].flatMap(
    (name) => unlessMissing(() => fs.readFileSync(path.join(root, '.hg', name), 'latin1'))?.split('\n') ?? [],
  );
  return ['largefiles', 'lfs', 'sparse'].filter((name) => required.includes(name) || required.includes(`exp-${name}`));
}

export function hgFailed(command: string, said: string): BridgeError {
  return new BridgeError(
    'target',
    `hg ${command} failed: ${said.trim()}`,
    'Put that right, then run the command again.',
  );
}

/** One long-lived `hg`, started on first use. Commands take turns, and all that goes in or out is bytes. */
export class CommandServer {
  private process?: {
    child: ChildProcessWithoutNullStreams;
    output: AsyncIterator<Buffer>;
    said: string;
    closed: Promise<unknown>;
  };
  private unread: Buffer = Buffer.alloc(0);
  private turn: Promise<unknown> = Promise.resolve();

  constructor(readonly root: string) {}

  /** Gives what a command printed. Throws unless it exits with 0 or one of `accepted`. */
  run(args: Bytes[], accepted: number[] = []): Promise<Bytes> {
    const result = this.turn.then(() => this.exchange(args, accepted));
    this.turn = result.catch(() => {});
    return result;
  }

  /** A line for each changeset in a revset. */
  async log(revset: Bytes, template = '{node}', flags: string[] = []): Promise<string[]> {
    const printed = await this.run(['log', '--rev', revset, '--template', `${template}\n`, ...flags]);
    return printed.split('\n').slice(0, -1);
  }

  /** The same, hidden changesets included. */
  logHidden(revset: Bytes, template?: string): Promise<string[]> {
    return this.log(revset, template, ['--hidden']);
  }

  /** The next command starts another. */
  async close(): Promise<void> {
    await this.turn;
    this.process?.child.stdin.end();
    await this.process?.output.return?.();
    await this.process?.closed;
    this.process = undefined;
    this.unread = Buffer.alloc(0);
  }

  private async exchange(args: Bytes[], accepted: number[]): Promise<Bytes> {
    assertLeaseHeld(path.join(this.root, '.hg'));
    if (!this.process) await this.start();
    const data = toBuffer(args.join('\0'));
    this.process!.child.stdin.write(Buffer.concat([Buffer.from('runcommand\n'), uint32(data.length), data]));
    const printed: Record<string, Bytes> = { o: '', e: '' };
    for (;;) {
      const { channel, body } = await this.receive();
      if (channel in printed) printed[channel] += fromBuffer(body);
      if (channel !== 'r') continue;
      if ([0, ...accepted].includes(body.readInt32BE())) return printed.o;
      throw hgFailed(args[0], toText(printed.e || printed.o));
    }
  }

  private async start(): Promise<void> {
    const args = [
      'serve',
      '--cmdserver=pipe',
      '--repository=.',
      ...[...SETTINGS, ...extensionsNeededBy(this.root).map((name) => `extensions.${name}=`)].flatMap((setting) => [
        '--config',
        setting,
      ]),
    ];
    const child = start('hg', args, { cwd: this.root, env: { ...process.env, ...SEALED } });
    await once(child, 'spawn').catch((error: unknown) => Promise.reject(cannotStart('hg', error)));
    const output = child.stdout[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
    const started = (this.process = { child, output, said: '', closed: once(child, 'close') });
    child.stderr.on('data', (chunk: Buffer) => (started.said += chunk.toString()));
    await this.receive();
  }

  /** A message is a letter, a length and a body. A capital letter asks for input, and gets none. */
  private async receive(): Promise<{ channel: string; body: Buffer }> {
    const head = await this.read(5);
    const channel = head.toString('latin1', 0, 1);
    if (channel >= 'a') return { channel, body: await this.read(head.readUInt32BE(1)) };
    this.process!.child.stdin.write(uint32(0));
    return this.receive();
  }

  private async read(length: number): Promise<Buffer> {
    const pieces = [this.unread];
    for (let held = this.unread.length; held < length; held += pieces.at(-1)!.length) {
      const next = await this.process!.output.next();
      if (next.done) throw hgFailed('serve', await this.process!.closed.then(() => this.process!.said || 'it ended'));
      pieces.push(next.value);
    }
    const data = pieces.length === 1 ? this.unread : Buffer.concat(pieces);
    this.unread = data.subarray(length);
    return data.subarray(0, length);
  }
}
