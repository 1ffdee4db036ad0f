// A file of the state as a directory of pieces, so that a new seed stores again only those that have changed.
import { LRUCache } from 'lru-cache';
import type { Bytes } from '../../base/bytes.js';
import { chunksOf, contentOf, readAll } from '../../base/content/content.js';
import type { ObjectId } from '../../objects/object.js';
import { EMPTY_TREE } from '../../objects/object.js';
import { ObjectStore } from '../../objects/store.js';
import type { TreeEntry } from '../../objects/tree-object.js';
import type { DirNode } from '../../objects/trees/tree.js';

const CHUNK = 128 * 1024;
const MOST_OPEN = 64;
const nameOfChunk = (index: number): Bytes => String(index).padStart(8, '0');

/** What has not been written is line feeds. */
export class ChunkedFile {
  private readonly stored = new Map<number, ObjectId>();
  private readonly open = new LRUCache<number, { data: Buffer; isChanged: boolean }>({
    max: MOST_OPEN,
    dispose: ({ data, isChanged }, index) => {
      if (isChanged)
        this.stored.set(index, this.objects.write('blob', contentOf(data.subarray(0, this.length - index * CHUNK))));
    },
  });

  /** `earlier` has a beginning of the file, which is to get `length` bytes. */
  constructor(
    private readonly objects: ObjectStore,
    earlier: DirNode | undefined,
    private readonly length: number,
  ) {
    for (const [name, { id }] of earlier?.entries() ?? []) this.stored.set(Number(name), id!);
  }

  byteAt(position: number): number {
    return this.chunk(Math.floor(position / CHUNK)).data[position % CHUNK];
  }

  write(position: number, data: Buffer): void {
    for (let done = 0; done < data.length;) {
      const chunk = this.chunk(Math.floor((position + done) / CHUNK));
      chunk.isChanged = true;
      done += data.copy(chunk.data, (position + done) % CHUNK, done);
    }
  }

  /** `grewFrom` is the length of the earlier one. */
  finish(grewFrom: number): TreeEntry | undefined {
    const count = Math.ceil(this.length / CHUNK);
    for (let index = Math.floor(grewFrom / CHUNK); index < count && this.length > grewFrom; index++)
      if (index * CHUNK < grewFrom || !this.stored.has(index)) this.chunk(index).isChanged = true;
    this.open.clear();
    const entries = [...this.stored].map(([index, id]): [Bytes, TreeEntry] => [
      nameOfChunk(index),
      { mode: 'file', id },
    ]);
    return count === 0 ? undefined : { mode: 'directory', id: this.objects.editTree(EMPTY_TREE, new Map(entries)) };
  }

  private chunk(index: number): { data: Buffer; isChanged: boolean } {
    let chunk = this.open.get(index);
    if (chunk) return chunk;
    chunk = { data: Buffer.alloc(CHUNK, '\n'), isChanged: false };
    const id = this.stored.get(index);
    if (id) readAll(this.objects.read(id)).copy(chunk.data);
    this.open.set(index, chunk);
    return chunk;
  }
}

/** The pieces of such a file, in order. */
export function* piecesOf(directory: DirNode | undefined): Generator<Buffer> {
  for (const node of directory?.entries().values() ?? []) if (node.kind === 'file') yield* chunksOf(node.content());
}
