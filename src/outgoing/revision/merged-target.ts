import type { Bytes } from '../../base/bytes.js';
import { ancestorsOf, nameOf, parentOf, relativeTo, splitPath } from '../../base/paths.js';
import type { SvnNode } from '../../clone/state/svn-node.js';
import type { BranchView } from '../../clone/translate/branch-view.js';
import { asFile, type DirNode, nodeAt } from '../../objects/trees/tree.js';
import {
  basisIn,
  type BranchAt,
  type DirPlan,
  type FilePlan,
  newDirPlan,
  planAt,
  type PropChanges,
} from './edit-plan.js';

/** A path from a planned directory, which is the branch root or a copy from another branch. */
export interface Scope {
  root: DirPlan;
  view: BranchView;
  path: Bytes;
  copiedFrom?: BranchAt;
}

export interface PlannedNode {
  plan: DirPlan | FilePlan;
  /** The other branch that it comes from, by itself or inside a directory. */
  copiedFrom?: BranchAt;
  /** As the plan leaves them so far. */
  props: ReadonlyMap<Bytes, Bytes | undefined>;
  change(props: PropChanges): void;
}

/** The branch that is merged into, as a plan will leave it. Each merge in a revision builds on those before it. */
export class MergeTarget {
  constructor(
    private readonly plan: DirPlan,
    readonly view: BranchView,
    readonly tree: DirNode,
  ) {}

  /** Whether the clone would hold such a node. */
  shows(path: Bytes, kind: SvnNode['kind']): boolean {
    const { rules } = this.view;
    return !path || (rules.shows(path) && !splitPath(path).some((name) => rules.target.refuses(name, kind)));
  }

  /** From the innermost copy above the path. */
  scopeOf(path: Bytes): Scope {
    let scope: Scope = { root: this.plan, view: this.view, path };
    let dir = this.plan;
    for (const above of ancestorsOf(path)) {
      const inner = dir.children.get(nameOf(above));
      if (inner?.kind !== 'directory') break;
      dir = inner;
      const copiedFrom = dir.otherBranch;
      if (copiedFrom) scope = { root: dir, view: copiedFrom.view, path: relativeTo(path, above), copiedFrom };
    }
    return scope;
  }

  nodeAt(path: Bytes): PlannedNode | undefined {
    const scope = this.scopeOf(path);
    const parent = planAt(scope.root, parentOf(scope.path), scope.view);
    const name = nameOf(path);
    const plan = !path ? this.plan : parent && (parent.children.get(name) ?? this.opening(path, parent, scope.view));
    if (!plan || plan.kind === 'delete') return undefined;
    const stored = plan.basis === undefined ? [] : (plan.otherBranch ?? scope).view.propsAt(plan.basis);
    const changed = plan.kind === 'file' ? (plan.merged ?? []) : plan.props;
    return {
      plan,
      copiedFrom: plan.otherBranch ?? scope.copiedFrom,
      props: new Map([...stored, ...changed]),
      change: (props) => {
        if (plan.kind === 'file') plan.merged = new Map([...(plan.merged ?? []), ...props]);
        else for (const [key, value] of props) plan.props.set(key, value);
        if (path && props.size > 0) parent!.children.set(name, plan);
      },
    };
  }

  /** A plan that leaves an entry as it is. */
  private opening(path: Bytes, parent: DirPlan, view: BranchView): DirPlan | FilePlan | undefined {
    const basis = basisIn(parent, nameOf(path));
    const present = basis === undefined ? undefined : view.nodeAt(basis);
    if (present?.kind === 'directory') return newDirPlan('open', basis);
    const file = present && asFile(nodeAt(this.tree, path));
    return file && { kind: 'file', action: 'open', basis, path, file, isVerbatim: false, attributes: new Map() };
  }
}
