import { isText, percentEncode, toText, type Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';

/** The invisible code points, as UTF-8, that HFS+ leaves out when it compares names. */
const IGNORED_BY_HFS = /\xe2\x80[\x8c-\x8f\xaa-\xae]|\xe2\x81[\xaa-\xaf]|\xef\xbb\xbf/g;

/** A file name as macOS may take it, letter case aside. */
export function withoutInvisible(name: Bytes): Bytes {
  return name.replace(IGNORED_BY_HFS, '');
}

/** Percent-encodes what `illegal` finds in a branch or tag name, and bytes that are not UTF-8. */
export function escapeWith(name: Bytes, illegal: RegExp): Bytes {
  const escaped = percentEncode(name, illegal);
  return isText(escaped) ? escaped : percentEncode(escaped, /[\x80-\xff]/g);
}

/** What two names share if a disk that is blind to case and to Unicode forms takes them for one. */
export function folded(name: Bytes): string {
  return toText(withoutInvisible(name)).normalize().toLowerCase();
}

/** The groups of two or more names that such a disk takes for one. */
export function clashesAmong(names: Iterable<Bytes>): Bytes[][] {
  const groups = new Map<string, Bytes[]>();
  for (const name of names) addTo(groups, folded(name), name);
  return [...groups.values()].filter((group) => group.length > 1).map((group) => group.sort());
}
