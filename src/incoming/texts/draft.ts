import type { Bytes } from '../../base/bytes.js';
import { joinPath } from '../../base/paths.js';
import type { NodeStore } from '../../clone/state/nodes.js';
import { isSameNode, type SvnDir, type SvnFile, type SvnNode } from '../../clone/state/svn-node.js';
import type { CopySource, Props } from '../../svn/editor.js';

/** A directory while a revision is changing it: the stored directory, and what differs from it. */
export class DraftDir {
  readonly kind = 'draft';
  /** Undefined stands for a deleted entry. */
  readonly changes = new Map<Bytes, DraftDir | SvnFile | undefined>();
  /** All its properties, once any has changed. */
  props?: Props;
  /** The files that were there before, and whose properties have changed. */
  readonly filesWithNewProps: Bytes[] = [];
  /** The draft of the repository's root. */
  root: DraftDir = this;
  /** Whether this revision added it by itself, and not with a directory above it. */
  isAdded = false;
  /** What it is stored as, once that is decided. */
  frozen?: SvnDir;

  constructor(
    private readonly nodes: NodeStore,
    /** From the repository root. */
    readonly path: Bytes,
    public base: SvnDir,
    /** Whether this revision added it, or a directory above it. */
    readonly isNew: boolean,
    /** Where it was copied from, by itself or with a directory above it. */
    readonly source?: CopySource,
  ) {}

  child(name: Bytes): DraftDir | SvnNode | undefined {
    return this.changes.has(name) ? this.changes.get(name) : this.nodes.entries(this.base).get(name);
  }

  /** The names of all its entries. */
  names(): Bytes[] {
    const stored = [...this.nodes.entries(this.base).keys()].filter((name) => !this.changes.has(name));
    return [...stored, ...[...this.changes.keys()].filter((name) => this.changes.get(name))];
  }

  /** Whether the revision adds more entries than it finds. */
  get isMostlyFresh(): boolean {
    const stored = this.nodes.entries(this.base);
    let balance = -stored.size;
    for (const [name, child] of this.changes) if (stored.has(name) !== (child !== undefined)) balance++;
    return balance > 0;
  }

  /** Whether the stored directory has a file or an external, at any depth. */
  hadContents(dir = this.base): boolean {
    const entries = [...this.nodes.entries(dir).values()];
    return dir.externals > 0 || entries.some((node) => node.kind === 'file' || this.hadContents(node));
  }

  /** Makes the changes that lead from one stored directory to another. */
  change(before: SvnDir, after: SvnDir): this {
    const [old, entries] = [before, after].map((dir) => this.nodes.entries(dir));
    if (before.props !== after.props) this.props = new Map(this.nodes.props(after));
    for (const name of old.keys()) if (!entries.has(name)) this.changes.set(name, undefined);
    for (const [name, node] of entries) {
      const previous = old.get(name);
      if (isSameNode(previous, node)) continue;
      if (node.kind === 'file') this.changes.set(name, node);
      else if (previous?.kind === 'directory') this.open(name)!.change(previous, node);
      else this.add(name, node);
    }
    return this;
  }

  /** The draft of a subdirectory, or undefined if there is no directory of that name. */
  open(name: Bytes): DraftDir | undefined {
    const child = this.child(name);
    if (child?.kind !== 'directory') return child?.kind === 'draft' ? child : undefined;
    const source = this.source && { path: joinPath(this.source.path, name), revision: this.source.revision };
    return this.put(name, child, this.isNew, source);
  }

  add(name: Bytes, base: SvnDir, source?: CopySource): DraftDir {
    return Object.assign(this.put(name, base, true, source), { isAdded: true });
  }

  currentProps(): ReadonlyMap<Bytes, Bytes> {
    return this.props ?? this.nodes.props(this.base);
  }

  private put(name: Bytes, base: SvnDir, isNew: boolean, source?: CopySource): DraftDir {
    const draft = new DraftDir(this.nodes, joinPath(this.path, name), base, isNew, source);
    draft.root = this.root;
    this.changes.set(name, draft);
    return draft;
  }
}
