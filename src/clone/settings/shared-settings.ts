// The settings that decide ids, as a versioned property of the project. Whoever can commit can set it.
import { parse, stringify } from 'yaml';
import { fromText, toText, type Bytes } from '../../base/bytes.js';
import { messageOf } from '../../base/errors.js';
import { DEFAULT_ENCODING } from '../../base/text/encodings.js';
import type { TargetRules, Vcs } from '../../vcs/target.js';
import type { Head } from '../state/head.js';
import { readAuthorsFile } from './authors-file.js';
import { isSameLayout, keysFor, layoutIn } from './layout-settings.js';
import { linesToShare, type LineSource } from './name-map.js';
import { sharedSchema, type Settings, type SharedAuthors, type SharedSettings } from './schema.js';
import { withoutGaps } from './settings-file.js';
import { branchNamesIn, mainBranchIn, translationIn } from './translation-settings.js';

export const SHARED_SETTINGS = 'revbridge:settings';
const LARGEST = 16 * 2 ** 20;
const HEADING = '# The settings of every revbridge clone of this project. `revbridge share-settings` writes them.\n';

export function formatShared(shared: SharedSettings): Bytes {
  return fromText(HEADING + stringify(withoutGaps(shared), { lineWidth: 0 }));
}

/** Gives what is wrong, in words, if they cannot be used. Keys that a later release adds are passed over. */
export function parseShared(value: Bytes): SharedSettings | string {
  try {
    if (value.length > LARGEST) return 'they are larger than 16 MiB';
    const result = sharedSchema.safeParse(parse(toText(value), { logLevel: 'error' }));
    if (!result.success) return `${result.error.issues[0].path.join('.') || 'the text'} is not valid`;
    const shared = result.data;
    layoutIn(shared.svn);
    branchNamesIn(shared);
    translationIn(shared, 'any');
    for (const authors of [shared.authors, shared.firstAuthors]) readAuthorsFile(authors?.lines ?? []);
    return shared;
  } catch (error) {
    return messageOf(error).split('\n')[0].replace(/\.$/, '');
  }
}

/** What a clone of this kind takes from them, besides the layout, the start and the authors. */
export function lastingSettings({ svn, filter, translate }: SharedSettings, vcs: Vcs): Settings {
  const gitOnly = vcs === 'git' ? {} : { lfs: undefined, lfsOver: undefined, attributes: undefined };
  const { encoding, branchmapLines, names, skipDamaged } = svn ?? {};
  return withoutGaps({
    svn: { encoding, branchmapLines, names, skipDamaged },
    filter,
    translate: { ...translate, ...gitOnly },
  });
}

/** The settings of a clone, but for its authors. */
export function settingsToShare(settings: Settings, head: Head, { vcs, mainBranch }: TargetRules): SharedSettings {
  const { svn, filter, translate } = settings;
  const linesOf = (source: LineSource | undefined, what: string): string[] | undefined =>
    source ? linesToShare(source, what) : undefined;
  return sharedSchema.parse({
    svn: {
      ...keysFor(head.layout),
      start: head.start || undefined,
      names: svn?.names,
      skipDamaged: svn?.skipDamaged,
      encoding: svn?.encoding,
      branchmapLines: linesOf(svn?.branchmap ?? svn?.branchmapLines, 'branchmap'),
    },
    filter: { ...filter, filemapLines: linesOf(filter?.filemap ?? filter?.filemapLines, 'filemap') },
    translate: { ...translate, gitSvnId: head.translation.gitSvnId },
    mainBranch: head.mainBranch === mainBranch ? undefined : { [vcs]: toText(head.mainBranch) },
  });
}

/** Names the settings in which a clone differs from the shared ones, but for its authors. */
export function differencesFrom(shared: SharedSettings, settings: Settings, head: Head, rules: TargetRules): string[] {
  const theirs = lastingSettings(shared, rules.vcs);
  const mainBranch = shared.mainBranch?.[rules.vcs];
  const branchmap = ({ svn }: Settings): string[] =>
    linesToShare(svn?.branchmap ?? svn?.branchmapLines ?? [], 'branchmap');
  const encoding = ({ svn }: Settings): string => svn?.encoding ?? DEFAULT_ENCODING;
  const isEqual = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
  const same = {
    layout: isSameLayout(layoutIn(shared.svn) ?? head.layout, head.layout),
    start: (shared.svn?.start ?? 0) === head.start,
    'filters or translation': isEqual(translationIn(theirs, head.translation.gitSvnId ?? 'any'), head.translation),
    'name for trunk': (mainBranch ? fromText(mainBranch) : mainBranchIn(theirs, rules)) === head.mainBranch,
    branchmap: isEqual(branchmap(theirs), branchmap(settings)),
    encoding: encoding(theirs) === encoding(settings),
  };
  return Object.entries(same).flatMap(([name, isSame]) => (isSame ? [] : [name]));
}

export function isSameAuthors(one: SharedAuthors | undefined, other: SharedAuthors | undefined): boolean {
  const keyOf = (authors?: SharedAuthors): string =>
    JSON.stringify([authors?.domain?.replace(/^@/, ''), !!authors?.ignoreCase, authors?.lines ?? []]);
  return keyOf(one) === keyOf(other);
}
