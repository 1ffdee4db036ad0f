import type { Context } from '../../base/context.js';
import { followExternals } from '../../checkout/externals/follow.js';
import { tidyWorkingTrees } from '../../checkout/working-trees.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { Workspace } from '../../clone/workspace.js';

/**
 * Brings externals, ignores, keywords, read-only files and empty directories in line with the commit that is checked out.
 * With `quick`, externals that match their definitions are not looked up.
 */
export function refresh(clone: CloneRef, { quick }: { quick?: boolean }, context: Context): Promise<void> {
  return Workspace.use(clone, 'write', context, async (workspace) => {
    await tidyWorkingTrees(workspace);
    await followExternals(workspace, { asksServer: !quick });
  });
}
