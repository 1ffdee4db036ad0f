import { fromBuffer, toBuffer, toText, type Bytes } from '../../base/bytes.js';
import { interrupted, messageOf, throwIfInterrupted, type BridgeError } from '../../base/errors.js';
import { ConnectionError, malformed, serverError } from '../errors.js';
import type { SessionOptions } from '../session.js';
import { Frames, type Layer } from './layer.js';
import type { Duplex } from './link.js';
import { asBytes, asList, asNumber, describeItem, encodeItem, WireParser, type Item } from './wire.js';

/** Messages over a link. Sending is buffered until the next read or `flush`. */
export class Connection {
  /** While set, messages are kept out of the trace. */
  secret = false;
  /** Multiplies the time that the server may stay silent. */
  patience = 1;
  private readonly parser = new WireParser();
  private outgoing: Buffer[] = [];
  private frames?: Frames;
  private ended?: string;
  private wake?: () => void;

  constructor(
    readonly link: Duplex,
    private readonly options: SessionOptions,
  ) {
    const end = (reason: string): void => {
      this.ended ??= reason;
      this.wake?.();
    };
    link.input.on('readable', () => this.wake?.());
    link.output.on('drain', () => this.wake?.());
    link.input.on('end', () => end('the server closed it'));
    link.input.on('close', () => end('the server closed it'));
    link.input.on('error', (error) => end(messageOf(error)));
  }

  get isOpen(): boolean {
    return this.ended === undefined;
  }

  /** Whether the server has sent something that was not read yet. */
  get hasInput(): boolean {
    return this.link.input.readableLength > 0;
  }

  send(item: Item): void {
    this.trace('>', item);
    encodeItem(item, this.outgoing);
  }

  /** Sends what is buffered, and waits until the link takes more or the server speaks. */
  async flush(): Promise<void> {
    this.write();
    while (this.link.output.writableNeedDrain && !this.hasInput) await this.wait();
  }

  /** The next message if it has already arrived. Saves a promise for each of many small messages. */
  poll(): Item | undefined {
    const item = this.parser.next();
    if (item !== undefined) this.trace('<', item);
    return item;
  }

  async read(): Promise<Item> {
    this.write();
    for (;;) {
      const item = this.poll();
      if (item !== undefined) return item;
      const chunk = this.link.input.read() as Buffer | null;
      if (chunk) this.parser.push(this.frames?.open(chunk) ?? chunk);
      else await this.wait();
    }
  }

  /** Drops input up to a mark, unless more than `limit` bytes come first or the connection fails. */
  async skipTo(mark: Bytes, limit: number): Promise<{ skipped: Bytes; failure?: Error }> {
    let seen = '';
    try {
      while (!seen.includes(mark)) {
        if (seen.length >= limit + mark.length) throw new ConnectionError('The server sent no greeting');
        const chunk = this.link.input.read() as Buffer | null;
        if (chunk) seen += fromBuffer(chunk);
        else await this.wait();
      }
    } catch (failure) {
      return { skipped: mark.startsWith(seen) ? '' : seen, failure: failure as Error };
    }
    this.parser.push(toBuffer(seen.slice(seen.indexOf(mark))));
    return { skipped: seen.slice(0, seen.indexOf(mark)) };
  }

  /** The parameters of a successful response. A failure is thrown. */
  async response(): Promise<Item[]> {
    const [status, params] = asList(await this.read());
    if (status === 'success') return asList(params);
    throw status === 'failure' ? failureOf(params) : malformed('The server sent no response to a command');
  }

  /** Puts all that follows a login through its layer, if it has one. The server keeps to the first that there was. */
  protect(layer: Layer | undefined): undefined {
    if (!layer || this.frames) return;
    this.frames = new Frames(layer);
    this.parser.push(this.frames.open(this.parser.takeUnread()));
  }

  destroy(): void {
    this.frames?.layer.close?.();
    this.frames = undefined;
    this.ended ??= 'it was closed';
    this.link.destroy();
  }

  private write(): void {
    if (this.outgoing.length === 0) return;
    const data = Buffer.concat(this.outgoing);
    this.link.output.write(this.frames?.seal(data) ?? data);
    this.outgoing = [];
  }

  private async wait(): Promise<void> {
    const { signal } = this.options;
    throwIfInterrupted(signal);
    if (this.ended !== undefined) {
      throw new ConnectionError(`The connection was lost: ${(await this.link.complaint()) || this.ended}`);
    }
    const limit = this.options.timeout * this.patience;
    await new Promise<void>((resolve, reject) => {
      const finish = (error?: Error): void => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
        this.wake = undefined;
        if (error) reject(error);
        else resolve();
      };
      const abort = (): void => finish(interrupted());
      const timer = setTimeout(() => finish(new ConnectionError(`The server was silent for ${limit / 1000} s`)), limit);
      signal?.addEventListener('abort', abort);
      this.wake = finish;
    });
  }

  private trace(direction: string, item: Item): void {
    this.options.trace?.(`svn ${direction} ${this.secret ? '(login)' : describeItem(item)}`);
  }
}

export function failureOf(params: Item | undefined): BridgeError {
  const faults = asList(params).map(asList);
  return serverError(
    faults.map(([number, message]) => ({ number: asNumber(number), message: toText(asBytes(message)) })),
  );
}
