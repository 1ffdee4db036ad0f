import type { Bytes } from '../../base/bytes.js';
import { joinPath } from '../../base/paths.js';
import { escapeGlob } from '../../base/text/wildcard.js';
import type { ImportedCommit, RawCommit } from '../commit.js';
import { escapeWith, withoutInvisible } from '../names.js';
import { fingerprintKey, type Fingerprint } from '../origin.js';
import type { TargetRules } from '../target.js';
import { TAGS_FILE } from './tags-file.js';

/** The one branch that holds `.hgtags`. */
export const TAGS_BRANCH = 'svn-tags';
/** On that branch. */
export const SEED_DIRECTORY = '.svnseed';

const DOT_HG = /(^|\\)(\.hg[. ]*|(hg|hg8b6c)~\d+)($|[:\\])/i;
/** What `hg branch` and `hg tag` turn down: some characters, spaces at the ends, numbers and three words. And "%". */
const ILLEGAL_IN_NAME = /[\0-\x1f\x7f:%]|^ | $|^(?=([-+]?\d+|tip|null|\.)$)./g;

function originOf({ header, message }: RawCommit): Fingerprint | undefined {
  const parts = /^parents[^\n]*\n[0-9a-f]{40}\n([^\n]*)\n([^ \n]+) ([^\n]*)/.exec(header);
  if (!parts) return undefined;
  const [, author, time, extras] = parts;
  const isCopy = /[ \0](rebase_|amend_|histedit_)?source:/.test(extras);
  return { key: fingerprintKey({ author, time, message }), isCopy };
}

export const HG_RULES: TargetRules = {
  vcs: 'hg',
  externalsFile: '.hgsvnexternals',
  ignoreFile: '.hgignore',
  tagsFile: TAGS_FILE,
  standInDirectory: '.hglf',
  subrepositoryFiles: ['.hgsub', '.hgsubstate'],
  mainBranch: 'default',
  branchTakesCommit: true,
  mostParents: 2,
  originOf,
  refuses: (name) => /^\.{0,2}$|[\0\r\n/]/.test(name) || DOT_HG.test(withoutInvisible(name)),
  ignoreLine: (directory, pattern, { isDeep }) =>
    `rootglob:${joinPath(escapeGlob(directory), `${isDeep ? '**/' : ''}${pattern}`).replace(/[#{},]/g, '\\$&')}`,
  escapeName: (name) => escapeWith(name, ILLEGAL_IN_NAME),
  isReserved: (kind, name) => kind !== 'tag' && /^(trunk|default|svn-tags)$|^tags\//.test(name),
};

/** A tag that differs from its source gets a closed branch of its own, so that it is no head of the source's. */
export function branchOf({ kind, name }: ImportedCommit['line']): Bytes {
  return kind === 'tag' ? `tags/${name}` : name;
}
