// A changeset's text: manifest, user, date with extras, a line for each file, an empty line, and the description.
import { fromText, toBuffer, type Bytes } from '../../base/bytes.js';
import { decodeText, DEFAULT_ENCODING } from '../../base/text/encodings.js';
import type { RawCommit, Stamp } from '../commit.js';
import type { NodeId } from './revision.js';
import { HG_RULES } from './rules.js';

export interface ChangesetFields extends Stamp {
  manifest: NodeId;
  files: Bytes[];
  extras: Record<string, Bytes | undefined>;
}

const ESCAPES: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\0': '\\0' };
const UNESCAPES = Object.fromEntries(Object.entries(ESCAPES).map(([plain, escaped]) => [escaped, plain]));

export function encodeChangeset({
  manifest,
  author,
  time,
  offset = 0,
  extras,
  files,
  message,
}: ChangesetFields): Bytes {
  const pairs = Object.entries(extras)
    .filter(([key, value]) => value !== undefined && !(key === 'branch' && value === HG_RULES.mainBranch))
    .map(([key, value]) => `${key}:${value}`.replace(/[\\\n\r\0]/g, (byte) => ESCAPES[byte]))
    .sort();
  // As `hg commit` tidies it.
  const description = fromText(message)
    .replace(/(?<![ \t])[ \t]+$/gm, '')
    .replace(/^\n+/, '');
  return [
    manifest,
    fromText(author),
    `${time} ${-60 * offset}${pairs.length > 0 ? ' ' : ''}${pairs.join('\0')}`,
    ...files,
    '',
    description,
  ].join('\n');
}

export function decodeChangeset(text: Bytes): ChangesetFields {
  const gap = text.indexOf('\n\n', text.indexOf('\n', 41));
  const [manifest, user = '', date = '', ...files] = text.slice(0, gap).split('\n');
  const [time, behind, ...rest] = date.split(' ');
  const pairs = rest
    .join(' ')
    .split('\0')
    .map((pair) => pair.replace(/\\./g, (escaped) => UNESCAPES[escaped] ?? escaped));
  const decode = (bytes: Bytes): string => decodeText(toBuffer(bytes), DEFAULT_ENCODING);
  return {
    manifest,
    author: decode(user),
    time: Math.floor(Number(time)) || 0,
    offset: Number(behind) / -60 || 0,
    extras: {
      branch: HG_RULES.mainBranch,
      ...Object.fromEntries(pairs.map((pair) => [pair.split(':', 1)[0], pair.slice(pair.indexOf(':') + 1)])),
    },
    files,
    message: decode(text.slice(gap + 2))
      .replace(/\r\n?/g, '\n')
      .trimEnd(),
  };
}

/** A graft of a graft names both. The line that `--log` adds outlasts a fold, which the extras may not. */
export function graftedFrom({ extras, message }: ChangesetFields): NodeId[] {
  const logged = message.match(/(?<=^\(grafted from )[0-9a-f]{40}(?=\)$)/gm) ?? [];
  const named = [extras.source, extras['intermediate-source']].flatMap((id) => id?.match(/^[0-9a-f]{40}$/) ?? []);
  return [...new Set([...named, ...logged])];
}

/** The header is a line of parents and the text up to the description. Like Git's, the message ends in a line feed. */
export function splitChangeset(parents: NodeId[], text: Bytes): RawCommit {
  const gap = text.indexOf('\n\n');
  return {
    header: `parents${parents.map((id) => ` ${id}`).join('')}\n${text.slice(0, gap)}`,
    message: `${text.slice(gap + 2)}\n`,
  };
}

/** The parents and text for the pieces of a changeset, if they are well formed. */
export function joinChangeset({ header, message }: RawCommit): { parents: NodeId[]; text: Bytes } | undefined {
  const parts = /^parents((?: [0-9a-f]{40}){0,2})\n[0-9a-f]{40}\n[^\n]+\n\d{1,11} -?\d{1,5}(?: ([^\n]+))?(?=\n|$)/.exec(
    header,
  );
  if (!parts || /\n(\n|$)/.test(header)) return undefined;
  const [, parents, extras = ''] = parts;
  if (!extras.split('\0').every(isSoundExtra)) return undefined;
  const text = `${header.slice(header.indexOf('\n') + 1)}\n\n${message.slice(0, -1)}`;
  return { parents: parents.split(' ').slice(1), text };
}

/** Mercurial fails on one without a colon, and on an escape that Python does not know. */
function isSoundExtra(pair: Bytes): boolean {
  const unescaped = pair.replace(/\\([\\'"abfnrtv0-7]|x[0-9a-fA-F]{2})/g, '');
  return pair === '' || (pair.includes(':') && !unescaped.includes('\\'));
}
