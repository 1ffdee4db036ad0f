// The stored form of a text, a directory or a set of properties: plain, or a delta against an earlier one.

import { createHash, hash } from 'node:crypto';
import { Patch } from '../../base/content/patch.js';
import { malformed } from '../errors.js';
import { SvndiffDecoder } from '../svndiff/decoder.js';
import type { DeltaWindow } from '../svndiff/window.js';
import { applyWindow, literalWindow, WINDOW_SIZE } from '../svndiff/window.js';
import type { ItemId } from './revision-files.js';
import { readUpTo, RevisionFiles } from './revision-files.js';
import { LARGEST_WHOLE_TEXT, TextRing } from './text-ring.js';

interface Stored extends ItemId {
  /** How many bytes it takes in the file. */
  length: number;
}

export interface Representation extends Stored {
  /** How many bytes it stands for. */
  size: number;
  md5: string;
}

interface Header {
  isPlain: boolean;
  base?: Stored;
  /** Of the header itself. */
  length: number;
}

const PIECE = 128 * 1024;
/** Subversion's own chains are far shorter, unless they were configured otherwise. Longer ones go to svnserve. */
const LONGEST_CHAIN = 1000;
const NO_BYTES = Buffer.alloc(0);

/** Thrown where a small text is built on a large one. */
class TooLarge extends Error {}

export function isSameItem(one: ItemId | undefined, other: ItemId | undefined): boolean {
  return one?.revision === other?.revision && one?.item === other?.item;
}

export function keyOfItem({ revision, item }: ItemId): string {
  return `${revision}/${item}`;
}

export class Representations {
  private readonly kept = new TextRing();

  constructor(private readonly files: RevisionFiles) {}

  /**
   * All of it, held against its checksum, and good only until another is read. A `patch` is told how it is made from the
   * base of its delta.
   */
  checked(representation: Representation, patch?: Patch): Buffer {
    const data = this.unchecked(representation, patch);
    if (data.length !== representation.size || hash('md5', data) !== representation.md5) throw mismatch(representation);
    return data;
  }

  unchecked(representation: Representation, patch?: Patch): Buffer {
    try {
      return this.expand(representation, 0, patch);
    } catch (error) {
      if (!(error instanceof TooLarge)) throw error;
      const data = Buffer.concat([...this.pieces(representation, 0)]);
      patch?.insert(data.length);
      return data;
    }
  }

  /** Whether it is stored as a delta against that very other one. */
  isDeltaOn(representation: Representation, base: Representation | undefined): boolean {
    return base !== undefined && isSameItem(this.headerOf(representation).base, base);
  }

  /** A delta that gives it: against `base` if it is stored so, and else against nothing. */
  *windows(representation: Representation, base?: Representation): Generator<DeltaWindow, void> {
    if (this.isDeltaOn(representation, base)) return yield* this.ownWindows(representation);
    const hasher = createHash('md5');
    const isSmall = representation.size <= WINDOW_SIZE;
    for (const piece of isSmall ? [Buffer.from(this.unchecked(representation))] : this.pieces(representation, 0)) {
      hasher.update(piece);
      for (let at = 0; at < piece.length; at += WINDOW_SIZE) yield literalWindow(piece.subarray(at, at + WINDOW_SIZE));
    }
    if (hasher.digest('hex') !== representation.md5) throw mismatch(representation);
  }

  close(): void {
    this.kept.clear();
  }

  private expand(stored: Stored, depth: number, patch?: Patch): Buffer {
    const key = keyOfItem(stored);
    const known = patch ? undefined : this.kept.get(key);
    if (known) return known;
    if (stored.length > LARGEST_WHOLE_TEXT) throw new TooLarge();

    const header = this.headerOf(stored, depth);
    if (header.isPlain) return this.kept.add(key, stored.length, (room) => this.bytesOf(stored, header).copy(room));
    const base = header.base ? this.expand(header.base, depth + 1) : NO_BYTES;
    const windows: DeltaWindow[] = [];
    let size = 0;
    const decoder = new SvndiffDecoder({
      write(window) {
        windows.push(window);
        if ((size += window.targetLength) > LARGEST_WHOLE_TEXT) throw new TooLarge();
      },
      end() {},
    });
    decoder.write(this.bytesOf(stored, header));
    decoder.end();
    return this.kept.add(key, size, (room) => {
      let at = 0;
      for (const window of windows) {
        const source = base.subarray(window.sourceOffset, window.sourceOffset + window.sourceLength);
        applyWindow(window, source, patch ?? new Patch(), room.subarray(at, (at += window.targetLength)));
      }
    });
  }

  /** The windows of a delta view its base only forwards, so each link of a chain holds no more than one view. */
  private *pieces(stored: Stored, depth: number): Generator<Buffer, void> {
    const header = this.headerOf(stored, depth);
    if (header.isPlain) return yield* this.bodyOf(stored, header);
    const base = header.base && this.pieces(header.base, depth + 1);
    let view: Buffer = NO_BYTES;
    let viewStart = 0;
    const sourceOf = ({ sourceOffset, sourceLength }: DeltaWindow): Buffer => {
      if (sourceOffset < viewStart) throw malformed('A delta goes back in its base');
      for (let next; viewStart + view.length < sourceOffset + sourceLength && !(next = base?.next())?.done && next;) {
        const passed = Math.min(view.length, sourceOffset - viewStart);
        view = passed === view.length ? next.value : Buffer.concat([view.subarray(passed), next.value]);
        viewStart += passed;
      }
      return view.subarray(sourceOffset - viewStart, sourceOffset - viewStart + sourceLength);
    };
    for (const window of this.ownWindows(stored, header))
      yield applyWindow(window, window.sourceLength === 0 ? NO_BYTES : sourceOf(window), new Patch());
  }

  private *ownWindows(stored: Stored, header = this.headerOf(stored)): Generator<DeltaWindow, void> {
    const windows: DeltaWindow[] = [];
    const decoder = new SvndiffDecoder({ write: (window) => windows.push(window), end() {} });
    for (const piece of this.bodyOf(stored, header)) {
      // Compressed windows may hold a thousand times their size.
      for (let at = 0; at < piece.length; at += PIECE / 16) {
        decoder.write(piece.subarray(at, at + PIECE / 16));
        yield* windows.splice(0);
      }
    }
    decoder.end();
  }

  private *bodyOf(stored: Stored, header: Header): Generator<Buffer, void> {
    for (let done = 0; done < stored.length; done += PIECE) yield this.bytesOf(stored, header, done, done + PIECE);
  }

  private bytesOf(stored: Stored, header: Header, from = 0, to = stored.length): Buffer {
    const { file, offset } = this.files.find(stored);
    const start = offset + header.length;
    if (start + stored.length > file.size) throw malformed(`The file of r${stored.revision} is cut short`);
    return file.read(start + from, start + Math.min(to, stored.length));
  }

  private headerOf(stored: Stored, depth = 0): Header {
    const line = readUpTo(this.files.find(stored), '\n');
    const parts = /^(?:PLAIN|DELTA|DELTA (\d{1,15}) (\d{1,15}) (\d{1,15}))$/.exec(line);
    if (!parts || depth > LONGEST_CHAIN) throw malformed(`r${stored.revision} has a text in an unknown form`);
    const base = parts[1]
      ? { revision: Number(parts[1]), item: Number(parts[2]), length: Number(parts[3]) }
      : undefined;
    return { isPlain: line === 'PLAIN', base, length: line.length + 1 };
  }
}

function mismatch({ revision }: Representation): Error {
  return malformed(`A text that r${revision} stored does not match its checksum`);
}
