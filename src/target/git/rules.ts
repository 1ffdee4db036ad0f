import type { Bytes } from '../../base/bytes.js';
import { joinPath } from '../../base/paths.js';
import { escapeGlob } from '../../base/wildcard.js';
import type { Mode } from '../../objects/tree-object.js';
import { escapeWith, withoutInvisible } from '../names.js';
import type { TargetRules } from '../target.js';
import { originOf } from './commit-object.js';

// NTFS drops trailing dots and spaces, takes ":" to start a stream and "\" to end a name, and knows short names.
const DOT_GIT = /(^|\\)(\.git|git~1)[. ]*($|[:\\])/i;
const DOT_GITMODULES = /(^|\\)(\.gitmodules|gitmod~[1-4]|gi7eba~[1-9])[. ]*($|:)/i;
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
  escapeName: (name) => escapeWith(name, ILLEGAL_IN_REF),
  isReserved: (kind, name) => (kind === 'tag' ? name === 'HEAD' : /^(trunk|main|HEAD)($|\/)/.test(name)),
};
