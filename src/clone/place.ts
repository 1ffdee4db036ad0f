import fs from 'node:fs';
import path from 'node:path';
import { BridgeError } from '../base/errors.js';
import { realPath, unlessMissing } from '../base/system/files.js';
import { linkedWorktreeAt } from '../base/system/git-link.js';
import type { TargetPlace, Vcs } from '../vcs/target.js';
import { SETTINGS_FILE } from './settings/settings-file.js';

/** Where a clone's parts are on disk. */
export type Place = TargetPlace;

export function placeOf(root: string, vcs: Vcs, { bare }: { bare: boolean }): Place {
  const repository = bare && vcs === 'git' ? root : path.join(root, `.${vcs}`);
  return { root, vcs, bare, repository, bridgeDir: path.join(repository, 'revbridge') };
}

/** The root of the working tree that a command is about. Undefined in a bare repository itself. */
export function treeOf({ linked, bare, root, repository }: Place): string | undefined {
  return linked?.root ?? (bare || root === repository ? undefined : root);
}

/** One that has lost some of its files is a clone still. */
export function isClone({ bridgeDir }: Place): boolean {
  return [SETTINGS_FILE, 'state'].some((name) => fs.existsSync(path.join(bridgeDir, name)));
}

/** The repository whose root is exactly this directory, be it a clone or not. */
export function repositoryAt(directory: string): Place | undefined {
  const asHg = placeOf(directory, 'hg', { bare: fs.existsSync(path.join(directory, '.hg', 'revbridge', 'bare')) });
  const asGit = gitRepositoryAt(directory);
  if (!fs.existsSync(asHg.repository)) return asGit;
  if (!asGit) return asHg;
  return realOneOf(asGit, asHg);
}

/**
 * A revision can put the other kind's metadata, with settings, into a working tree. The real one is the older.
 */
function realOneOf(git: Place, hg: Place): Place {
  if (!isClone(git) || !isClone(hg)) return isClone(hg) && !isClone(git) ? hg : git;
  const born = ({ repository }: Place): number => fs.statSync(repository).birthtimeMs;
  if (born(git) !== born(hg)) return born(git) < born(hg) ? git : hg;
  throw new BridgeError(
    'usage',
    `${git.root} contains both a Git and a Mercurial clone.`,
    'Remove the one that came from Subversion as files.',
  );
}

function gitRepositoryAt(directory: string): Place | undefined {
  const dotGit = unlessMissing(() => fs.statSync(path.join(directory, '.git')));
  if (dotGit?.isDirectory()) return placeOf(directory, 'git', { bare: false });
  if (dotGit) return repositoryLinkedFrom(directory);
  if (!['HEAD', 'objects', 'refs'].every((name) => fs.existsSync(path.join(directory, name)))) return undefined;
  return placeOfGitDir(directory);
}

/** `tree` is a directory whose `.git` file may lead to it, as after `git clone --separate-git-dir`. */
export function placeOfGitDir(gitDir: string, tree?: string): Place {
  const place = placeOf(gitDir, 'git', { bare: true });
  const link = tree === undefined ? undefined : linkedWorktreeAt(path.join(tree, '.git'));
  if (link && realPath(link.adminDir) === realPath(gitDir)) return { ...place, bare: false, root: tree! };
  if (path.basename(gitDir) === '.git') return placeOf(path.dirname(gitDir), 'git', { bare: false });
  const config = unlessMissing(() => fs.readFileSync(path.join(gitDir, 'config'), 'utf8')) ?? '';
  return { ...place, bare: !/^\s*bare\s*=\s*false\s*$/m.test(config) };
}

/** The repository that holds a directory. */
export function repositoryAround(directory: string): Place | undefined {
  const inner = repositoryAt(directory);
  const outer = path.dirname(directory) === directory ? undefined : repositoryAround(path.dirname(directory));
  // A revision can put something that looks like a repository of another kind into a working tree. Settings can name
  // programs to run, so they are never taken from there.
  const mayBeTracked = inner && outer && treeOf(outer) && isClone(outer) && (!treeOf(inner) || inner.vcs !== outer.vcs);
  return mayBeTracked ? outer : (inner ?? outer);
}

function repositoryLinkedFrom(root: string): Place {
  const link = linkedWorktreeAt(path.join(root, '.git'));
  if (link && link.adminDir === link.repository && repositoryAt(link.repository))
    return placeOfGitDir(link.repository, root);
  const main = link && repositoryAt(link.repository);
  return main ? { ...main, linked: { root, adminDir: link.adminDir } } : placeOf(root, 'git', { bare: false });
}
