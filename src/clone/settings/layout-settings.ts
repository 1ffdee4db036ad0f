import { fromText, toText, type Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { cleanPath, isWithin, joinPath } from '../../base/paths.js';
import { isPattern, SINGLE, STANDARD } from '../layout/layout.js';
import type { LayoutSpec } from '../state/head.js';
import type { Settings } from './schema.js';
import { overlay } from './settings-file.js';

type LayoutKeys = Pick<
  NonNullable<Settings['svn']>,
  'layout' | 'trunk' | 'branches' | 'tags' | 'named' | 'subdirectory'
>;

/** A path as people write it in settings. */
export const pathIn = (path: string): Bytes => cleanPath(fromText(path).replace(/(^|\/)\.(?=\/|$)/g, ''));

/** The layout that settings ask for; for `auto`, what is `guessed`. Named directories replace the standard ones. */
export function layoutIn(keys: LayoutKeys = {}, guessed?: LayoutSpec): LayoutSpec | undefined {
  const spec = wholeBranches(keys) ?? guessed;
  if (!spec || keys.subdirectory === undefined) return spec;
  const inner = (path: Bytes): Bytes => joinPath(path, pathIn(keys.subdirectory!));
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
  const entry = (path: string): Bytes => pathIn(path).replace(/^([^*{]*?)\/?(?<=^|\/)\*$/, '$1');
  const spec: LayoutSpec = {
    trunk: trunk === undefined ? rest.trunk : pathIn(trunk),
    branches: branches?.map(entry) ?? rest.branches,
    tags: tags?.map(entry) ?? rest.tags,
    named: named && Object.entries(named).map(([path, name]) => [pathIn(path), fromText(name)]),
  };
  const places = [...spec.branches, ...spec.tags, ...(spec.named ?? []).map(([path]) => path)];
  if (new Set(places).size < places.length)
    throw badLayout('A directory is named twice as a place for branches or tags');
  if (places.some((place) => spec.trunk !== undefined && isWithin(place, spec.trunk)))
    throw badLayout('Branches and tags cannot be inside trunk');
  return spec;
}

/**
 * Settings that are given to a clone which has its own. Its own have the layout spelled out, so a `layout` replaces all
 * of that, and a `subdirectory` that they already end in is not added again.
 */
export function overOwnSettings(own: Settings, given: Settings): Settings {
  const { layout, subdirectory } = given.svn ?? {};
  const spec = layoutIn(own.svn);
  const keys = layout
    ? { ...keysFor(STANDARD), layout: undefined }
    : spec && subdirectory && withoutEnding(spec, subdirectory);
  return overlay({ ...own, svn: { ...own.svn, ...(keys || {}) } }, given);
}

function withoutEnding(spec: LayoutSpec, subdirectory: string): LayoutKeys | undefined {
  const ending = `/${pathIn(subdirectory)}`;
  const { trunk, branches, tags, named } = spec;
  const all = [trunk ?? [], branches, tags, named?.map(([path]) => path) ?? []].flat();
  if (!all.every((path) => `/${path}`.endsWith(ending))) return undefined;
  const cut = (path: Bytes): Bytes => cleanPath(`/${path}`.slice(0, -ending.length));
  return keysFor({
    trunk: trunk === undefined ? undefined : cut(trunk),
    branches: branches.map(cut),
    tags: tags.map(cut),
    named: named?.map(([path, name]) => [cut(path), name]),
  });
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

export function isSameLayout(a: LayoutSpec, b: LayoutSpec): boolean {
  const key = ({ trunk, branches, tags, named = [] }: LayoutSpec): string =>
    JSON.stringify([trunk, branches.toSorted(), tags.toSorted(), named.toSorted()]);
  return key(a) === key(b);
}

function badLayout(problem: string): BridgeError {
  return new BridgeError('settings', `${problem}.`, 'Correct the layout options.');
}
