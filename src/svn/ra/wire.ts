// The syntax of the svn protocol: words, numbers, counted strings and lists, each followed by white space.
import { fromBuffer, toBuffer, type Bytes } from '../../base/bytes.js';
import type { Props } from '../editor.js';
import { malformed } from '../errors.js';

/** A word is a JavaScript string; a protocol string is a Buffer. */
export type Item = string | number | Buffer | Item[];

export const LIMITS = { depth: 64, word: 64, stringBytes: 2 ** 26, messageBytes: 2 ** 29, messageItems: 5_000_000 };

const [SPACE, NEWLINE, OPEN, CLOSE, COLON, HYPHEN] = Buffer.from(' \n():-');
const NOTHING = Buffer.alloc(0);

const isDigit = (byte: number): boolean => byte >= 0x30 && byte <= 0x39;
const isLetter = (byte: number): boolean => (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;

/** Parses messages from a stream that is cut anywhere. It allocates only for bytes that have really arrived. */
export class WireParser {
  private data: Buffer = NOTHING;
  private at = 0;
  private readonly lists: Item[][] = [];
  private partial?: { pieces: Buffer[]; missing: number };
  private bytes = 0;
  private items = 0;

  /** Call only after `next` gave undefined. */
  push(chunk: Buffer): void {
    this.data = this.at < this.data.length ? Buffer.concat([this.data.subarray(this.at), chunk]) : chunk;
    this.at = 0;
  }

  /** What has arrived after the last message. */
  takeUnread(): Buffer {
    const unread = this.data.subarray(this.at);
    this.at = this.data.length;
    return unread;
  }

  /** The next whole message, or undefined if more input is needed. */
  next(): Item | undefined {
    for (let item; (item = this.partial ? this.finishString() : this.readItem()) !== undefined;) {
      if (this.lists.length === 0) {
        this.bytes = this.items = 0;
        return item;
      }
      if (++this.items > LIMITS.messageItems) throw tooLarge();
      this.lists[this.lists.length - 1].push(item);
    }
    return undefined;
  }

  private readItem(): Item | undefined {
    for (const { data } = this; this.at < data.length; this.at++) {
      const byte = data[this.at];
      if (byte === SPACE || byte === NEWLINE) continue;
      if (byte === OPEN) {
        if (this.lists.push([]) > LIMITS.depth) throw malformed('The server sent lists nested too deeply');
      } else if (byte === CLOSE && this.lists.length > 0) {
        this.at++;
        return this.lists.pop();
      } else if (isDigit(byte)) {
        return this.readNumberOrString();
      } else if (isLetter(byte)) {
        return this.readWord();
      } else {
        throw notTheProtocol();
      }
    }
    return undefined;
  }

  private readWord(): string | undefined {
    const { data, at: start } = this;
    let end = start;
    while (end < data.length && (isLetter(data[end]) || data[end] === HYPHEN || isDigit(data[end]))) end++;
    if (end - start > LIMITS.word) throw notTheProtocol();
    if (end === data.length) return undefined;
    this.at = end;
    return data.toString('latin1', start, end);
  }

  private readNumberOrString(): number | Buffer | undefined {
    const { data } = this;
    let end = this.at;
    let value = 0;
    while (end < data.length && isDigit(data[end])) value = value * 10 + data[end++] - 0x30;
    if (end - this.at > 20) throw notTheProtocol();
    if (end === data.length) return undefined;
    this.at = end;
    if (data[end] !== COLON) return value;
    if (value > LIMITS.stringBytes || (this.bytes += value) > LIMITS.messageBytes) throw tooLarge();
    const start = ++this.at;
    if (start + value <= data.length) return data.subarray(start, (this.at += value));
    this.partial = { pieces: [], missing: value };
    return this.finishString();
  }

  private finishString(): Buffer | undefined {
    const partial = this.partial!;
    const piece = this.data.subarray(this.at, this.at + partial.missing);
    partial.pieces.push(piece);
    this.at += piece.length;
    if ((partial.missing -= piece.length) > 0) return undefined;
    this.partial = undefined;
    return Buffer.concat(partial.pieces);
  }
}

function notTheProtocol(): Error {
  return malformed('The server sent something that is not the svn protocol');
}

function tooLarge(): Error {
  return malformed('The server sent a message that is over the size limit');
}

export function encodeItem(item: Item, into: Buffer[] = []): Buffer[] {
  if (Array.isArray(item)) {
    into.push(toBuffer('( '));
    for (const inner of item) encodeItem(inner, into);
    into.push(toBuffer(') '));
  } else if (Buffer.isBuffer(item)) {
    into.push(toBuffer(`${item.length}:`), item, toBuffer(' '));
  } else {
    into.push(toBuffer(`${item} `));
  }
  return into;
}

/** An item as one short line, for traces. */
export function describeItem(item: Item): string {
  if (Array.isArray(item)) return `(${item.map(describeItem).join(' ')})`;
  if (!Buffer.isBuffer(item)) return String(item);
  return item.length > 200 || item.includes(0) ? `<${item.length} bytes>` : JSON.stringify(item.toString());
}

function unexpected(wanted: string): Error {
  return malformed(`The server sent a message that lacks ${wanted}`);
}

export function asList(item: Item | undefined): Item[] {
  if (!Array.isArray(item)) throw unexpected('a list');
  return item;
}

export function asBuffer(item: Item | undefined): Buffer {
  if (!Buffer.isBuffer(item)) throw unexpected('a string');
  return item;
}

export function asBytes(item: Item | undefined): Bytes {
  return fromBuffer(asBuffer(item));
}

export function asNumber(item: Item | undefined): number {
  if (typeof item !== 'number') throw unexpected('a number');
  return item;
}

/** The string in a list of one, or undefined for an empty or missing list. */
export function asOptionalBytes(item: Item | undefined): Bytes | undefined {
  return item === undefined || asList(item).length === 0 ? undefined : asBytes(asList(item)[0]);
}

export function asProps(item: Item | undefined): Props {
  return new Map(asList(item).map((pair) => [asBytes(asList(pair)[0]), asBytes(asList(pair)[1])]));
}

export function optional(value: Bytes | number | undefined): Item[] {
  return value === undefined ? [] : [typeof value === 'number' ? value : toBuffer(value)];
}

export function pairsOf(map: ReadonlyMap<Bytes, Bytes>): Item[] {
  return [...map].map((pair) => pair.map(toBuffer));
}
