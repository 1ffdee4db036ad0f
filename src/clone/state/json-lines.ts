import { DamagedState } from '../../base/errors.js';
import type { AppendFile } from '../../base/system/append-file.js';
import { parseJson } from '../../base/text/json.js';

/** Where a record stands in the file, plus one. Zero is the empty listing or the empty set of properties. */
export type Ref = number;

const FIRST_READ = 512;

/** Immutable records in one file, each a line of JSON with one byte for each character. */
export class JsonLines {
  constructor(private readonly file: AppendFile) {}

  write(value: unknown): Ref {
    const ref = this.file.length + 1;
    this.file.appendText(`${JSON.stringify(value)}\n`);
    return ref;
  }

  read<T>(ref: Ref): T {
    const record = parseJson(this.text(ref));
    if (record === undefined) throw new DamagedState(this.file.path);
    return record as T;
  }

  text(ref: Ref): string {
    for (let length = FIRST_READ; ; length *= 8) {
      const data = this.file.read(ref - 1, length);
      const end = data.indexOf(0x0a);
      if (end >= 0 || data.length < length) return data.toString('latin1', 0, end);
    }
  }
}
