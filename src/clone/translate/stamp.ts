import { toBuffer, type Bytes } from '../../base/bytes.js';
import { decodeText } from '../../base/text/encodings.js';
import type { TimeZone } from '../../base/text/time-zone.js';
import type { Props, Revision } from '../../svn/editor.js';
import type { Stamp } from '../../vcs/commit.js';

export const NO_AUTHOR = '(no author)';
const NO_MESSAGE = '(no log message)';

export interface Person {
  name: string;
  email?: string;
}

export interface AuthorOptions {
  /** Who a Subversion user is, if that is known. */
  personOf(username: string): Person | undefined;
  /** For the address of a user who has none. By default, the repository's UUID. */
  domain?: string;
  /** For logs and names that are not UTF-8. */
  encoding: string;
}

export interface StampOptions extends AuthorOptions {
  timeZone: TimeZone;
}

/** A revision's author, date and message. What is missing or unusable gets a fixed fallback. */
export function stampOf(
  revision: Revision,
  props: Props,
  uuid: string,
  options: StampOptions,
  warn: (message: string) => void,
): Stamp {
  const author = authorOf(props, uuid, options, (problem) => warn(`r${revision} has ${problem}`));
  const time = secondsOf(props.get('svn:date'));
  if (time === undefined) warn(`r${revision} has no valid date; 1970-01-01 stands in.`);
  return {
    author,
    time: time ?? 0,
    offset: offsetAt(time ?? 0, options.timeZone),
    message: logMessageOf(props, options.encoding),
  };
}

/** As `Name <address>`. */
export function authorOf(props: Props, uuid: string, options: AuthorOptions, warn?: (problem: string) => void): string {
  const username = textOf(props, 'svn:author', options.encoding);
  const person = options.personOf(usernameOf(props, options.encoding));
  const name = forHeader(person?.name ?? username) || NO_AUTHOR;
  const email = person?.email ?? `${forHeader(username).replace(/\s/g, '_') || 'no-author'}@${options.domain ?? uuid}`;
  if (!person && name !== username)
    warn?.(`${username ? 'an author that is not a usable name' : 'no author'}; "${name}" stands in.`);
  return `${name} <${forHeader(email)}>`;
}

/** Git cannot show a local time before 1970, so such a one stays in UTC. */
export function offsetAt(time: number, timeZone: TimeZone): number {
  const offset = timeZone(time);
  return time + offset * 60 < 0 ? 0 : offset;
}

export function logMessageOf(props: Props, encoding: string): string {
  return trimEnd(textOf(props, 'svn:log', encoding).replace(/\r\n?/g, '\n').replaceAll('\0', '\ufffd')) || NO_MESSAGE;
}

/** The name under which the authors file lists a revision's author. */
export function usernameOf(props: Props, encoding: string): string {
  return textOf(props, 'svn:author', encoding).trim() || NO_AUTHOR;
}

function textOf(props: Props, name: Bytes, encoding: string): string {
  return decodeText(toBuffer(props.get(name) ?? ''), encoding);
}

/** Seconds since 1970, and never fewer than none. */
export function secondsOf(date: Bytes | undefined): number | undefined {
  const stamp = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?=(\.\d+)?Z$)/.exec(date ?? '');
  const time = stamp ? Date.parse(`${stamp[0]}Z`) / 1000 : NaN;
  return Number.isNaN(time) ? undefined : Math.max(0, time);
}

function forHeader(text: string): string {
  return text
    .replace(/[\0-\x1f\x7f]+/g, ' ')
    .replaceAll('<', '(')
    .replaceAll('>', ')')
    .trim();
}

/** Drops ASCII white space only: any other character is the author's. */
function trimEnd(text: string): string {
  let end = text.length;
  while (end > 0 && ' \t\n'.includes(text[end - 1])) end--;
  return text.slice(0, end);
}
