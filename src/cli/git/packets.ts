// Git's pkt-line framing: four hexadecimal digits of length before each line, and 0000 after a section.
import type { Readable } from 'node:stream';
import { type Bytes, fromBuffer, toBuffer } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';

export function sectionOf(lines: Bytes[]): Buffer {
  return toBuffer(`${lines.map((line) => (line.length + 4).toString(16).padStart(4, '0') + line).join('')}0000`);
}

export class PacketReader {
  private readonly chunks: AsyncIterator<Buffer>;
  private unread: Bytes = '';

  constructor(input: Readable) {
    this.chunks = input[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
  }

  /** The lines of a section, without their line feeds. */
  async section(): Promise<Bytes[]> {
    return (await this.packets()).map((packet) => packet.replace(/\n$/, ''));
  }

  async packets(): Promise<Bytes[]> {
    const packets = [];
    for (let length; (length = parseInt(await this.take(4), 16)) > 0;) packets.push(await this.take(length - 4));
    return packets;
  }

  /** False once the other end has hung up. */
  async hasMore(length = 1): Promise<boolean> {
    while (this.unread.length < length) {
      const next = await this.chunks.next();
      if (next.done) return false;
      this.unread += fromBuffer(next.value);
    }
    return true;
  }

  private async take(length: number): Promise<Bytes> {
    if (!(await this.hasMore(length))) throw new BridgeError('target', 'The other end hung up.', 'Push again.');
    const taken = this.unread.slice(0, length);
    this.unread = this.unread.slice(length);
    return taken;
  }
}
