/** A stream of chunks that can be looked into, and read in parts. */
export class ByteInput {
  private held: Buffer = Buffer.alloc(0);
  private readonly chunks: AsyncIterator<Buffer>;

  constructor(source: AsyncIterable<Buffer>) {
    this.chunks = source[Symbol.asyncIterator]();
  }

  /** The next `length` bytes, or fewer at the end. They stay to be read. */
  async peek(length: number): Promise<Buffer> {
    const pieces = this.held.length > 0 ? [this.held] : [];
    for (let size = this.held.length, next; size < length && !(next = await this.chunks.next()).done;) {
      pieces.push(next.value);
      size += next.value.length;
    }
    this.held = pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
    return this.held.subarray(0, length);
  }

  /** The next `length` bytes, or fewer at the end. */
  async read(length: number): Promise<Buffer> {
    const data = await this.peek(length);
    this.held = this.held.subarray(data.length);
    return data;
  }

  /** The same in pieces, by default up to the end. */
  async *pieces(length = Infinity): AsyncGenerator<Buffer> {
    while (length > 0 && (await this.peek(1)).length > 0) {
      const piece = await this.read(Math.min(length, this.held.length));
      length -= piece.length;
      yield piece;
    }
  }

  unread(data: Buffer): void {
    this.held = Buffer.concat([data, this.held]);
  }

  /** Does not wait: the source may be a pipe on which nothing comes. */
  close(): void {
    this.chunks.return?.().catch(() => {});
  }
}
