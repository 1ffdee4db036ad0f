// Copies the records of the file `nodes` that a host may have. Each keeps its place, so that references stay right.
import { segmentsOf } from '../state/segments.js';
//
// A host has the branches and tags, and nothing else of the project. So a directory above them is written with only the
// entries that lead to them, and what lies elsewhere is not written at all.
import type { Bytes } from '../../base/bytes.js';
import { toBuffer } from '../../base/bytes.js';
import { isWithin, joinPath } from '../../base/paths.js';
import type { ObjectId } from '../../objects/object.js';
import type { Revision } from '../../svn/editor.js';
import { Layout } from '../layout/layout.js';
import type { Ref } from '../state/json-lines.js';
import { NodeStore } from '../state/nodes.js';
import type { Segment } from '../state/segments.js';
import { State } from '../state/state.js';
import type { Row, SvnDir, SvnNode } from '../state/svn-node.js';
import { nodeOf } from '../state/svn-node.js';
import type { RevisionDetails } from '../state/timeline.js';
import { ChunkedFile } from './chunked-file.js';

/** The first byte of a record says how much of it is there. JSON may begin with white space. */
const UNWRITTEN = 0x0a;
const EMPTIED = '\t';
const SHORTENED = ' ';

type ListingRecord = [Ref, ...Row[]];

export class NodeExport {
  /** Whether an entry has been left out. */
  hasLeftOut = false;
  /** The texts of the files that were written, as far as they are among `pinned`. */
  readonly texts = new Set<ObjectId>();
  private readonly layouts: { segment: Segment; layout: Layout }[];
  private readonly nodes: NodeStore;

  constructor(
    state: State,
    private readonly file: ChunkedFile,
    private readonly pinned: Set<ObjectId>,
  ) {
    this.nodes = state.nodes;
    this.layouts = segmentsOf(state.head).map((segment) => ({
      segment,
      layout: new Layout(segment.layout, segment.project),
    }));
  }

  /** Revisions must come in order. The log of one that touched no branch or tag stays behind. */
  revision(revision: Revision, ref: Ref): void {
    const { layout } = this.layouts.findLast(({ segment }) => segment.first <= revision)!;
    const isKnown = (path: Bytes): boolean => this.layouts.some((each) => each.layout.covers(path));
    const { root, copies, added, date, author, log, stamp, part } = this.nodes.read<RevisionDetails & { root: Row }>(
      ref,
    );
    const kept = {
      root,
      copies: copies.filter(({ path, from }) => layout.covers(path) && isKnown(from.path)),
      added: added?.filter((path) => layout.covers(path)),
      ...{ date, author, log, stamp, part },
    };
    this.write(ref, JSON.stringify(kept));
    this.above('', nodeOf(root) as SvnDir, layout);
  }

  /** A record that refers to no other. */
  whole(ref: Ref): void {
    this.write(ref, this.nodes.text(ref));
  }

  private above(path: Bytes, dir: SvnDir, layout: Layout): void {
    if (dir.asRoot && dir.tree !== undefined) return this.inside(dir);
    if (isWithin(path, layout.project)) this.props(dir.props);
    else this.empty(dir.props, '[]');
    for (let ref = dir.listing; ref !== 0 && [UNWRITTEN, EMPTIED.charCodeAt(0)].includes(this.file.byteAt(ref - 1));) {
      const text = this.nodes.text(ref);
      const [base, ...rows] = JSON.parse(text) as ListingRecord;
      const kept = rows.filter(
        ([name, first]) => typeof first !== 'string' && layout.covers(joinPath(path, name as Bytes)),
      );
      this.hasLeftOut ||= kept.length < rows.length;
      this.write(ref, kept.length < rows.length ? SHORTENED + JSON.stringify([base, ...kept]) : text);
      for (const [name, ...row] of kept)
        if (row.length > 0) this.above(joinPath(path, name as Bytes), nodeOf(row) as SvnDir, layout);
      ref = base;
    }
  }

  private inside(node: SvnNode): void {
    this.props(node.props);
    if (node.kind === 'file') {
      for (const text of [node.blob, node.link]) if (text && this.pinned.has(text)) this.texts.add(text);
      return;
    }
    for (let ref = node.listing; !this.isWhole(ref);) {
      const text = this.nodes.text(ref);
      const [base, ...rows] = JSON.parse(text) as ListingRecord;
      this.write(ref, text);
      for (const row of rows) if (row.length > 1) this.inside(nodeOf(row.slice(1)));
      // A directory that gets its first tree lists all its entries again, so what it was elsewhere is not needed.
      if (node.tree !== undefined) return this.empty(base, '[0]');
      ref = base;
    }
  }

  private props(first: Ref): void {
    for (let ref = first; !this.isWhole(ref);) {
      const text = this.nodes.text(ref);
      this.write(ref, text);
      ref = Number(/^\{"base":(\d+)/.exec(text)?.[1] ?? 0);
    }
  }

  private isWhole(ref: Ref): boolean {
    return ref === 0 || this.file.byteAt(ref - 1) > 0x20;
  }

  private empty(ref: Ref, text: string): void {
    if (ref !== 0 && this.file.byteAt(ref - 1) === UNWRITTEN) this.write(ref, EMPTIED + text);
  }

  private write(ref: Ref, text: string): void {
    this.file.write(ref - 1, toBuffer(`${text}\n`));
  }
}
