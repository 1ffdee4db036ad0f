import { fromText, toText } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { cleanPath, isWithin } from '../base/paths.js';
import type { Settings } from '../config/schema.js';
import { describeLayout, SINGLE, STANDARD } from '../replay/layout.js';
import type { LayoutSpec } from '../state/head.js';

type LayoutKeys = Pick<NonNullable<Settings['svn']>, 'layout' | 'trunk' | 'branches' | 'tags'>;

/** The layout that settings ask for; undefined for `auto`. Named directories replace the standard ones. */
export function layoutIn({ layout, trunk, branches, tags }: LayoutKeys = {}): LayoutSpec | undefined {
  const isCustom = [trunk, branches, tags].some((value) => value !== undefined);
  if (layout === 'single' && isCustom) throw badLayout('The single layout has no trunk, branches or tags');
  if (layout === 'single') return SINGLE;
  if (!isCustom) return layout === 'standard' ? STANDARD : undefined;
  const rest = layout === 'standard' ? STANDARD : { trunk: undefined, branches: [], tags: [] };
  const clean = (path: string): string => cleanPath(fromText(path).replace(/(^|\/)\.(?=\/|$)/g, ''));
  const spec = {
    trunk: trunk === undefined ? rest.trunk : clean(trunk),
    branches: branches?.map(clean) ?? rest.branches,
    tags: tags?.map(clean) ?? rest.tags,
  };
  const roots = [...spec.branches, ...spec.tags];
  if (new Set(roots).size < roots.length) throw badLayout('A directory is named twice as a root of branches or tags');
  if (roots.some((root) => spec.trunk !== undefined && isWithin(root, spec.trunk)))
    throw badLayout('Branches and tags cannot lie inside trunk');
  return spec;
}

/** The keys that stand for a layout. */
export function keysFor(spec: LayoutSpec): LayoutKeys {
  if (isSameLayout(spec, SINGLE)) return { layout: 'single' };
  if (isSameLayout(spec, STANDARD)) return { layout: 'standard' };
  const shown = (path: string): string => toText(path) || '.';
  return { trunk: spec.trunk && shown(spec.trunk), branches: spec.branches.map(shown), tags: spec.tags.map(shown) };
}

/** Every commit depends on the layout, so it cannot change under an existing clone. */
export function assertLayoutKept(settings: Settings, spec: LayoutSpec): void {
  const wanted = layoutIn(settings.svn);
  if (!wanted || isSameLayout(wanted, spec)) return;
  const message = `This clone has the layout "${describeLayout(spec)}", not "${describeLayout(wanted)}".`;
  throw new BridgeError('settings', message, 'Keep that layout, or clone again into a new directory.');
}

function isSameLayout(a: LayoutSpec, b: LayoutSpec): boolean {
  const key = ({ trunk, branches, tags }: LayoutSpec): string =>
    JSON.stringify([trunk, branches.toSorted(), tags.toSorted()]);
  return key(a) === key(b);
}

function badLayout(problem: string): BridgeError {
  return new BridgeError('settings', `${problem}.`, 'Correct the layout options.');
}
