// Finds an item of a revision: in a file of its own or in a pack, by its offset or through an index.
import { LRUCache } from 'lru-cache';
import fs from 'node:fs';
import type { Bytes } from '../../base/bytes.js';
import { fromBuffer } from '../../base/bytes.js';
import type { Content } from '../../base/content/content.js';
import { contentOf, MEMORY_LIMIT } from '../../base/content/content.js';
import { readAt, unlessMissing } from '../../base/system/files.js';
import type { Revision } from '../editor.js';
import { malformed } from '../errors.js';
import type { FsfsPlace } from './format.js';
import { looseFile, packOf } from './format.js';
import { ItemIndex } from './item-index.js';

/** With physical addressing, `item` is an offset from the start of the revision. */
export interface ItemId {
  revision: Revision;
  item: number;
}

/** A file, and where an item starts in it. Good only until the next item is asked for. */
export interface ItemPlace {
  file: Content;
  offset: number;
}

interface RevisionFile {
  file: Content;
  index?: ItemIndex;
  /** In a pack without an index: where each revision starts. */
  starts?: number[];
}

const INDEXED_ITEMS = { changes: 1, root: 2 };
const LARGEST_READ_WHOLE = 128 * 1024;
/** A file that stays open counts as one that was read whole, so no more than 32 are. */
const KEPT_BYTES = 32 * LARGEST_READ_WHOLE;
const BYTES_FOR_AN_INDEX = 2048;
const LONGEST_TRAILER = 64;

export class RevisionFiles {
  /** By revision; packs by the negative of the revision after their first. */
  private readonly files = new LRUCache<number, RevisionFile>({
    maxSize: KEPT_BYTES,
    sizeCalculation: ({ file }) => Math.min(file.size + BYTES_FOR_AN_INDEX, LARGEST_READ_WHOLE),
    dispose: ({ file }) => file.close(),
  });

  constructor(private readonly place: FsfsPlace) {}

  find({ revision, item }: ItemId): ItemPlace {
    const found = this.fileOf(revision);
    const offset = found.index ? found.index.offsetOf(revision, item) : this.spanOf(found, revision).start + item;
    return { file: found.file, offset };
  }

  /** The root directory of a revision, or its list of changes. */
  idOf(revision: Revision, what: keyof typeof INDEXED_ITEMS): ItemId {
    if (this.place.isIndexed) return { revision, item: INDEXED_ITEMS[what] };
    const found = this.fileOf(revision);
    const { end } = this.spanOf(found, revision);
    const trailer = /\n(\d{1,15}) (\d{1,15})\n$/.exec(
      fromBuffer(found.file.read(Math.max(0, end - LONGEST_TRAILER), end)),
    );
    if (!trailer) throw malformed(`The file of r${revision} does not end as it should`);
    return { revision, item: Number(trailer[what === 'root' ? 1 : 2]) };
  }

  /** Whether a revision's list of changes can end at an offset. In an indexed pack, any item may come next. */
  mayEndChanges(revision: Revision, offset: number): boolean {
    const found = this.fileOf(revision);
    const next = fromBuffer(found.file.read(offset, offset + LONGEST_TRAILER));
    if (!this.place.isIndexed) return /^\d+ \d+\n/.test(next);
    return !this.files.has(revision) || next.startsWith('L2P-INDEX\n');
  }

  close(): void {
    this.files.clear();
  }

  private spanOf({ file, starts }: RevisionFile, revision: Revision): { start: number; end: number } {
    if (!starts) return { start: 0, end: file.size };
    const index = revision % this.place.shardSize;
    return { start: starts[index], end: starts.at(index + 1) ?? file.size };
  }

  /** `svnadmin pack` deletes a revision's own file only once the pack is whole, so one of the two is always there. */
  private fileOf(revision: Revision): RevisionFile {
    const { place, files } = this;
    const packKey = -1 - (place.shardSize && revision - (revision % place.shardSize));
    const known = files.get(revision) ?? files.get(packKey);
    if (known) return known;

    const loose = unlessMissing(() => openFile(looseFile(place, 'revs', revision)));
    const pack = loose ? undefined : packOf(place, 'revs', revision).directory;
    const file = loose ?? openFile(`${pack}/pack`);
    try {
      const found = place.isIndexed
        ? { file, index: new ItemIndex(file) }
        : { file, starts: pack === undefined ? undefined : this.startsIn(`${pack}/manifest`) };
      files.set(loose ? revision : packKey, found);
      return found;
    } catch (error) {
      file.close();
      throw error;
    }
  }

  private startsIn(manifest: string): number[] {
    const lines = fs.readFileSync(manifest, 'latin1').split('\n').slice(0, -1);
    if (lines.length !== this.place.shardSize || !lines.every((line) => /^\d{1,15}$/.test(line)))
      throw malformed('The manifest of a pack is damaged');
    return lines.map(Number);
  }
}

function openFile(name: string): Content {
  const fd = fs.openSync(name, 'r');
  const { size } = fs.fstatSync(fd);
  const read = (start: number, end: number): Buffer => readAt(fd, start, Math.max(0, Math.min(end, size) - start));
  if (size > LARGEST_READ_WHOLE) return { size, read, close: () => fs.closeSync(fd) };
  try {
    return contentOf(read(0, size));
  } finally {
    fs.closeSync(fd);
  }
}

const FIRST_READ = 512;

/** The bytes of an item, up to the first `end`. */
export function readUpTo({ file, offset }: ItemPlace, end: string): Bytes {
  for (let length = FIRST_READ; length <= MEMORY_LIMIT; length *= 8) {
    const data = file.read(offset, offset + length);
    const found = data.indexOf(end, 0, 'latin1');
    if (found >= 0) return data.toString('latin1', 0, found);
    if (data.length < length) break;
  }
  throw malformed('An item in a revision file has no end');
}
