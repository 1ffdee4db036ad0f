import type { Context } from '../../base/context.js';
import { BridgeError } from '../../base/errors.js';
import { ancestorsOf, joinPath, relativeTo } from '../../base/paths.js';
import { Server } from '../../clone/connect/server.js';
import { doubtAboutProjects, projectsBelowRoots } from '../../clone/layout/doubts.js';
import { describeLayout, doubtAbout, guessLayout, Layout } from '../../clone/layout/layout.js';
import { layoutIn } from '../../clone/settings/layout-settings.js';
import type { Settings } from '../../clone/settings/schema.js';
import { Authors } from '../../incoming/authors.js';
import { withDump, type DumpSource } from '../../svn/dump/source.js';
import { rulesOf } from '../../vcs/open.js';
import { Chronicle } from './chronicle.js';
import { ContentSurvey } from './contents.js';
import { DumpReader } from './dump-reader.js';
import type { CutList, Inspection } from './inspection.js';
import { LineSurvey } from './lines.js';
import { mergesOf } from './merges.js';
import { deletedElsewhere, followedBy, leftOutOf, projectsIn } from './outside.js';
import { shown, type Reader } from './reader.js';
import { ServerReader } from './server-reader.js';
import { writeStarterFiles } from './starter-files.js';
import { inOrder, linesOf, movesOf } from './timeline.js';

export type { Inspection };

export interface InspectOptions {
  /** The size in bytes above which a file is large; 10 MiB by default. */
  largeOver?: number;
  /** How many directories a server is asked for in the newest trees, and how many in the past; 5,000 by default. */
  listings?: number;
  /** A directory for the settings and the authors file to start from. */
  write?: string;
}

const LARGE_OVER = 10 * 1024 * 1024;
const LISTINGS = 5000;
const MOST_LINES = 5000;
const MOST_ENTRIES = 1000;

/** Looks at a dump, or else at the server of the settings, and clones nothing. */
export async function inspect(
  given: Settings,
  dump: DumpSource | undefined,
  { largeOver = LARGE_OVER, listings = LISTINGS, write }: InspectOptions,
  context: Context,
): Promise<Inspection> {
  for (const [name, value] of Object.entries({ largeOver, listings }))
    if (!(value >= 0)) throw new BridgeError('usage', `${name} must be a number from 0 up.`, 'Correct the option.');
  layoutIn(given.svn);
  const chronicle = new Chronicle(new Authors(given));
  const finish = (reader: Reader): Promise<Inspection> => survey(reader, chronicle, given, { largeOver, write });
  if (dump) return finish(await withDump(dump, (opened) => DumpReader.read(opened, chronicle, largeOver, context)));
  return Server.use(given, context, undefined, async (server) =>
    finish(await ServerReader.read(server, chronicle, { largeOver, listings })),
  );
}

async function survey(
  reader: Reader,
  chronicle: Chronicle,
  settings: Settings,
  { largeOver, write }: { largeOver: number; write?: string },
): Promise<Inspection> {
  const { project, newest, uuid } = reader;
  const { paths } = chronicle;
  const top = await reader.list(project, newest);
  const spec = layoutIn(settings.svn, guessLayout(top))!;
  const layout = new Layout(spec, project);
  const { lives: found, outside } = await new LineSurvey(reader, paths, layout).run();
  const lives = inOrder(found);
  const living = lives.filter(({ deleted }) => deleted === undefined);
  const tags = living.filter(({ kind }) => kind === 'tag').length;
  const followed = followedBy(lives, paths);
  const rules = rulesOf(settings.target?.vcs ?? 'git');
  const { gaps, ...contents } = await new ContentSurvey(reader, paths, rules, largeOver).run(lives, [
    ...followed.keys(),
  ]);
  const madePlain = lives.flatMap(({ stays: [{ path, from }] }) => [...ancestorsOf(path), ...(from ? [] : [path])]);
  const inTrunk =
    spec.trunk && top.has(spec.trunk) ? await reader.list(joinPath(project, spec.trunk), newest) : new Map();
  const below = projectsBelowRoots(
    spec,
    inTrunk,
    madePlain.map((path) => relativeTo(path, project)),
  );
  const { merges, gaps: unsearched } = await mergesOf(lives, paths, reader);
  const lists = {
    projects: await projectsIn(spec.trunk === '' ? [project] : [...outside.keys()], paths, reader),
    lines: linesOf(lives, paths, merges),
    moves: movesOf(lives),
    leftOut: [...(await leftOutOf(outside, followed, paths, reader)), ...deletedElsewhere(lives, layout, paths)],
    ...contents,
    unreadable: (await reader.unreadable(living.find(({ kind }) => kind === 'trunk')?.stays[0].path)).map(shown).sort(),
  };
  const authors = chronicle.authors(uuid);
  return {
    url: reader.rootUrl === undefined ? null : settings.svn!.url!,
    uuid,
    path: shown(project),
    revision: newest,
    revisions: chronicle.size,
    dates: chronicle.dates(),
    layout: describeLayout(spec),
    doubt: layoutIn(settings.svn) ? null : (doubtAbout(top) ?? doubtAboutProjects(below, spec) ?? null),
    counts: { branches: living.length - tags, tags, deleted: lives.length - living.length },
    authors,
    largeOver,
    ...cutDown(lists),
    gaps: [...reader.gaps(), ...gaps, ...unsearched, ...unheeded(settings)],
    ...(write === undefined ? { written: [], kept: [] } : writeStarterFiles(write, settings, spec, authors)),
  };
}

function cutDown(lists: Pick<Inspection, CutList>): Pick<Inspection, CutList | 'omitted'> {
  const cut = Object.entries<unknown[]>(lists).map(([name, list]) => [
    name,
    list.splice(name === 'lines' ? MOST_LINES : MOST_ENTRIES).length,
  ]);
  for (const { from } of lists.lines) if (from && (from.line ?? 0) >= MOST_LINES) from.line = null;
  return { ...lists, omitted: Object.fromEntries(cut) as Inspection['omitted'] };
}

function unheeded({ filter, svn }: Settings): string[] {
  return filter || svn?.start || svn?.branchmap
    ? ['Filters, a start revision and a branchmap are not applied here. A trial clone shows what they do.']
    : [];
}
