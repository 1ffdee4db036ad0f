// Follows a project, or its trunk, back through the moves that brought it to where it is.
import type { Bytes } from '../base/bytes.js';
import { ancestorsOf, cleanPath, isWithin, joinPath, nameOf, parentOf, relativeTo } from '../base/paths.js';
import type { PastLocation } from '../state/head.js';
import type { Revision } from '../svn/editor.js';
import type { ChangedPath } from '../svn/session.js';
import { Layout, SINGLE } from './layout.js';

const MOST_MOVES = 100;

export interface Changes {
  revision: Revision;
  changes: ChangedPath[];
}

/** The revisions of a directory from its beginning up to one, oldest first. Undefined if they cannot be had. */
export type HistoryOf = (project: Bytes, last: Revision) => Promise<AsyncIterable<Changes> | undefined>;

type Location = Pick<PastLocation, 'project' | 'layout' | 'last'>;

/** Oldest first, and none that ends before `start`. */
export async function pastLocations(present: Location, start: Revision, historyOf: HistoryOf): Promise<PastLocation[]> {
  const past: PastLocation[] = [];
  for (let history = await historyOf(present.project, present.last); history && past.length < MOST_MOVES;) {
    const before = await locationBefore(past.at(0) ?? present, history);
    history = before && before.last >= start ? await historyOf(before.project, before.last) : undefined;
    if (history) past.unshift(before!);
  }
  return past;
}

/** Only the first life of a trunk is followed back, so that a later replacement cannot change ids that exist. */
async function locationBefore(location: Location, history: AsyncIterable<Changes>): Promise<PastLocation | undefined> {
  const trunk = joinPath(location.project, location.layout.trunk ?? '');
  if (trunk === '') return undefined;
  for await (const { revision, changes } of history) {
    const copy = changes
      .filter(({ path, from }) => from && isWithin(trunk, path))
      .sort((a, b) => b.path.length - a.path.length)
      .at(0);
    if (copy) return locationOfCopy(location, trunk, copy, { revision, changes });
    const inside = changes.filter(({ path }) => path !== trunk && isWithin(path, trunk));
    if (inside.length > 0) return locationOfFiles(location, trunk, inside, { revision, changes });
  }
  return undefined;
}

function locationOfCopy(
  location: Location,
  trunk: Bytes,
  { path, from }: ChangedPath,
  { revision, changes }: Changes,
): PastLocation | undefined {
  const before = (inner: Bytes): Bytes => joinPath(from!.path, relativeTo(inner, path));
  const source = before(trunk);
  const isMove = isDeleted(source, changes);
  const span = { last: isMove ? revision - 1 : from!.revision, moved: revision };
  if (isWithin(location.project, path)) return { ...location, project: before(location.project), ...span };
  const sameName = `/${source}`.endsWith(`/${location.layout.trunk}`);
  if (!isWithin(source, location.project) && isMove && sameName)
    return { ...location, project: cleanPath(source.slice(0, -location.layout.trunk!.length)), ...span };
  return locationOfTrunk(location, source, span);
}

/** A trunk that came late is often made empty, and filled by moving each file from one directory. */
function locationOfFiles(
  location: Location,
  trunk: Bytes,
  inside: ChangedPath[],
  { revision, changes }: Changes,
): PastLocation | undefined {
  const moved = inside.filter(
    ({ path, from }) =>
      parentOf(path) === trunk && from && nameOf(from.path) === nameOf(path) && isDeleted(from.path, changes),
  );
  const sources = new Set(moved.map(({ from }) => parentOf(from!.path)));
  const isMost = moved.length * 2 > inside.filter(({ path }) => parentOf(path) === trunk).length;
  return isMost && sources.size === 1
    ? locationOfTrunk(location, [...sources][0], { last: revision - 1, moved: revision })
    : undefined;
}

function locationOfTrunk(
  { project, layout }: Location,
  source: Bytes,
  span: Pick<PastLocation, 'last' | 'moved'>,
): PastLocation | undefined {
  if (source === project || !isWithin(source, project)) return { project: source, layout: SINGLE, ...span };
  const present = new Layout(layout, project);
  // A branch or tag has a history of its own, which trunk starts from like any copy.
  const isLine = ['', ...ancestorsOf(source), source].some((above) => present.roleAt(above) || present.kindIn(above));
  return isLine || present.leadsSomewhere(source)
    ? undefined
    : { project, layout: { ...layout, trunk: relativeTo(source, project) }, ...span, last: span.moved - 1 };
}

function isDeleted(path: Bytes, changes: ChangedPath[]): boolean {
  return changes.some(
    (change) => (change.action === 'delete' || change.action === 'replace') && isWithin(path, change.path),
  );
}
