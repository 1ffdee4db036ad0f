import path from 'node:path';
import { toText } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { joinPath } from '../base/paths.js';
import type { Settings } from '../config/schema.js';
import { amendSettings, overlay, readSettings, SETTINGS_FILE } from '../config/settings-file.js';
import { describeLayout } from '../replay/layout.js';
import type { Head, Origin } from '../state/head.js';
import { withDump, type DumpSource } from '../svn/dump/source.js';
import { soundLog, surveyDump } from '../svn/dump/survey.js';
import type { Revision } from '../svn/editor.js';
import { otherRepository } from '../svn/errors.js';
import { assertInstalled } from '../target/open.js';
import { Authors } from './authors.js';
import type { Context } from './context.js';
import { assertVacant, createClone } from './destination.js';
import { waitingIn, type Waiting } from './exchange-result.js';
import { fetchInheritedIgnores } from './ignores.js';
import { Importer } from './importer.js';
import { keysFor, layoutIn, leftOutOf } from './layout-settings.js';
import { originOfDump, originOfServer } from './origin.js';
import { isClone, placeOf, repositoryAt, type Place } from './place.js';
import { runAndPublish } from './run.js';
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

export interface CloneResult {
  directory: string;
  layout: string;
  /** What the project holds outside its branches and tags. */
  leftOut: string[];
  revision: number;
  pulled: number;
  branches: number;
  tags: number;
  waiting: Waiting[];
}

/** Makes a clone, or carries on with one that is there. Nothing is created until the source has proved usable. */
export async function clone(options: CloneOptions, context: Context): Promise<CloneResult> {
  const { place, settings } = await prepare(options);
  const server =
    settings.svn?.url && (!options.dump || options.settings.svn?.url)
      ? await Server.connect(settings, context, place.home)
      : undefined;
  const job = { given: options.settings, place, settings, server, last: options.last, context };
  try {
    const serverOrigin =
      server && (() => server.persist(() => originOfServer(server.session, settings, options.last, context.reporter)));
    if (!options.dump) return await fill(job, serverOrigin!);
    const needsSurvey = !isClone(place) && !server && (!layoutIn(settings.svn) || settings.svn?.start === 'HEAD');
    const source = options.dump;
    const uuid = await withDump(source, (dump) => dump.uuid, false);
    if (server && uuid !== server.session.info.uuid) throw otherRepository(server.session.info.uuid, uuid);
    const survey = needsSurvey ? await surveyDump(source) : undefined;
    await new Authors(settings).assertKnown(() => soundLog(source));
    return await fill(
      job,
      serverOrigin ?? (() => originOfDump(source, uuid, survey, settings, context.reporter)),
      source,
      survey?.newest,
    );
  } finally {
    await server?.session.close();
  }
}

/** Makes a clone with no revisions in it yet. */
export async function setUp(wanted: Place, given: Settings, context: Context): Promise<void> {
  const { place, settings } = await prepare({ directory: wanted.root, settings: given });
  await Server.use(settings, context, place.home, async (server) => {
    const origin = await server.persist(() => originOfServer(server.session, settings, undefined, context.reporter));
    await createClone(place, origin, settings);
  });
}

/** Checks all that can be checked without the source. */
async function prepare({ directory, settings: given }: CloneOptions): Promise<{ place: Place; settings: Settings }> {
  const root = path.resolve(directory);
  const existing = repositoryAt(root);
  const resumes = existing?.root === root && isClone(existing);
  const settings = resumes ? overlay(readSettings(path.join(existing.home, SETTINGS_FILE)), given) : given;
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
  new Authors(settings);
  await assertInstalled(place.vcs);
  return { place, settings };
}

interface Job {
  given: Settings;
  place: Place;
  settings: Settings;
  server?: Server;
  last?: Revision;
  context: Context;
}

async function fill(
  { given, place, settings, server, last, context }: Job,
  origin: () => Promise<Origin>,
  dump?: DumpSource,
  newest?: Revision,
): Promise<CloneResult> {
  const resumes = isClone(place);
  if (!resumes) await createClone(place, await origin(), settings);
  return Workspace.use({ place, settings }, 'write', context, async (workspace) => {
    const { head } = workspace.state;
    const importer = new Importer(workspace);
    const latest = await server?.persist(() => importer.verify(server));
    if (resumes) remember(place, given, head);
    for (const { project, layout, moved } of resumes ? [] : head.past)
      context.reporter.info(`Following the move of /${toText(joinPath(project, layout.trunk ?? ''))} in r${moved}.`);
    context.reporter.info(
      resumes && head.revision >= 0 ? `Carrying on after r${head.revision}.` : `Layout: ${describeLayout(head.layout)}`,
    );
    for (const line of workspace.branches) line.waiting = undefined;
    await runAndPublish(workspace, 'clone', async () => {
      if (server) await importer.learn(server.session, latest!);
      if (dump) await withDump(dump, (opened) => importer.fromDump(opened, last, newest, server !== undefined));
      if (!server) return;
      await importer.fromServer(server, Math.min(latest!, last ?? Infinity));
      await server.persist(() => importer.access.reportHidden(server.session));
      await server.persist(() => fetchInheritedIgnores(workspace, server.session));
      for (const [line, obstacle] of (last === undefined && (await importer.mirror?.push())) || [])
        line.waiting = obstacle;
    });
    if (
      head.layout.trunk &&
      head.revision > 0 &&
      last === undefined &&
      !head.lines.some(({ kind }) => kind === 'trunk')
    )
      context.reporter.warn(
        `There is no ${toText(head.layout.trunk)}, so the clone has no trunk. If that is a mistake, clone into a new directory.`,
      );
    const count = (isTag: boolean): number =>
      head.lines.filter((line) => line.alive && (line.kind === 'tag') === isTag).length;
    return {
      directory: place.root,
      layout: describeLayout(head.layout),
      leftOut: leftOutOf(workspace.state),
      revision: Math.max(0, head.revision),
      pulled: importer.pulled,
      branches: count(false),
      tags: count(true),
      waiting: waitingIn(workspace, workspace.branches),
    };
  });
}

/** What is given to a repeated clone holds from then on, apart from what was settled when it was made. */
function remember({ home }: Place, given: Settings, { layout }: Head): void {
  const svn = { ...given.svn, ...keysFor(layout), start: undefined };
  amendSettings(path.join(home, SETTINGS_FILE), { ...given, svn, target: { remote: given.target?.remote } });
}
