import fs from 'node:fs';
import path from 'node:path';
import { recentOnes } from '../base/collections.js';
import { chunksOf, contentInFile, digestOf, type Content } from '../base/content/content.js';
import { BridgeError } from '../base/errors.js';
import { makeDirectory, unlessMissing, writeDurably } from '../base/system/files.js';
import { parsePointer, pointerTo, type LfsPointer } from './lfs-pointer.js';

export interface LfsPlaces {
  /** Where Git LFS keeps its objects. */
  shared: string;
  /** Where the bridge keeps a hard link to each, since `git lfs prune` knows nothing of the deltas that are to come. */
  kept: string;
  /** Takes what a run that is to change nothing adds. */
  passing?: string;
}

/** Large contents as plain files, by their SHA-256. */
export class LfsStore {
  /** The files that have been found to be what their names say. */
  private readonly checked = recentOnes<string, LfsPointer>(100_000);

  constructor(private readonly places: LfsPlaces) {}

  /** Stores a content so that it survives a crash. A damaged copy is replaced. */
  add(content: Content): LfsPointer {
    const pointer = pointerTo(content);
    const { kept, shared, passing } = this.places;
    const file = fileIn(passing ?? kept, pointer.oid);
    const theirs = fileIn(shared, pointer.oid);
    const [isKept, isShared] = [file, theirs].map((each) => isSound(each, pointer));
    if (!isKept && isShared && !passing) link(theirs, file);
    else if (!isKept) {
      makeDirectory(path.dirname(file));
      writeDurably(file, chunksOf(content));
    }
    if (!isShared && !passing) link(file, theirs);
    this.checked.set(file, pointer);
    return pointer;
  }

  /** Undefined unless there is a sound copy. */
  find(pointer: LfsPointer): Content | undefined {
    const file = this.filesFor(pointer).find(
      (each) => this.checked.get(each)?.size === pointer.size || isSound(each, pointer),
    );
    if (file === undefined) return undefined;
    this.checked.set(file, pointer);
    return contentInFile(file, pointer.size);
  }

  /** Whether this is a pointer whose object is here, and has other bytes than it names. */
  hasOnlyDamaged(content: Content): boolean {
    const pointer = parsePointer(content);
    return pointer !== undefined && this.filesFor(pointer).some((file) => fs.existsSync(file)) && !this.find(pointer);
  }

  read(pointer: LfsPointer): Content {
    const content = this.find(pointer);
    if (content) return content;
    throw new BridgeError(
      'target',
      `LFS object ${pointer.oid} is missing or damaged.`,
      'Run `revbridge rebuild` to fetch it.',
    );
  }

  /** The real content, if this is a pointer whose object is here. */
  resolve(content: Content): Content {
    const pointer = parsePointer(content);
    return (pointer && this.find(pointer)) ?? content;
  }

  /** Whether this is a pointer that has no sound object. */
  isDamaged(content: Content): boolean {
    const pointer = parsePointer(content);
    return pointer !== undefined && !this.find(pointer);
  }

  /** Whether Git LFS itself has the object, undamaged. */
  isShared(pointer: LfsPointer): boolean {
    return isSound(fileIn(this.places.shared, pointer.oid), pointer);
  }

  /** Gives Git LFS back what was pruned. It has no server to fetch that from. */
  restore(): void {
    const { kept, shared } = this.places;
    const namesIn = (directory: string): string[] => unlessMissing(() => fs.readdirSync(directory)) ?? [];
    for (const first of namesIn(kept))
      for (const second of namesIn(path.join(kept, first)))
        for (const oid of namesIn(path.join(kept, first, second)))
          if (!oid.includes('.') && !fs.existsSync(fileIn(shared, oid))) link(fileIn(kept, oid), fileIn(shared, oid));
  }

  close(): void {
    if (this.places.passing) fs.rmSync(this.places.passing, { recursive: true, force: true });
  }

  private filesFor({ oid }: LfsPointer): string[] {
    const { kept, shared, passing } = this.places;
    return [passing, kept, shared].flatMap((place) => (place ? [fileIn(place, oid)] : []));
  }
}

function fileIn(place: string, oid: string): string {
  return path.join(place, oid.slice(0, 2), oid.slice(2, 4), oid);
}

function sizeOf(file: string): number | undefined {
  return fs.statSync(file, { throwIfNoEntry: false })?.size;
}

function isSound(file: string, { oid, size }: LfsPointer): boolean {
  return sizeOf(file) === size && digestOf('sha256', contentInFile(file, size)) === oid;
}

/** Makes a copy where the disk has no hard links. */
function link(from: string, to: string): void {
  makeDirectory(path.dirname(to));
  fs.rmSync(to, { force: true });
  try {
    fs.linkSync(from, to);
  } catch {
    writeDurably(to, chunksOf(contentInFile(from, sizeOf(from)!)));
  }
}
