// Gets an existing repository, and a path in Subversion that is empty or missing, ready for the first push.
import { fromText, toText, type Bytes } from '../base/bytes.js';
import type { Context } from '../base/context.js';
import { BridgeError, hasCode } from '../base/errors.js';
import { ancestorsOf, joinPath, nameOf, relativeTo, splitPath } from '../base/paths.js';
import { Server } from '../clone/connect/server.js';
import { guessLayout, isPattern, SINGLE, STANDARD } from '../clone/layout/layout.js';
import type { Place } from '../clone/place.js';
import { keysFor, layoutIn } from '../clone/settings/layout-settings.js';
import type { Settings } from '../clone/settings/schema.js';
import { overlay } from '../clone/settings/settings-file.js';
import { branchNamesIn } from '../clone/settings/translation-settings.js';
import type { LayoutSpec } from '../clone/state/head.js';
import { directoriesProducer } from '../outgoing/revision/producer.js';
import type { Wish } from '../outgoing/send/wishes.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import { formatUrl, parseUrl } from '../svn/url.js';
import { assertUsableRepository } from '../vcs/git/git-setup.js';
import { setUpWithin } from './clone.js';
import type { Ruling } from './direct-outcomes.js';

/** A project that has no files, branches or tags. */
export interface Vacancy {
  settings: Settings;
  project: Bytes;
  revision: Revision;
  /** Where the project is empty or missing: the nearest directory that exists. Otherwise its layout is there. */
  bare?: { path: Bytes; url: string };
}

export interface FirstPush {
  wishes: Wish[];
  /** The pushed branch that is meant for trunk, unless the settings name one. */
  trunk?: Bytes;
  message?: string;
  dryRun?: boolean;
}

export function vacancyAt(place: Place, settings: Settings, context: Context): Promise<Vacancy | undefined> {
  return Server.use(settings, context, place, (server) => server.persist(() => vacancyIn(server.session, settings)));
}

async function vacancyIn(session: Session, settings: Settings): Promise<Vacancy | undefined> {
  const project = session.info.path;
  const revision = await session.latestRevision();
  const found = { settings, project, revision };
  for (const path of [project, ...ancestorsOf(project).reverse(), '']) {
    const kind = await session.kindOf(path, revision);
    if (kind === 'file') return undefined;
    if (!kind) continue;
    const top = path === project ? await session.list(path, revision) : undefined;
    if (!top?.size) return { ...found, bare: { path, url: urlAbove(settings.svn!.url!, relativeTo(project, path)) } };
    const directories = directoriesOf(layoutIn(settings.svn, guessLayout(top))!, project);
    for (const [index, directory] of directories.entries()) {
      const isThere = (await session.kindOf(directory, revision)) === 'directory';
      if (isThere ? (await session.list(directory, revision)).size > 0 : index === 0) return undefined;
    }
    return found;
  }
  return undefined;
}

function urlAbove(text: string, below: Bytes): string {
  const url = parseUrl(text);
  const names = splitPath(url.path);
  return formatUrl({ ...url, path: names.slice(0, names.length - splitPath(below).length).join('/') });
}

/** Makes the directories that are missing, and makes the repository a clone. Gives a verdict if the push ends here. */
export async function settleIn(
  place: Place,
  vacancy: Vacancy,
  push: FirstPush,
  context: Context,
): Promise<Ruling | undefined> {
  const { project, bare } = vacancy;
  const isMapped = branchNamesIn(vacancy.settings)('default') !== 'default';
  if (!push.trunk && !isMapped) {
    const advice = 'Push the main branch first, or with it. To choose the branch for trunk, push BRANCH:main.';
    return { status: 'rejected', reason: 'Subversion has no history yet to start it from', advice };
  }
  await assertUsableRepository(place.repository);
  const isOneBranch = push.wishes.length === 1 || nameOf(project) === 'trunk';
  const layout = layoutIn(vacancy.settings.svn, isOneBranch ? SINGLE : STANDARD)!;
  const settings = bare ? overlay(vacancy.settings, { svn: keysFor(layout) }) : vacancy.settings;
  const missing = bare ? directoriesOf(layout, project).filter((path) => path !== bare.path) : [];
  const named = missing.map((path) => `/${toText(path)}`).join(', ');
  if (push.dryRun) {
    if (named) context.reporter.info(`Would make ${named}.`);
    return { status: 'ok' };
  }
  if (named) context.reporter.info(`Made ${named} in r${await make(missing, place, vacancy, push, context)}.`);
  await setUpWithin(place, settings, context, { mainBranch: isMapped ? undefined : push.trunk });
  return undefined;
}

/** Trunk comes first. */
function directoriesOf({ trunk, branches, tags }: LayoutSpec, project: Bytes): Bytes[] {
  const roots = [...branches, ...tags].filter((entry) => !isPattern(entry));
  return [trunk ?? '', ...roots].map((path) => joinPath(project, path));
}

async function make(
  paths: Bytes[],
  place: Place,
  { settings, bare, revision }: Vacancy,
  { message = 'Create the directories for a project' }: FirstPush,
  context: Context,
): Promise<Revision> {
  const producer = directoriesProducer(
    paths.map((path) => relativeTo(path, bare!.path)),
    revision,
  );
  const props = new Map([['svn:log', fromText(message)]]);
  try {
    const above = overlay(settings, { svn: { url: bare!.url } });
    return await Server.use(above, context, place, async (server) => {
      const made = (await server.session.commit({ props }, producer)).revision;
      if (await server.reaches(made)) return made;
      const lag = `r${made} made the directories, but has not reached the replica at ${server.session.info.rootUrl}.`;
      throw new BridgeError('connection', lag, 'Push again once svnsync has caught up.');
    });
  } catch (error) {
    if (!hasCode(error, 'refused')) throw error;
    const hint = 'Make the directories with `svn mkdir`, or give another log with `git push -o message=TEXT`.';
    throw new BridgeError('refused', error.message, hint, { cause: error });
  }
}
