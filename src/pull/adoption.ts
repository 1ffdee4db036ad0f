// How a first import begins where the repository, or a mirror's remote, already has commits for revisions.
import { join } from 'node:path';
import { isWithin, splitPath } from '../base/paths.js';
import { amendSettings, SETTINGS_FILE } from '../config/settings-file.js';
import { SINGLE } from '../replay/layout.js';
import { readSentProps } from '../state/sent-props.js';
import { setLayout, startHistoryAt } from '../state/transitions.js';
import type { Revision } from '../svn/editor.js';
import { otherRepository } from '../svn/errors.js';
import type { Session } from '../svn/session.js';
import type { KnownCommit } from '../target/commit.js';
import { keysFor } from '../workspace/layout-settings.js';
import type { Workspace } from '../workspace/workspace.js';
import { lastTouch } from './clone-setup.js';

/** The commits that stand for revisions of this source. Throws if all are of another. */
export async function knownCommitsOf({ state: { head }, history }: Workspace): Promise<KnownCommit[]> {
  const known = await history.knownCommits(head.adopting || head.revision < 0 ? 'all' : 'fetched');
  const ours = known.filter(({ uuid }) => (uuid ?? head.uuid) === head.uuid);
  if (known.length > 0 && ours.length === 0) throw otherRepository(head.uuid, known[0].uuid!);
  return ours;
}

/** Starts history where the known commits do. */
export async function startWithKnown(workspace: Workspace, known: KnownCommit[], session: Session): Promise<void> {
  const { head } = workspace.state;
  await keepSingleLayout(workspace, known);
  const isEarlier = known.some(({ revision }) => revision < head.start);
  startHistoryAt(head, (await startOf(workspace, known, session)) || (isEarlier ? 0 : head.start));
}

/** The guess of an older release, or of an earlier day, may have been that the project is one directory. */
async function keepSingleLayout(workspace: Workspace, known: KnownCommit[]): Promise<void> {
  const { head } = workspace.state;
  const newest = known.reduce((one, other) => (other.revision > one.revision ? other : one));
  if (!head.isGuessed || head.layout.trunk === '' || newest.place !== head.project) return;
  setLayout(head, SINGLE);
  amendSettings(join(workspace.place.bridgeDir, SETTINGS_FILE), { svn: keysFor(SINGLE) });
  await workspace.checkpoint();
  workspace.context.reporter.info('Layout: single, as the commits that are here have it');
}

/** The revision at which known commits begin, if history went on before them; else 0. */
async function startOf({ state, history }: Workspace, known: KnownCommit[], session: Session): Promise<Revision> {
  const { project, past } = state.head;
  const revision = known.reduce((oldest, each) => Math.min(oldest, each.revision), Infinity);
  for (const { place, commit } of known.filter((each) => each.revision === revision && revision > 1)) {
    const isRoot = history.readCommit(commit).parents.length === 0;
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
