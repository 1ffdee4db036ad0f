import zlib from 'node:zlib';
import type { DeltaSink } from '../editor.js';
import { malformed } from '../errors.js';
import { expandLz4 } from './lz4.js';
import { NumberReader } from './window.js';

/** Subversion writes no window above 100 KiB; other tools get ample room. */
const LARGEST_WINDOW = 16 * 1024 * 1024;

/** Turns a stream of svndiff 0, 1 or 2, cut anywhere, into windows. */
export class SvndiffDecoder {
  private version?: number;
  private pieces: Buffer[] = [];
  private held = 0;
  /** How many bytes it takes before another look is worthwhile. */
  private needed = 4;

  constructor(private readonly sink: DeltaSink) {}

  write(chunk: Buffer): void {
    this.pieces.push(chunk);
    this.held += chunk.length;
    if (this.held < this.needed) return;
    const data = this.pieces.length === 1 ? chunk : Buffer.concat(this.pieces);
    let at = this.version === undefined ? this.readHeader(data) : 0;
    for (let end; (end = this.readWindow(data, at)) >= 0;) at = end;
    this.held = data.length - at;
    this.pieces = this.held > 0 ? [data.subarray(at)] : [];
  }

  end(): void {
    if (this.held > 0) throw malformed('A delta ends in the middle of a window');
    this.sink.end();
  }

  private readHeader(data: Buffer): number {
    if (data[0] !== 0x53 || data[1] !== 0x56 || data[2] !== 0x4e || data[3] > 2) {
      throw malformed('A delta is not in svndiff format 0, 1 or 2');
    }
    this.version = data[3];
    return 4;
  }

  /** Passes on the window at `start` and gives its end, or -1 if it has not all arrived. */
  private readWindow(data: Buffer, start: number): number {
    const reader = new NumberReader(data, start);
    const sourceOffset = reader.next();
    const sourceLength = reader.next();
    const targetLength = reader.next();
    const instructionsLength = reader.next();
    const dataLength = reader.next();
    if (Math.max(sourceLength, targetLength, instructionsLength, dataLength) > LARGEST_WINDOW) throw tooLarge();
    const middle = reader.at + instructionsLength;
    const end = dataLength < 0 ? data.length + 1 : middle + dataLength;
    this.needed = end - start;
    if (end > data.length) return -1;
    const instructions = this.expand(data.subarray(reader.at, middle));
    const newData = this.expand(data.subarray(middle, end));
    this.sink.write({ sourceOffset, sourceLength, targetLength, instructions, newData });
    return end;
  }

  private expand(section: Buffer): Buffer {
    if (this.version === 0) return section;
    const reader = new NumberReader(section);
    const size = reader.next();
    if (size > LARGEST_WINDOW) throw tooLarge();
    if (size < 0) throw malformed('A delta window lacks a size');
    const body = section.subarray(reader.at);
    if (body.length === size) return body;
    return this.version === 1 ? expandZlib(body, size) : expandLz4(body, size);
  }
}

export function expandZlib(body: Buffer, size: number): Buffer {
  try {
    const data = zlib.inflateSync(body, { maxOutputLength: size + 1, chunkSize: Math.max(64, size + 1) });
    if (data.length === size) return data;
  } catch {
    // Reported below, like a wrong size.
  }
  throw malformed('A delta contains invalid zlib data');
}

function tooLarge(): Error {
  return malformed(`A delta window is larger than the limit of ${LARGEST_WINDOW / 2 ** 20} MiB`);
}
