import { setTimeout } from 'node:timers/promises';
import type { Context } from '../base/context.js';
import { hasCode } from '../base/errors.js';
import type { ExchangeResult } from '../operations/exchange-result.js';
import type { SyncOptions } from '../operations/exchange.js';
import type { CloneRef } from '../workspace/clone-ref.js';
import { attendedSync } from './attended-sync.js';
import type { Timetable } from './timetable.js';

const FIRST_BACK_OFF = 1000;
const LONGEST_BACK_OFF = 15 * 60_000;
/** A long wait is cut up, so that a changed clock or a sleeping machine is noticed. */
const LONGEST_SLEEP = 60_000;

export interface Job {
  clone: CloneRef;
  /** Without one, it runs once. */
  timetable?: Timetable;
}

/** One of `result` and `error` is there. */
export interface RunRecord {
  bridge: string;
  started: string;
  seconds: number;
  result?: ExchangeResult;
  error?: unknown;
}

export interface SchedulerOptions extends SyncOptions {
  concurrency: number;
  onRun(record: RunRecord): void | Promise<void>;
}

/** Syncs each clone on its timetable, until the signal. No clone's runs overlap, and a failure ends nothing. */
export async function runJobs(jobs: Job[], options: SchedulerOptions, context: Context): Promise<void> {
  const slots = new Slots(options.concurrency);
  const runJob = async ({ clone, timetable }: Job): Promise<void> => {
    const own: Context = timetable || jobs.length > 1 ? { ...context, credentials: 'stored' } : context;
    const named = jobs.length > 1 ? labelled(own, clone.place.root) : own;
    for (let due = timetable?.() ?? 0, failures = 0; await sleepUntil(due, context.signal);) {
      const record = await slots.use(() => runOnce(clone, options, named));
      if (context.signal?.aborted && record.error && timetable) return;
      await options.onRun(record);
      if (!timetable) return;
      const started = Date.parse(record.started);
      const ended = Date.now();
      failures = record.error && !hasCode(record.error, 'locked') ? failures + 1 : 0;
      const backOff = failures && Math.min(LONGEST_BACK_OFF, FIRST_BACK_OFF * 2 ** (failures - 1));
      due = failures
        ? Math.max(ended + backOff, timetable({ started, ended: ended + backOff }))
        : timetable({ started, ended });
    }
  };
  await Promise.all(jobs.map(runJob));
}

async function runOnce(clone: CloneRef, options: SyncOptions, context: Context): Promise<RunRecord> {
  const started = new Date();
  const outcome = await attendedSync(clone, options, context).then(
    (result) => ({ result }),
    (error: unknown) => ({ error }),
  );
  return {
    bridge: clone.place.root,
    started: started.toISOString(),
    seconds: (Date.now() - started.getTime()) / 1000,
    ...outcome,
  };
}

/** False if the signal came first. */
async function sleepUntil(time: number, signal: AbortSignal | undefined): Promise<boolean> {
  while (!signal?.aborted && Date.now() < time)
    await setTimeout(Math.min(time - Date.now(), LONGEST_SLEEP), undefined, { signal }).catch(() => {});
  return !signal?.aborted;
}

function labelled(context: Context, name: string): Context {
  const { reporter } = context;
  const speak = (how: 'warn' | 'info') => (message: string) => reporter[how](`${name}: ${message}`);
  return {
    ...context,
    reporter: { progress() {}, warn: speak('warn'), info: speak('info'), trace: reporter.trace },
  };
}

/** Lets a number of tasks run at once, and the others in the order in which they came. */
class Slots {
  private readonly waiting: (() => void)[] = [];

  constructor(private free: number) {}

  async use<T>(task: () => Promise<T>): Promise<T> {
    if (this.free-- <= 0) await new Promise<void>((wake) => this.waiting.push(wake));
    try {
      return await task();
    } finally {
      this.free++;
      this.waiting.shift()?.();
    }
  }
}
