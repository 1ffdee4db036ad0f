// How a first import begins where the repository, or a mirror's remote, already has commits for revisions.
import { join } from 'node:path';
import { isWithin, splitPath } from '../base/paths.js';
import { formatOffset, timeZoneOf } from '../base/text/time-zone.js';
import { SINGLE } from '../clone/layout/layout.js';
import { keysFor } from '../clone/settings/layout-settings.js';
import { amendSettings, SETTINGS_FILE } from '../clone/settings/settings-file.js';
import { setLayout, startHistoryAt } from '../clone/state/transitions.js';
import { offsetAt, secondsOf } from '../clone/translate/stamp.js';
import type { Workspace } from '../clone/workspace.js';
import { bridgePropsIn } from '../identity/identity.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import type { KnownCommit } from '../vcs/commit.js';
import { lastTouch } from './clone-setup.js';

/** A commit that was sent has its author's zone, so the search goes on past those. */
const MOST_ZONES_PROBED = 20;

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
  amendSettings(join(workspace.home, SETTINGS_FILE), { svn: keysFor(SINGLE) });
  await workspace.checkpoint();
  workspace.context.reporter.info('Layout: single, as the commits that are here have it');
}

/** Commits are adopted whatever zone they show, but a worker with another makes other ids from here on. */
export async function warnOfOtherZone(workspace: Workspace, known: KnownCommit[], session: Session): Promise<void> {
  const { state, history, context } = workspace;
  const zone = timeZoneOf(state.head.translation.timeZone)!;
  for (const { commit, revision } of known.toSorted((a, b) => b.revision - a.revision).slice(0, MOST_ZONES_PROBED)) {
    const { time, offset = 0 } = history.readCommit(commit);
    const props = await session.revisionProps(revision);
    if (bridgePropsIn(props).sent || secondsOf(props.get('svn:date')) !== time) continue;
    if (offset !== offsetAt(time, zone))
      context.reporter.warn(
        `The remote's commit for r${revision} is dated in the zone ${formatOffset(offset)}, and this bridge would give it ${formatOffset(offsetAt(time, zone))}. Unless that is meant, start again with the mirror's translate.timeZone.`,
      );
    return;
  }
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
      return bridgePropsIn(await session.revisionProps(await lastTouch(session, path, revision - 1))).sent
        ? 0
        : revision;
    }
  }
  return 0;
}
