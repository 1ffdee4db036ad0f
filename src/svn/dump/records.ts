// A dump is a series of records: header lines, an empty line, then as many bytes of body as the headers say.
import type { Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';

export type Headers = Map<string, Bytes>;

export const LIMITS = { headerBytes: 2 ** 20, propBytes: 2 ** 26 };

const NEWLINE = 0x0a;
const WHITE_SPACE = new Set(Buffer.from(' \t\n\v\f\r'));

export function badDump(problem: string): BridgeError {
  return new BridgeError(
    'bad-data',
    `${problem}.`,
    'Get a whole, unedited copy of the dump, and run the same command.',
  );
}

export function damagedArchive(format: string, detail: string): BridgeError {
  return badDump(`The ${format} data is damaged or cut short (${detail})`);
}

export function cutShort(): BridgeError {
  return badDump('The dump is cut short');
}

/** Reads a dump by headers and lengths, never by searching a text for what looks like a record. */
export class RecordReader {
  private data: Buffer = Buffer.alloc(0);
  private at = 0;
  /** Whether the dump has version 1, in which a record may give only the length of its whole body. */
  isOld = false;

  constructor(private readonly chunks: AsyncIterator<Buffer>) {}

  /**
   * Shows the start of the next record: nothing at the end of the dump. As in `svnadmin load`, lines before it that are
   * empty or begin with white space do not count.
   */
  async peek(length: number): Promise<Bytes> {
    while ((this.at < this.data.length || (await this.fill())) && WHITE_SPACE.has(this.data[this.at]))
      if (this.data[this.at] === NEWLINE) this.at++;
      else await this.skipLine();
    while (this.data.length - this.at < length && (await this.fill()));
    return this.data.toString('latin1', this.at, this.at + length);
  }

  async skipLine(): Promise<void> {
    let end;
    while ((end = this.data.indexOf(NEWLINE, this.at)) < 0) {
      this.at = this.data.length;
      if (!(await this.fill())) throw cutShort();
    }
    this.at = end + 1;
  }

  /** The headers of the record that `peek` has found. */
  async headers(): Promise<Headers> {
    let end;
    while ((end = this.data.indexOf('\n\n', this.at)) < 0) {
      if (this.data.length - this.at > LIMITS.headerBytes) throw badDump('A record has over 1 MiB of headers');
      if (!(await this.fill())) throw cutShort();
    }
    const headers: Headers = new Map();
    for (const line of this.data.toString('latin1', this.at, end).split('\n')) {
      const colon = line.indexOf(':');
      if (colon <= 0) throw badDump('A record has a line that is not a header');
      headers.set(line.slice(0, colon), line.slice(colon + 2));
    }
    this.at = end + 2;
    if (this.isOld) await this.addLengths(headers);
    return headers;
  }

  /** The body of an old record is its properties, and for a file then its text. */
  private async addLengths(headers: Headers): Promise<void> {
    const { props, text, rest } = bodyLengths(headers);
    if (props !== undefined || text !== undefined || !headers.has('Content-length')) return;
    const length = rest && (await this.propsAhead(rest)).end - this.at;
    headers.set('Prop-content-length', String(length));
    if (headers.get('Node-kind') === 'file') headers.set('Text-content-length', String(Math.max(0, rest - length)));
  }

  /** Hands the next `length` bytes to `receive`, in pieces. */
  async body(length: number, receive?: (piece: Buffer) => void): Promise<void> {
    while (length > 0) {
      if (this.at === this.data.length && !(await this.fill())) throw cutShort();
      const piece = this.data.subarray(this.at, this.at + length);
      this.at += piece.length;
      length -= piece.length;
      if (piece.length > 0) receive?.(piece);
    }
  }

  /** As in `svnadmin load`, the block's own counts and end mark outrank `length`, which people who edit dumps forget. */
  async props(length: number): Promise<Map<Bytes, Bytes | undefined>> {
    if (length === 0) return new Map();
    const block = await this.propsAhead(length);
    this.at = block.end;
    return block.props;
  }

  private async propsAhead(length: number): Promise<PropBlock> {
    for (;;) {
      const block = parseProps(this.data, this.at, 'PROPS-END', length);
      if (block) return block;
      if (this.data.length - this.at > LIMITS.propBytes) throw badDump('A record has over 64 MiB of properties');
      // Each try parses from the start, so there must be few of them.
      const held = this.data.length - this.at;
      const expected = held < length ? length - held : held;
      if (!(await this.fill(Math.min(expected, LIMITS.propBytes - held)))) throw cutShort();
    }
  }

  async skipBody(headers: Headers): Promise<void> {
    const { props = 0, text = 0, rest } = bodyLengths(headers);
    await this.props(props);
    await this.body(text + rest);
  }

  /** Reads at least one more chunk, and `wanted` bytes if there are so many. */
  private async fill(wanted = 0): Promise<boolean> {
    const chunks: Buffer[] = [];
    for (let added = 0, next; (chunks.length === 0 || added < wanted) && !(next = await this.chunks.next()).done;) {
      chunks.push(next.value);
      added += next.value.length;
    }
    if (chunks.length === 0) return false;
    if (this.at < this.data.length) chunks.unshift(this.data.subarray(this.at));
    this.data = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
    this.at = 0;
    return true;
  }
}

interface PropBlock {
  props: Map<Bytes, Bytes | undefined>;
  end: number;
}

const LONGEST_COUNT_LINE = 14;

/**
 * Parses counted names and values, up to the line `last` or until exactly `length` bytes are used. A deleted name has the
 * value undefined. Gives undefined if the data ends first.
 */
export function parseProps(data: Buffer, start: number, last: string, length = Infinity): PropBlock | undefined {
  const props = new Map<Bytes, Bytes | undefined>();
  let name: Bytes | undefined;
  let at = start;
  while (name !== undefined || at - start !== length) {
    const ahead = data.toString('latin1', at, at + LONGEST_COUNT_LINE);
    if (!ahead.includes('\n') && ahead.length < LONGEST_COUNT_LINE) return undefined;
    if (name === undefined && ahead.startsWith(`${last}\n`)) return { props, end: at + last.length + 1 };
    const count = (name === undefined ? /^[KD] (\d+)\n/ : /^V (\d+)\n/).exec(ahead);
    const end = count ? at + count[0].length + Number(count[1]) : -1;
    if (end >= data.length) return undefined;
    if (!count || data[end] !== NEWLINE) throw badDump('A list of properties is malformed');
    const field = data.toString('latin1', at + count[0].length, end);
    if (ahead[0] !== 'K') props.set(name ?? field, name === undefined ? undefined : field);
    name = ahead[0] === 'K' ? field : undefined;
    at = end + 1;
  }
  return { props, end: at };
}

/** A header that holds a count, or undefined if it is absent. */
export function numberIn(headers: Headers, name: string): number | undefined {
  const value = headers.get(name);
  if (value !== undefined && !/^\d{1,15}$/.test(value)) throw badDump(`The header ${name} is not a number`);
  return value === undefined ? undefined : Number(value);
}

export interface BodyLengths {
  props?: number;
  text?: number;
  /** What is left of the body after the two. */
  rest: number;
}

export function bodyLengths(headers: Headers): BodyLengths {
  const props = numberIn(headers, 'Prop-content-length');
  const text = numberIn(headers, 'Text-content-length');
  const used = (props ?? 0) + (text ?? 0);
  const rest = (numberIn(headers, 'Content-length') ?? used) - used;
  if (rest < 0) throw badDump("A record's lengths do not add up");
  return { props, text, rest };
}
