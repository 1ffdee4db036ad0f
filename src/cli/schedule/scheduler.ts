import type { Context } from '../../base/context.js';
import { hasCode } from '../../base/errors.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import type { ExchangeResult } from '../../operations/exchange-result.js';
import type { SyncOptions } from '../../operations/exchange.js';
import { attendedSync } from './attended-sync.js';
import type { Doorbell } from './doorbell.js';
import type { Timetable } from './timetable.js';

const FIRST_BACK_OFF = 1000;
const LONGEST_BACK_OFF = 15 * 60_000;
/** A long wait is cut up, so that a changed clock or a sleeping machine is noticed. */
const LONGEST_SLEEP = 60_000;
/** A push of several branches rings once for each. Rings within this time of the first share its run. */
const BURST = 250;

export interface Job {
  clone: CloneRef;
  /** Without one, it runs once. */
  timetable?: Timetable;
  /** Asks for a run ahead of the timetable. */
  bell: Doorbell;
}

interface NextRun {
  due: number;
  /** How far the bell may bring it forward. */
  earliest: number;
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

/** Syncs each clone on its timetable and at its bell, until the signal. No clone's runs overlap, and a failure ends nothing. */
export async function runJobs(jobs: Job[], options: SchedulerOptions, context: Context): Promise<void> {
  const slots = new Slots(options.concurrency);
  const runJob = async ({ clone, timetable, bell }: Job): Promise<void> => {
    const own: Context = timetable || jobs.length > 1 ? { ...context, credentials: 'stored' } : context;
    const named = jobs.length > 1 ? labelled(own, clone.place.root) : own;
    let next: NextRun = { due: timetable?.() ?? 0, earliest: 0 };
    for (let failures = 0; await sleepUntil(next, bell, context.signal);) {
      // Only now is the bell answered, so that what rang during the wait for a slot needs no further run.
      const [wasRung, record] = await slots.use(
        async () => [bell.answer(), await runOnce(clone, options, named)] as const,
      );
      if (context.signal?.aborted && record.error && timetable) return;
      await options.onRun(record);
      if (!timetable) return;
      const started = Date.parse(record.started);
      const ended = Date.now();
      failures = record.error && !hasCode(record.error, 'locked') ? failures + 1 : 0;
      const backOff = failures && Math.min(LONGEST_BACK_OFF, FIRST_BACK_OFF * 2 ** (failures - 1));
      const due = Math.max(ended + backOff, timetable({ started, ended: ended + backOff }));
      next = { due, earliest: record.error ? ended + (backOff || FIRST_BACK_OFF) : 0 };
      // What was asked for is still to be done, and nobody will ask again.
      if (record.error && (wasRung || due === Infinity)) bell.ring();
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
async function sleepUntil({ due, earliest }: NextRun, bell: Doorbell, signal?: AbortSignal): Promise<boolean> {
  const left = (): number => Math.min(due, Math.max(earliest, (bell.rungAt ?? Infinity) + BURST)) - Date.now();
  while (!signal?.aborted && left() > 0) await bell.sleep(Math.min(left(), LONGEST_SLEEP), signal);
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
