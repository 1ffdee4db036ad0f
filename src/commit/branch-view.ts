import type { Bytes } from '../base/bytes.js';
import { isWithin, nameOf } from '../base/paths.js';
import type { NodeStore, SvnDir, SvnNode } from '../state/nodes.js';
import type { TargetRules } from '../target/target.js';

/** A branch as Subversion itself holds it. Paths are from the branch root. */
export class BranchView {
  constructor(
    private readonly nodes: NodeStore,
    private readonly root: SvnDir,
    private readonly rules: TargetRules,
    /** Paths that exist and that the account may not read. */
    private readonly unreadable: Bytes[],
  ) {}

  /** The name of the externals file, unless Subversion holds a file of that name itself. */
  get externalsFile(): Bytes | undefined {
    return this.nodeAt(this.rules.externalsFile) ? undefined : this.rules.externalsFile;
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

  isBinary(path: Bytes): boolean {
    const type = this.propsAt(path).get('svn:mime-type');
    return type !== undefined && !/^(text\/|image\/x-x(bit|pix)map)/.test(type);
  }

  /** Whether anything at or below a path is left out of the clone: an empty directory, a name it cannot hold, or what is unreadable. */
  hides(path: Bytes): boolean {
    if (this.unreadable.some((hidden) => isWithin(hidden, path))) return true;
    const node = this.nodeAt(path);
    return node !== undefined && this.isOrHoldsHidden(nameOf(path), node);
  }

  private isOrHoldsHidden(name: Bytes, node: SvnNode): boolean {
    if (node.kind === 'file') return this.rules.refuses(name, node.link ? 'symlink' : 'file');
    if (this.rules.refuses(name, 'directory')) return true;
    // One that has nothing but externals shows in the externals file.
    if (node.listing === 0) return node.externals === 0;
    return [...this.nodes.entries(node)].some(([childName, child]) => this.isOrHoldsHidden(childName, child));
  }
}
