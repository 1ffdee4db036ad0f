import { isText, percentEncode, type Bytes } from '../base/bytes.js';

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
