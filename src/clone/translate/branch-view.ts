import type { Bytes } from '../../base/bytes.js';
import { isWithin, joinPath, nameOf } from '../../base/paths.js';
import type { ObjectStore } from '../../objects/store.js';
import { externalTargets } from '../../svn/externals.js';
import type { NodeStore } from '../state/nodes.js';
import type { SvnDir, SvnNode } from '../state/svn-node.js';
import { isBinaryType } from './auto-props.js';
import type { TreeRules } from './tree-rules.js';

/** A branch as Subversion itself holds it. Paths are from the branch root. */
export class BranchView {
  private targets?: Bytes[];

  constructor(
    private readonly nodes: NodeStore,
    private readonly objects: ObjectStore,
    private readonly root: SvnDir,
    readonly rules: TreeRules,
    /** Paths that exist and that the account may not read. */
    private readonly unreadable: Bytes[],
  ) {}

  /** The name of the externals file, unless Subversion holds a file of that name itself. */
  get externalsFile(): Bytes | undefined {
    const name = this.rules.target.externalsFile;
    return this.nodeAt(name) ? undefined : name;
  }

  /** The other files at the root that belong to the clone alone. */
  get ownFiles(): Bytes[] {
    return [this.rules.ignoreFile, this.rules.target.tagsFile]
      .filter((name) => name !== undefined)
      .filter((name) => !this.nodeAt(name));
  }

  /** Whether a path in the clone stands for no file in Subversion. */
  isGenerated(path: Bytes): boolean {
    return (
      path === this.externalsFile ||
      this.ownFiles.includes(path) ||
      (nameOf(path) === this.rules.placeholder && !this.nodeAt(path))
    );
  }

  /** Where Subversion's definitions put externals. */
  get externalTargets(): Bytes[] {
    const { rules, nodes, root } = this;
    return (this.targets ??= externalTargets(rules.externalsIn(rules.counted(nodes, root, 'externals'))));
  }

  /** Whether a path in the clone is generated, or belongs to an external that is written into history. */
  isAdded(path: Bytes): boolean {
    const isIn = (place: Bytes): boolean => isWithin(path, place) && !this.nodeAt(place);
    return this.isGenerated(path) || (this.rules.writesExternals && this.externalTargets.some(isIn));
  }

  hasUnreadable(path: Bytes): boolean {
    return this.unreadable.some((hidden) => isWithin(hidden, path));
  }

  nodeAt(path: Bytes): SvnNode | undefined {
    return this.nodes.nodeAt(this.root, path);
  }

  propsAt(path: Bytes): ReadonlyMap<Bytes, Bytes> {
    const node = this.nodeAt(path);
    return node ? this.nodes.props(node) : new Map();
  }

  hasDirectory(path: Bytes): boolean {
    return this.nodeAt(path)?.kind === 'directory';
  }

  needsLock(path: Bytes): boolean {
    return this.propsAt(path).has('svn:needs-lock');
  }

  isBinary(path: Bytes): boolean {
    return isBinaryType(this.propsAt(path).get('svn:mime-type'));
  }

  /** Whether anything at or below a path is left out of the clone: empty, filtered, unreadable, or of a name it cannot hold. */
  hides(path: Bytes): boolean {
    const node = this.nodeAt(path);
    return this.hasUnreadable(path) || (node !== undefined && this.isOrHoldsHidden(path, node));
  }

  /** Whether a copy of a directory would bring files out from under the filter. */
  wouldReveal(from: Bytes, to: Bytes, node = this.nodeAt(from)): boolean {
    const { rules } = this;
    if (!rules.isFiltered || !node) return false;
    if (node.kind === 'file') return !rules.shows(from) && rules.shows(to);
    return [...this.nodes.entries(node)].some(([name, child]) =>
      this.wouldReveal(joinPath(from, name), joinPath(to, name), child),
    );
  }

  private isOrHoldsHidden(path: Bytes, node: SvnNode): boolean {
    const { rules } = this;
    if (rules.refuses(nameOf(path), node, this.objects)) return true;
    if (node.kind === 'file') return !rules.shows(path);
    // One that has nothing but externals shows in the externals file.
    if (node.listing === 0) return (node.externals === 0 && !rules.placeholder) || !rules.shows(path);
    return [...this.nodes.entries(node)].some(([name, child]) => this.isOrHoldsHidden(joinPath(path, name), child));
  }
}
