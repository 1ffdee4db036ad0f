// A changegroup lists changesets, then manifests, then each file's revisions: chunks with a length, in groups that end
// in a zero. Version 2 is written, which names each delta's base; version 1 is read, where it is the revision before.
import { toBuffer, uint32, type Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { chunksOf, ContentBuilder, type Content } from '../../base/content/content.js';
import { hunksOf, type Rewrite } from './hunks.js';
import type { Lineage, NodeId, Phase } from './revision.js';

/** Mercurial's lengths are signed numbers of 32 bits. */
export const LARGEST_TEXT = 2 ** 31 - 2 ** 20;
const END = uint32(0);
const FRAME_SIZE = 1024 * 1024;

/** A revision whose delta is spooled. */
export interface Spooled extends Lineage {
  base: NodeId;
  start: number;
  end: number;
}

type Linked = Spooled & { link: NodeId };

/** Collects changesets, and writes them as a bundle for `hg unbundle`. */
export class Changegroup {
  private readonly spool: ContentBuilder;
  private readonly changesets: Linked[] = [];
  private readonly manifests: Linked[] = [];
  private readonly files = new Map<Bytes, Linked[]>();
  private readonly publicHeads = new Set<NodeId>();

  constructor(scratch: string) {
    this.spool = new ContentBuilder(scratch);
  }

  get isEmpty(): boolean {
    return this.changesets.length === 0;
  }

  /** Keeps a revision's delta. It counts once `add` links it to a changeset. */
  hold(lineage: Lineage, base: NodeId, rewrite: Rewrite): Spooled {
    const start = this.spool.size;
    for (const piece of hunksOf(rewrite)) this.spool.append(piece.length < FRAME_SIZE ? Buffer.from(piece) : piece);
    return { ...lineage, base, start, end: this.spool.size };
  }

  add(changeset: Spooled, manifest: Spooled | undefined, files: Map<Bytes, Spooled>, phase: Phase): void {
    const link = changeset.node;
    this.changesets.push({ ...changeset, link });
    if (manifest) this.manifests.push({ ...manifest, link });
    for (const [path, file] of files) addTo(this.files, path, { ...file, link });
    if (phase === 'draft') return;
    for (const parent of [changeset.p1, changeset.p2]) this.publicHeads.delete(parent);
    this.publicHeads.add(link);
  }

  /** The bytes of a bundle of version 2, with the changegroup and the phases as its parts. */
  *bundle(): Generator<Buffer> {
    const deltas = this.spool.finish();
    yield Buffer.from('HG20\0\0\0\0');
    yield* part('\x0bCHANGEGROUP\0\0\0\0\x01\0\x07\x02version02', this.groups(deltas));
    yield* part(
      '\x0bPHASE-HEADS\0\0\0\x01\0\0',
      [...this.publicHeads].map((node) => Buffer.from(`00000000${node}`, 'hex')),
    );
    yield END;
    deltas.close();
  }

  private *groups(deltas: Content): Generator<Buffer> {
    function* group(revisions: Linked[]): Generator<Buffer> {
      for (const { node, p1, p2, base, link, start, end } of revisions) {
        yield uint32(104 + end - start);
        yield Buffer.from(node + p1 + p2 + base + link, 'hex');
        yield* chunksOf(deltas, start, end);
      }
      yield END;
    }
    yield* group(this.changesets);
    yield* group(this.manifests);
    for (const [path, revisions] of this.files) {
      yield Buffer.concat([uint32(4 + path.length), toBuffer(path)]);
      yield* group(revisions);
    }
    yield END;
  }
}

/** `header` is the type, the number and the parameters of the part. The payload goes in frames. */
function* part(header: Bytes, payload: Iterable<Buffer>): Generator<Buffer> {
  yield Buffer.concat([uint32(header.length), toBuffer(header)]);
  let frame = [];
  let size = 0;
  for (const piece of payload) {
    frame.push(piece);
    if ((size += piece.length) < FRAME_SIZE) continue;
    yield Buffer.concat([uint32(size), ...frame]);
    frame = [];
    size = 0;
  }
  yield size > 0 ? Buffer.concat([uint32(size), ...frame, END]) : END;
}
