// What stands behind the `fetch`, `pull` and `push` of Git and Mercurial themselves.
import type { Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import type { Context } from '../base/context.js';
import { overlay } from '../config/settings-file.js';
import { Server } from '../connect/server.js';
import { Mirror } from '../mirror/mirror.js';
import { sentBehind } from '../plan/standing.js';
import { fetchInheritedIgnores } from '../pull/ignores.js';
import { Importer } from '../pull/importer.js';
import { runAndPublish } from '../pull/run-and-publish.js';
import { assertProjectExists, verifyHistory } from '../pull/same-history.js';
import { DirectPush, type Outcome, type Wish } from '../push/direct-push.js';
import { isEmptyStart } from '../state/empty-start.js';
import type { Line } from '../state/head.js';
import type { CommitId } from '../target/commit.js';
import { settingsOf, type CloneRef } from '../workspace/clone-ref.js';
import { Workspace } from '../workspace/workspace.js';
import { announce } from './first-import.js';
import { warnOfLostTrunk, warnOfNoTrunk, leftOutOf } from './omissions.js';

export type { Outcome, Wish };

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
  /** Called when the objects are there for other programs, and before any ref moves. */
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
    let result!: DirectResult;
    let inStep: Line[] = [];
    const work = async (): Promise<void> => {
      workspace.holdsRefs = place.vcs === 'git';
      try {
        result = await Server.use(settings, context, place, (server) => talk(workspace, server, request));
        await workspace.publish();
        await request.onReady?.(result);
      } finally {
        workspace.holdsRefs = false;
      }
      const { heads } = await workspace.localHeads();
      // In Mercurial a branch has moved once its changesets are there. Only the checkout is the person's to move.
      const hasMoved = (name: Bytes): boolean => place.vcs === 'hg' && name !== workspace.target.workingTree?.branch();
      inStep = state.branches.filter(
        (line) => line.commit && (heads.get(state.localName(line)) === line.commit || hasMoved(state.localName(line))),
      );
    };
    const command = request.wishes ? 'push' : 'pull';
    await runAndPublish(workspace, command, work, () => (request.movesBranches ? state.branches : inStep));
    return result;
  });
}

/** What the clone knew at its last run. */
export function knownOffer(clone: CloneRef, context: Context): Promise<Offer> {
  return Workspace.use(clone, 'read', context, offerOf);
}

async function talk(workspace: Workspace, server: Server, request: DirectRequest): Promise<DirectResult> {
  const { head } = workspace.state;
  const { session } = server;
  const importer = Mirror.of(workspace)?.importer ?? new Importer(workspace);
  const isFirst = head.revision < 0;
  const latest = await server.persist(() => verifyHistory(workspace, session));
  await server.persist(() => assertProjectExists(head, session, latest));
  if (isFirst) announce(workspace);
  await importer.learn(session, latest);
  await importer.fromServer(server, latest);
  if (isFirst) await server.persist(() => importer.access.reportHidden(session));
  if (isFirst) warnOfOmissions(workspace);
  else warnOfLostTrunk(workspace);
  const wishes = (await request.afterImport?.(workspace)) ?? request.wishes;
  const outcomes = wishes
    ? await new DirectPush({ workspace, server, importer }, request.message).grantAll(wishes)
    : [];
  if (importer.pulled > 0) await server.persist(() => fetchInheritedIgnores(workspace, session));
  return { offer: offerOf(workspace), outcomes, pulled: importer.pulled };
}

function warnOfOmissions(workspace: Workspace): void {
  warnOfNoTrunk(workspace);
  for (const path of leftOutOf(workspace.state)) workspace.context.reporter.warn(`The layout leaves out ${path}.`);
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
    if (kind === 'tag') offer.tags.set(name, { value: tag ?? commit, commit, former: former.get(name) ?? [] });
    else offer.branches.set(state.localName(line), { commit, sent: sentBehind(workspace, commit) });
  }
  return offer;
}
