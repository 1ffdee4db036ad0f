import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { toBuffer, toText } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { unlessMissing, writeDurably } from '../base/system/files.js';
import type { Props, Revision } from '../svn/editor.js';
import { otherRepository } from '../svn/errors.js';
import { isReplica } from '../svn/replica.js';
import type { Session } from '../svn/session.js';
import type { CloneParts } from './parts.js';
import type { Head } from './state/head.js';
import { parseDate } from './translate/stamp.js';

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
  const { uuid, project, revision, landmark } = head;
  if (!isSameRepository(workspace, session.info.uuid)) throw otherRepository(session.info.uuid, uuid);
  if (session.info.path !== project) {
    const message = `The URL points to /${toText(session.info.path)}, but the clone was made from /${toText(project)}.`;
    throw new BridgeError(
      'wrong-repository',
      message,
      'Correct svn.url. If the project has moved, run `revbridge rebuild NEW_URL`.',
    );
  }
  const latest = await session.latestRevision();
  if (latest < revision && isReplica(await session.revisionProps(0)))
    throw new BridgeError(
      'connection',
      `${session.info.rootUrl} is a replica that is behind: it ends at r${latest}, and the clone has r${revision}.`,
      'Nothing was changed. Run the command again once svnsync has caught up, or point svn.url at the master.',
    );
  if (latest < revision) throw otherHistory(`it ends at r${latest}, and the clone has r${revision}`);
  if (landmark) compareLandmark(head, landmark.revision, await session.revisionProps(landmark.revision));
  return latest;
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

/** People edit a log, or a date. If both differ, the revision is another one. */
export function compareLandmark({ landmark }: Head, revision: Revision, props: Props): void {
  if (landmark?.revision !== revision) return;
  const { date, digest } = landmarkOf(revision, props);
  if (date && date !== landmark.date && digest !== landmark.digest)
    throw otherHistory(`its r${revision} is not the one that was imported`);
}

export function otherHistory(sign: string): BridgeError {
  return new BridgeError(
    'wrong-repository',
    `The repository no longer has the history that this clone knows: ${sign}. Was it restored from a backup?`,
    'Nothing was changed. Clone it anew, and keep this clone: it may hold the only copy of the lost revisions.',
  );
}

export function landmarkOf(revision: Revision, props: Props): NonNullable<Head['landmark']> {
  const date = props.get('svn:date') ?? '';
  const digest = hash('md5', toBuffer(`${props.get('svn:author') ?? ''}\n${props.get('svn:log') ?? ''}`));
  return { revision, date, digest, time: parseDate(date) ?? 0 };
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
