import { once } from 'node:events';
import readline from 'node:readline/promises';
import { Writable } from 'node:stream';
import type { Ora } from 'ora';
import { interrupted } from '../base/errors.js';
import type { Progress, Reporter } from '../base/reporter.js';
import { count, duration, printable, printableLines } from '../operations/report/text.js';

const SPINNER_DELAY = 200;
const PLAIN_PROGRESS_EVERY = 10_000;
const MOST_WARNINGS = 50;

/** Progress, warnings and questions, all on stderr. */
export class Terminal implements Reporter {
  readonly trace?: (line: string) => void;
  private spinner?: Ora;
  private loading?: Promise<void>;
  private started?: number;
  private shown = 0;
  private warnings = 0;
  private muted = { info: false, progress: false };

  constructor(tracing: boolean) {
    if (tracing) this.trace = (line) => this.say(printable(line));
  }

  mute(what: { info: boolean; progress: boolean }): void {
    this.muted = what;
  }

  progress(progress: Progress): void {
    if (this.muted.progress) return;
    const now = Date.now();
    if (this.started === undefined) this.started = this.shown = now;
    const isLive = process.stderr.isTTY && !this.trace;
    if (now - this.shown < (isLive ? SPINNER_DELAY : PLAIN_PROGRESS_EVERY)) return;
    this.shown = now;
    const text = progressText(progress, (now - this.started) / 1000);
    if (!isLive) return this.say(text);
    if (this.spinner) this.spinner.text = text;
    this.loading ??= import('ora').then(
      ({ default: ora }) => void (this.spinner = ora({ text, discardStdin: false }).start()),
    );
  }

  info(message: string): void {
    if (!this.muted.info) this.insist(message);
  }

  /** Says something even when muted. */
  insist(message: string): void {
    this.say(printableLines(message));
  }

  warn(message: string): void {
    if (++this.warnings <= MOST_WARNINGS || this.trace) this.insist(`warning: ${message}`);
  }

  readonly prompt = async (question: string, secret: boolean): Promise<string> => {
    await this.stopSpinner();
    const output = secret ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr;
    const lines = readline.createInterface({ input: process.stdin, output, terminal: true });
    if (secret) process.stderr.write(printable(question));
    try {
      lines.on('SIGINT', () => lines.close());
      const answer = lines.question(printable(question));
      return await Promise.race([answer, once(lines, 'close').then(() => Promise.reject(interrupted()))]);
    } finally {
      lines.close();
      if (secret) process.stderr.write('\n');
    }
  };

  /** Clears the way for a result or an error. */
  async finish(): Promise<void> {
    await this.stopSpinner();
    const hidden = this.trace ? 0 : this.warnings - MOST_WARNINGS;
    if (hidden > 0) this.say(`warning: and ${count(hidden, 'more warning')}; --trace shows all.`);
    this.warnings = 0;
    this.started = undefined;
  }

  private async stopSpinner(): Promise<void> {
    await this.loading;
    this.spinner?.stop();
    this.spinner = this.loading = undefined;
  }

  private say(line: string): void {
    this.spinner?.clear();
    process.stderr.write(`${line}\n`);
  }
}

export function progressText({ revision, done, total }: Progress, seconds: number): string {
  const rate = done / seconds;
  const share = total === undefined ? '' : ` (${Math.floor((100 * done) / total)}%)`;
  const left = total === undefined ? '' : `, ${duration(Math.max(0, total - done) / rate)} left`;
  return `r${revision}${share}, ${rate.toFixed(rate < 10 ? 1 : 0)} revisions/s${left}`;
}
