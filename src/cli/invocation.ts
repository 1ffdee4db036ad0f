import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { BridgeError } from '../base/errors.js';
import type { Context } from '../bridge/context.js';
import type { Waiting } from '../bridge/exchange-result.js';
import { placeOf, repositoryAround, repositoryAt } from '../bridge/place.js';
import { notAClone, type CloneRef } from '../bridge/workspace.js';
import type { Settings } from '../config/schema.js';
import { readSettings, SETTINGS_FILE } from '../config/settings-file.js';
import { waitingText } from '../report/results-text.js';
import { EXIT } from './exit-codes.js';
import { Terminal } from './terminal.js';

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
    this.context = { reporter: this.terminal, signal, username: options.username, prompt };
  }

  /** A path from the command line, which starts at the -C directory. */
  resolve(file: string): string {
    const directory = path.resolve(this.options.C ?? '.');
    if (fs.statSync(directory, { throwIfNoEntry: false })?.isDirectory()) return path.resolve(directory, file);
    throw new BridgeError('usage', `${directory} is not a directory.`, 'Check the path after -C.');
  }

  /** What --config gives. */
  givenSettings(): Settings | undefined {
    return this.options.config === undefined ? undefined : readSettings(this.resolve(this.options.config));
  }

  /** The clone that the command is about. One that settings name may not exist yet. */
  clone(): CloneRef {
    const here = repositoryAround(this.resolve('.'));
    const fallback = this.resolve(SETTINGS_FILE);
    const settings = this.givenSettings() ?? (!here && fs.existsSync(fallback) ? readSettings(fallback) : undefined);
    const { path: root, vcs = 'git', bare = false } = settings?.target ?? {};
    const place = root ? (repositoryAt(root) ?? placeOf(root, vcs, bare)) : here;
    if (place) return { place, settings };
    throw settings
      ? new BridgeError('settings', 'The settings do not say where the clone is.', 'Set target.path.')
      : notAClone(this.resolve('.'));
  }

  /** Prints a result, as JSON if that was asked for, and what is waiting. */
  async show<T extends object>(result: T & { waiting?: Waiting[] }, asText: (result: T) => string): Promise<void> {
    await this.write(`${this.options.json ? JSON.stringify(result, undefined, 2) : asText(result)}\n`);
    for (const waiting of result.waiting ?? []) process.stderr.write(`${waitingText(waiting)}\n`);
    if (result.waiting?.length) process.exitCode = EXIT.waiting;
  }

  async write(text: string): Promise<void> {
    await this.terminal.finish();
    if (!process.stdout.write(text)) await once(process.stdout, 'drain');
  }
}
