// The dates that Subversion reads between braces.
import type { TimeZone } from '../base/text/time-zone.js';
import { formatDate } from './session.js';

const DAY = String.raw`(?<year>\d{4})-(?<month>\d\d?)-(?<day>\d\d?)`;
const FRACTION = String.raw`(?:[.,](?<fraction>\d{1,6}))?`;
/** An hour of one digit may stand alone at the very end. */
const TIME = String.raw`(?<hour>\d$|\d\d?(?=:))(?::(?<minute>\d\d)(?::(?<second>\d\d)${FRACTION})?)?`;
const BASIC_TIME = String.raw`(?<hour>\d\d)(?<minute>\d\d)(?:(?<second>\d\d)${FRACTION})?`;
const OFFSET = String.raw`[+-]\d\d(?:\d\d)?`;
const FORMS = [
  String.raw`${DAY}(?:T${TIME}(?<zone>Z|${OFFSET}|[+-]\d\d:\d\d)?)?`,
  String.raw`(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)(?:T${BASIC_TIME}(?<zone>Z|${OFFSET})?)?`,
  `${DAY} ${TIME}(?: (?<zone>${OFFSET}))?`,
  TIME,
].map((form) => new RegExp(`^${form}$`));

const NUMBERS = 'zero one two three four five six seven eight nine ten eleven twelve'.split(' ');
const MINUTES_IN = { year: 525_600, month: 43_200, week: 10_080, day: 1440, hour: 60, min: 1 };
const MINUTE = 60_000;
const MACHINE_ZONE: TimeZone = (time) => -new Date(time * 1000).getTimezoneOffset();

/** The moment, as Subversion writes it. Without a zone it is `local` time, and without a day, today. */
export function parseDate(text: string, now = new Date(), local = MACHINE_ZONE): string | undefined {
  const parts: Partial<Record<string, string>> | undefined = FORMS.map((form) => form.exec(text)).find(Boolean)?.groups;
  if (!parts) return timeAgo(text, now);
  const today = new Date(now.getTime() + local(now.getTime() / 1000) * MINUTE);
  const year = Number(parts.year ?? today.getUTCFullYear());
  const month = Number(parts.month ?? today.getUTCMonth() + 1) - 1;
  const day = Number(parts.day ?? today.getUTCDate());
  const [hour, minute, second] = [parts.hour, parts.minute, parts.second].map((digits) => Number(digits ?? 0));
  const date = new Date(0);
  date.setUTCFullYear(year, month, day);
  if (date.getUTCMonth() !== month || hour > 23 || minute > 59 || second > 60) return undefined;
  const clock = date.setUTCHours(hour, minute, second);
  const ahead = parts.zone ? offsetIn(parts.zone) : localOffsetAt(clock, now, local);
  if (ahead === undefined) return undefined;
  // A revision's own time has microseconds, which a Date would lose.
  return formatDate(new Date(clock - ahead * MINUTE)).replace(/\d{6}(?=Z)/, (parts.fraction ?? '').padEnd(6, '0'));
}

function offsetIn(zone: string): number | undefined {
  const [hours = 0, minutes = 0] = zone.match(/\d\d/g)?.map(Number) ?? [];
  return hours > 23 || minutes > 59 ? undefined : (zone.startsWith('-') ? -1 : 1) * (hours * 60 + minutes);
}

/** Of an hour that comes twice, it is the one whose offset holds now. */
function localOffsetAt(clock: number, now: Date, local: TimeZone): number {
  return local(clock / 1000 - local(now.getTime() / 1000) * 60);
}

/** `3 days ago`, which Subversion reads from 1.15 on. */
function timeAgo(text: string, now: Date): string | undefined {
  const [, count, unit] = /^ *(\w+) +(year|month|week|day|hour|min)\w* +ago *$/.exec(text) ?? [];
  const number = /^\d+$/.test(count) ? Number(count) : NUMBERS.indexOf(count);
  const time = now.getTime() - number * MINUTES_IN[unit as keyof typeof MINUTES_IN] * MINUTE;
  return number >= 0 && time >= 0 ? formatDate(new Date(time)) : undefined;
}
