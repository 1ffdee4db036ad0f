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
const SEARCHES_BEFORE_INDEX = 16;

function holds(sorted: Uint32Array, value: number): boolean {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === value;
}

/** A list of fixed-width records that stays on disk. */
export class RecordFile<T> {
  private readonly spare: Buffer;
  private readonly prefixes: (Uint32Array | undefined)[] = [];
  private searches = 0;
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

  /**
   * The records that have these bytes at an offset, newest first. A block that is searched again gets an index of four
   * bytes for each record, and is from then on read only if it may hold one. A file is always asked for the same offset.
   */
  *having(bytes: Buffer, offset: number): Generator<T> {
    const { width } = this.format;
    const prefix = bytes.readUInt32BE(0);
    for (let number = Math.floor(this.count / RECORDS_IN_ONE_READ); number >= 0; number--) {
      const prefixes = this.prefixes[number];
      if (prefixes && !holds(prefixes, prefix)) continue;
      const block = this.file.read(number * RECORDS_IN_ONE_READ * width, RECORDS_IN_ONE_READ * width);
      if (!prefixes && this.searches >= SEARCHES_BEFORE_INDEX && block.length === RECORDS_IN_ONE_READ * width)
        this.prefixes[number] = new Uint32Array(RECORDS_IN_ONE_READ)
          .map((_, index) => block.readUInt32BE(index * width + offset))
          .sort();
      for (let at = block.lastIndexOf(bytes); at >= 0; at = at === 0 ? -1 : block.lastIndexOf(bytes, at - 1))
        if (at % width === offset) yield this.format.read(block, at - offset);
    }
    this.searches++;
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
