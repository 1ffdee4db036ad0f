import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import { fromBuffer, toBuffer } from '../bytes.js';

export const DEFAULT_ENCODING = 'windows-1252';

// Loaded on first use, since most runs meet only UTF-8. Node's own TextDecoder will not do: some releases read
// Windows-1252 as ISO-8859-1, which would make commit ids depend on the Node version.
function iconv(): typeof import('iconv-lite') {
  return createRequire(import.meta.url)('iconv-lite') as typeof import('iconv-lite');
}

export function isKnownEncoding(name: string): boolean {
  return name === DEFAULT_ENCODING || iconv().encodingExists(name);
}

/** Reads bytes as UTF-8 if they are, and in the fallback encoding if not. */
export function decodeText(data: Buffer, fallback: string): string {
  return isUtf8(data) ? data.toString() : iconv().decode(data, fallback);
}

/**
 * Reads a file that a person saved: UTF-8, UTF-16 or UTF-32 with or without a byte-order mark, or else the fallback, with
 * any line endings. The text has LF endings and no mark.
 */
export function decodeSavedFile(data: Buffer, fallback = DEFAULT_ENCODING): string {
  const wide = wideEncodingOf(data);
  const text = wide ? iconv().decode(data, wide) : decodeMixed(withoutUtf8Mark(data), fallback);
  // Ctrl-Z is how DOS tools end a file.
  return text.replace(/\r\n?/g, '\n').replace(/\x1a\n*$/, '');
}

/** Line by line, since one line from another editor must not spoil the rest. */
function decodeMixed(data: Buffer, fallback: string): string {
  return isUtf8(data)
    ? data.toString()
    : fromBuffer(data).replace(/[^\r\n]+/g, (line) => decodeText(toBuffer(line), fallback));
}

export function withoutUtf8Mark(data: Buffer): Buffer {
  return data[0] === 0xef && data[1] === 0xbb && data[2] === 0xbf ? data.subarray(3) : data;
}

/** The UTF-16 or UTF-32 form that a file's first bytes show, if any. */
export function wideEncodingOf(data: Buffer): string | undefined {
  const start = data.toString('latin1', 0, 4);
  if (/^(\xff\xfe|[^\0]\0)\0\0/.test(start)) return 'utf-32le';
  if (/^\0\0(\xfe\xff|\0[^\0])/.test(start)) return 'utf-32be';
  if (/^(\xff\xfe|[^\0]\0)/.test(start)) return 'utf-16le';
  if (/^(\xfe\xff|\0[^\0])/.test(start)) return 'utf-16be';
  return undefined;
}
