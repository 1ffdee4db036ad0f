// pull, push and sync: one procedure, with or without sending and merging.
import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import { followExternals } from '../checkout/externals/follow.js';
import { commitWorkingTree, warnOfOldCheckout } from '../checkout/working-trees.js';
import { settingsOf, type CloneRef } from '../clone/clone-ref.js';
import { isClone } from '../clone/place.js';
import { checked, overlay } from '../clone/settings/settings-file.js';
import type { State } from '../clone/state/state.js';
import { Workspace } from '../clone/workspace.js';
import { BranchWishes } from '../exchange/branch-wishes.js';
import { Run } from '../exchange/run.js';
import type { ExchangeRequest } from '../exchange/selection.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId } from '../vcs/commit.js';
import { runExchangeHooks, type Exchanged } from '../vcs/hg/hooks.js';
import { setUp } from './clone.js';
import { resultOf, type ExchangeResult } from './exchange-result.js';
import { assertOptions } from './options.js';
import { withWholeState } from './seed/whole-state.js';

export interface PushOptions {
  /** Local branches; by default all that Subversion has. */
  branches?: string[];
  /** Whether to make the named branches and tags in Subversion. */
  new?: boolean;
  /** The log for those. */
  message?: string;
  /** Keeps the locks that were taken from this clone on the files that are sent. */
  keepLocks?: boolean;
  dryRun?: boolean;
  /** Whether a dry run gives the differences that each revision would make. */
  diff?: boolean;
}

export interface PullOptions {
  /** Updates the externals in the working tree, whatever the settings say. */
  recurseSubmodules?: boolean;
}

export interface SyncOptions {
  dryRun?: boolean;
  /** A message with which to commit the working tree first. */
  commit?: string;
  /** Takes the place of `conflicts.policy` in the settings. */
  onConflict?: 'found' | 'wait';
  /** Lets a mirror's remote follow though trunk, or many tags, are gone from Subversion. */
  acceptDeletions?: boolean;
  keepLocks?: boolean;
  /** Whether a dry run gives the differences that each revision would make. */
  diff?: boolean;
}

const POLICIES = {
  pull: { mode: 'judge' },
  push: { mode: 'wait', updatesRemote: 'once' },
  sync: { mode: 'merge', updatesRemote: 'retry' },
} as const;

/** Imports new revisions, and fast-forwards the local branches that can be. */
export function pull(clone: CloneRef, { recurseSubmodules }: PullOptions, context: Context): Promise<ExchangeResult> {
  return exchange(clone, { command: 'pull', updatesExternals: recurseSubmodules }, {}, context);
}

/** Sends local commits, on the branches that have not moved in Subversion. */
export async function push(clone: CloneRef, options: PushOptions, context: Context): Promise<ExchangeResult> {
  if (options.new && !options.branches?.length)
    throw new BridgeError('usage', '--new needs the name of a branch or tag.', 'Give one.');
  if (options.message !== undefined && !options.new)
    throw new BridgeError('usage', 'A message goes with --new: commits have their own.', 'Leave it out, or add --new.');
  assertOptions(options);
  const { branches: names, new: create, message } = options;
  return exchange(clone, { command: 'push', names, create, message, keepsLocks: options.keepLocks }, options, context);
}

/** Pulls, reconciles and pushes. A clone that settings describe is made first if it is missing. */
export async function sync(clone: CloneRef, options: SyncOptions, context: Context): Promise<ExchangeResult> {
  const { dryRun, commit, onConflict } = options;
  if (commit !== undefined && dryRun)
    throw new BridgeError('usage', 'A dry run cannot commit.', 'Leave out --commit or --dry-run.');
  assertOptions({ ...options, message: commit });
  const settings = onConflict && overlay(settingsOf(clone), checked({ conflicts: { policy: onConflict } }));
  if (clone.settings && !dryRun && !isClone(clone.place)) await setUp(clone.place, clone.settings, context);
  return exchange(
    settings ? { ...clone, settings } : clone,
    { command: 'sync', acceptsDeletions: options.acceptDeletions, keepsLocks: options.keepLocks },
    options,
    context,
  );
}

/** Mercurial's hooks run once the clone is unlocked, so that they may use it. */
async function exchange(
  clone: CloneRef,
  request: ExchangeRequest,
  { dryRun, commit, diff }: SyncOptions,
  context: Context,
): Promise<ExchangeResult> {
  const run = (): ReturnType<typeof exchangeIn> =>
    Workspace.use(clone, dryRun ? 'rehearse' : 'write', context, async (workspace) => {
      if (commit !== undefined) await commitWorkingTree(workspace, commit);
      return exchangeIn(workspace, request, diff);
    });
  const { result, exchanged } = await (dryRun ? run() : withWholeState(clone, context, run));
  const said = clone.place.vcs === 'hg' && !dryRun ? await runExchangeHooks(clone.place.root, exchanged) : '';
  if (said) context.reporter.info(said);
  return result;
}

async function exchangeIn(
  workspace: Workspace,
  request: ExchangeRequest,
  diff: boolean | undefined,
): Promise<{ result: ExchangeResult; exchanged: Exchanged }> {
  const { state, settings } = workspace;
  const { command, message: log, acceptsDeletions, keepsLocks } = request;
  const firstNew = state.head.revision + 1;
  const branches = new BranchWishes(workspace, request);
  const result = await new Run(
    workspace,
    { command, log, acceptsDeletions, keepsLocks, ...POLICIES[command] },
    branches,
  ).run();
  await warnOfOldCheckout(workspace, branches.toAdvance(result.verdicts));
  if (command !== 'push') await followExternals(workspace, { mustUpdate: request.updatesExternals });
  if (command === 'pull' && result.pulled > 0 && settings.target?.remote)
    workspace.context.reporter.info("A pull does not update the mirror's remote. `revbridge sync` does.");
  const reported = command === 'push' ? [...branches.considered] : state.branches;
  const sent = result.verdicts.flatMap((verdict) => verdict.sent);
  const others = sent.length > 0 ? ((await workspace.target.linksElsewhere?.(settings.svn?.url ?? '')) ?? []) : [];
  if (others.length > 0)
    workspace.context.reporter.warn(
      `The commits go to svn.url in the clone's settings, and Git's remote ${others.join(', ')} has another URL. ` +
        'If the server has moved, run `git fetch`. For another project, use `git push`.',
    );
  const exchanged = {
    incoming: firstBrought(state, firstNew, new Set(sent.map(({ last }) => last.id))),
    outgoing: sent.at(0)?.commits[0].id,
    url: settings.svn?.url ?? '',
  };
  return {
    exchanged,
    result: resultOf(workspace, { ...result, firstNew, diff, reported, unmade: branches.unmade }),
  };
}

/** The first commit that revisions from `first` on have brought. */
function firstBrought(state: State, first: Revision, sent: Set<CommitId>): CommitId | undefined {
  for (const { commit } of state.entriesFrom(first))
    if (!sent.has(commit) && (state.birthOf(commit)?.revision ?? first) >= first) return commit;
  return undefined;
}
