// pull, push and sync: one procedure, with or without sending and merging.
import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import { checked, overlay } from '../config/settings-file.js';
import { Server } from '../connect/server.js';
import { runAndPublish } from '../pull/run-and-publish.js';
import { commitWorkingTree, warnOfOldCheckout } from '../pull/working-trees.js';
import type { ExchangeRequest } from '../push/selection.js';
import type { Line } from '../state/head.js';
import { settingsOf, type CloneRef } from '../workspace/clone-ref.js';
import { isClone } from '../workspace/place.js';
import { mayRestTags, noteTagsChecked } from '../workspace/resting-tags.js';
import { Workspace } from '../workspace/workspace.js';
import { setUp } from './clone.js';
import { resultOf, type ExchangeResult } from './exchange-result.js';
import { ExchangeRun } from './exchange-run.js';
import { assertOptions } from './options.js';

export interface PushOptions {
  /** Local branches; by default all that Subversion has. */
  branches?: string[];
  /** Whether to make the named branches and tags in Subversion. */
  new?: boolean;
  /** The log for those. */
  message?: string;
  dryRun?: boolean;
  /** Whether a dry run gives the differences that each revision would make. */
  diff?: boolean;
}

export interface SyncOptions {
  dryRun?: boolean;
  /** A message with which to commit the working tree first. */
  commit?: string;
  /** Takes the place of `conflicts.policy` in the settings. */
  onConflict?: 'found' | 'wait';
  /** Whether a dry run gives the differences that each revision would make. */
  diff?: boolean;
}

/** Imports new revisions, and fast-forwards the local branches that can be. */
export function pull(clone: CloneRef, context: Context): Promise<ExchangeResult> {
  return Workspace.use(clone, 'write', context, (workspace) => exchange(workspace, { command: 'pull' }));
}

/** Sends local commits, on the branches that have not moved in Subversion. */
export async function push(clone: CloneRef, options: PushOptions, context: Context): Promise<ExchangeResult> {
  if (options.new && !options.branches?.length)
    throw new BridgeError('usage', '--new needs the name of a branch or tag.', 'Give one.');
  if (options.message !== undefined && !options.new)
    throw new BridgeError('usage', 'A message goes with --new: commits have their own.', 'Leave it out, or add --new.');
  assertOptions(options);
  const { branches: names, new: create, message } = options;
  return Workspace.use(clone, options.dryRun ? 'rehearse' : 'write', context, (workspace) =>
    exchange(workspace, { command: 'push', names, create, message }, options),
  );
}

/** Pulls, reconciles and pushes. A clone that settings describe is made first if it is missing. */
export async function sync(clone: CloneRef, options: SyncOptions, context: Context): Promise<ExchangeResult> {
  const { dryRun, commit, onConflict } = options;
  if (commit !== undefined && dryRun)
    throw new BridgeError('usage', 'A dry run cannot commit.', 'Leave out --commit or --dry-run.');
  assertOptions({ ...options, message: commit });
  const settings = onConflict && overlay(settingsOf(clone), checked({ conflicts: { policy: onConflict } }));
  if (clone.settings && !dryRun && !isClone(clone.place)) await setUp(clone.place, clone.settings, context);
  return Workspace.use(
    settings ? { ...clone, settings } : clone,
    dryRun ? 'rehearse' : 'write',
    context,
    async (workspace) => {
      if (commit !== undefined) await commitWorkingTree(workspace, commit);
      return exchange(workspace, { command: 'sync' }, options);
    },
  );
}

async function exchange(
  workspace: Workspace,
  request: ExchangeRequest,
  { diff }: { diff?: boolean } = {},
): Promise<ExchangeResult> {
  const { settings, context, place, state } = workspace;
  const firstNew = state.head.revision + 1;
  const run = new ExchangeRun(workspace, request);
  const isPush = request.command === 'push';
  const checksAll = request.command === 'sync' && place.vcs === 'git';
  workspace.mayRestTags = checksAll && mayRestTags(state.head, settings);
  const work = (): Promise<void> => Server.use(settings, context, place, (server) => run.run(server));
  // A push leaves alone every branch that it sent nothing on.
  const toAdvance = (): Line[] =>
    isPush
      ? [...new Set(run.pusher.pushes.filter(({ sent }) => sent.length > 0).map(({ line }) => line))]
      : workspace.state.branches;
  const { moved } = await runAndPublish(workspace, request.command, work, toAdvance);
  if (checksAll && !workspace.restsTags && noteTagsChecked(state.head)) await workspace.checkpoint();
  await warnOfOldCheckout(workspace, toAdvance());
  return resultOf(workspace, {
    run,
    moved,
    firstNew,
    diff,
    reported: isPush ? [...run.pusher.considered] : workspace.state.branches,
  });
}
