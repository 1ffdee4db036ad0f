// What must be known about a source before a clone of it can be set up.
import { toText, type Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { joinPath } from '../base/paths.js';
import type { Reporter } from '../base/reporter.js';
import type { Settings } from '../config/schema.js';
import { guessLayout, SINGLE } from '../replay/layout.js';
import type { Head } from '../state/head.js';
import type { DumpSurvey } from '../svn/dump/survey.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import { layoutIn } from './layout-settings.js';

export type Origin = Pick<Head, 'uuid' | 'project' | 'layout' | 'start'>;

const MOST_PROJECTS_PROBED = 10;

export async function originOfServer(
  session: Session,
  settings: Settings,
  last: Revision | undefined,
  reporter: Reporter,
): Promise<Origin> {
  const { uuid, path: project } = session.info;
  const latest = await session.latestRevision();
  const kind =
    (await session.kindOf(project, latest)) ??
    (last !== undefined && last < latest ? await session.kindOf(project, last) : undefined);
  if (kind !== 'directory') {
    const problem = kind ? 'is a file, not a directory' : `does not exist in ${session.info.rootUrl} at r${latest}`;
    throw new BridgeError(
      'not-found',
      `/${toText(project)} ${problem}.`,
      'Check the URL; `svn list` shows what is there.',
    );
  }
  let layout = layoutIn(settings.svn);
  if (!layout) {
    const top = await session.list(project, (await session.kindOf(project, latest)) ? latest : last!);
    layout = guessLayout(top);
    const projects: Bytes[] = [];
    for (const [name] of layout === SINGLE
      ? [...top].filter(([, type]) => type === 'directory').slice(0, MOST_PROJECTS_PROBED)
      : []) {
      if (await session.kindOf(joinPath(project, `${name}/trunk`), latest).catch(() => undefined)) projects.push(name);
    }
    hintAtProjects(projects, reporter);
  }
  return { uuid, project, layout, start: await lastTouch(session, startIn(settings, latest)) };
}

/** `survey` is needed for the layout `auto` and for a start at HEAD. */
export function originOfDump(
  uuid: string,
  survey: DumpSurvey | undefined,
  settings: Settings,
  reporter: Reporter,
): Origin {
  const given = layoutIn(settings.svn);
  const layout = given ?? guessLayout(survey!.top);
  if (!given && layout === SINGLE)
    hintAtProjects(
      [...survey!.withTrunk].filter((name) => survey!.top.has(name)),
      reporter,
    );
  return { uuid, project: '', layout, start: startIn(settings, survey?.newest ?? Infinity) };
}

function startIn({ svn }: Settings, latest: Revision): Revision {
  const start = svn?.start === 'HEAD' ? latest : (svn?.start ?? 0);
  if (start <= latest) return start;
  throw new BridgeError(
    'usage',
    `There is no r${start}: the newest revision is r${latest}.`,
    'Start at an earlier one, or at HEAD.',
  );
}

/** The project's own last revision up to `start`, whose author and log then describe the snapshot. */
async function lastTouch(session: Session, start: Revision): Promise<Revision> {
  const { path } = session.info;
  if (!path || start === 0 || !(await session.kindOf(path, start))) return start;
  let found = start;
  await session.log({ path, from: start, to: 0, limit: 1 }, (entry) => (found = entry.revision));
  return found;
}

function hintAtProjects(names: Bytes[], reporter: Reporter): void {
  if (names.length === 0) return;
  const listed = names.sort().slice(0, MOST_PROJECTS_PROBED).map(toText).join(', ');
  reporter.warn(`There is a trunk one level down, in ${listed}. For branches and tags, clone that directory instead.`);
}
