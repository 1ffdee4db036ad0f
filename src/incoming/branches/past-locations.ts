// Finds where a whole project lay before it moved. Importing it from there keeps its deleted branches too, and spares the
// server sending every branch and tag anew. All other copies are followed as they come; see origins.ts.
import type { Bytes } from '../../base/bytes.js';
import { cleanPath, isWithin, joinPath, relativeTo } from '../../base/paths.js';
import type { PastLocation } from '../../clone/state/head.js';
import type { Revision } from '../../svn/editor.js';
import type { ChangedPath } from '../../svn/session.js';

const MOST_MOVES = 100;

export interface Changes {
  revision: Revision;
  changes: ChangedPath[];
}

/** The revisions of a directory from its beginning up to one, oldest first. Undefined if they cannot be had. */
export type HistoryOf = (project: Bytes, last: Revision) => Promise<AsyncIterable<Changes> | undefined>;

type ProjectLocation = Pick<PastLocation, 'project' | 'layout' | 'last'>;

/** Oldest first, and none that ends before `start`. */
export async function pastLocations(
  present: ProjectLocation,
  start: Revision,
  historyOf: HistoryOf,
): Promise<PastLocation[]> {
  const past: PastLocation[] = [];
  for (let history = await historyOf(present.project, present.last); history && past.length < MOST_MOVES;) {
    const before = await locationBefore(past.at(0) ?? present, history);
    history = before && before.last >= start ? await historyOf(before.project, before.last) : undefined;
    if (history) past.unshift(before!);
  }
  return past;
}

/** Only the making of the first trunk counts, so that no later revision can change ids that exist. */
async function locationBefore(
  location: ProjectLocation,
  history: AsyncIterable<Changes>,
): Promise<PastLocation | undefined> {
  const trunk = joinPath(location.project, location.layout.trunk ?? '');
  if (trunk === '') return undefined;
  for await (const { revision, changes } of history) {
    const copy = changes
      .filter(({ path, from }) => from && isWithin(trunk, path))
      .sort((a, b) => b.path.length - a.path.length)
      .at(0);
    if (copy) return locationOfCopy(location, trunk, copy, { revision, changes });
    if (changes.some(({ path }) => path !== trunk && isWithin(path, trunk))) return undefined;
  }
  return undefined;
}

function locationOfCopy(
  location: ProjectLocation,
  trunk: Bytes,
  { path, from }: ChangedPath,
  { revision, changes }: Changes,
): PastLocation | undefined {
  const before = (inner: Bytes): Bytes => joinPath(from!.path, relativeTo(inner, path));
  const source = before(trunk);
  const isMove = changes.some(
    (change) => (change.action === 'delete' || change.action === 'replace') && isWithin(source, change.path),
  );
  const span = { last: isMove ? revision - 1 : from!.revision, moved: revision };
  if (isWithin(location.project, path)) return { ...location, project: before(location.project), ...span };
  const sameName = `/${source}`.endsWith(`/${location.layout.trunk}`);
  return !isWithin(source, location.project) && isMove && sameName
    ? { ...location, project: cleanPath(source.slice(0, -location.layout.trunk!.length)), ...span }
    : undefined;
}
