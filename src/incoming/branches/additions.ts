// What one revision added, and where each thing came from.
import type { Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { ancestorsOf, cleanPath, joinPath, relativeTo, splitPath } from '../../base/paths.js';
import type { Copy } from '../../clone/state/timeline.js';
import type { CopySource } from '../../svn/editor.js';

/** A copy that has the same place in one directory as its source has in another. */
export interface Piece {
  place: Bytes;
  /** The directory's entry that it is, or lies in. */
  entry: Bytes;
  from: CopySource;
}

export class Additions {
  private readonly sources: Map<Bytes, CopySource | undefined>;
  private readonly below = new Map<Bytes, Copy[]>();

  /** `added` may name the copies as well. */
  constructor(copies: Copy[], added: Bytes[] = []) {
    this.sources = new Map(added.map((path) => [path, undefined]));
    for (const copy of copies) {
      this.sources.set(copy.path, copy.from);
      for (const above of ['', ...ancestorsOf(copy.path)]) addTo(this.below, above, copy);
    }
  }

  /** Where a path was copied from, and the path that was named in that copy: its own, or one above it. */
  copyOf(path: Bytes): Copy | undefined {
    const top = [...ancestorsOf(path), path].findLast((above) => this.sources.has(above));
    const from = top === undefined ? undefined : this.sources.get(top);
    return from && { path: top!, from: { ...from, path: joinPath(from.path, relativeTo(path, top!)) } };
  }

  /** By the directory that they are from. */
  piecesOf(directory: Bytes): Map<Bytes, Piece[]> {
    const pieces = new Map<Bytes, Piece[]>();
    for (const { path, from } of this.below.get(directory) ?? []) {
      const place = relativeTo(path, directory);
      if (`/${from.path}`.endsWith(`/${place}`))
        addTo(pieces, cleanPath(from.path.slice(0, -place.length)), { place, entry: splitPath(place)[0], from });
    }
    return pieces;
  }
}
