// Reads the rows of a table in an SQLite file. Node 20 has no SQLite, and the libraries that need no compiler either
// load the whole file or write a lock beside it.
import fs from 'node:fs';

export type Cell = Buffer | number | undefined;

export interface SqliteRow {
  id: number;
  /** Text is left as bytes. Fractions are not read. */
  cells: Cell[];
}

const SIGN = 'SQLite format 3\0';
const FILE_HEADER = 100;
const [INTERIOR_PAGE, LEAF_PAGE] = [5, 13];
/** The sizes of values, by their types below those of blobs and texts. */
const SIZES = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0];

/** Its methods throw a `RangeError` where the file is malformed. */
export class SqliteFile {
  private readonly pageSize: number;
  private readonly usable: number;
  private readonly fileSize: number;

  constructor(private readonly descriptor: number) {
    const header = this.read(0, FILE_HEADER);
    if (header.toString('latin1', 0, SIGN.length) !== SIGN) throw new RangeError('not an SQLite file');
    this.pageSize = header.readUInt16BE(16) === 1 ? 65536 : header.readUInt16BE(16);
    this.usable = this.pageSize - header[20];
    this.fileSize = fs.fstatSync(descriptor).size;
  }

  /** The first row of a table that passes a test. */
  find(table: string, test: (row: SqliteRow) => boolean): SqliteRow | undefined {
    const schema = this.search(1, ({ cells }) => cells[1]?.toString() === table, new Set());
    if (!schema) throw new RangeError(`no table ${table}`);
    return this.search(Number(schema.cells[3]), test, new Set());
  }

  private search(number: number, test: (row: SqliteRow) => boolean, above: Set<number>): SqliteRow | undefined {
    const page = this.page(number);
    const start = number === 1 ? FILE_HEADER : 0;
    const isLeaf = page[start] === LEAF_PAGE;
    if (above.has(number) || !(isLeaf || page[start] === INTERIOR_PAGE)) throw new RangeError('a page is malformed');
    const below = (at: number): SqliteRow | undefined =>
      this.search(page.readUInt32BE(at), test, new Set([...above, number]));
    for (let index = 0; index < page.readUInt16BE(start + 3); index++) {
      const at = page.readUInt16BE(start + (isLeaf ? 8 : 12) + 2 * index);
      const row = isLeaf ? this.rowAt(page, at) : below(at);
      if (row && test(row)) return row;
    }
    return isLeaf ? undefined : below(start + 8);
  }

  /** A long row begins in its page, and goes on in a chain of others. */
  private rowAt(page: Buffer, start: number): SqliteRow {
    const { usable } = this;
    const size = varintAt(page, start);
    const id = varintAt(page, size.end);
    if (size.value > this.fileSize) throw new RangeError('a row is malformed');
    const [least, most] = [Math.floor(((usable - 12) * 32) / 255) - 23, usable - 35];
    const filling = size.value <= most ? size.value : least + ((size.value - least) % (usable - 4));
    const local = filling <= most ? filling : least;
    const parts = [page.subarray(id.end, id.end + local)];
    for (let left = size.value - local, link = page.subarray(id.end + local); left > 0; left -= usable - 4) {
      link = this.page(link.readUInt32BE());
      parts.push(link.subarray(4, usable));
    }
    return { id: id.value, cells: cellsIn(Buffer.concat(parts)) };
  }

  private page(number: number): Buffer {
    return this.read((number - 1) * this.pageSize, this.pageSize);
  }

  private read(position: number, length: number): Buffer {
    const data = Buffer.alloc(length);
    if (fs.readSync(this.descriptor, data, 0, length, position) < length) throw new RangeError('the file is cut short');
    return data;
  }
}

function cellsIn(record: Buffer): Cell[] {
  const header = varintAt(record, 0);
  const cells: Cell[] = [];
  for (let at = header.end, body = header.value; at < header.value;) {
    const { value: type, end } = varintAt(record, at);
    const size = SIZES.at(type) ?? Math.floor((type - SIZES.length) / 2);
    if (type >= SIZES.length) cells.push(record.subarray(body, body + size));
    else if (type === 8 || type === 9) cells.push(type - 8);
    else cells.push(size > 0 && size <= 6 ? record.readIntBE(body, size) : undefined);
    at = end;
    body += size;
  }
  return cells;
}

function varintAt(data: Buffer, start: number): { value: number; end: number } {
  for (let value = 0, at = start; ; at++) {
    const byte = data.readUInt8(at);
    value = value * 128 + (byte & 0x7f);
    if (byte < 0x80) return { value, end: at + 1 };
  }
}
