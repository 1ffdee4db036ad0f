import { fromBuffer, toBuffer, toText, type Bytes } from '../../base/bytes.js';
import type { Content } from '../../base/content/content.js';
import { decodeText, DEFAULT_ENCODING, isKnownEncoding } from '../../base/text/encodings.js';
import { formatOffset } from '../../base/text/time-zone.js';
import { damaged, type ObjectId } from '../../objects/object.js';
import type { Commit, CommitId, NewCommit, RawCommit, Stamp } from '../commit.js';
import { fingerprintKey, type Fingerprint } from '../origin.js';

const PERSON = '[^<>\\n\\0]* <[^<>\\n\\0]*> (?:0|[1-9]\\d{0,14}) [-+]\\d{4}';
const WELL_FORMED = new RegExp(
  `^tree [0-9a-f]{40}(\\nparent [0-9a-f]{40}){0,10000}\\nauthor ${PERSON}\\ncommitter ${PERSON}(?=\\n|$)`,
);
/** The oldest tags have no tagger. */
const WELL_FORMED_TAG = new RegExp(
  `^object ([0-9a-f]{40})\\ntype (commit|tag)\\ntag [^\\n\\0]+\\n(tagger ${PERSON}\\n)?(\\n|$)`,
);

/** The line that `git cherry-pick -x` adds. */
const PICKED = /(?<=^\(cherry picked from commit )[0-9a-f]{40}(?=\)[ \t]*$)/gm;

/** In Git, a commit's id is that of its object. */
export const objectOf = (commit: CommitId): ObjectId => commit as string;
export const asCommit = (object: ObjectId): CommitId => object as string;

export function encodeCommit({ tree, parents, author, time, offset = 0, message }: NewCommit): Buffer {
  const person = `${author} ${time} ${formatOffset(offset)}`;
  const parentLines = parents.map((parent) => `parent ${parent}\n`).join('');
  return Buffer.from(`tree ${tree}\n${parentLines}author ${person}\ncommitter ${person}\n\n${message}\n`);
}

export function encodeTag(name: Bytes, commit: CommitId, { author, time, offset = 0, message }: Stamp): Buffer {
  return Buffer.from(
    `object ${commit}\ntype commit\ntag ${toText(name)}\ntagger ${author} ${time} ${formatOffset(offset)}\n\n${message}\n`,
  );
}

/** The object for the pieces of a commit, if `git fsck` would accept it. */
export function joinCommit({ header, message }: RawCommit): Buffer | undefined {
  const whole = `${header}\n\n${message}`;
  const start = WELL_FORMED.exec(header)?.[0];
  const isSound = start && !/\n(parent |tree |\n|$)/.test(header.slice(start.length)) && !whole.includes('\0');
  return isSound ? toBuffer(whole) : undefined;
}

/** What a tag object names, if `git fsck` would accept it. */
export function targetOfTag(data: Buffer): { id: string; type: string } | undefined {
  const parts = WELL_FORMED_TAG.exec(fromBuffer(data));
  return parts ? { id: parts[1], type: parts[2] } : undefined;
}

export function originOf({ header, message }: RawCommit): Fingerprint | undefined {
  const parts = /\nauthor ([^\n]*>) (\d+)[^\n]*\ncommitter [^\n]*> (\d+)/.exec(header);
  if (!parts) return undefined;
  const [, author, time, committed] = parts;
  return { key: fingerprintKey({ author, time, message }), isCopy: committed !== time };
}

export function decodeCommit(id: CommitId, data: Buffer): Commit {
  const text = fromBuffer(data);
  const gap = text.indexOf('\n\n');
  const raw = { header: gap < 0 ? text.trimEnd() : text.slice(0, gap), message: gap < 0 ? '' : text.slice(gap + 2) };
  const links = /^tree ([0-9a-f]{40})((?:\nparent [0-9a-f]{40})*)/.exec(raw.header);
  if (!links) throw damaged(`Commit ${id}`);
  const [, written = '0', zone = '+0000'] = /\nauthor .*> (\d+) ([-+]\d{4})/.exec(raw.header) ?? [];
  const declared = /\nencoding (.+)/.exec(raw.header)?.[1];
  const decode = (bytes: Bytes): string =>
    decodeText(toBuffer(bytes), declared && isKnownEncoding(declared) ? declared : DEFAULT_ENCODING);
  return {
    id,
    tree: links[1],
    parents: links[2].split('\nparent ').slice(1),
    author: decode(/\nauthor (.*>)/.exec(raw.header)?.[1] ?? ''),
    time: Number(/\ncommitter .*> (\d+)/.exec(raw.header)?.[1] ?? 0),
    offset: offsetIn(/\ncommitter .*> \d+ ([-+]\d{4})/.exec(raw.header)?.[1] ?? '+0000'),
    message: decode(raw.message).replace(/\r\n?/g, '\n').trimEnd(),
    raw,
    authored: { time: Number(written), offset: offsetIn(zone) },
    copies: [],
    pickedFrom: (raw.message.includes('(cherry picked') && raw.message.match(PICKED)) || [],
  };
}

function offsetIn(zone: string): number {
  return Math.trunc(Number(zone) / 100) * 60 + (Number(zone) % 100);
}

/** What follows a tag object's header, without the signature that Git appends to it. */
export function tagMessageIn(contents: string): string {
  const signature = [
    ...contents.matchAll(/^-----BEGIN (PGP SIGNATURE|PGP MESSAGE|SIGNED MESSAGE|SSH SIGNATURE)-----/gm),
  ].at(-1);
  return contents.slice(0, signature?.index).replace(/\r\n?/g, '\n').trim();
}

/** The address of a commit's committer. */
export function committerOf({ header }: RawCommit): string | undefined {
  return /\ncommitter [^<\n]*<([^>\n]*)>/.exec(header)?.[1];
}

/** The commit that a tag object names in its first line. */
export function commitOfTag(tag: Content): CommitId {
  return tag.read(7, 47).toString();
}
