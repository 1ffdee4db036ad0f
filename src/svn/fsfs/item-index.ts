// The log-to-phys index at the end of a revision file or a pack, as libsvn_fs_fs/structure-indexes describes it.
import { fromBuffer } from '../../base/bytes.js';
import type { Content } from '../../base/content/content.js';
import type { Revision } from '../editor.js';
import { malformed } from '../errors.js';

const SIGNATURE = 'L2P-INDEX\n';
const LONGEST_FOOTER = 256;
const LONGEST_NUMBER = 8;
const MOST_PAGES_KEPT = 256;

/** Gives the offset of each item in a file with logical addressing. */
export class ItemIndex {
  private readonly first: Revision;
  private readonly pageSize: number;
  /** For each revision the number of its first page, and at the end the number of pages. */
  private readonly firstPages = [0];
  /** Where each page starts in the file, and at the end where the last one ends. */
  private readonly pageStarts: number[];
  private readonly pages = new Map<number, number[]>();

  constructor(private readonly file: Content) {
    const tail = file.read(Math.max(0, file.size - LONGEST_FOOTER), file.size);
    const footer = tail.toString('latin1', tail.length - 1 - (tail.at(-1) ?? 0), tail.length - 1);
    const start = Number(/^(\d{1,15}) \w+ \d+ \w+$/.exec(footer)?.[1] ?? file.size);
    if (fromBuffer(file.read(start, start + SIGNATURE.length)) !== SIGNATURE) throw damagedIndex();

    const header = this.numbersAt(start + SIGNATURE.length, 4);
    const [first, pageSize, revisionCount, pageCount] = header.numbers;
    this.first = first;
    this.pageSize = pageSize;
    const tables = this.numbersAt(header.end, revisionCount + 2 * pageCount);
    for (let index = 0; index < revisionCount; index++)
      this.firstPages.push(this.firstPages[index] + tables.numbers[index]);
    if (this.firstPages.at(-1) !== pageCount) throw damagedIndex();
    this.pageStarts = [tables.end];
    for (let page = 0; page < pageCount; page++)
      this.pageStarts.push(this.pageStarts[page] + tables.numbers[revisionCount + 2 * page]);
  }

  offsetOf(revision: Revision, item: number): number {
    const page = this.firstPages[revision - this.first] + Math.floor(item / this.pageSize);
    const offset = page < this.firstPages[revision - this.first + 1] ? this.page(page)[item % this.pageSize] : -1;
    if (!(offset >= 0)) throw damagedIndex();
    return offset;
  }

  /** A page holds the differences between offsets, which count from 1. Odd numbers stand for negative ones. */
  private page(page: number): number[] {
    const known = this.pages.get(page);
    if (known) return known;
    const reader = new Numbers(this.file.read(this.pageStarts[page], this.pageStarts[page + 1]));
    const offsets: number[] = [];
    for (let offset = -1; !reader.isDone; offsets.push(offset)) {
      const number = reader.next();
      offset += number % 2 === 0 ? number / 2 : -(number + 1) / 2;
    }
    if (this.pages.size === MOST_PAGES_KEPT) this.pages.clear();
    this.pages.set(page, offsets);
    return offsets;
  }

  private numbersAt(start: number, count: number): { numbers: number[]; end: number } {
    if (count > this.file.size - start) throw damagedIndex();
    const reader = new Numbers(this.file.read(start, start + count * LONGEST_NUMBER));
    const numbers: number[] = [];
    while (numbers.length < count) numbers.push(reader.next());
    return { numbers, end: start + reader.at };
  }
}

/** Reads numbers of seven bits a byte, lowest bits first. */
class Numbers {
  at = 0;

  constructor(private readonly data: Buffer) {}

  get isDone(): boolean {
    return this.at === this.data.length;
  }

  next(): number {
    for (let value = 0, scale = 1; !this.isDone && scale < 2 ** 53; scale *= 0x80) {
      const byte = this.data[this.at++];
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw damagedIndex();
  }
}

function damagedIndex(): Error {
  return malformed('The index of a revision file is damaged');
}
