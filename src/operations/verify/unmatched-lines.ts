// Holds the clone's list of branches and tags against the directories that the server lists.
import { toText, type Bytes } from '../../base/bytes.js';
import { ancestorsOf, joinPath } from '../../base/paths.js';
import type { Graph } from '../../clone/graph.js';
import { Layout } from '../../clone/layout/layout.js';
import { filterOf } from '../../clone/translate/filter.js';
import type { Session } from '../../svn/session.js';

/** Gives a sentence for each that only one side has. */
export async function unmatchedLines({ state }: Graph, session: Session): Promise<string[]> {
  const { layout: spec, project, revision, lines, translation } = state.head;
  const layout = new Layout(spec, project);
  const unseen = new Set(lines.filter(({ alive }) => alive).map(({ path }) => path));
  const folders = new Set([...unseen].flatMap(ancestorsOf));
  const passes = { trunk: () => true, branch: filterOf(translation.branches), tag: filterOf(translation.tags) };
  const problems: string[] = [];
  const visit = async (path: Bytes): Promise<void> => {
    if (unseen.delete(path)) return;
    const entries = await session.list(path, revision);
    const inner = [...entries].flatMap(([name, kind]) => (kind === 'directory' ? [joinPath(path, name)] : []));
    const leading = inner.filter((each) => layout.leadsSomewhere(each));
    const isRoot = layout.kindIn(path) !== undefined;
    const role = isRoot || leading.length > 0 || folders.has(path) ? undefined : layout.roleOfLine(path);
    if (role && !passes[role.kind](role.shortName)) return;
    if (role && (layout.roleAt(path) ?? inner.length < entries.size))
      return void problems.push(`/${toText(path)} is a ${role.kind} in Subversion, and not in the clone`);
    const isInRoot = isRoot || (leading.length === 0 && layout.roleOfLine(path) !== undefined);
    for (const each of isInRoot ? inner : leading) await visit(each);
  };
  if (state.head.shallow !== undefined) return [];
  if (revision > 0 && (await session.kindOf(project, revision)) === 'directory') await visit(project);
  // What has become unreadable is kept as it was last seen.
  const gone = state.head.restricted ? [] : [...unseen];
  return [
    ...problems,
    ...gone.map((path) => `/${toText(path)} is in the clone, and not in Subversion at r${revision}`),
  ];
}
