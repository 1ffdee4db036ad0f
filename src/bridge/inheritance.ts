// How a first import begins where the repository, or a mirror's remote, already has commits for revisions.
import { isWithin, splitPath } from '../base/paths.js';
import { readSentProps } from '../state/sent-props.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import type { CommitOrigin } from '../target/target.js';
import type { Mirror } from './mirror.js';
import { lastTouch } from './origin.js';
import { otherHistory } from './same-history.js';
import type { Workspace } from './workspace.js';

/** Starts history where the known commits do. Unless a rebuild asked for them, this takes a mirror over. */
export async function inherit(
  workspace: Workspace,
  origins: CommitOrigin[],
  session: Session,
  mirror?: Mirror,
): Promise<void> {
  const { head } = workspace.state;
  if (mirror && !head.adopting) {
    const latest = await session.latestRevision();
    const lost = origins.find(({ revision }) => revision > latest);
    if (lost) throw otherHistory(`it ends at r${latest}, and the remote has r${lost.revision}`);
    head.mainBranch = await mirror.adoptMainBranch();
    head.adopting = head.takingOver = true;
  }
  const isEarlier = origins.some(({ revision }) => revision < head.start);
  head.start = (await startOf(workspace, origins, session)) || (isEarlier ? 0 : head.start);
}

/** The revision at which known commits begin, if history went on before them; else 0. */
async function startOf({ state, target }: Workspace, origins: CommitOrigin[], session: Session): Promise<Revision> {
  const { project, past } = state.head;
  const revision = origins.reduce((oldest, origin) => Math.min(oldest, origin.revision), Infinity);
  for (const { place, commit } of origins.filter((origin) => origin.revision === revision && revision > 1)) {
    const isRoot = target.readCommit(commit).parents.length === 0;
    if (isRoot && past.some(({ moved }) => moved === revision)) return revision;
    const names = splitPath(place);
    // A URL does not say where the repository's root ends, so its tails are tried.
    const paths = place.includes('://')
      ? names.map((_, index) => names.slice(index).join('/')).filter((path) => isWithin(path, project))
      : [place];
    for (const path of paths) {
      if (!(await session.kindOf(path, revision - 1))) continue;
      if (isRoot) return revision;
      // A changeset that a bridge sent names no revision, so history may begin before the first that does.
      return readSentProps(await session.revisionProps(await lastTouch(session, path, revision - 1))) ? 0 : revision;
    }
  }
  return 0;
}
