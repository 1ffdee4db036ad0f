// Files that hold both Subversion's own text and lines that the bridge makes. These come first, between two markers,
// so that the text outranks them and a line that a person appends belongs to it.
import { fromBuffer, type Bytes } from '../../base/bytes.js';
import { MEMORY_LIMIT, readAll, type Content } from '../../base/content/content.js';

const BEGIN = '# revbridge: begin generated lines. They do not go to Subversion; put your own below their end.';
const END = '# revbridge: end generated lines.';
/** Tells an empty file in Subversion from none. */
const OF_EMPTY = ' Subversion has this file too.';
const MARKER = /^(?:\xef\xbb\xbf)?# revbridge: (begin|end) generated lines\..*\r?(?:\n|$)/gm;
const BOM = '\xef\xbb\xbf';
/** Leaves room for the lines. */
const LARGEST_OWN = MEMORY_LIMIT / 2;

export interface SharedText {
  lines: Bytes[];
  /** Undefined where the file is there for the lines alone. */
  own?: Bytes;
}

/** Whether lines can be added to a text of Subversion's. */
export function canTakeLines(own: Content): boolean {
  return own.size <= LARGEST_OWN;
}

/** Undefined stands for no file. */
export function joinShared({ lines, own }: SharedText): Bytes | undefined {
  // Markers that Subversion itself holds must not be the first.
  if (lines.length === 0 && markersIn(own ?? '') === 0) return own;
  const bom = own?.startsWith(BOM) ? BOM : '';
  return bom + [BEGIN, ...lines, own === '' ? END + OF_EMPTY : END, own?.slice(bom.length) ?? ''].join('\n');
}

/** Undefined if the text has no generated section. */
export function splitShared(content: Content): SharedText | undefined {
  const text = content.size <= MEMORY_LIMIT ? fromBuffer(readAll(content)) : '';
  const [begin, end] = text.matchAll(MARKER);
  if (begin?.[1] !== 'begin' || end?.[1] !== 'end') return undefined;
  const above = text.slice(0, begin.index) + (begin[0].startsWith(BOM) ? BOM : '');
  const own = above + text.slice(end.index + end[0].length);
  const lines = text.slice(begin.index + begin[0].length, end.index).split(/\r?\n/);
  return { lines: lines.filter(Boolean), own: own || end[0].includes(OF_EMPTY) ? own : undefined };
}

export function markersIn(text: Bytes): number {
  return text.match(MARKER)?.length ?? 0;
}
