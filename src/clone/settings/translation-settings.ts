// The settings, besides the layout, that trees and names depend on.
import { fromText, toText, type Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { cleanPath, joinPath } from '../../base/paths.js';
import { parseSize } from '../../base/text/size.js';
import type { TargetRules } from '../../vcs/target.js';
import { describeLayout } from '../layout/layout.js';
import type { FilterRule, Head, Translation } from '../state/head.js';
import { readFilemap } from './filemap.js';
import { isSameLayout, layoutIn, pathIn } from './layout-settings.js';
import { lookupIn, readMapLines, type MapLine } from './name-map.js';
import type { Settings } from './schema.js';

/** `rootUrl` is what `gitSvnId: true` stands for. */
export function translationIn(settings: Settings, rootUrl: string | undefined): Translation {
  const { filter, translate } = settings;
  assertFitsTarget(settings);
  const rulesOf = (
    choice: { include?: string[]; exclude?: string[] } = {},
    more: [boolean, string][] = [],
  ): FilterRule[] | undefined => {
    const own = [true, false].flatMap((includes) =>
      ((includes ? choice.include : choice.exclude) ?? []).map((pattern): [boolean, string] => [includes, pattern]),
    );
    const rules = [...own, ...more].map(([includes, pattern]): FilterRule => [
      includes,
      pattern.startsWith('re:') ? fromText(pattern) : pathIn(pattern) || '.',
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
    paths: rulesOf(filter?.paths, readFilemap(filter?.filemap ?? filter?.filemapLines ?? [])),
    branches: rulesOf(filter?.branches),
    tags: rulesOf(filter?.tags),
    placeholder: translate?.placeholder,
    ignoreFile: translate?.ignoreFile || undefined,
    addIgnores: translate?.addIgnores || undefined,
    attributes: translate?.attributes || undefined,
    lfs: translate?.lfs?.length ? [...new Set(translate.lfs)].map(fromText).sort() : undefined,
    lfsOver: translate?.lfsOver === undefined ? undefined : parseSize(translate.lfsOver),
    gitSvnId: gitSvnId?.replace(/\/+$/, ''),
    timeZone: translate?.timeZone,
    externals: translate?.externals || undefined,
  };
}

export function asksForLfs({ translate }: Settings): boolean {
  return !!translate?.lfs?.length || translate?.lfsOver !== undefined;
}

export function assertFitsTarget(settings: Settings): void {
  if (settings.target?.vcs !== 'hg') return;
  if (asksForLfs(settings))
    throw new BridgeError(
      'settings',
      'Git LFS is for Git clones only, so Mercurial cannot have --lfs or --lfs-over (translate.lfs, translate.lfsOver).',
      'Clone with --vcs git, or leave the large files out with --exclude.',
    );
  if (settings.translate?.attributes)
    throw new BridgeError(
      'settings',
      'Mercurial does not read .gitattributes, so it cannot have --attributes (translate.attributes).',
      'Leave it out, or clone with --vcs git.',
    );
}

export function branchmapIn({ svn }: Settings): MapLine[] {
  return readMapLines(svn?.branchmap ?? svn?.branchmapLines ?? [], 'branchmap', 'old = new');
}

/** What the branchmap calls a branch. Trunk is `default` there. */
export function branchNamesIn(settings: Settings): (name: Bytes) => Bytes {
  const lookup = lookupIn(branchmapIn(settings));
  return (name) => cleanPath(fromText(lookup(toText(name)) ?? '')) || name;
}

/** What `svn.names` calls the branch or tag at a path from the repository root. */
export function pinnedNamesIn({ svn }: Settings, project: Bytes): (path: Bytes) => Bytes | undefined {
  const names = new Map(
    Object.entries(svn?.names ?? {}).map(([path, name]) => [joinPath(project, pathIn(path)), fromText(name)]),
  );
  return (path) => names.get(path);
}

export function mainBranchIn(settings: Settings, rules: TargetRules): Bytes {
  const mapped = branchNamesIn(settings)('default');
  return mapped === 'default' ? rules.mainBranch : rules.escapeName(mapped);
}

/** Every commit depends on the layout and the translation, so they cannot change under an existing clone. */
export function assertSettingsKept(settings: Settings, { layout, translation }: Head): void {
  const wanted = layoutIn(settings.svn);
  if (wanted && !isSameLayout(wanted, layout))
    throw new BridgeError(
      'settings',
      `This clone has the layout "${describeLayout(layout)}", not "${describeLayout(wanted)}".`,
      'To change it, run `revbridge rebuild` in the clone with those layout options. That keeps every id and every name.',
    );
  const given = JSON.stringify(translationIn(settings, translation.gitSvnId ?? 'any'));
  if (given !== '{}' && given !== JSON.stringify(translation))
    throw new BridgeError(
      'settings',
      'This clone was made with other `filter` or `translate` settings.',
      'Keep what it was made with, or clone again into a new directory.',
    );
}
