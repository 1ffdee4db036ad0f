// pull, push and sync: one procedure, with or without sending and merging.
import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import { Server } from '../connect/server.js';
import { runAndPublish } from '../pull/run-and-publish.js';
import { commitWorkingTree } from '../pull/working-trees.js';
import type { ExchangeRequest } from '../push/selection.js';
import type { Line } from '../state/head.js';
import type { CloneRef } from '../workspace/clone-ref.js';
import { isClone } from '../workspace/place.js';
import { Workspace } from '../workspace/workspace.js';
import { setUp } from './clone.js';
import { resultOf, type ExchangeResult } from './exchange-result.js';
import { ExchangeRun } from './exchange-run.js';

export interface PushOptions {
  /** Local branches; by default all that Subversion has. */
  branches?: string[];
  /** Whether to make the named branches and tags in Subversion. */
  new?: boolean;
  dryRun?: boolean;
}

export interface SyncOptions {
  dryRun?: boolean;
  /** A message with which to commit the working tree first. */
  commit?: string;
}

/** Imports new revisions, and fast-forwards the local branches that can be. */
export function pull(clone: CloneRef, context: Context): Promise<ExchangeResult> {
  return Workspace.use(clone, 'write', context, (workspace) => exchange(workspace, { command: 'pull' }));
}

/** Sends local commits, on the branches that have not moved in Subversion. */
export async function push(clone: CloneRef, options: PushOptions, context: Context): Promise<ExchangeResult> {
  if (options.new && !options.branches?.length)
    throw new BridgeError('usage', '--new needs the name of a branch or tag.', 'Give one.');
  return Workspace.use(clone, options.dryRun ? 'rehearse' : 'write', context, (workspace) =>
    exchange(workspace, { command: 'push', names: options.branches, create: options.new }),
  );
}

/** Pulls, reconciles and pushes. A clone that settings describe is made first if it is missing. */
export async function sync(
  clone: CloneRef,
  { dryRun, commit }: SyncOptions,
  context: Context,
): Promise<ExchangeResult> {
  if (commit !== undefined && dryRun)
    throw new BridgeError('usage', 'A dry run cannot commit.', 'Leave out --commit or --dry-run.');
  if (commit?.trim() === '') throw new BridgeError('usage', 'The commit message is empty.', 'Give one after --commit.');
  if (clone.settings && !dryRun && !isClone(clone.place)) await setUp(clone.place, clone.settings, context);
  return Workspace.use(clone, dryRun ? 'rehearse' : 'write', context, async (workspace) => {
    if (commit !== undefined) await commitWorkingTree(workspace, commit);
    return exchange(workspace, { command: 'sync' });
  });
}

async function exchange(workspace: Workspace, request: ExchangeRequest): Promise<ExchangeResult> {
  const { settings, context, place, state } = workspace;
  const firstNew = state.head.revision + 1;
  const run = new ExchangeRun(workspace, request);
  const isPush = request.command === 'push';
  const work = (): Promise<void> => Server.use(settings, context, place.bridgeDir, (server) => run.run(server));
  // A push leaves alone every branch that it sent nothing on.
  const toAdvance = (): Line[] =>
    isPush
      ? [...new Set(run.pusher.pushes.filter(({ sent }) => sent.length > 0).map(({ line }) => line))]
      : workspace.state.branches;
  const { moved } = await runAndPublish(workspace, request.command, work, toAdvance);
  return resultOf(workspace, {
    run,
    moved,
    firstNew,
    reported: isPush ? [...run.pusher.considered] : workspace.state.branches,
  });
}
