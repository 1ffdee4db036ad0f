// The form in which the Subversion client stores a text. The server checks none of this.
import { fromBuffer, toBuffer, type Bytes } from '../base/bytes.js';
import { chunksOf, ContentBuilder, looksBinary, type Content } from '../base/content.js';

const ENDINGS: Record<string, Bytes | undefined> = { native: '\n', LF: '\n', CRLF: '\r\n', CR: '\r' };
const KEYWORDS = [
  ['LastChangedDate', 'Date'],
  ['LastChangedRevision', 'Revision', 'Rev'],
  ['LastChangedBy', 'Author'],
  ['HeadURL', 'URL'],
  ['Id'],
  ['Header'],
];
const LONGEST_KEYWORD = 255;

export function isTranslated(props: ReadonlyMap<Bytes, Bytes>): boolean {
  return props.has('svn:eol-style') || props.has('svn:keywords');
}

/** Gives lines the endings that svn:eol-style names, and collapses the keywords in svn:keywords. */
export function storedText(
  content: Content,
  props: ReadonlyMap<Bytes, Bytes>,
  scratch: string,
): { content: Content; wasMixed: boolean } {
  if (!isTranslated(props) || looksBinary(content)) return { content, wasMixed: false };
  const ending = ENDINGS[props.get('svn:eol-style')?.trim() ?? ''];
  const keywords = keywordsIn(props.get('svn:keywords') ?? '');
  const builder = new ContentBuilder(scratch);
  const seen = new Set<Bytes>();
  for (const piece of piecesOf(content)) {
    const lines = ending ? piece.replace(/\r\n|\r|\n/g, (found) => (seen.add(found), ending)) : piece;
    builder.append(toBuffer(keywords.size > 0 ? collapse(lines, keywords) : lines));
  }
  return { content: builder.finish(), wasMixed: seen.size > 1 };
}

/** Cuts a text where neither a CRLF nor a keyword is cut. */
function* piecesOf(content: Content): Generator<Bytes> {
  let held = '';
  for (const chunk of chunksOf(content)) {
    const text = held + fromBuffer(chunk);
    const end =
      text.lastIndexOf('\n') + 1 || text.length - (/\$[^$]*$|\r$/.exec(text.slice(-LONGEST_KEYWORD))?.[0].length ?? 0);
    yield text.slice(0, end);
    held = text.slice(end);
  }
  yield held;
}

function keywordsIn(value: Bytes): Set<Bytes> {
  const isNamed = (names: string[], word: Bytes): boolean =>
    names.some((name) => name.toLowerCase() === word.toLowerCase());
  return new Set(
    value
      .split(/[ \t\r\n]+/)
      .flatMap((word) =>
        word.includes('=') ? word.split('=', 1) : (KEYWORDS.find((names) => isNamed(names, word)) ?? []),
      ),
  );
}

/** `$Id: anything $` becomes `$Id$`. With two colons a keyword keeps its width, and is filled with spaces. */
function collapse(text: Bytes, keywords: Set<Bytes>): Bytes {
  // The closing "$" is only looked at, since it may open the next keyword.
  return text.replace(/\$([^$:\r\n]+)(::?)( [^$\r\n]*)(?=\$)/g, (whole, name: Bytes, colons: Bytes, value: Bytes) => {
    if (!keywords.has(name) || whole.length >= LONGEST_KEYWORD) return whole;
    if (colons === ':') return value.endsWith(' ') ? `$${name}` : whole;
    return /[ #]$/.test(value) ? `$${name}::${' '.repeat(value.length)}` : whole;
  });
}
