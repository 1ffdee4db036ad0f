import { isText, percentEncode, type Bytes } from '../../base/bytes.js';
import type { Mode } from '../../objects/tree-object.js';
import type { TargetRules } from '../target.js';

/** The invisible code points, as UTF-8, that HFS+ leaves out when it compares names. */
const IGNORED_BY_HFS = /\xe2\x80[\x8c-\x8f\xaa-\xae]|\xe2\x81[\xaa-\xaf]|\xef\xbb\xbf/g;
// NTFS drops trailing dots and spaces, takes ":" to start a stream and "\" to end a name, and knows short names.
const DOT_GIT = /(^|\\)(\.git|git~1)[. ]*($|[:\\])/i;
const DOT_GITMODULES = /(^|\\)(\.gitmodules|gitmod~[1-4]|gi7eba~[1-9])[. ]*($|:)/i;
const SUSPICIOUS = /^\.|[~\\\0/\xe2\xef]|^$/;

function refuses(name: Bytes, mode: Mode): boolean {
  if (!SUSPICIOUS.test(name)) return false;
  const folded = name.replace(IGNORED_BY_HFS, '');
  if (/^\.{0,2}$|[\0/]/.test(name) || DOT_GIT.test(folded)) return true;
  return (mode === 'symlink' || mode === 'directory') && DOT_GITMODULES.test(folded);
}

/** What `git check-ref-format` forbids, what Windows cannot have in a file name, a leading "-", and "%" itself. */
const ILLEGAL_IN_REF = /[\0-\x20\x7f~^:?*[\\%"<>|]|(?<=^|\/|\.)\.|\.(?=lock(?:\/|$)|\/|$)|^-|@(?=\{)|^@$/g;

function escapeName(name: Bytes): Bytes {
  const escaped = percentEncode(name, ILLEGAL_IN_REF);
  return isText(escaped) ? escaped : percentEncode(escaped, /[\x80-\xff]/g);
}

export const GIT_RULES: TargetRules = {
  vcs: 'git',
  externalsFile: '.svnexternals',
  mainBranch: 'main',
  refuses,
  escapeName,
  isReserved: (kind, name) => (kind === 'tag' ? name === 'HEAD' : /^(trunk|main|HEAD)($|\/)/.test(name)),
};
