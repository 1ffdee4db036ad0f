import fs from 'node:fs';
import path from 'node:path';
import { unlessMissing } from './files.js';

/** Follows the `.git` file of a tree whose repository is elsewhere. Undefined for anything else, or a broken link. */
export function linkedWorktreeAt(dotGit: string): { adminDir: string; repository: string } | undefined {
  try {
    const link = /^gitdir: (.*)/.exec(fs.readFileSync(dotGit, 'utf8'))?.[1];
    if (!link) return undefined;
    const adminDir = path.resolve(path.dirname(dotGit), link);
    const common = unlessMissing(() => fs.readFileSync(path.join(adminDir, 'commondir'), 'utf8').trim()) ?? '.';
    return { adminDir, repository: path.resolve(adminDir, common) };
  } catch {
    return undefined;
  }
}

/** Variables that would point Git at another repository, or at other parts of this one. */
export const MISDIRECTING =
  /^GIT_((COMMON_)?DIR|(IMPLICIT_)?WORK_TREE|(ALTERNATE_)?OBJECT_DIRECTOR(Y|IES)|NAMESPACE|PREFIX|CEILING_DIRECTORIES)$/;
