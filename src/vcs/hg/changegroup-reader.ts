import fs from 'node:fs';
import type { Patch } from '../../base/content/patch.js';
import { readAt } from '../../base/system/files.js';
import { applyHunks } from './hunks.js';
import { NULL_NODE, type Lineage, type NodeId } from './revision.js';

export interface ReadRevision extends Lineage {
  text: Buffer;
  /** What `patch` starts from. */
  base: NodeId;
  baseSize: number;
  patch: Patch;
}

/** Reads an uncompressed changegroup. `at` may be set back to read a group again. */
export class ChangegroupReader {
  at = 0;

  /** Version 3 has flags, which are skipped. */
  constructor(
    private readonly fd: number,
    readonly version: 2 | 3,
  ) {}

  /** The revisions of one group. `textOf` gives a base that is not the revision before. */
  *group(textOf: (node: NodeId) => Buffer): Generator<ReadRevision> {
    let previous: ReadRevision | undefined;
    for (let chunk; (chunk = this.chunk());) {
      const [node, p1, p2, baseNode] = [0, 20, 40, 60].map((at) => chunk.toString('hex', at, at + 20));
      const base: { node: NodeId; text: Buffer } =
        previous?.node === baseNode
          ? previous
          : { node: baseNode, text: baseNode === NULL_NODE ? Buffer.alloc(0) : textOf(baseNode) };
      yield (previous = {
        node,
        p1,
        p2,
        base: base.node,
        baseSize: base.text.length,
        ...applyHunks(base.text, chunk.subarray(this.version === 3 ? 102 : 100)),
      });
    }
  }

  /** The next chunk, or undefined at the end of a group or of the files. */
  chunk(): Buffer | undefined {
    const length = readAt(this.fd, this.at, 4).readUInt32BE();
    this.at += Math.max(4, length);
    return length > 4 ? readAt(this.fd, this.at - length + 4, length - 4) : undefined;
  }
}

/** Copies the changegroup of an uncompressed bundle2 to a file of its own, where a reader can take it. */
export function unwrapBundle2(from: number, to: number): void {
  let at = 'HG20'.length;
  const next = (): Buffer => {
    const length = readAt(from, at, 4).readUInt32BE();
    at += 4 + length;
    return readAt(from, at - length, length);
  };
  // The bundle's parameters, and the header of its first part.
  next();
  next();

  for (let frame = next(); frame.length > 0; frame = next()) fs.writeFileSync(to, frame);
}
