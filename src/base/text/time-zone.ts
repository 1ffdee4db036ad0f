/** How many minutes a zone's clocks are ahead of UTC at a moment, which is in seconds since 1970. */
export type TimeZone = (time: number) => number;

/** The offsets that Mercurial takes, and that any place has had since 1970. */
const WESTMOST = -12 * 60;
const EASTMOST = 14 * 60;

/** For an IANA name such as `Europe/Berlin`, or an offset such as `+05:30`. Undefined for anything else. */
export function timeZoneOf(name = '+00'): TimeZone | undefined {
  const fixed = /^([+-])(\d\d)(?::?([0-5]\d))?$/.exec(name);
  if (!fixed) return /^[a-z]/i.test(name) ? namedZone(name) : undefined;
  const offset = minutesIn(fixed);
  return offset >= WESTMOST && offset <= EASTMOST ? () => offset : undefined;
}

/** As Git writes it: `+0530`. */
export function formatOffset(offset: number): string {
  const minutes = Math.abs(offset);
  return `${offset < 0 ? '-' : '+'}${String(Math.floor(minutes / 60) * 100 + (minutes % 60)).padStart(4, '0')}`;
}

function namedZone(timeZone: string): TimeZone | undefined {
  try {
    const clock = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
    return (time) => minutesIn(/GMT(?:([+-])(\d\d):(\d\d))?/.exec(clock.format(time * 1000))!);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function minutesIn([, sign, hours = '0', minutes = '0']: string[]): number {
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}

/** `2006-07-28 21:30:43`, for seconds since 1970. */
export function clockOf(time: number): string {
  return new Date(time * 1000).toISOString().slice(0, 19).replace('T', ' ');
}

/** In this machine's zone, as the Subversion client shows it: `2006-07-22 21:42:37 -0700 (Sat, 22 Jul 2006)`. */
export function humanDate(time: number): string {
  const offset = -new Date(time * 1000).getTimezoneOffset();
  const local = time + offset * 60;
  return `${clockOf(local)} ${formatOffset(offset).replace(':', '')} (${new Date(local * 1000).toUTCString().slice(0, 16)})`;
}
