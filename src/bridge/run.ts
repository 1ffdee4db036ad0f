import { toText } from '../base/bytes.js';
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
  await assertNoneStripped(workspace);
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

/** A named branch has no ref to hold its commits, so a person can remove those that the next revision builds on. */
async function assertNoneStripped({ state, target }: Workspace): Promise<void> {
  const lines = target.rules.namedBranches ? state.head.lines.filter(({ commit }) => commit) : [];
  await target.load(lines.map(({ commit }) => commit!));
  const line = lines.find(({ commit }) => !target.hasCommit(commit!));
  if (!line) return;
  throw new BridgeError(
    'state',
    `Changeset ${line.commit!.slice(0, 12)}, which stands for /${toText(line.path)} in Subversion, was stripped or amended.`,
    'Run `revbridge rebuild` to bring it back. Subversion keeps what it has.',
  );
}
