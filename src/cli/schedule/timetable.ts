import { BridgeError, messageOf } from '../../base/errors.js';
import { parseDuration } from '../../base/text/duration.js';

/** When the next run is due, given when the last one started and ended. All in milliseconds since 1970. */
export type Timetable = (last?: { started: number; ended: number }) => number;

/** One run at once, and after that only those that are asked for. */
export const ON_DEMAND: Timetable = (last) => (last ? Infinity : Date.now());

/** A time between runs, the first of which is at once; or a cron expression, in local time. */
export async function timetableOf(schedule: string): Promise<Timetable> {
  const every = parseDuration(schedule);
  if (every) return (last) => (last ? last.started + every : Date.now());
  const { Cron } = await import('croner');
  try {
    if (!/\s|^@/.test(schedule)) throw new Error('it is neither a time nor a cron expression');
    const cron = new Cron(schedule);
    if (!cron.nextRun()) throw new Error('it never comes');
    return (last) => cron.nextRun(new Date(last?.ended ?? Date.now()))?.getTime() ?? Infinity;
  } catch (error) {
    throw new BridgeError(
      'usage',
      `"${schedule}" is no schedule: ${messageOf(error)}.`,
      'Give a time such as 5m, or a cron expression such as "*/5 * * * *".',
    );
  }
}
