// The files that `git fsck`, and so a host with receive.fsckObjects, judges by their text.
import { fromBuffer, type Bytes } from '../../base/bytes.js';
import { chunksOf, MEMORY_LIMIT, readAll, type Content } from '../../base/content/content.js';

// NTFS drops trailing dots and spaces, takes ":" to start a stream and "\" to end a name, and knows short names.
export const DOT_GITMODULES = /(^|\\)(\.gitmodules|gitmod~[1-4]|gi7eba~[1-9])[. ]*($|:)/i;
export const DOT_GITATTRIBUTES = /^(\.gitattributes|gitatt~[1-4]|gi7d29~[1-9])[. ]*($|:)/i;

const LARGEST = 100 * 2 ** 20;
const LONGEST_LINE = 2047;
/** A submodule's name that leads out of its directory, a value that reads as an option, and a command. */
const HARMFUL_LINE = /^\s*(\[submodule\s+"(|(.*[/\\])?\.\.([/\\].*)?)"\]|(url|path)\s*=\s*"?-|update\s*=\s*"?!)/im;
/** A line break in a URL, a relative one that reaches into the scheme, and a web address with no host. */
const HARMFUL_URL =
  /^\s*url\s*=\s*"?((\.\.?\/|git:|(ht|f)tps?:).*(%0a|\\n)|(\.\/)*\.\.\/(\.\.?\/)*[:/]|(ht|f)tps?:(:|\/\/(\/|"?\s*$)))/im;

export function textCheckFor(name: Bytes): ((text: Content) => boolean) | undefined {
  if (DOT_GITATTRIBUTES.test(name)) return (text) => text.size > LARGEST || hasLongLine(text);
  if (!DOT_GITMODULES.test(name)) return undefined;
  return (text) =>
    text.size > MEMORY_LIMIT || [HARMFUL_LINE, HARMFUL_URL].some((harm) => harm.test(fromBuffer(readAll(text))));
}

/** Git reads only as far as the first NUL. */
function hasLongLine(text: Content): boolean {
  let length = 0;
  for (const chunk of chunksOf(text))
    for (const byte of chunk) {
      if (byte === 0) return false;
      if ((length = byte === 0x0a ? 0 : length + 1) > LONGEST_LINE) return true;
    }
  return false;
}
