import path from 'node:path';
import type { Bytes } from '../base/bytes.js';
import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import type { Settings } from '../config/schema.js';
import { amendSettings, overlay, SETTINGS_FILE } from '../config/settings-file.js';
import { Server } from '../connect/server.js';
import { Authors } from '../pull/authors.js';
import { setupForDump, setupForServer } from '../pull/clone-setup.js';
import type { Head } from '../state/head.js';
import { type DumpSource, withDump } from '../svn/dump/source.js';
import { soundLog, surveyDump } from '../svn/dump/survey.js';
import type { Revision } from '../svn/editor.js';
import { otherRepository } from '../svn/errors.js';
import { assertUsableRepository } from '../target/git/git-setup.js';
import { assertLfsInstalled } from '../target/git/lfs-setup.js';
import { assertInstalled } from '../target/open.js';
import { ownSettings } from '../workspace/clone-ref.js';
import { assertVacant, createClone } from '../workspace/destination.js';
import { keysFor, layoutIn } from '../workspace/layout-settings.js';
import { isClone, type Place, placeOf, repositoryAt } from '../workspace/place.js';
import { asksForLfs, assertFitsTarget } from '../workspace/translation-settings.js';
import { Workspace } from '../workspace/workspace.js';
import { type CloneResult, importAll } from './first-import.js';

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
    if (dump) await authors.assertKnown(() => soundLog(dump));
    if (!resumes) {
      const setup = server
        ? server.persist(() => setupForServer(server.session, settings, last, context.reporter))
        : setupForDump(uuid!, survey, settings, context.reporter);
      await createClone(place, await setup, settings);
    }
    return Workspace.use({ place, settings }, 'write', context, (workspace) =>
      importAll(workspace, { dump, dumpEnd: survey?.newest, server, last }, () => {
        if (resumes) remember(place, options.settings, workspace.state.head);
      }),
    );
  };
  return dump && !options.settings.svn?.url ? work() : Server.use(settings, context, place, work);
}

/** Makes a clone with no revisions in it yet. */
export async function setUp(wanted: Place, given: Settings, context: Context): Promise<void> {
  const { place, settings } = await prepare({ directory: wanted.root, settings: given });
  await Server.use(settings, context, place, async (server) => {
    const setup = await server.persist(() => setupForServer(server.session, settings, undefined, context.reporter));
    await createClone(place, setup, settings);
  });
}

/** Makes a clone of a repository that Git has made, as `git clone` does before it fetches. */
export async function setUpWithin(place: Place, given: Settings, context: Context, mainBranch?: Bytes): Promise<void> {
  const settings = overlay(given, { target: { vcs: place.vcs } });
  await assertUsableRepository(place.repository);
  layoutIn(settings.svn);
  await Server.use(settings, context, place, async (server) => {
    const setup = await server.persist(() => setupForServer(server.session, settings, undefined, context.reporter));
    await createClone(place, { ...setup, mainBranch: mainBranch ?? setup.mainBranch }, settings, {
      hasRepository: true,
    });
  });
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
  const settings = resumes ? overlay(ownSettings(existing), given) : given;
  const wanted = placeOf(root, settings.target?.vcs ?? 'git', { bare: settings.target?.bare ?? false });
  const place = resumes ? existing : wanted;
  if (place.vcs !== wanted.vcs || place.bare !== wanted.bare) {
    throw new BridgeError(
      'usage',
      `${root} holds a clone of another kind.`,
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
