import fs from 'node:fs';
import path from 'node:path';
import { toText } from '../base/bytes.js';
import { BridgeError, hasCode } from '../base/errors.js';
import { isWithin } from '../base/paths.js';
import { unlessMissing, writeDurably } from '../base/system/files.js';
import { SETTLING_A_LOSS } from '../base/waiting/wording.js';
import type { Revision } from '../svn/editor.js';
import { otherRepository } from '../svn/errors.js';
import { isReplica } from '../svn/replica.js';
import type { Session } from '../svn/session.js';
import type { CloneParts } from './parts.js';
import { firstLostRevision, isLandmark, landmarkOf } from './restore/same-revisions.js';
import type { Head } from './state/head.js';
import { advanceTo } from './state/transitions.js';

/** Apart from the state, since a dry run gives the advice to go there too. */
const SOURCE_FILE = 'svnsync-source';

/** Lets a clone of an svnsync mirror move to the mirror's source, which has the same history under another UUID. */
export function rememberSource(workspace: CloneParts, uuid: string): void {
  if (sourceOf(workspace) !== uuid) writeDurably(path.join(workspace.place.bridgeDir, SOURCE_FILE), uuid);
}

function sourceOf({ place }: CloneParts): string | undefined {
  return unlessMissing(() => fs.readFileSync(path.join(place.bridgeDir, SOURCE_FILE), 'utf8'));
}

function isSameRepository(workspace: CloneParts, uuid: string): boolean {
  return uuid === workspace.state.head.uuid || uuid === sourceOf(workspace);
}

export function isSameProject(workspace: CloneParts, { uuid, path: project }: Session['info']): boolean {
  return isSameRepository(workspace, uuid) && project === workspace.state.head.project;
}

/** Makes sure that a server has the repository, and the history, that a clone was made from. Gives its newest revision. */
export async function verifyHistory(workspace: CloneParts, session: Session): Promise<Revision> {
  const { head } = workspace.state;
  const { uuid, project, revision } = head;
  if (!isSameRepository(workspace, session.info.uuid)) throw otherRepository(session.info.uuid, uuid);
  if (session.info.path !== project) {
    const message = `The URL points to /${toText(session.info.path)}, but the clone was made from /${toText(project)}.`;
    throw new BridgeError(
      'wrong-repository',
      message,
      'Correct svn.url. If the project has moved, run `revbridge rebuild NEW_URL`.',
    );
  }
  const latest = await latestFor(session, revision);
  const { landmark } = head;
  if (!landmark) {
    advanceTo(head, Math.min(revision, latest));
    return latest;
  }
  const props = landmark.revision <= latest ? await session.revisionProps(landmark.revision) : undefined;
  if (!props || !isLandmark(landmark, props)) {
    const lost = await firstLostRevision(workspace, session, latest);
    if (lost !== undefined) throw restored(lost, latest);
    advanceTo(head, revision, props && landmarkOf(landmark.revision, props));
  }
  if (latest < revision || (await hasChanges(session, landmark.revision, head))) goBackTo(landmark.revision, workspace);
  return latest;
}

/** The server's newest revision. Throws if it lacks one that is `known` only because it is a replica that is behind. */
export async function latestFor(session: Session, known: Revision): Promise<Revision> {
  const latest = await session.latestRevision();
  if (latest >= known || !isReplica(await session.revisionProps(0))) return latest;
  throw new BridgeError(
    'connection',
    `${session.info.rootUrl} is a replica that is behind: it ends at r${latest}, and the clone has r${known}.`,
    'Nothing was changed. Run the command again once svnsync has caught up, or point svn.url at the master.',
  );
}

/** Whether the project has changed after a revision, in those that the clone has taken for other projects'. */
async function hasChanges(session: Session, after: Revision, { project, revision }: Head): Promise<boolean> {
  if (revision <= after) return false;
  let found = false;
  await session
    .log({ path: project, from: revision, to: after + 1, withChanges: true }, ({ changes }) => {
      found ||= changes.some(({ path }) => path !== project && isWithin(path, project));
    })
    .catch((error: Error) => (hasCode(error, 'not-found') ? undefined : Promise.reject(error)));
  return found;
}

/** Where only other projects have lost revisions, the numbers after the project's last are simply read again. */
function goBackTo(revision: Revision, { state, context }: CloneParts): void {
  const [later] = state.timeline.revisionsAfter(revision);
  if (later !== undefined) throw otherHistory(`its revisions after r${revision} are other ones`);
  context.reporter.warn(
    `The revisions after r${revision} are other ones than before, as after a restore from a backup. This project has lost none.`,
  );
  advanceTo(state.head, revision);
}

/** To import the end of a project would delete every branch and tag, though it has most likely only moved. */
export async function assertProjectExists(
  { project, revision }: Head,
  session: Session,
  latest: Revision,
): Promise<void> {
  if (!project || latest === revision || (await session.kindOf(project, latest)) === 'directory') return;
  throw new BridgeError(
    'not-found',
    `/${toText(project)} no longer exists in Subversion at r${latest}. Nothing was changed.`,
    'If the project has moved, run `revbridge rebuild NEW_URL`.',
  );
}

export function restored(firstLost: Revision, latest: Revision): BridgeError {
  return otherHistory(
    firstLost > latest
      ? `it ends at r${latest}, before r${firstLost}`
      : `its r${firstLost} is not the one that was imported`,
  );
}

function otherHistory(sign: string): BridgeError {
  return new BridgeError(
    'wrong-repository',
    `The repository no longer has the history that this clone knows: ${sign}. Was it restored from a backup?`,
    'Nothing was changed. Run `revbridge recover`: it lists what Subversion has lost, and keeps it here.',
  );
}

/** Nothing is exchanged until a person has said what becomes of the lost revisions. */
export function assertNoLoss({ loss }: Head): void {
  if (!loss) return;
  throw new BridgeError(
    'wrong-repository',
    `Subversion was restored from a backup, and this clone has the revisions after r${loss.common} that it lost.`,
    SETTLING_A_LOSS,
  );
}

/** The next revision cannot build on a commit that a person has removed. */
export async function assertNoneStripped({ state, history }: CloneParts): Promise<void> {
  const [stripped] = await history.stripped(state.head.lines.flatMap(({ commit }) => commit ?? []));
  const line = stripped && state.head.lines.find(({ commit }) => commit === stripped);
  if (!line) return;
  throw new BridgeError(
    'state',
    `Changeset ${stripped.slice(0, 12)}, which stands for /${toText(line.path)} in Subversion, was stripped or amended.`,
    'Run `revbridge rebuild` to bring it back. Subversion keeps what it has.',
  );
}
