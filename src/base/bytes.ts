import { isUtf8 } from 'node:buffer';

/**
 * Raw bytes held as a string with one character for each byte. Names, paths and property values use it: it keeps
 * every byte, sorts in byte order and works as a Map key. Turn it into text only to show it to someone.
 */
export type Bytes = Branded<'bytes'>;

/** A string that a plain one can be given for, and that the compiler will not let pass as one of another kind. */
export type Branded<Kind> = string & { readonly brand?: Kind };

const NON_ASCII = /[\u0080-\uffff]/;

export function toBuffer(bytes: Bytes): Buffer {
  return Buffer.from(bytes, 'latin1');
}

export function fromBuffer(buffer: Buffer): Bytes {
  return buffer.toString('latin1');
}

/** The UTF-8 bytes of a text. */
export function fromText(text: string): Bytes {
  return NON_ASCII.test(text) ? fromBuffer(Buffer.from(text)) : text;
}

/** Reads bytes as UTF-8, with U+FFFD for whatever is not. */
export function toText(bytes: Bytes): string {
  return NON_ASCII.test(bytes) ? toBuffer(bytes).toString() : bytes;
}

export function isText(bytes: Bytes): boolean {
  return !NON_ASCII.test(bytes) || isUtf8(toBuffer(bytes));
}

export function compareBytes(a: Bytes, b: Bytes): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Writes each byte that `pattern` (global, one byte a match) finds as `%XX`. */
export function percentEncode(bytes: Bytes, pattern: RegExp): string {
  return bytes.replace(pattern, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);
}

export function percentDecode(encoded: Bytes): Bytes {
  return encoded.replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

/** A big-endian number of four bytes. */
export function uint32(value: number): Buffer {
  const buffer = Buffer.allocUnsafe(4);
  buffer.writeUInt32BE(value);
  return buffer;
}

const SHORTEST_NATIVE_COPY = 48;

/** A call of `Buffer.copy` costs more than a loop over a few bytes. */
export function copyBytes(source: Buffer, from: number, target: Buffer, to: number, length: number): void {
  if (length >= SHORTEST_NATIVE_COPY) source.copy(target, to, from, from + length);
  else for (let index = 0; index < length; index++) target[to + index] = source[from + index];
}
