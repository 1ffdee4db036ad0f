import { BridgeError, messageOf } from '../base/errors.js';
import type { Line } from '../state/head.js';
import { applyIgnores } from './ignores.js';
import { advanceBranches, type Advanced } from './local-branches.js';
import type { Workspace } from './workspace.js';

/**
 * Runs the part of a command that talks to Subversion, then publishes what came in and advances the local branches.
 * That happens after a failure too, so that nothing is imported twice.
 */
export async function runAndPublish(
  workspace: Workspace,
  command: string,
  work: () => Promise<void>,
  lines?: () => Line[],
): Promise<Advanced> {
  const conclude = async (error?: string): Promise<Advanced> => {
    await workspace.publish();
    const advanced = await advanceBranches(workspace, lines?.());
    for (const [line, obstacle] of advanced.blocked) line.waiting ??= obstacle;
    applyIgnores(workspace);
    const { head } = workspace.state;
    head.lastRun = { command, finished: new Date().toISOString(), error };
    head[error === undefined ? 'lastSuccess' : 'lastError'] = head.lastRun;
    await workspace.checkpoint();
    return advanced;
  };
  try {
    await work();
  } catch (error) {
    // Any other error may have come in the middle of a write; then the last checkpoint is what counts.
    if (error instanceof BridgeError && !workspace.isTorn) {
      await conclude(error.message).catch((second: unknown) => workspace.context.reporter.warn(messageOf(second)));
    }
    throw error;
  }
  return conclude();
}
