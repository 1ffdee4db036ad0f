import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import { joinPath } from '../base/paths.js';
import { externalsOf, lineOf } from '../checkout/externals/definitions.js';
import { ExternalsWalk, type ExternalReport } from '../checkout/externals/walk.js';
import { applyIgnores, checkedOutLine } from '../checkout/ignores.js';
import { tidyWorkingTrees } from '../checkout/working-trees.js';
import type { CloneRef } from '../clone/clone-ref.js';
import { ownRootOf } from '../clone/connect/other-servers.js';
import { Workspace } from '../clone/workspace.js';
import { encodePath } from '../svn/url.js';

/** Lists the externals of the checked-out commit, resolved, and with `update` puts their files in the working tree. */
export function externals(clone: CloneRef, options: { update?: boolean }, context: Context): Promise<ExternalReport[]> {
  return Workspace.use(clone, options.update ? 'write' : 'read', context, async (workspace) => {
    const { state, history, target } = workspace;
    if (options.update && state.head.translation.externals)
      throw new BridgeError('usage', 'The commits of this clone hold the files of externals.', 'Run `revbridge pull`.');
    if (options.update && !target.workingTree)
      throw new BridgeError('usage', 'A bare clone has no working tree for externals.', 'Use a working clone.');
    const root = ownRootOf(workspace);
    if (!root)
      throw new BridgeError(
        'settings',
        'There is no Subversion URL to resolve externals from.',
        'Set svn.url in the settings.',
      );
    const tree = target.workingTree;
    const line = (tree && (await lineOf(workspace, tree))) ?? checkedOutLine(workspace, tree);
    const commit = tree ? await tree.head() : line?.commit;
    await tidyWorkingTrees(workspace);
    const destination =
      tree && options.update
        ? { tree, tracked: history.treeOf(commit), ignore: () => applyIgnores(workspace) }
        : undefined;
    const walk = new ExternalsWalk(workspace, destination);
    for (const [dir, value] of [...externalsOf(workspace, commit)].sort())
      await walk.visit(dir, `${root}/${encodePath(joinPath(line?.path ?? state.head.project, dir))}`, root, value, []);
    return walk.reports;
  });
}
