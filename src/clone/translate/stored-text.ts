// The form in which the Subversion client stores a text. The server checks none of this.
import { type Bytes, fromBuffer, toBuffer } from '../../base/bytes.js';
import { chunksOf, type Content, ContentBuilder, holdsNul } from '../../base/content/content.js';
import { collapseKeywords, keywordsIn } from './keywords.js';

const ENDINGS: Record<string, Bytes | undefined> = { native: '\n', LF: '\n', CRLF: '\r\n', CR: '\r' };

export function isTranslated(props: ReadonlyMap<Bytes, Bytes>): boolean {
  return (props.has('svn:eol-style') || props.has('svn:keywords')) && !props.has('svn:special');
}

/**
 * Collapses the keywords in svn:keywords, and gives lines the endings that svn:eol-style names. A binary file has no
 * lines: it loses that property when it is sent.
 */
export function storedText(
  content: Content,
  props: ReadonlyMap<Bytes, Bytes>,
  scratch: string,
): { content: Content; wasMixed: boolean } {
  if (!isTranslated(props)) return { content, wasMixed: false };
  const ending =
    props.has('svn:eol-style') && holdsNul(content) ? undefined : ENDINGS[props.get('svn:eol-style')?.trim() ?? ''];
  const keywords = keywordsIn(props.get('svn:keywords') ?? '');
  if (!ending && keywords.size === 0) return { content, wasMixed: false };
  const seen = new Set<Bytes>();
  let pieces = piecesOf(content);
  if (keywords.size > 0) pieces = collapseKeywords(pieces, keywords);
  if (ending) pieces = replaceEndings(pieces, (found) => (seen.add(found), ending));
  const builder = new ContentBuilder(scratch);
  for (const piece of pieces) builder.append(toBuffer(piece));
  return { content: builder.finish(), wasMixed: seen.size > 1 };
}

function* piecesOf(content: Content): Generator<Bytes> {
  for (const chunk of chunksOf(content)) yield fromBuffer(chunk);
}

function* replaceEndings(pieces: Iterable<Bytes>, replace: (found: Bytes) => Bytes): Generator<Bytes> {
  let held = '';
  for (const piece of pieces) {
    const text = held + piece;
    // It may be the first half of a CRLF.
    held = text.endsWith('\r') ? '\r' : '';
    yield text.slice(0, text.length - held.length).replace(/\r\n|\r|\n/g, replace);
  }
  if (held) yield replace(held);
}
