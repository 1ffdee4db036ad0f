import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import { cleanPath, joinPath } from '../base/paths.js';
import { ExternalsWalk, type ExternalReport } from '../externals/walk.js';
import { applyIgnores, checkedOutLine } from '../pull/ignores.js';
import { encodePath, formatUrl, parseUrl } from '../svn/url.js';
import type { CloneRef } from '../workspace/clone-ref.js';
import { Workspace } from '../workspace/workspace.js';

/** Lists the externals of the checked-out branch, resolved, and with `update` puts their files in the working tree. */
export function externals(clone: CloneRef, options: { update?: boolean }, context: Context): Promise<ExternalReport[]> {
  return Workspace.use(clone, options.update ? 'write' : 'read', context, async (workspace) => {
    const { state, rules, settings, target } = workspace;
    if (options.update && !target.workingTree)
      throw new BridgeError('usage', 'A bare clone has no working tree for externals.', 'Use a working clone.');
    if (!settings.svn?.url)
      throw new BridgeError(
        'settings',
        'There is no Subversion URL to resolve externals from.',
        'Set svn.url in the settings.',
      );
    const line = checkedOutLine(workspace, target.workingTree);
    const url = parseUrl(settings.svn.url);
    const root = formatUrl({ ...url, path: cleanPath(url.path.slice(0, url.path.length - state.head.project.length)) });
    const walk = new ExternalsWalk(workspace, url, options);
    for (const [dir, value] of line
      ? [...rules.externalsIn(rules.counted(state.nodes, state.directoryOf(line), 'externals'))].sort()
      : [])
      await walk.visit(dir, `${root}/${encodePath(joinPath(line!.path, dir))}`, root, value, []);
    applyIgnores(workspace);
    return walk.reports;
  });
}
