import { recentOnes } from '../../base/collections.js';
import type { AppendFile } from '../../base/system/append-file.js';

/** How a value is laid out in a fixed number of bytes. */
export interface RecordFormat<T> {
  width: number;
  write(value: T, into: Buffer): void;
  read(from: Buffer, at: number): T;
}

export type RecordSpace = Pick<AppendFile, 'length' | 'append' | 'read'>;

/** For a short list that no later run needs. */
export class MemorySpace implements RecordSpace {
  length = 0;
  private data = Buffer.alloc(0);

  append(data: Buffer): void {
    if (this.length + data.length > this.data.length)
      this.data = Buffer.concat([this.data], 2 * (this.length + data.length));
    this.length += data.copy(this.data, this.length);
  }

  read(position: number, length: number): Buffer {
    return this.data.subarray(position, Math.min(position + length, this.length));
  }
}

const RECORDS_IN_ONE_READ = 2048;
const RECORDS_IN_A_PAGE = 64;
const MOST_PAGES = 512;

/** A list of fixed-width records that stays on disk. */
export class RecordFile<T> {
  private readonly spare: Buffer;
  /** Only full ones, which never change. Every search starts with the same few. */
  private readonly pages = recentOnes<number, Buffer>(MOST_PAGES);

  constructor(
    private readonly file: RecordSpace,
    private readonly format: RecordFormat<T>,
  ) {
    this.spare = Buffer.alloc(format.width);
  }

  get count(): number {
    return this.file.length / this.format.width;
  }

  add(value: T): void {
    this.format.write(value, this.spare);
    this.file.append(this.spare);
  }

  at(index: number): T {
    const { width } = this.format;
    const number = Math.floor(index / RECORDS_IN_A_PAGE);
    const page =
      this.pages.get(number) ?? this.file.read(number * RECORDS_IN_A_PAGE * width, RECORDS_IN_A_PAGE * width);
    if (page.length === RECORDS_IN_A_PAGE * width) this.pages.set(number, page);
    return this.format.read(page, (index % RECORDS_IN_A_PAGE) * width);
  }

  *from(start: number): Generator<T> {
    const { width } = this.format;
    for (let index = start; index < this.count; index += RECORDS_IN_ONE_READ) {
      const block = this.file.read(index * width, RECORDS_IN_ONE_READ * width);
      for (let at = 0; at < block.length; at += width) yield this.format.read(block, at);
    }
  }

  /** The records that hold these bytes anywhere, newest first. Far quicker than decoding each. */
  *containing(bytes: Buffer): Generator<T> {
    const { width } = this.format;
    for (let end = this.count; end > 0; end -= RECORDS_IN_ONE_READ) {
      const start = Math.max(0, end - RECORDS_IN_ONE_READ);
      const block = this.file.read(start * width, (end - start) * width);
      for (
        let at = block.lastIndexOf(bytes);
        at >= 0;
        at = at < width ? -1 : block.lastIndexOf(bytes, at - (at % width) - 1)
      ) {
        yield this.format.read(block, at - (at % width));
      }
    }
  }

  /** The index of the first record that passes a test which all later ones pass too; `count` if none does. */
  firstWhere(test: (value: T) => boolean): number {
    let low = 0;
    let high = this.count;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (test(this.at(middle))) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
