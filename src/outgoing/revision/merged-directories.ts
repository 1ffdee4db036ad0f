import type { Bytes } from '../../base/bytes.js';
import { nameOf, parentOf } from '../../base/paths.js';
import type { NodeStore } from '../../clone/state/nodes.js';
import type { SvnDir, SvnNode } from '../../clone/state/svn-node.js';
import type { BranchView } from '../../clone/translate/branch-view.js';
import { basisIn, newDirPlan, planAt, type DirPlan } from './edit-plan.js';

interface DirectorySource {
  /** Whether the source has made the directory. */
  isNew: boolean;
  /** Where to copy it from, so that Subversion takes the two for related. */
  copy?: Pick<DirPlan, 'otherBranch' | 'basis'>;
}

/** Makes a plan keep, add and remove empty directories as a merge's source did. Placeholders show them without help. */
export class MergedDirectories {
  constructor(
    private readonly nodes: NodeStore,
    private readonly view: BranchView,
    private readonly plan: DirPlan,
  ) {}

  /** For a directory that the source has made, or has changed something in. */
  keep(path: Bytes, source: SvnDir, { isNew, copy }: DirectorySource): void {
    const parent = this.isEmpty(source) ? this.parentPlan(path) : undefined;
    if (!parent) return;
    const name = nameOf(path);
    const basis = basisIn(parent, nameOf(path));
    const planned = parent.children.get(name);
    const present = basis === undefined ? undefined : this.view.nodeAt(basis);
    if (!planned && !present && isNew) parent.children.set(name, { ...newDirPlan('add'), ...copy });
    else if (planned?.kind === 'delete')
      parent.children.set(
        name,
        present?.kind === 'directory' ? this.emptying(basis!, present) : { ...newDirPlan('replace'), ...copy },
      );
  }

  /** For a directory that the source has deleted. */
  remove(path: Bytes): void {
    const parent = this.parentPlan(path);
    if (parent && !this.view.hasUnreadable(path) && this.endsEmpty(parent, nameOf(path)))
      parent.children.set(nameOf(path), { kind: 'delete' });
  }

  private parentPlan(path: Bytes): DirPlan | undefined {
    return path && !this.view.rules.placeholder ? planAt(this.plan, parentOf(path), this.view) : undefined;
  }

  private emptying(basis: Bytes, present: SvnDir): DirPlan {
    const plan = newDirPlan('open', basis);
    for (const name of this.nodes.entries(present).keys()) plan.children.set(name, { kind: 'delete' });
    if (this.nodes.props(present).has('svn:externals')) plan.props.set('svn:externals', undefined);
    return plan;
  }

  /** Whether an entry exists, and the plan leaves nothing but directories there. */
  private endsEmpty(parent: DirPlan, name: Bytes): boolean {
    const plan = parent.children.get(name);
    const basis = basisIn(parent, name);
    const node = basis === undefined ? undefined : this.view.nodeAt(basis);
    if (!plan) return node !== undefined && this.isEmpty(node);
    if (plan.kind !== 'directory' || plan.action !== 'open' || node?.kind !== 'directory')
      return plan.kind === 'delete';
    const props = new Map([...this.nodes.props(node), ...plan.props]);
    const names = [...this.nodes.entries(node).keys(), ...plan.children.keys()];
    return !props.get('svn:externals') && names.every((each) => this.endsEmpty(plan, each));
  }

  private isEmpty(node: SvnNode): boolean {
    if (node.kind === 'file' || node.externals > 0) return false;
    return [...this.nodes.entries(node).values()].every((child) => this.isEmpty(child));
  }
}
