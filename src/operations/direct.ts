// What stands behind the `fetch`, `pull` and `push` of Git and Mercurial themselves.
import type { Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import type { Context } from '../base/context.js';
import { settingsOf, type CloneRef } from '../clone/clone-ref.js';
import { overlay } from '../clone/settings/settings-file.js';
import { isEmptyStart } from '../clone/state/empty-start.js';
import type { Line } from '../clone/state/line.js';
import { clearWaiting } from '../clone/state/transitions.js';
import { Workspace } from '../clone/workspace.js';
import { Run, type RunPolicy, type RunResult } from '../exchange/run.js';
import { provideTrunk } from '../exchange/selection.js';
import { sentBehind } from '../identity/identity.js';
import type { Wish } from '../outgoing/send/wishes.js';
import type { CommitId } from '../vcs/commit.js';
import { outcomeOf, type Outcome } from './direct-outcomes.js';

/** Subversion's branches and tags, by their local names. */
export interface Offer {
  mainBranch: Bytes;
  /** `sent` is the commit that was pushed last, where Subversion has stored it otherwise. */
  branches: Map<Bytes, { commit: CommitId; sent?: CommitId }>;
  /** Whether trunk has never held anything, and so takes any history. */
  isEmpty: boolean;
  tags: Map<Bytes, { value: string; commit: CommitId; former: string[] }>;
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
  const settings = overlay(settingsOf(clone), { history: 'merge', conflicts: { policy: 'wait' } });
  return Workspace.use({ ...clone, settings }, request.dryRun ? 'rehearse' : 'write', context, async (workspace) => {
    const { state, place } = workspace;
    const { onReady } = request;
    const resultOf = ({ verdicts, pulled }: RunResult): DirectResult => ({
      offer: offerOf(workspace),
      outcomes: verdicts.map((verdict) => outcomeOf(verdict, place.vcs)),
      pulled,
    });
    const policy: RunPolicy = { command: request.wishes ? 'push' : 'pull', mode: 'reject', log: request.message };
    const run = new Run(workspace, policy, {
      wishes: () => wishesIn(request, workspace),
      onVerdicts: (verdicts) => {
        for (const { line, obstacle, rejection } of verdicts) if (line && !obstacle && !rejection) clearWaiting(line);
      },
      beforeRefsMove: onReady && ((result) => onReady(resultOf(result))),
      toAdvance: () => (request.movesBranches ? state.branches : linesInStep(workspace)),
    });
    return resultOf(await run.run());
  });
}

/** What the clone knew at its last run. */
export function knownOffer(clone: CloneRef, context: Context): Promise<Offer> {
  return Workspace.use(clone, 'read', context, offerOf);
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
  const { state } = workspace;
  const { mainBranch, lines, retired } = state.head;
  const isEmpty = lines.some((line) => isEmptyStart(workspace.history, line));
  const offer: Offer = { mainBranch, branches: new Map(), isEmpty, tags: new Map() };
  const former = new Map<Bytes, string[]>();
  for (const { kind, name, value } of retired) if (kind === 'tag') addTo(former, name, value);
  for (const line of lines) {
    const { alive, commit, kind, name, tag } = line;
    if (!alive || !commit) continue;
    if (kind === 'tag')
      offer.tags.set(name, { value: tag ?? commit, commit: line.tagged ?? commit, former: former.get(name) ?? [] });
    else offer.branches.set(state.localName(line), { commit, sent: sentBehind(workspace, commit) });
  }
  return offer;
}
