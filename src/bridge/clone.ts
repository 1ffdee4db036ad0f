import path from 'node:path';
import { BridgeError } from '../base/errors.js';
import type { Settings } from '../config/schema.js';
import { amendSettings, overlay, SETTINGS_FILE } from '../config/settings-file.js';
import type { Head } from '../state/head.js';
import { withDump, type DumpSource } from '../svn/dump/source.js';
import { soundLog, surveyDump } from '../svn/dump/survey.js';
import type { Revision } from '../svn/editor.js';
import { otherRepository } from '../svn/errors.js';
import { assertInstalled } from '../target/open.js';
import { Authors } from './authors.js';
import { ownSettings } from './clone-ref.js';
import type { Context } from './context.js';
import { assertVacant, createClone } from './destination.js';
import { importAll, type CloneResult } from './first-import.js';
import { keysFor, layoutIn } from './layout-settings.js';
import { originOfDump, originOfServer } from './origin.js';
import { isClone, placeOf, repositoryAt, type Place } from './place.js';
import { Server } from './server.js';
import { Workspace } from './workspace.js';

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
    const uuid = dump && (await withDump(dump, (opened) => opened.uuid, false));
    if (uuid && server && uuid !== server.session.info.uuid) throw otherRepository(server.session.info.uuid, uuid);
    const needsSurvey = !resumes && !server && (!layoutIn(settings.svn) || settings.svn?.start === 'HEAD');
    const survey = needsSurvey ? await surveyDump(dump!) : undefined;
    if (dump) await authors.assertKnown(() => soundLog(dump));
    if (!resumes) {
      const origin = server
        ? server.persist(() => originOfServer(server.session, settings, last, context.reporter))
        : originOfDump(dump!, uuid!, survey, settings, context.reporter);
      await createClone(place, await origin, settings);
    }
    return Workspace.use({ place, settings }, 'write', context, (workspace) =>
      importAll(workspace, { dump, dumpEnd: survey?.newest, server, last }, () => {
        if (resumes) remember(place, options.settings, workspace.state.head);
      }),
    );
  };
  return dump && !options.settings.svn?.url ? work() : Server.use(settings, context, place.home, work);
}

/** Makes a clone with no revisions in it yet. */
export async function setUp(wanted: Place, given: Settings, context: Context): Promise<void> {
  const { place, settings } = await prepare({ directory: wanted.root, settings: given });
  await Server.use(settings, context, place.home, async (server) => {
    const origin = await server.persist(() => originOfServer(server.session, settings, undefined, context.reporter));
    await createClone(place, origin, settings);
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
  const place = placeOf(root, settings.target?.vcs ?? 'git', settings.target?.bare ?? false);
  if (resumes && (place.vcs !== existing.vcs || place.bare !== existing.bare)) {
    throw new BridgeError(
      'usage',
      `${root} holds a clone of another kind.`,
      'Repeat the options that it was made with, or clone into a new directory.',
    );
  }
  if (!resumes) assertVacant(place);
  layoutIn(settings.svn);
  const authors = new Authors(settings);
  await assertInstalled(place.vcs);
  return { place, settings, authors };
}

/** What is given to a repeated clone holds from then on, apart from what was settled when it was made. */
function remember({ home }: Place, given: Settings, { layout }: Head): void {
  const svn = { ...given.svn, ...keysFor(layout), start: undefined };
  amendSettings(path.join(home, SETTINGS_FILE), { ...given, svn, target: { remote: given.target?.remote } });
}
