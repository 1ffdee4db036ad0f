import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import { realPath } from '../base/system/files.js';
import { cloneFor, type CloneRef, notAClone } from '../clone/clone-ref.js';
import { repositoryAround, treeOf } from '../clone/place.js';
import type { Settings } from '../clone/settings/schema.js';
import { readBridges, readSettings, SETTINGS_FILE } from '../clone/settings/settings-file.js';
import { waitingText } from '../operations/report/results-text.js';
import { toJson } from '../operations/report/text.js';
import type { Waiting } from '../operations/waiting.js';
import { EXIT } from './exit-codes.js';
import { Terminal } from './terminal.js';

const WRITE_SIZE = 64 * 1024;

export interface GlobalOptions {
  C?: string;
  config?: string;
  json?: boolean;
  trace?: boolean;
  username?: string;
}

/** One run of the command: where it is, and how it speaks. */
export class Invocation {
  readonly terminal: Terminal;
  readonly context: Context;

  constructor(
    readonly options: GlobalOptions,
    signal: AbortSignal,
  ) {
    this.terminal = new Terminal(options.trace ?? false);
    const prompt = process.stdin.isTTY && process.stderr.isTTY ? this.terminal.prompt : undefined;
    this.context = { reporter: this.terminal, signal, username: options.username, credentials: 'askpass', prompt };
  }

  /** A path from the command line, which starts at the -C directory. */
  resolve(file: string): string {
    const directory = path.resolve(this.options.C ?? '.');
    if (fs.statSync(directory, { throwIfNoEntry: false })?.isDirectory()) return path.resolve(directory, file);
    throw new BridgeError('usage', `${directory} is not a directory.`, 'Check the path after -C.');
  }

  /** A path from the command line, from the root of the working tree. In a bare clone it is given from there. */
  pathInTree(given: string): string {
    const root = treeOf(this.clone().place);
    const inner = root
      ? path.relative(realPath(root), path.resolve(realPath(this.resolve('.')), given))
      : path.normalize(given);
    const names = inner.split(path.sep).filter((name) => name !== '.' && name !== '');
    if (names[0] !== '..' && !(root && path.isAbsolute(inner))) return names.join('/');
    throw new BridgeError('usage', `${given} is outside the working tree.`, 'Give a path inside it.');
  }

  /** What --config gives. */
  givenSettings(): Settings | undefined {
    return this.options.config === undefined ? undefined : readSettings(this.resolve(this.options.config));
  }

  /** The clones that the command is about. Those that settings name may not exist yet. */
  clones(): { clones: CloneRef[]; isList: boolean; concurrency: number } {
    const here = repositoryAround(this.resolve('.'));
    const file = this.resolve(this.options.config ?? SETTINGS_FILE);
    if (this.options.config === undefined && here) return { clones: [{ place: here }], isList: false, concurrency: 1 };
    if (this.options.config === undefined && !fs.existsSync(file)) throw notAClone(this.resolve('.'));
    const { bridges, ...rest } = readBridges(file);
    return { ...rest, clones: bridges.map((settings) => cloneFor(settings, here)) };
  }

  clone(): CloneRef {
    const { clones, isList } = this.clones();
    if (isList)
      throw new BridgeError(
        'usage',
        'The settings list several bridges, and this command works on one.',
        'Point to its clone with -C, and leave out --config.',
      );
    return clones[0];
  }

  /** Prints a result, as JSON if that was asked for, and what is waiting. */
  async show<T extends object>(result: T & { waiting?: Waiting[] }, asText: (result: T) => string): Promise<void> {
    await this.write(`${this.options.json ? toJson(result) : asText(result)}\n`);
    for (const waiting of result.waiting ?? []) process.stderr.write(`${waitingText(waiting)}\n`);
    if (result.waiting?.length) process.exitCode = EXIT.waiting;
  }

  /** Prints entries as they are read, since there may be as many as revisions. */
  async showEach<T>(entries: Iterable<T>, asText: (entry: T) => string): Promise<void> {
    const { json } = this.options;
    let text = json ? '[' : '';
    let separator = '';
    for (const entry of entries) {
      text += json ? `${separator}\n  ${toJson(entry, 0)}` : `${asText(entry)}\n`;
      separator = ',';
      if (text.length < WRITE_SIZE) continue;
      await this.write(text);
      text = '';
    }
    await this.write(json ? `${text}${separator && '\n'}]\n` : text);
  }

  async write(text: string | Buffer): Promise<void> {
    await this.terminal.finish();
    if (!process.stdout.write(text)) await once(process.stdout, 'drain');
  }
}
