import { toText } from '../base/bytes.js';
import { BridgeError, messageOf } from '../base/errors.js';
import { isLeaseLost } from '../base/lease.js';
import type { Line } from '../state/head.js';
import { recordRun } from '../state/transitions.js';
import type { Workspace } from '../workspace/workspace.js';
import { advanceBranches, type Advanced } from './local-branches.js';
import { tidyWorkingTrees } from './working-trees.js';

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
    for (const [line, obstacle] of advanced.blocked) workspace.wait(line, obstacle);
    await tidyWorkingTrees(workspace);
    await linkToSubversion(workspace);
    recordRun(workspace.state.head, { command, finished: new Date().toISOString(), error });
    await workspace.checkpoint();
    return advanced;
  };
  await assertNoneStripped(workspace);
  try {
    await work();
  } catch (error) {
    // Any other error may have come in the middle of a write; then the last checkpoint is what counts.
    if (error instanceof BridgeError && !workspace.isTorn && !isLeaseLost(workspace.place.repository)) {
      await conclude(error.message).catch((second: unknown) => workspace.context.reporter.warn(messageOf(second)));
    }
    throw error;
  }
  return conclude();
}

async function linkToSubversion({ access, settings, target, state }: Workspace): Promise<void> {
  if (access !== 'write' || !settings.svn?.url) return;
  await target.linkToSubversion?.(settings.svn.url, state.head.mainBranch, { isMirrored: !!settings.target?.remote });
}

/** The next revision cannot build on a commit that a person has removed. */
async function assertNoneStripped({ state, history }: Workspace): Promise<void> {
  const [stripped] = await history.stripped(state.head.lines.flatMap(({ commit }) => commit ?? []));
  const line = stripped && state.head.lines.find(({ commit }) => commit === stripped);
  if (!line) return;
  throw new BridgeError(
    'state',
    `Changeset ${line.commit!.slice(0, 12)}, which stands for /${toText(line.path)} in Subversion, was stripped or amended.`,
    'Run `revbridge rebuild` to bring it back. Subversion keeps what it has.',
  );
}
