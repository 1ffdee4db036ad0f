import { DamagedState } from '../../base/errors.js';
import { AppendFile } from '../../base/system/append-file.js';

/** How much of each file's end is looked at whenever it is opened. */
const LOOKED_AT = 64 * 1024;

/** A file of the state. Where a disk or a crash has zeroed a part of it, reading that part fails. */
export class StateFile extends AppendFile {
  private readonly zeros: Buffer;

  /** No sound file of its kind has `mostZeros` zero bytes in a row. */
  constructor(path: string, length: number, { writable, mostZeros }: { writable: boolean; mostZeros: number }) {
    super(path, length, { writable });
    this.zeros = Buffer.alloc(mostZeros);
  }

  override read(position: number, length: number): Buffer {
    const data = super.read(position, length);
    if (data.includes(this.zeros)) throw new DamagedState(this.path);
    return data;
  }

  assertSound({ whole }: { whole: boolean }): void {
    for (let at = whole ? 0 : Math.max(0, this.length - LOOKED_AT); at < this.length; at += LOOKED_AT)
      this.read(at, LOOKED_AT + this.zeros.length);
  }
}
