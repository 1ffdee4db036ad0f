import path from 'node:path';
import type { Bytes } from '../base/bytes.js';
import type { Context } from '../base/context.js';
import { BridgeError, DamagedState } from '../base/errors.js';
import { followExternals } from '../checkout/externals/follow.js';
import { ownSettings } from '../clone/clone-ref.js';
import { Server } from '../clone/connect/server.js';
import { assertVacant, createClone } from '../clone/destination.js';
import { isClone, placeOf, repositoryAt, type Place } from '../clone/place.js';
import { verifyHistory } from '../clone/same-history.js';
import { keysFor, layoutIn, overOwnSettings } from '../clone/settings/layout-settings.js';
import type { Settings } from '../clone/settings/schema.js';
import { amendSettings, overlay, SETTINGS_FILE } from '../clone/settings/settings-file.js';
import { asksForLfs, assertFitsTarget } from '../clone/settings/translation-settings.js';
import type { CloneSetup, Head } from '../clone/state/head.js';
import { clearWaiting } from '../clone/state/transitions.js';
import { Workspace } from '../clone/workspace.js';
import { Run, type RunPolicy, type Sources } from '../exchange/run.js';
import { Authors } from '../incoming/authors.js';
import { setupForDump, setupForServer } from '../incoming/clone-setup.js';
import { followShared } from '../incoming/team-settings.js';
import { assertDumpOf } from '../svn/dump/same-history.js';
import { assertPackingSound, withDump, type DumpSource } from '../svn/dump/source.js';
import { soundLog, surveyDump } from '../svn/dump/survey.js';
import type { Revision } from '../svn/editor.js';
import { otherRepository } from '../svn/errors.js';
import { assertUsableRepository, displayRevisions } from '../vcs/git/git-setup.js';
import { assertLfsInstalled } from '../vcs/git/lfs-setup.js';
import { TIPS } from '../vcs/git/refs/kept.js';
import { readRefs } from '../vcs/git/refs/ref-store.js';
import { assertInstalled } from '../vcs/open.js';
import { summaryOf, type CloneResult } from './clone-result.js';
import { startFromSeed } from './seed/start.js';
import { withWholeState } from './seed/whole-state.js';
import type { Shallow } from './shallow.js';
import { shallowSetup } from './shallow.js';

export interface CloneOptions {
  directory: string;
  /** They become the clone's own. Revisions come from `svn.url`, after those of the dump if there is one. */
  settings: Settings;
  dump?: DumpSource;
  /** The last revision to import in this run. */
  last?: Revision;
}

/** Makes a clone, or carries on with one that is there. Nothing is created until the source has proved usable. */
export async function clone(options: CloneOptions, context: Context): Promise<CloneResult> {
  const { place, settings, authors } = await prepare(options);
  const { dump, last } = options;
  const resumes = isClone(place);
  const work = async (server?: Server): Promise<CloneResult> => {
    const uuid = dump && (await withDump(dump, (opened) => opened.uuid, { isLast: false }));
    if (uuid && server && uuid !== server.session.info.uuid) throw otherRepository(server.session.info.uuid, uuid);
    const needsSurvey = !resumes && !server && (!layoutIn(settings.svn) || settings.svn?.start === 'HEAD');
    const survey = needsSurvey ? await surveyDump(dump!, last) : undefined;
    if (dump && server) await server.persist(() => assertDumpOf(server.session, dump));
    if (dump) await assertPackingSound(dump);
    if (dump) await authors.assertKnown(() => soundLog(dump));
    if (!resumes && server) await createFrom(server, place, settings, { last, takesSeed: !dump && last === undefined });
    else if (!resumes) await createClone(place, setupForDump(uuid ?? '', survey, settings, context.reporter), settings);
    return withWholeState({ place }, context, () =>
      Workspace.use({ place, settings }, 'write', context, async (workspace) => {
        if (resumes && server) await server.persist(() => verifyHistory(workspace, server.session));
        if (resumes) remember(place, options.settings, workspace.state.head);
        return importAll(workspace, { dump, dumpEnd: survey?.newest, server, last });
      }),
    );
  };
  return dump && !options.settings.svn?.url ? work() : Server.use(settings, context, place, work);
}

/** A clone sends nothing to Subversion, so a branch with work on a mirror's remote waits for the first sync. */
async function importAll(workspace: Workspace, sources: Sources): Promise<CloneResult> {
  const policy: RunPolicy = {
    command: 'clone',
    mode: 'judge',
    updatesRemote: sources.last === undefined ? 'once' : undefined,
  };
  for (const line of workspace.state.branches) clearWaiting(line);
  const { pulled } = await new Run(workspace, policy, { sources }).run();
  await followExternals(workspace, {});
  return summaryOf(workspace, pulled);
}

/** Makes a clone with no revisions in it yet. */
export async function setUp(
  wanted: Place,
  given: Settings,
  context: Context,
  { takesSeed = true } = {},
): Promise<void> {
  const { place, settings } = await prepare({ directory: wanted.root, settings: given });
  await Server.use(settings, context, place, (server) => createFrom(server, place, settings, { takesSeed }));
}

/** Makes a clone of a repository that Git has made, as `git clone` does before it fetches. */
export async function setUpWithin(
  place: Place,
  given: Settings,
  context: Context,
  { mainBranch, shallow }: Pick<Creation, 'mainBranch' | 'shallow'> = {},
): Promise<void> {
  const settings = overlay(given, { target: { vcs: place.vcs } });
  await assertUsableRepository(place.repository);
  if ((await readRefs(place.repository, TIPS)).size > 0) throw new DamagedState(place.bridgeDir, 'is missing');
  layoutIn(settings.svn);
  await Server.use(settings, context, place, (server) =>
    createFrom(server, place, settings, { mainBranch, shallow, hasRepository: true, takesSeed: true }),
  );
  await displayRevisions(place.repository);
}

interface Creation {
  last?: Revision;
  mainBranch?: Bytes;
  hasRepository?: boolean;
  takesSeed: boolean;
  shallow?: Shallow;
}

/** With the settings that the team shares, where the given ones do not say otherwise. */
async function createFrom(
  server: Server,
  place: Place,
  given: Settings,
  { last, mainBranch, hasRepository, takesSeed, shallow }: Creation,
): Promise<void> {
  const { session, context } = server;
  const followed = await server.persist(() => followShared(session, given));
  const { settings, shared } = followed;
  if (shared) context.reporter.info('Following the settings that are shared in Subversion.');
  if (asksForLfs(settings)) await assertLfsInstalled();
  const setupFrom = async (start: NonNullable<Settings['svn']>['start']): Promise<CloneSetup> => {
    const setup = await setupForServer(session, overlay(settings, { svn: { start } }), last, context.reporter);
    return { ...setup, shared, mainBranch: mainBranch ?? followed.mainBranch ?? setup.mainBranch };
  };
  const hasSeed =
    takesSeed &&
    settings.svn?.seed !== false &&
    (settings.svn?.seed ?? shared?.seed ?? settings.target?.remote) !== undefined;
  if (hasSeed || !shallow)
    await createClone(place, await server.persist(() => setupFrom(undefined)), given, { hasRepository });
  const isSeeded = hasSeed && (await startFromSeed(place, server));
  if (!shallow) return;
  if (isSeeded)
    return context.reporter.info("The seed has all of history, with the team's ids, so the depth is not used.");

  const snapshot = await server.persist(() => setupFrom('HEAD'));
  const taken = await server.persist(() => shallowSetup(session, snapshot, shallow));
  await createClone(place, { ...snapshot, ...taken }, given, { hasRepository, replacesEmpty: hasSeed });
  context.reporter.warn(
    `This clone begins at r${taken.start}, so its commits have other ids than those of a whole clone. It can pull and push. ` +
      'A seed in the shared settings would give it the same ids.',
  );
}

interface Prepared {
  place: Place;
  settings: Settings;
  authors: Authors;
}

/** Checks all that can be checked without the source. */
async function prepare({ directory, settings: given }: CloneOptions): Promise<Prepared> {
  const root = path.resolve(directory);
  const existing = repositoryAt(root);
  const resumes = existing?.root === root && isClone(existing);
  const settings = resumes ? overOwnSettings(ownSettings(existing), given) : given;
  const wanted = placeOf(root, settings.target?.vcs ?? 'git', { bare: settings.target?.bare ?? false });
  const place = resumes ? existing : wanted;
  if (place.vcs !== wanted.vcs || place.bare !== wanted.bare) {
    throw new BridgeError(
      'usage',
      `${root} contains a clone of another kind.`,
      'Repeat the options that it was made with, or clone into a new directory.',
    );
  }
  if (!resumes) assertVacant(place);
  layoutIn(settings.svn);
  const authors = new Authors(settings);
  assertFitsTarget(settings);
  await assertInstalled(place.vcs);
  if (asksForLfs(settings)) await assertLfsInstalled();
  return { place, settings, authors };
}

/** What is given to a repeated clone holds from then on, apart from what was settled when it was made. */
function remember({ bridgeDir }: Place, given: Settings, { layout }: Head): void {
  const svn = { ...given.svn, ...keysFor(layout), start: undefined };
  amendSettings(path.join(bridgeDir, SETTINGS_FILE), { ...given, svn, target: { remote: given.target?.remote } });
}
