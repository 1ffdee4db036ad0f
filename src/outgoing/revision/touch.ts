// Subversion accepts a stale base as long as the paths differ. Changing a property of a directory makes it refuse one
// anywhere below, and makes even an empty revision touch the branch. Deleting an absent property leaves no trace.
import type { Bytes } from '../../base/bytes.js';
import type { DirPlan } from './edit-plan.js';

export const TOUCH = 'revbridge:touch';

/**
 * The directories that a revision could touch, from the widest check to the one that needs the least access: the root,
 * the innermost that holds all its changes, and none.
 */
export function touchChoices(root: DirPlan): (DirPlan | undefined)[] {
  if (root.props.size > 0 || root.children.size === 0) return [root];
  let inner = root;
  for (;;) {
    const [child] = inner.children.values();
    if (inner.children.size !== 1 || inner.props.size > 0 || child.kind !== 'directory' || child.action !== 'open')
      break;
    inner = child;
  }
  return [...new Set([root, inner, undefined])];
}

export function touch(directory: DirPlan | undefined): void {
  if (!directory?.props.has(TOUCH)) directory?.props.set(TOUCH, undefined);
}

/** Whether a plan changes nothing, though it may open directories. */
export function isEmptyPlan({ action, props, children }: DirPlan): boolean {
  return (
    action === 'open' &&
    props.size === 0 &&
    [...children.values()].every((child) => child.kind === 'directory' && isEmptyPlan(child))
  );
}

/**
 * svnsync and `svnadmin load` drop a change that leaves no trace, and with it the commit of an empty revision. This one is real, and
 * the next revision that is sent takes it back.
 */
export function touchVisibly(root: DirPlan, present: ReadonlyMap<Bytes, Bytes>): void {
  root.props.set(TOUCH, present.has(TOUCH) ? undefined : '*');
}
