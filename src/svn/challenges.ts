import type { Bytes } from '../base/bytes.js';

/** One way to log in that a server offers. */
export interface Challenge {
  /** As the server spelled it, and in lower case. */
  name: string;
  scheme: string;
  params: Map<string, Bytes>;
  /** The next message of a handshake. */
  token?: Buffer;
}

const HANDSHAKE = /(^|,)\s*(negotiate|ntlm) +([\w+/]+=*)\s*(?=,|$)/gi;
const PART = /([^\s,=]+)(?:\s*=\s*(?:"((?:\\.|[^"\\])*)"|([^\s,]*)))?/g;

/** Reads a WWW-Authenticate header. */
export function parseChallenges(header: Bytes): Challenge[] {
  const challenges: Challenge[] = [];
  for (const [, name, quoted, plain] of header.replace(HANDSHAKE, '$1$2 token="$3"').matchAll(PART)) {
    const value = (quoted as string | undefined)?.replace(/\\(.)/g, '$1') ?? plain;
    const last = challenges.at(-1);
    if (value === undefined) challenges.push({ name, scheme: name.toLowerCase(), params: new Map() });
    else if (last && name === 'token') last.token = Buffer.from(value, 'base64');
    else last?.params.set(name.toLowerCase(), value);
  }
  return challenges;
}

/** Writes `key="value"` for each field that has one. */
export function quotedFields(fields: Record<string, Bytes | undefined>): Bytes[] {
  return Object.entries(fields).flatMap(([key, value]) =>
    value === undefined ? [] : [`${key}="${value.replace(/["\\]/g, '\\$&')}"`],
  );
}
