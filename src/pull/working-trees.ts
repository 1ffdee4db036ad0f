// What a run does to the working trees, with all that must be in place first.
import { BridgeError } from '../base/errors.js';
import type { Workspace } from '../workspace/workspace.js';
import { applyIgnores } from './ignores.js';

/** Commits the tree that the command was started in. */
export async function commitWorkingTree(workspace: Workspace, message: string): Promise<void> {
  const { target, context } = workspace;
  if (!target.workingTree)
    throw new BridgeError('usage', 'A bare clone has no working tree to commit.', 'Leave out --commit.');
  // The tree may be new, or on another branch than at the last run.
  applyIgnores(workspace);
  const said = await target.workingTree.commitAll(message);
  if (said) context.reporter.info(said);
}
