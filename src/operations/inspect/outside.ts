// What lies outside a layout: other projects, and what a clone would leave out.
import { compareBytes, toText, type Bytes } from '../../base/bytes.js';
import { ancestorsOf, isWithin, joinPath, relativeTo } from '../../base/paths.js';
import { describeLayout, guessLayout, type Layout } from '../../clone/layout/layout.js';
import type { LayoutSpec } from '../../clone/state/head.js';
import type { Revision } from '../../svn/editor.js';
import type { NodeKind } from '../../svn/session.js';
import { encodePath } from '../../svn/url.js';
import type { InspectedProject, LeftOut } from './inspection.js';
import type { LineLife } from './lines.js';
import type { PathHistory } from './path-history.js';
import { shown, type Reader } from './reader.js';

const DEEPEST_PROJECT = 4;

/** Every path that is in the past of a branch or tag, and the last revision up to which it is. */
export function followedBy(lives: LineLife[], paths: PathHistory): Map<Bytes, Revision> {
  const followed = new Map<Bytes, Revision>();
  for (const { stays, from } of lives)
    for (const { path, last } of [...stays, ...(from ? paths.stays(from.path, from.revision) : [])])
      followed.set(path, Math.max(last, followed.get(path) ?? 0));
  return followed;
}

export async function leftOutOf(
  outside: Map<Bytes, NodeKind>,
  followed: Map<Bytes, Revision>,
  paths: PathHistory,
  reader: Reader,
): Promise<LeftOut[]> {
  const above = new Set([...followed.keys()].flatMap(ancestorsOf));
  const leftOut: LeftOut[] = [];
  const pending = [...outside];
  for (const [path, kind] of pending) {
    const [stay] = paths.stays(path, reader.newest);
    const upTo = followed.get(path) ?? -1;
    if (upTo >= (stay?.first ?? 0)) {
      if (paths.changesIn(path, upTo + 1, reader.newest).length > 0)
        leftOut.push({ path: shown(path), kind, keptUpTo: upTo });
    } else if (kind === 'directory' && above.has(path)) {
      for (const [name, inner] of await reader.list(path, reader.newest)) pending.push([joinPath(path, name), inner]);
    } else {
      leftOut.push({ path: shown(path), kind, keptUpTo: null });
    }
  }
  return leftOut.sort((a, b) => compareBytes(a.path, b.path));
}

/** The branches and tags that were deleted before their folder came to where the layout has it. */
export function deletedElsewhere(lives: LineLife[], layout: Layout, paths: PathHistory): LeftOut[] {
  const isElsewhere = ({ deleted, stays: [{ path }] }: LineLife): boolean =>
    deleted !== undefined &&
    isWithin(path, layout.project) &&
    !layout.roleAt(path) &&
    !ancestorsOf(path).some((above) => layout.kindIn(above));
  const followed = followedBy(
    lives.filter((life) => !isElsewhere(life)),
    paths,
  );
  return lives
    .filter((life) => isElsewhere(life) && !followed.has(life.stays[0].path))
    .map(({ stays }) => ({ path: shown(stays[0].path), kind: 'directory', keptUpTo: null }));
}

/** The directories at or below some paths in which `auto` finds a layout. */
export async function projectsIn(tops: Bytes[], paths: PathHistory, reader: Reader): Promise<InspectedProject[]> {
  const { newest, rootUrl } = reader;
  const projects: InspectedProject[] = [];
  const pending = tops.map((path) => ({ path, depth: 0 }));
  for (const { path, depth } of pending) {
    // The log has the names, so the server is asked only where they look like a project's.
    const names = [...paths.entries(path, newest).keys()];
    const mayBeOne = guessLayout(new Map(names.map((name) => [name, 'directory']))).trunk !== '';
    const layout = mayBeOne && path !== reader.project ? guessLayout(await reader.list(path, newest)) : undefined;
    if (!layout || layout.trunk === '') {
      if (depth < DEEPEST_PROJECT)
        for (const name of names) pending.push({ path: joinPath(path, name), depth: depth + 1 });
      continue;
    }
    const stays = [...paths.stays(path, newest)];
    projects.push({
      path: shown(path),
      url: rootUrl === undefined ? null : `${rootUrl.replace(/\/$/, '')}/${encodePath(path)}`,
      layout: describeLayout(layout),
      revisions: stays.reduce((sum, stay) => sum + 1 + paths.changesIn(stay.path, stay.first + 1, stay.last).length, 0),
      options: optionsFor(layout, relativeTo(path, reader.project)),
    });
  }
  return projects.sort((a, b) => compareBytes(a.path, b.path));
}

function optionsFor({ trunk, branches, tags }: LayoutSpec, project: Bytes): string[] {
  const flagged = (flag: string, paths: Bytes[]): string[] =>
    paths.flatMap((path) => [flag, toText(joinPath(project, path))]);
  return [...flagged('-T', trunk === undefined ? [] : [trunk]), ...flagged('-b', branches), ...flagged('-t', tags)];
}
