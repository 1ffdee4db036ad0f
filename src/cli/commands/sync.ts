import { Option } from 'commander';
import { BridgeError } from '../../base/errors.js';
import { settingsOf } from '../../clone/clone-ref.js';
import type { ExchangeResult } from '../../operations/exchange-result.js';
import type { SyncOptions } from '../../operations/exchange.js';
import { exchangeText } from '../../operations/report/results-text.js';
import { printable, toJson } from '../../operations/report/text.js';
import { type AddCommand, checkDuration, define } from '../command.js';
import { EXIT, type Failure, failureOf } from '../exit-codes.js';
import type { Invocation } from '../invocation.js';
import { attendedSync } from '../schedule/attended-sync.js';
import { Doorbell } from '../schedule/doorbell.js';
import { parseAddress } from '../schedule/listen-address.js';
import { type Job, runJobs, type RunRecord } from '../schedule/scheduler.js';
import { ON_DEMAND, timetableOf } from '../schedule/timetable.js';

interface SyncFlags extends SyncOptions {
  every?: string;
  cron?: string;
  watch?: boolean;
  listen?: string;
}

export const addSync: AddCommand = (program, invocation) => {
  define(program, 'sync', 'pull, reconcile and push; the losers of conflicts go to found/', [
    'sync',
    'sync --commit "Update the manual"',
    'sync --every 5m',
    '--config bridge.config.yaml sync --watch',
    '--config bridge.config.yaml sync --watch --listen 8080',
  ])
    .option('-n, --dry-run', 'show what would happen, and change nothing')
    .option('--diff', 'with --dry-run: show the differences too')
    .option('--commit <message>', 'commit the working tree first')
    .option('--keep-locks', 'keep your locks on the files that are sent')
    .addOption(
      new Option('--accept-deletions', "let a mirror's remote follow though trunk, or many tags, are gone").conflicts([
        'every',
        'cron',
        'watch',
        'listen',
      ]),
    )
    .addOption(
      new Option('--on-conflict <policy>', 'settle it and keep the loser in found/, or wait for a merge').choices([
        'found',
        'wait',
      ]),
    )
    .addOption(
      new Option('--every <time>', 'keep running: at once, and then this often')
        .argParser(checkDuration)
        .conflicts(['cron', 'watch']),
    )
    .addOption(new Option('--cron <expression>', 'keep running, at these times').conflicts('watch'))
    .option('--watch', 'keep running, on the schedule in the settings')
    .option('--listen <address>', 'keep running, and sync at once on a POST with the secret, to [HOST:]PORT')
    .action((flags: SyncFlags) => syncAll(invocation(), flags));
};

async function syncAll(invocation: Invocation, { every, cron, watch, listen, ...options }: SyncFlags): Promise<void> {
  const { clones, isList, concurrency } = invocation.clones();
  const address = listen === undefined ? undefined : parseAddress(listen);
  const repeats = Boolean(address ?? every ?? cron ?? watch);
  if (!repeats && !isList)
    return invocation.show(await attendedSync(clones[0], options, invocation.context), exchangeText);
  const jobs: Job[] = [];
  for (const clone of clones) {
    const schedule = every ?? cron ?? settingsOf(clone).schedule;
    if (repeats && !schedule && !address)
      throw new BridgeError('settings', `${clone.place.root} has no schedule.`, 'Set `schedule`, or use --every.');
    const timetable = !repeats ? undefined : schedule ? await timetableOf(schedule) : ON_DEMAND;
    jobs.push({ clone, timetable, bell: new Doorbell() });
  }
  // Loaded only here, since Node's HTTP server would slow the start of every command.
  const listener = address && new (await import('../schedule/listener.js')).Listener(jobs, invocation.context);
  await listener?.start(address!);
  const { json } = invocation.options;
  const lines: ReturnType<typeof lineOf>[] = [];
  const onRun = async (record: RunRecord): Promise<void> => {
    listener?.metrics.record(record);
    const line = lineOf(record);
    if (!repeats) lines.push(line);
    if (!json || repeats) await invocation.write(`${json ? toJson(line, 0) : textOf(line)}\n`);
  };
  await runJobs(jobs, { ...options, concurrency, onRun }, invocation.context).finally(() => listener?.close());
  if (json && !repeats) await invocation.write(`${toJson(lines)}\n`);
  if (lines.some(({ waiting }) => waiting?.length)) process.exitCode = EXIT.waiting;
  if (lines.some(({ error }) => error) || (!repeats && lines.length < jobs.length)) process.exitCode = EXIT.failed;
}

type RunLine = Omit<RunRecord, 'result' | 'error'> & Partial<ExchangeResult> & { error?: Omit<Failure, 'exitCode'> };

function lineOf({ result, error, ...run }: RunRecord): RunLine {
  if (result) return { ...run, ...result };
  const { code, message, hint } = failureOf(error);
  return { ...run, error: { code, message, hint } };
}

function textOf({
  started,
  bridge,
  seconds,
  error,
  pulled,
  pushed,
  conflicts = [],
  waiting = [],
  revision,
}: RunLine): string {
  const done = [
    `r${revision}, pulled ${pulled}, pushed ${pushed}`,
    ...conflicts.map(({ kind, path }) => `${kind} conflict in ${path}`),
    ...waiting.map(({ branch, reason }) => `${branch} is waiting: ${reason}`),
  ];
  return printable(
    `${started} ${bridge}: ${error ? `failed: ${error.message} ${error.hint}` : done.join('; ')} (${seconds.toFixed(1)} s)`.replaceAll(
      '\n',
      ' ',
    ),
  );
}
