// Subversion hides a revision's properties from an account only if it may not read a path that the revision changed. The
// properties hold the carried commits, so the revision changes each place that those do.
import type { Bytes } from '../../base/bytes.js';
import { ancestorsOf, splitPath } from '../../base/paths.js';
import type { PlannedRevision } from '../plan/push-plan.js';
import type { DirPlan } from './edit-plan.js';
import { MergeTarget } from './merged-target.js';
import type { Outgoing } from './producer.js';
import { TOUCH } from './touch.js';

/** Changes a property of each place that the plan leaves alone, or of the nearest directory. Says whether there were any. */
export function touchPlaces(
  { plan, view }: Outgoing,
  { after, conflicts }: Pick<PlannedRevision, 'after' | 'conflicts'>,
  places: Set<Bytes>,
): boolean {
  const target = new MergeTarget(plan, view, after);
  let hasTouched = false;
  for (const place of places) {
    if (view.isAdded(place) || isChanged(plan, splitPath(place))) continue;
    // A change of a file that needs a lock would be refused. The version that lost is there to read in found/ anyway.
    const isSpared = view.needsLock(place) && conflicts.some(({ path }) => path === place);
    for (const path of [...(isSpared ? [] : [place]), ...ancestorsOf(place).reverse()]) {
      const node = target.nodeAt(path);
      if (!node) continue;
      if (node.plan.kind === 'file' || !showsRules(node.plan)) {
        node.change(new Map([[TOUCH, node.props.get(TOUCH) === undefined ? '*' : undefined]]));
        hasTouched = true;
      }
      break;
    }
  }
  return hasTouched;
}

/** Whether the plan changes a path, or deletes a directory above it. */
function isChanged(plan: DirPlan, [name, ...rest]: Bytes[]): boolean {
  const child = plan.children.get(name);
  if (child?.kind !== 'directory') return child !== undefined;
  return rest.length > 0 ? isChanged(child, rest) : showsRules(child);
}

/** Whether the directory or one of its files is among the changed paths, so that its access rule counts. */
function showsRules({ action, props, children }: DirPlan): boolean {
  return action !== 'open' || props.size > 0 || [...children.values()].some(({ kind }) => kind !== 'directory');
}
