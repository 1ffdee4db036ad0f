// What must be known about a source before a clone of it can be set up.
import { toText, type Bytes } from '../base/bytes.js';
import { BridgeError, hasCode } from '../base/errors.js';
import { joinPath } from '../base/paths.js';
import type { Reporter } from '../base/reporter.js';
import { layoutOptions } from '../clone/layout/doubts.js';
import { describeLayout, doubtAbout, guessLayout, SINGLE } from '../clone/layout/layout.js';
import { isSameLayout, layoutIn } from '../clone/settings/layout-settings.js';
import type { Settings } from '../clone/settings/schema.js';
import { mainBranchIn, translationIn } from '../clone/settings/translation-settings.js';
import { RULES, type CloneSetup, type LayoutSpec } from '../clone/state/head.js';
import type { DumpSurvey } from '../svn/dump/survey.js';
import type { Revision } from '../svn/editor.js';
import { logOf, projectHistory } from '../svn/project-history.js';
import type { NodeKind, Session } from '../svn/session.js';
import { rulesOf } from '../vcs/open.js';
import { pastLocations, type HistoryOf } from './branches/past-locations.js';

const MOST_PROJECTS_PROBED = 10;

export async function setupForServer(
  session: Session,
  settings: Settings,
  last: Revision | undefined,
  reporter: Reporter,
): Promise<CloneSetup> {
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
  const end = Math.min(last ?? latest, latest);
  const layout = layoutIn(settings.svn) ?? (await layoutOnServer(session, settings, [end, latest], reporter));
  // The author and log of that revision describe the snapshot.
  const start = await lastTouch(session, project, startIn(settings, latest));
  const historyOf: HistoryOf = async (path, end) => {
    try {
      if ((await session.kindOf(path, end)) !== 'directory') return undefined;
      return logOf(session, await projectHistory(session, path, 1, end, { existedBefore: false }), {
        withChanges: true,
      });
    } catch (error) {
      if (hasCode(error, 'auth', 'refused')) return undefined;
      throw error;
    }
  };
  // A mirror may turn out to have history from before the start that the settings give.
  const floor = settings.target?.remote ? 0 : start;
  const past = floor < latest ? await pastLocations({ project, layout, last: latest }, floor, historyOf) : [];
  return { uuid, project, layout, start, past, ...choicesIn(settings, session.info.rootUrl) };
}

async function layoutOnServer(
  session: Session,
  settings: Settings,
  [end, latest]: Revision[],
  reporter: Reporter,
): Promise<LayoutSpec> {
  const project = session.info.path;
  const tops: Map<Bytes, NodeKind>[] = [];
  for (const revision of new Set([end, latest]))
    if ((await session.kindOf(project, revision)) === 'directory') tops.push(await session.list(project, revision));
  const top = tops.find(({ size }) => size > 0) ?? tops[0];
  const directories = guessLayout(top) === SINGLE ? [...top].filter(([, type]) => type === 'directory') : [];
  const projects: Bytes[] = [];
  for (const [name] of directories.slice(0, MOST_PROJECTS_PROBED))
    if (await session.kindOf(joinPath(project, `${name}/trunk`), end).catch(() => undefined)) projects.push(name);
  const layout = guessed(settings, { top, projects }, tops.at(-1) ?? top, reporter);
  if (layout.trunk === '') hintAtProjects(projects, 'clone that directory instead', reporter);
  return layout;
}

/** `survey` is needed for the layout `auto` and for a start at HEAD. */
export function setupForDump(
  uuid: string,
  survey: DumpSurvey | undefined,
  settings: Settings,
  reporter: Reporter,
): CloneSetup {
  const guess = ({ top: newest, topAtLast: top = newest, withTrunk }: DumpSurvey): LayoutSpec => {
    const projects = [...withTrunk].filter((name) => top.has(name)).sort();
    const layout = guessed(settings, { top, projects }, newest, reporter);
    const options = layoutOptions(['trunk', 'branches', 'tags'].map((root) => joinPath(projects[0] ?? '', root)));
    if (layout.trunk === '') hintAtProjects(projects, `clone it with options such as ${options}`, reporter);
    return layout;
  };
  const layout = layoutIn(settings.svn) ?? guess(survey!);
  const start = startIn(settings, survey?.newest ?? Infinity);
  return { uuid, project: '', layout, start, past: [], ...choicesIn(settings, undefined) };
}

/**
 * `top` is the project's directory at the end of what is asked for, and `newest` at the end of history. While it only
 * holds `projects` it shows no layout of its own, so the newest decides, and a later pull gives the ids of a whole clone.
 */
function guessed(
  settings: Settings,
  { top, projects }: { top: Map<Bytes, NodeKind>; projects: Bytes[] },
  newest: Map<Bytes, NodeKind>,
  reporter: Reporter,
): LayoutSpec {
  const [earlier, later] = [top, newest].map(guessLayout);
  const layout = earlier === SINGLE && projects.length > 0 ? later : earlier;

  const doubt = isSameLayout(layout, later)
    ? doubtAbout(layout === earlier ? top : newest)
    : `Later revisions have the layout "${describeLayout(later)}", which this clone will not follow.`;
  if (doubt) reporter.warn(`The layout is a guess. ${doubt} --layout, --trunk, --branches and --tags settle it.`);
  return layoutIn(settings.svn, layout)!;
}

type Choices = Pick<CloneSetup, 'translation' | 'mainBranch' | 'rules' | 'isGuessed'>;

function choicesIn(settings: Settings, rootUrl: string | undefined): Choices {
  const rules = rulesOf(settings.target?.vcs ?? 'git');

  return {
    rules: RULES,
    isGuessed: layoutIn(settings.svn) ? undefined : true,
    translation: translationIn(settings, rootUrl),
    mainBranch: mainBranchIn(settings, rules),
  };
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

/** A directory's own last revision up to `start`. */
export async function lastTouch(session: Session, path: Bytes, start: Revision): Promise<Revision> {
  if (!path || start === 0 || !(await session.kindOf(path, start))) return start;
  let found = start;
  await session.log({ path, from: start, to: 0, limit: 1 }, (entry) => (found = entry.revision));
  return found;
}

function hintAtProjects(names: Bytes[], advice: string, reporter: Reporter): void {
  if (names.length === 0) return;
  const listed = names.sort().slice(0, MOST_PROJECTS_PROBED).map(toText).join(', ');
  reporter.warn(`There is a trunk one level down, in ${listed}. For branches and tags, ${advice}.`);
}
