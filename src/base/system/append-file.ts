import fs from 'node:fs';
import { devNull } from 'node:os';
import { DamagedState } from '../errors.js';
import { readAt, writeAt } from './files.js';
import { fenced, share } from './lease.js';

const BUFFER_SIZE = 256 * 1024;

/**
 * A buffered file that only grows. Its owner records the length that counts somewhere else, after `sync`: whatever
 * a killed run left past that length is ignored, and overwritten by the next append.
 */
export class AppendFile {
  private readonly fd: number;
  private readonly buffer = Buffer.allocUnsafe(BUFFER_SIZE);
  private buffered = 0;
  private written: number;
  private synced: number;

  constructor(
    readonly path: string,
    length: number,
    { writable = true }: { writable?: boolean } = {},
  ) {
    const exists = fs.existsSync(path);
    if (!exists && length > 0) throw new DamagedState(path, 'is missing');
    // The state of an older release lacks some files.
    const readable = exists ? path : devNull;
    this.fd = writable
      ? fs.openSync(fenced(path), fs.constants.O_RDWR | fs.constants.O_CREAT)
      : fs.openSync(readable, 'r');
    if (writable) share(path);
    this.written = this.synced = length;
    if (fs.fstatSync(this.fd).size < length) {
      this.close();
      throw new DamagedState(path, 'is shorter than recorded');
    }
  }

  get length(): number {
    return this.written + this.buffered;
  }

  append(data: Buffer): void {
    if (this.buffered + data.length > BUFFER_SIZE) this.flush();
    if (data.length > BUFFER_SIZE) {
      writeAt(this.fd, this.written, data);
      this.written += data.length;
    } else {
      this.buffer.set(data, this.buffered);
      this.buffered += data.length;
    }
  }

  /** One byte for each character. */
  appendText(text: string): void {
    if (this.buffered + text.length > BUFFER_SIZE) this.append(Buffer.from(text, 'latin1'));
    else this.buffered += this.buffer.write(text, this.buffered, 'latin1');
  }

  /** Reads up to `length` bytes; fewer only at the end of the file. */
  read(position: number, length: number): Buffer {
    const end = Math.min(position + length, this.length);
    if (position >= this.written) return Buffer.from(this.buffer.subarray(position - this.written, end - this.written));
    if (end > this.written) this.flush();
    return readAt(this.fd, position, Math.max(0, end - position));
  }

  /** Changes bytes that were appended earlier. */
  overwrite(position: number, data: Buffer): void {
    this.flush();
    writeAt(this.fd, position, data);
  }

  /** Cuts off what an earlier run left past the end. */
  trim(): void {
    this.flush();
    fs.ftruncateSync(this.fd, this.written);
  }

  sync(): void {
    if (this.synced === this.length) return;
    this.flush();
    fs.fsyncSync(this.fd);
    this.synced = this.written;
  }

  /** Closes without writing what is buffered. */
  close(): void {
    fs.closeSync(this.fd);
  }

  private flush(): void {
    writeAt(this.fd, this.written, this.buffer.subarray(0, this.buffered));
    this.written += this.buffered;
    this.buffered = 0;
  }
}
