// What stands behind the `fetch`, `pull` and `push` of Git and Mercurial themselves.
import type { Bytes } from '../base/bytes.js';
import type { Context } from '../base/context.js';
import { warnOfComingExternals } from '../checkout/externals/follow.js';
import { settingsOf, type CloneRef } from '../clone/clone-ref.js';
import { Server } from '../clone/connect/server.js';
import { beingReplaced } from '../clone/graph.js';
import { TRUNK_NAMES } from '../clone/layout/line-names.js';
import type { Settings } from '../clone/settings/schema.js';
import { overlay } from '../clone/settings/settings-file.js';
import { branchNamesIn } from '../clone/settings/translation-settings.js';
import { isEmptyStart } from '../clone/state/empty-start.js';
import type { Line } from '../clone/state/line.js';
import { clearWaiting, nameTrunk } from '../clone/state/transitions.js';
import { Workspace } from '../clone/workspace.js';
import { Run, type RunPolicy, type RunResult } from '../exchange/run.js';
import { provideTrunk } from '../exchange/selection.js';
import { sentBehind } from '../identity/identity.js';
import type { Wish } from '../outgoing/send/wishes.js';
import type { CommitId } from '../vcs/commit.js';
import { outcomeOf, type Outcome } from './direct-outcomes.js';
import { withWholeState } from './seed/whole-state.js';

/** Subversion's branches and tags, by their local names. */
export interface Offer {
  mainBranch: Bytes;
  /** Whether settings gave that name. */
  isMainBranchSet: boolean;
  /** The other names by which a repository may know trunk, and that no branch in Subversion has had. */
  trunkAliases: Bytes[];
  /**
   * `sent` is the commit that was pushed last, where Subversion has stored it otherwise. `lease` is the one that a forced
   * push replaces, until that is through.
   */
  branches: Map<Bytes, { commit: CommitId; sent?: CommitId; lease?: CommitId }>;
  /** Whether trunk has never held anything, and so takes any history. */
  isEmpty: boolean;
  tags: Map<Bytes, { value: string; commit: CommitId; isPushed?: boolean }>;
}

export interface DirectRequest {
  /** Without any, revisions only come in. */
  wishes?: Wish[];
  /** Looks at the clone once the revisions are in, and may give the wishes then. */
  afterImport?: (workspace: Workspace) => Promise<Wish[] | void>;
  /** The log for a revision that makes or deletes a branch or tag. */
  message?: string;
  dryRun?: boolean;
  /** Whether local branches are fast-forwarded, as those of a served repository must be. */
  movesBranches?: boolean;
  /** Whether tags and remote-tracking branches stay where they are, for Git to move. */
  leavesRefsToGit?: boolean;
  /** What trunk's branch is called from now on. */
  mainBranch?: Bytes;
  keepsLocks?: boolean;
  /** Behind a gate, the account of the person who pushes. */
  pusher?: string;
  /** Whether a person is pulling, and is to be told of externals that will be missing or stale. */
  namesExternals?: boolean;
  /** Who makes the revisions, if not the account that reads them. */
  committer?: { settings: Settings; context: Context };
  /** For Git: called when the objects are there for other programs, and before any ref moves. */
  onReady?: (result: DirectResult) => Promise<void>;
}

export interface DirectResult {
  offer: Offer;
  outcomes: Outcome[];
  /** Revisions that came in, not counting this clone's own. */
  pulled: number;
}

/** Imports, and then grants the wishes that are fast-forwards. Ids are kept, and nothing goes to `found/`. */
export function direct(clone: CloneRef, request: DirectRequest, context: Context): Promise<DirectResult> {
  const run = (): Promise<DirectResult> => runOnce(clone, request, context);
  return request.dryRun ? run() : withWholeState(clone, context, run);
}

function runOnce(clone: CloneRef, request: DirectRequest, context: Context): Promise<DirectResult> {
  const settings = overlay(settingsOf(clone), { history: 'merge', conflicts: { policy: 'wait' } });
  return Workspace.use({ ...clone, settings }, request.dryRun ? 'rehearse' : 'write', context, async (workspace) => {
    const { state, place } = workspace;
    const { onReady, committer, mainBranch, leavesRefsToGit } = request;
    if (mainBranch) nameTrunk(state.head, mainBranch);
    const resultOf = ({ verdicts, pulled }: RunResult): DirectResult => ({
      offer: offerOf(workspace),
      outcomes: verdicts.map((verdict) => outcomeOf(verdict, place.vcs)),
      pulled,
    });
    const policy: RunPolicy = {
      command: request.wishes ? 'push' : 'pull',
      mode: 'reject',
      log: request.message,
      keepsLocks: request.keepsLocks,
    };
    const run = new Run(workspace, policy, {
      wishes: () => wishesIn(request, workspace),
      onVerdicts: (verdicts) => {
        for (const { line, obstacle, rejection } of verdicts) if (line && !obstacle && !rejection) clearWaiting(line);
      },
      leavesRefsToGit,
      pusher: request.pusher,
      connectCommitter: committer && (() => Server.connect(committer.settings, committer.context, place)),
      beforeRefsMove: onReady && ((result) => onReady(resultOf(result))),
      toAdvance: () => (request.movesBranches ? state.branches : linesInStep(workspace)),
    });
    const result = resultOf(await run.run());
    if (request.namesExternals) await warnOfComingExternals(workspace);
    return result;
  });
}

async function wishesIn(request: DirectRequest, workspace: Workspace): Promise<Wish[]> {
  const wishes = (await request.afterImport?.(workspace)) ?? request.wishes ?? [];
  const branches = wishes.flatMap(({ kind, name, commit }) =>
    kind === 'branch' && commit ? [[name, commit] as const] : [],
  );
  await workspace.history.load(wishes.flatMap(({ commit }) => commit ?? []));
  provideTrunk(workspace, new Map(branches));
  for (const wish of wishes) wish.mayMake = wish.name !== workspace.state.head.mainBranch;
  return wishes;
}

/** In Mercurial a branch has moved once its changesets are there. Only the checkout is the person's to move. */
async function linesInStep(workspace: Workspace): Promise<Line[]> {
  const { state, target } = workspace;
  const { heads } = await workspace.localHeads();
  const hasMoved = (name: Bytes): boolean => target.rules.branchTakesCommit && name !== target.workingTree?.branch();
  return state.branches.filter(
    (line) => line.commit && (heads.get(state.localName(line)) === line.commit || hasMoved(state.localName(line))),
  );
}

function offerOf(workspace: Workspace): Offer {
  const { state, settings } = workspace;
  const { mainBranch, lines, shared } = state.head;
  const names = new Set([...lines.flatMap(({ sentAs }) => sentAs ?? []), ...TRUNK_NAMES]);
  const offer: Offer = {
    mainBranch,
    isMainBranchSet: shared !== undefined || branchNamesIn(settings)('default') !== 'default',
    trunkAliases: [...names].filter((name) => name !== mainBranch && !state.lineNamed({ kind: 'branch', name })),
    branches: new Map(),
    isEmpty: lines.some((line) => isEmptyStart(workspace.history, line)),
    tags: new Map(),
  };
  for (const line of lines) {
    const { alive, commit, kind, name, tag } = line;
    if (!alive || !commit) continue;
    if (kind === 'tag')
      offer.tags.set(name, { value: tag ?? commit, commit: line.tagged ?? commit, isPushed: line.isPushed });
    else
      offer.branches.set(state.localName(line), {
        commit,
        sent: sentBehind(workspace, commit),
        lease: beingReplaced(workspace, line),
      });
  }
  return offer;
}
