import { percentEncode, type Bytes } from '../../base/bytes.js';
import { joinPath } from '../../base/paths.js';
import { isDeviceName } from '../../base/system/disk.js';
import { escapeGlob } from '../../base/text/wildcard.js';
import type { Mode } from '../../objects/tree-object.js';
import { escapeWith, withoutInvisible } from '../names.js';
import type { TargetRules } from '../target.js';
import { originOf } from './commit-object.js';
import { DOT_GITATTRIBUTES, DOT_GITMODULES, textCheckFor } from './fsck.js';

const DOT_GIT = /(^|\\)(\.git|git~1)[. ]*($|[:\\])/i;

const SUSPICIOUS = /^\.|[~\\\0/\xe2\xef]|^$/;

function refuses(name: Bytes, mode: Mode): boolean {
  if (!SUSPICIOUS.test(name)) return false;
  const folded = withoutInvisible(name);
  if (/^\.{0,2}$|[\0/]/.test(name) || DOT_GIT.test(folded)) return true;
  return (mode === 'symlink' || mode === 'directory') && DOT_GITMODULES.test(folded);
}

/** What `git check-ref-format` forbids, what Windows cannot have in a file name, a leading "-", and "%" itself. */
const ILLEGAL_IN_REF = /[\0-\x20\x7f~^:?*[\\%"<>|]|(?<=^|\/|\.)\.|\.(?=lock(?:\/|$)|\/|$)|^-|@(?=\{)|^@$/g;

export const GIT_RULES: TargetRules = {
  vcs: 'git',
  externalsFile: '.svnexternals',
  ignoreFile: '.gitignore',
  mainBranch: 'main',
  refuses,
  originOf,
  ignoreLine: (directory, pattern, { isDeep }) =>
    `/${joinPath(escapeGlob(directory), `${isDeep ? '**/' : ''}${pattern}`)}`,
  branchTakesCommit: false,
  mostParents: Infinity,
  readsAttributes: true,
  escapeName: (name) => escapeWith(name, ILLEGAL_IN_REF),
  isReserved: (kind, name) => (kind === 'tag' ? name === 'HEAD' : /^(trunk|main|HEAD)($|\/)/.test(name)),
};

/** The rules for one clone. */
export function gitRulesFor({
  foldsNames,
  hasOldRules,
}: {
  foldsNames: boolean;
  hasOldRules?: () => boolean;
}): TargetRules {
  const isStrictFor = (name: Bytes): boolean => SUSPICIOUS.test(name) && !hasOldRules?.();
  const withoutDevices = (name: Bytes): Bytes =>
    name.replace(/[^/]+/g, (part) => (isDeviceName(part) ? percentEncode(part, /^./g) : part));
  return {
    ...GIT_RULES,
    foldsNames,
    refuses: (name, mode) =>
      refuses(name, mode) ||
      (mode === 'directory' && isStrictFor(name) && DOT_GITATTRIBUTES.test(withoutInvisible(name))),
    textCheckFor: (name) => (isStrictFor(name) ? textCheckFor(withoutInvisible(name)) : undefined),
    ...(foldsNames && {
      escapeName: (name) => withoutDevices(GIT_RULES.escapeName(name)),
      isReserved: (kind, name) =>
        [name.toLowerCase(), name.toUpperCase()].some((each) => GIT_RULES.isReserved(kind, each)),
    }),
  };
}
