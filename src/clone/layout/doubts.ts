// Layouts that look like a usual one at the top, and are not.
import { toText, type Bytes } from '../../base/bytes.js';
import { joinPath } from '../../base/paths.js';
import { shellWord } from '../../base/programs/shell-word.js';
import type { NodeKind } from '../../svn/session.js';
import type { LayoutSpec } from '../state/head.js';
import { guessLayout, SINGLE } from './layout.js';

const MOST_NAMED = 10;

/**
 * The directories of trunk that have a namesake among the branches or tags, where that is no copy: as in trunk/app and
 * tags/app/1.0. `plain` are the directories, from the project, that were made and not copied.
 */
export function projectsBelowRoots(
  spec: LayoutSpec,
  trunk: ReadonlyMap<Bytes, NodeKind>,
  plain: Iterable<Bytes>,
): Bytes[] {
  const made = new Set(plain);
  const hasNamesake = (name: Bytes): boolean =>
    [...spec.branches, ...spec.tags].some((root) => made.has(joinPath(root, name)));
  return [...trunk.keys()].filter((name) => trunk.get(name) === 'directory' && hasNamesake(name)).sort();
}

export function doubtAboutProjects(names: Bytes[], { trunk = '', branches, tags }: LayoutSpec): string | undefined {
  if (names.length === 0) return undefined;
  const options = layoutOptions([trunk, branches[0], tags[0]].map((root) => joinPath(root, names[0])));
  const listed = names.slice(0, MOST_NAMED).map(toText).join(', ');
  return `There seem to be projects below trunk and its branches or tags: ${listed}. Clone each by itself, as with ${options}.`;
}

/** A dump of one subtree has the directories above that too. `entriesOf` takes a path from its root. */
export function doubtAboutSubtree(entriesOf: (path: Bytes) => ReadonlyMap<Bytes, NodeKind>): string | undefined {
  let path = '';
  while (!path || guessLayout(entriesOf(path)) === SINGLE) {
    const [only, ...others] = entriesOf(path);
    if (only?.[1] !== 'directory' || others.length > 0) break;
    path = joinPath(path, only[0]);
  }
  if (!path) return undefined;
  const { trunk = '', branches, tags } = guessLayout(entriesOf(path));
  const options = layoutOptions([trunk, ...branches, ...tags].map((root) => joinPath(path, root)));
  return `All of the dump is in ${toText(path)}. If that is the project, clone it with ${options}.`;
}

/** For trunk, the branches and the tags. */
export function layoutOptions(paths: Bytes[]): string {
  return paths.map((path, index) => `${['-T', '-b', '-t'][index]} ${shellWord(toText(path))}`).join(' ');
}
