// What a merge adds is copied from the branch that it was made on. Otherwise Subversion takes the two for unrelated,
// and a later `svn merge` between the branches ends in a tree conflict.
import type { Bytes } from '../../base/bytes.js';
import { joinPath, nameOf, parentOf } from '../../base/paths.js';
import { nodeAt, withNodes, type DirNode } from '../../objects/trees/tree.js';
import { newDirPlan, planAt, planRevision, type BranchAt, type DirPlan, type FilePlan } from './edit-plan.js';

/** Turns the additions in a plan into copies, where the source has something of that kind at the same path. */
export function copyFromSource(root: DirPlan, after: DirNode, otherBranch: BranchAt, sourceTree: DirNode): void {
  const additions = [...additionsIn(root, '', after, sourceTree)];
  if (additions.length === 0) return;
  const paths = [...additions.map(({ path }) => path), otherBranch.view.externalsFile].filter(
    (path) => path !== undefined,
  );
  const wanted = withNodes(
    sourceTree,
    paths.map((path) => [path, nodeAt(after, path)]),
  );
  const changes = planRevision(sourceTree, wanted, otherBranch.view, { copies: [], verbatim: [] });
  for (const { path, parent, plan } of additions) {
    const edit = planAt(changes, parentOf(path), otherBranch.view)?.children.get(nameOf(path));
    const unchanged = plan.kind === 'file' ? plan : newDirPlan('open');
    if (!edit || (edit.kind === plan.kind && edit.action === 'open'))
      parent.children.set(nameOf(path), { ...(edit ?? unchanged), action: plan.action, basis: path, otherBranch });
  }
}

interface Addition {
  path: Bytes;
  parent: DirPlan;
  plan: DirPlan | FilePlan;
}

/** A rename keeps the history that it has on this branch. */
function* additionsIn(parent: DirPlan, above: Bytes, after: DirNode, source: DirNode): Generator<Addition> {
  for (const [name, plan] of parent.children) {
    const path = joinPath(above, name);
    const theirs = source.entries().get(name);
    if (plan.kind === 'delete' || plan.kind !== theirs?.kind) continue;
    const isRename = plan.basis !== undefined && !nodeAt(after, plan.basis);
    const isNew = plan.action !== 'open' && !plan.otherBranch && !isRename && nodeAt(after, path) !== undefined;
    if (isNew && !(plan.kind === 'file' && plan.isVerbatim)) yield { path, parent, plan };
    else if (plan.kind === 'directory') yield* additionsIn(plan, path, after, theirs as DirNode);
  }
}
