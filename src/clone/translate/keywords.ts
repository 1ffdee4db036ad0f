// Keywords, collapsed byte for byte as the Subversion client does on a commit. Any other form shows as a local change in
// every working copy.
import type { Bytes } from '../../base/bytes.js';

/** The spellings of each keyword. In svn:keywords the last may have any letter case, and the others are exact. */
const KEYWORDS = [
  ['LastChangedDate', 'Date'],
  ['LastChangedRevision', 'Revision', 'Rev'],
  ['LastChangedBy', 'Author'],
  ['HeadURL', 'URL'],
  ['Id'],
  ['Header'],
];
/** With both dollar signs. */
const LONGEST_KEYWORD = 255;
const LONGEST_NAME = LONGEST_KEYWORD - '$:  $'.length;
/** The client reads this much at a time, and never goes back into the block before. */
const BLOCK = 16 * 1024;

/** What each of those stands for, in the letters that `name=format` has too. */
const FORMATS = ['%D', '%r', '%a', '%u', '%I', '%H'];

/** The names that a value of svn:keywords turns on, each with its format. */
export function keywordsIn(value: Bytes): Map<Bytes, Bytes> {
  const isNamed = (names: string[], word: Bytes): boolean =>
    names.includes(word) || names.at(-1)!.toLowerCase() === word.toLowerCase();
  return new Map(
    value.split(/[ \x08-\r]+/).flatMap((word): [Bytes, Bytes][] => {
      const [name, format] = word.split(/=(.*)/s);
      if (format !== undefined) return [[name, format]];
      const index = KEYWORDS.findIndex((names) => isNamed(names, word));
      return index < 0 ? [] : KEYWORDS[index].map((each) => [each, FORMATS[index]]);
    }),
  );
}

/** What to put in place of a keyword, given what stands between its name and the closing dollar sign. Undefined if it is none. */
type Rewrite = (name: Bytes, rest: Bytes) => Bytes | undefined;
type Names = Pick<Set<Bytes>, 'has'>;

/** Takes a text in pieces that are cut anywhere, and gives it with its keywords collapsed. */
export function collapseKeywords(pieces: Iterable<Bytes>, names: Names): Generator<Bytes> {
  return rewriteKeywords(pieces, names, collapsed);
}

/** As a checkout has it. */
export function withKeywordValues(text: Bytes, values: ReadonlyMap<Bytes, Bytes>): Bytes {
  const rewrite: Rewrite = (name, rest) => collapsed(name, rest) && expanded(name, rest, values.get(name)!);
  return [...rewriteKeywords([text], values, rewrite)].join('');
}

function* rewriteKeywords(pieces: Iterable<Bytes>, names: Names, rewrite: Rewrite): Generator<Bytes> {
  let held = '';
  let offset = 0;
  const take = (lookahead: number): Bytes => {
    let [result, at] = ['', 0];
    const limit = held.length - lookahead;
    for (let sign = held.indexOf('$'); sign >= 0 && sign < limit; sign = held.indexOf('$', at)) {
      const { text, length } = readKeyword(held.slice(sign, sign + LONGEST_KEYWORD), offset + sign, names, rewrite);
      result += held.slice(at, sign) + text;
      at = sign + length;
    }
    const end = Math.max(at, limit);
    result += held.slice(at, end);
    held = held.slice(end);
    offset += end;
    return result;
  };
  for (const piece of pieces) {
    held += piece;
    yield take(LONGEST_KEYWORD);
  }
  yield take(0);
}

/**
 * What to store for the first `length` bytes of `ahead`, which starts with a dollar sign at `offset` in the file. After a
 * known name, a value may hold further dollar signs. If it never ends well, the search goes on from the first of them.
 */
function readKeyword(ahead: Bytes, offset: number, names: Names, rewrite: Rewrite): { text: Bytes; length: number } {
  const plain = (length: number): { text: Bytes; length: number } => ({ text: ahead.slice(0, length), length });
  let firstSign: number | undefined;
  for (let at = 1; at < ahead.length; at++) {
    if ((offset + at) % BLOCK === 0) firstSign = undefined;
    if (ahead[at] === '$') {
      const name = ahead.slice(1, at).split(/[:\0]/, 1)[0];
      if (!names.has(name)) return plain(at);
      const text = rewrite(name, ahead.slice(1 + name.length, at));
      if (text) return { text, length: at + 1 };
      firstSign ??= at;
    } else if (ahead[at] === '\n' || ahead[at] === '\r' || at === LONGEST_KEYWORD - 1) return plain(firstSign ?? at);
  }
  return plain(ahead.length);
}

/** `$Id: anything $` becomes `$Id$`. With two colons a keyword keeps its width, and is filled with spaces. */
function collapsed(name: Bytes, rest: Bytes): Bytes | undefined {
  if (name.length > LONGEST_NAME) return undefined;
  if (/^:: [^]+[ #]$/.test(rest))
    return `$${name}::${rest.slice(2).replace(/^[^$]+/, (value) => ' '.repeat(value.length))}$`;
  return /^(:( ([^]* )?)?)?$/.test(rest) ? `$${name}$` : undefined;
}

/** A value that is too long is cut. With two colons, "#" shows that. */
function expanded(name: Bytes, rest: Bytes, value: Bytes): Bytes {
  if (!rest.startsWith('::'))
    return value ? `$${name}: ${value.slice(0, LONGEST_NAME - name.length)} $` : `$${name}: $`;
  const width = rest.length - '::  '.length;
  return `$${name}:: ${value.slice(0, width).padEnd(width)}${value.length > width ? '#' : ' '}$`;
}
