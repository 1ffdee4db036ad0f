// Git's pkt-line framing: four hexadecimal digits of length before each line, and 0000 after a section.
import type { Readable } from 'node:stream';
import { fromBuffer, toBuffer, type Bytes } from '../../base/bytes.js';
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

  async section(): Promise<Bytes[]> {
    const lines = [];
    for (let length; (length = parseInt(await this.take(4), 16)) > 0;)
      lines.push((await this.take(length - 4)).replace(/\n$/, ''));
    return lines;
  }

  private async take(length: number): Promise<Bytes> {
    while (this.unread.length < length) {
      const next = await this.chunks.next();
      if (next.done) throw new BridgeError('target', 'The other end hung up.', 'Push again.');
      this.unread += fromBuffer(next.value);
    }
    const taken = this.unread.slice(0, length);
    this.unread = this.unread.slice(length);
    return taken;
  }
}
