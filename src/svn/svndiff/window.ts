import { copyBytes } from '../../base/bytes.js';
import { findPatch, NEW_BYTES, Patch } from '../../base/content/patch.js';
import { malformed } from '../errors.js';

/** One step of a delta: builds `targetLength` bytes from a stretch of the base and from new data. */
export interface DeltaWindow {
  sourceOffset: number;
  sourceLength: number;
  targetLength: number;
  instructions: Buffer;
  newData: Buffer;
}

/** The largest view that Subversion accepts in a window. */
export const WINDOW_SIZE = 102_400;

const FROM_SOURCE = 0;
const FROM_TARGET = 1;
const FROM_NEW_DATA = 2;

/** Reads the big-endian, seven-bits-a-byte numbers of svndiff. */
export class NumberReader {
  constructor(
    private readonly data: Buffer,
    public at = 0,
  ) {}

  /** Gives -1 if the data ends first. */
  next(): number {
    for (let value = 0, end = this.at + 8; this.at < this.data.length;) {
      const byte = this.data[this.at++];
      value = value * 0x80 + (byte & 0x7f);
      if (byte < 0x80) return value;
      if (this.at === end) throw malformed('A delta contains an overlong number');
    }
    return -1;
  }
}

export function encodeNumber(value: number): number[] {
  const bytes = [value % 0x80];
  while ((value = Math.floor(value / 0x80)) > 0) bytes.unshift(0x80 | (value % 0x80));
  return bytes;
}

/** Builds a window's target from its source view, and adds to `patch` where each byte came from. */
export function applyWindow(
  window: DeltaWindow,
  source: Buffer,
  patch: Patch,
  target: Buffer = Buffer.allocUnsafe(window.targetLength),
): Buffer {
  const { instructions, newData, targetLength } = window;
  if (source.length !== window.sourceLength) throw malformed('A delta reads past the end of its base');

  const reader = new NumberReader(instructions);
  let filled = 0;
  let used = 0;
  while (reader.at < instructions.length) {
    const opcode = instructions[reader.at++];
    const action = opcode >> 6;
    const length = opcode & 0x3f || reader.next();
    const offset = action === FROM_NEW_DATA ? used : reader.next();
    if (length <= 0 || offset < 0 || filled + length > targetLength) throw badInstruction();
    if (action === FROM_SOURCE && offset + length <= source.length) {
      copyBytes(source, offset, target, filled, length);
      patch.copy(window.sourceOffset + offset, length);
    } else if (action === FROM_NEW_DATA && offset + length <= newData.length) {
      copyBytes(newData, offset, target, filled, length);
      used += length;
      patch.insert(length);
    } else if (action === FROM_TARGET && offset < filled) {
      // The stretch may run into what it is writing, which repeats it.
      for (let index = 0; index < length; index++) target[filled + index] = target[offset + index];
      patch.insert(length);
    } else {
      throw badInstruction();
    }
    filled += length;
  }
  if (filled !== targetLength || used !== newData.length) throw malformed('A delta window does not add up');
  return target;
}

function badInstruction(): Error {
  return malformed('A delta contains an invalid instruction');
}

/** A window of nothing but new data. */
export function literalWindow(data: Buffer): DeltaWindow {
  const instructions = Buffer.from(instruction(FROM_NEW_DATA, data.length));
  return { sourceOffset: 0, sourceLength: 0, targetLength: data.length, instructions, newData: data };
}

/** A window that builds `target` from the view `source`, which stands at `sourceOffset` in the base. */
export function diffWindow(sourceOffset: number, source: Buffer, target: Buffer): DeltaWindow {
  const { runs } = findPatch(source, target);
  const instructions: number[] = [];
  const newData: Buffer[] = [];
  for (let run = 0, position = 0; run < runs.length; position += runs[run + 1], run += 2) {
    const offset = runs[run];
    const length = runs[run + 1];
    if (offset === NEW_BYTES) {
      instructions.push(...instruction(FROM_NEW_DATA, length));
      newData.push(target.subarray(position, position + length));
    } else {
      instructions.push(...instruction(FROM_SOURCE, length), ...encodeNumber(offset));
    }
  }
  return {
    sourceOffset,
    sourceLength: source.length,
    targetLength: target.length,
    instructions: Buffer.from(instructions),
    newData: Buffer.concat(newData),
  };
}

function instruction(action: number, length: number): number[] {
  return length < 0x40 ? [(action << 6) | length] : [action << 6, ...encodeNumber(length)];
}

/** The bytes that a window adds to a file's new text, given all of its old text. */
export function expandWindow(window: DeltaWindow, base: Buffer): Buffer {
  return applyWindow(
    window,
    base.subarray(window.sourceOffset, window.sourceOffset + window.sourceLength),
    new Patch(),
  );
}
