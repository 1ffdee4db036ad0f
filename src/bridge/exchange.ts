// pull, push and sync: one procedure, with or without sending and merging.
import { fromText, toText, type Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { EMPTY_TREE } from '../objects/object.js';
import type { Line } from '../state/head.js';
import type { CommitId } from '../target/target.js';
import { BEHIND, BranchPush } from './branch-push.js';
import { setUp } from './clone.js';
import type { Context } from './context.js';
import { resultOf, type ExchangeResult } from './exchange-result.js';
import { Importer } from './importer.js';
import { FORKED, localHeadsOf } from './local-heads.js';
import { isClone } from './place.js';
import { planPush } from './push-plan.js';
import { runAndPublish } from './run.js';
import { Server } from './server.js';
import { Workspace, type CloneRef } from './workspace.js';

export interface PushOptions {
  /** Local branches; by default all that Subversion has. */
  branches?: string[];
  dryRun?: boolean;
}

export interface SyncOptions {
  dryRun?: boolean;
  /** A message with which to commit the working tree first. */
  commit?: string;
}

/** Imports new revisions, and fast-forwards the local branches that can be. */
export function pull(clone: CloneRef, context: Context): Promise<ExchangeResult> {
  return Workspace.use(clone, 'write', context, (workspace) => exchange(workspace, 'pull'));
}

/** Sends local commits, on the branches that have not moved in Subversion. */
export function push(clone: CloneRef, options: PushOptions, context: Context): Promise<ExchangeResult> {
  return Workspace.use(clone, options.dryRun ? 'rehearse' : 'write', context, (workspace) =>
    exchange(workspace, 'push', options.branches),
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
    if (commit !== undefined && clone.place.bare)
      throw new BridgeError('usage', 'A bare clone has no working tree to commit.', 'Leave out --commit.');
    if (commit !== undefined) await workspace.target.commitWorkingTree(commit);
    return exchange(workspace, 'sync');
  });
}

async function exchange(
  workspace: Workspace,
  command: 'pull' | 'push' | 'sync',
  names: string[] = [],
): Promise<ExchangeResult> {
  const importer = new Importer(workspace);
  const firstNew = workspace.state.head.revision + 1;
  const pushes = new Map<Line, BranchPush>();
  const considered: Line[] = [];
  const work = async (): Promise<void> => {
    const server = await Server.connect(workspace.settings, workspace.context, workspace.place);
    try {
      await importer.fromServer(server, await server.persist(() => importer.verify(server)));
      const { heads, forked } = await localHeadsOf(workspace);
      for (const line of chosenLines(workspace, names, heads)) {
        const head = heads.get(workspace.localName(line));
        line.waiting = forked.has(workspace.localName(line)) ? FORKED : undefined;
        considered.push(line);
        if (head === undefined || head === line.commit || line.waiting) continue;
        if (command === 'pull') line.waiting = waitsAfterPull(workspace, line, head);
        else
          line.waiting = await pushes
            .set(line, new BranchPush(workspace, server, importer, line, head, command === 'sync'))
            .get(line)!
            .run();
      }
    } finally {
      await server.session.close();
    }
  };
  // A push leaves alone every branch that it sent nothing on.
  const toAdvance = (): Line[] =>
    command === 'push' ? [...pushes.keys()].filter((line) => pushes.get(line)!.sent.length > 0) : workspace.branches;
  const { moved } = await runAndPublish(workspace, command, work, toAdvance);
  const reported = command === 'push' ? considered : workspace.branches;
  return resultOf(workspace, { importer, pushes, moved, firstNew, reported });
}

function waitsAfterPull(workspace: Workspace, line: Line, head: CommitId): Line['waiting'] {
  const { obstacle, ahead, hasDiverged } = planPush(workspace, line, head);
  return obstacle ?? (ahead > 0 && hasDiverged ? BEHIND : undefined);
}

function chosenLines(workspace: Workspace, names: string[], heads: Map<Bytes, CommitId>): Line[] {
  const { state, target, context } = workspace;
  const { layout, project, lines } = state.head;
  if (heads.has(target.rules.mainBranch) && !lines.some((line) => line.kind === 'trunk')) {
    // The root of an empty repository is there to be sent to, though no revision has touched it.
    if (layout.trunk === '' && project === '')
      state.addLine({ path: '', kind: 'trunk', name: 'trunk', alive: false, revision: 0, tree: EMPTY_TREE });
    else context.reporter.warn(`Subversion has no trunk, so ${toText(target.rules.mainBranch)} is not sent.`);
  }
  if (names.length === 0) return workspace.branches;
  return [...new Set(names)].map((name) => {
    const line = workspace.branches.find((candidate) => workspace.localName(candidate) === fromText(name));
    if (line && heads.has(fromText(name))) return line;
    const problem = heads.has(fromText(name))
      ? `Subversion has no branch for ${name}.`
      : `There is no local branch ${name}.`;
    throw new BridgeError('usage', problem, 'See `revbridge status` for the branches that can be pushed.');
  });
}
