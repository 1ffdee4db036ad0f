import { fromText, toText, type Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { cleanPath, isWithin, joinPath, relativeTo } from '../base/paths.js';
import { readFilemap } from '../config/filemap.js';
import { lookupIn, readMapLines } from '../config/name-map.js';
import type { Settings } from '../config/schema.js';
import { describeLayout, isPattern, Layout, SINGLE, STANDARD } from '../replay/layout.js';
import type { FilterRule, Head, LayoutSpec, Translation } from '../state/head.js';
import type { SvnNode } from '../state/nodes.js';
import { State } from '../state/state.js';

type LayoutKeys = Pick<
  NonNullable<Settings['svn']>,
  'layout' | 'trunk' | 'branches' | 'tags' | 'named' | 'subdirectory'
>;

const clean = (path: string): Bytes => cleanPath(fromText(path).replace(/(^|\/)\.(?=\/|$)/g, ''));

/** The layout that settings ask for; for `auto`, what is `guessed`. Named directories replace the standard ones. */
export function layoutIn(keys: LayoutKeys = {}, guessed?: LayoutSpec): LayoutSpec | undefined {
  const spec = wholeBranches(keys) ?? guessed;
  if (!spec || keys.subdirectory === undefined) return spec;
  const inner = (path: Bytes): Bytes => joinPath(path, clean(keys.subdirectory!));
  const pattern = (entry: Bytes): Bytes => inner(isPattern(entry) ? entry : joinPath(entry, '*'));
  const named = spec.named?.map(([path, name]): [Bytes, Bytes] => [inner(path), name]);
  return {
    trunk: spec.trunk === undefined ? undefined : inner(spec.trunk),
    branches: spec.branches.map(pattern),
    tags: spec.tags.map(pattern),
    named,
  };
}

function wholeBranches({ layout, trunk, branches, tags, named }: LayoutKeys): LayoutSpec | undefined {
  const isCustom = [trunk, branches, tags].some((value) => value !== undefined);
  if (layout === 'single' && (isCustom || named)) throw badLayout('The single layout has no trunk, branches or tags');
  if (layout === 'single') return SINGLE;
  if (!isCustom && !named) return layout === 'standard' ? STANDARD : undefined;
  const rest = layout === 'standard' || !isCustom ? STANDARD : { trunk: undefined, branches: [], tags: [] };
  // git-svn writes a directory of branches as "branches/*".
  const entry = (path: string): Bytes => clean(path).replace(/^([^*{]*?)\/?(?<=^|\/)\*$/, '$1');
  const spec: LayoutSpec = {
    trunk: trunk === undefined ? rest.trunk : clean(trunk),
    branches: branches?.map(entry) ?? rest.branches,
    tags: tags?.map(entry) ?? rest.tags,
    named: named && Object.entries(named).map(([path, name]) => [clean(path), fromText(name)]),
  };
  const places = [...spec.branches, ...spec.tags, ...(spec.named ?? []).map(([path]) => path)];
  if (new Set(places).size < places.length)
    throw badLayout('A directory is named twice as a place for branches or tags');
  if (places.some((place) => spec.trunk !== undefined && isWithin(place, spec.trunk)))
    throw badLayout('Branches and tags cannot lie inside trunk');
  return spec;
}

/** The keys that stand for a layout, with all others of their kind unset. */
export function keysFor(spec: LayoutSpec): LayoutKeys {
  const none = {
    layout: undefined,
    trunk: undefined,
    branches: undefined,
    tags: undefined,
    named: undefined,
    subdirectory: undefined,
  };
  if (isSameLayout(spec, SINGLE)) return { ...none, layout: 'single' };
  if (isSameLayout(spec, STANDARD)) return { ...none, layout: 'standard' };
  const shown = (path: string): string => toText(path) || '.';
  const named = spec.named && Object.fromEntries(spec.named.map(([path, name]) => [shown(path), toText(name)]));
  return {
    ...none,
    trunk: spec.trunk && shown(spec.trunk),
    branches: spec.branches.map(shown),
    tags: spec.tags.map(shown),
    named,
  };
}

/** `rootUrl` is what `gitSvnId: true` stands for. */
export function translationIn({ filter, translate }: Settings, rootUrl: string | undefined): Translation {
  const rulesOf = (
    choice: { include?: string[]; exclude?: string[] } = {},
    more: [boolean, string][] = [],
  ): FilterRule[] | undefined => {
    const own = [true, false].flatMap((includes) =>
      ((includes ? choice.include : choice.exclude) ?? []).map((pattern): [boolean, string] => [includes, pattern]),
    );
    const rules = [...own, ...more].map(([includes, pattern]): FilterRule => [
      includes,
      pattern.startsWith('re:') ? fromText(pattern) : clean(pattern) || '.',
    ]);
    return rules.length > 0 ? rules : undefined;
  };
  const gitSvnId = translate?.gitSvnId === true ? rootUrl : translate?.gitSvnId || undefined;
  if (translate?.gitSvnId && !gitSvnId)
    throw new BridgeError(
      'settings',
      'A dump has no URL for git-svn-id.',
      'Set translate.gitSvnId to the URL of the repository root.',
    );
  return {
    paths: rulesOf(filter?.paths, filter?.filemap ? readFilemap(filter.filemap) : []),
    branches: rulesOf(filter?.branches),
    tags: rulesOf(filter?.tags),
    placeholder: translate?.placeholder,
    ignoreFile: translate?.ignoreFile || undefined,
    gitSvnId: gitSvnId?.replace(/\/+$/, ''),
  };
}

/** What the branchmap calls a branch. Trunk is `default` there. */
export function branchNamesIn({ svn }: Settings): (name: Bytes) => Bytes {
  const lookup = lookupIn(svn?.branchmap ? readMapLines(svn.branchmap, 'branchmap', 'old = new') : []);
  return (name) => cleanPath(fromText(lookup(toText(name)) ?? '')) || name;
}

/** Every commit depends on the layout and the translation, so they cannot change under an existing clone. */
export function assertLayoutKept(settings: Settings, { layout, translation }: Head): void {
  const hint = 'Keep what it was made with, or clone again into a new directory.';
  const wanted = layoutIn(settings.svn);
  if (wanted && !isSameLayout(wanted, layout))
    throw new BridgeError(
      'settings',
      `This clone has the layout "${describeLayout(layout)}", not "${describeLayout(wanted)}".`,
      hint,
    );
  const given = JSON.stringify(translationIn(settings, translation.gitSvnId ?? 'any'));
  if (given !== '{}' && given !== JSON.stringify(translation))
    throw new BridgeError('settings', 'This clone was made with other `filter` or `translate` settings.', hint);
}

/** The directories and files of the project that belong to no branch or tag, from the project's directory. */
export function leftOutOf(state: State): string[] {
  const { project, layout: spec, revision } = state.head;
  const layout = new Layout(spec, project);
  const visit = (path: Bytes, node: SvnNode | undefined): Bytes[] => {
    if (node?.kind !== 'directory' || !layout.leadsSomewhere(path)) return node ? [path] : [];
    return layout.roleAt(path) || layout.kindIn(path)
      ? []
      : [...state.nodes.entries(node)].flatMap(([name, child]) => visit(joinPath(path, name), child));
  };
  return visit(project, state.nodes.nodeAt(state.rootAt(revision), project))
    .map((path) => toText(relativeTo(path, project)))
    .sort();
}

function isSameLayout(a: LayoutSpec, b: LayoutSpec): boolean {
  const key = ({ trunk, branches, tags, named = [] }: LayoutSpec): string =>
    JSON.stringify([trunk, branches.toSorted(), tags.toSorted(), named.toSorted()]);
  return key(a) === key(b);
}

function badLayout(problem: string): BridgeError {
  return new BridgeError('settings', `${problem}.`, 'Correct the layout options.');
}
