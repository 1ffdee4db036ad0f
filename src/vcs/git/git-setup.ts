import fs from 'node:fs';
import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { Disk, diskOf } from '../../base/system/disk.js';
import { makeDirectory } from '../../base/system/files.js';
import type { InheritedSettings, TargetPlace } from '../target.js';
import { plumbing } from './git-command.js';
import { HEADS, NOTES, readRefs, refsBelow, type RefValues } from './refs/ref-store.js';
import { isOn, originIn, readConfig, subversionUrlIn, UNLINKED_REMOTE, type GitConfig } from './refs/svn-remotes.js';
import { GIT_RULES } from './rules.js';

/** As a pattern, so that `git log` does not complain before there are any. */
const DISPLAYED_NOTES = `${NOTES}*`;

/** Has `git log` show each commit's revision, in a repository that Git has made. */
export async function displayRevisions(gitDir: string): Promise<void> {
  await plumbing(gitDir, [
    'config',
    '--replace-all',
    '--fixed-value',
    'notes.displayRef',
    DISPLAYED_NOTES,
    DISPLAYED_NOTES,
  ]);
}

/** Makes an empty repository, with SHA-1 ids and refs in files whatever the user's Git would choose. */
export async function createGitRepository(
  { repository: gitDir, bare: isBare, bridgeDir }: TargetPlace,
  mainBranch: string,
): Promise<void> {
  const { default: git } = await import('isomorphic-git');
  // Left by a run that was killed while it did this.
  fs.rmSync(path.join(gitDir, 'config'), { force: true });
  await git.init({
    fs,
    dir: isBare ? gitDir : path.dirname(gitDir),
    gitdir: gitDir,
    bare: isBare,
    defaultBranch: mainBranch,
  });
  makeDirectory(bridgeDir);
  const disk = new Disk(bridgeDir);
  const isWindows = process.platform === 'win32';
  // As `git init` has them: what the disk can do is left to the user's own settings.
  const settings: Record<string, string | boolean | undefined> = {
    'core.filemode': disk.hasModes,
    'core.symlinks': disk.hasLinks ? undefined : false,
    'core.ignorecase': disk.ignoresCase || undefined,
    'core.precomposeunicode': process.platform === 'darwin' ? disk.ignoresComposition : undefined,
    'core.longpaths': isWindows || undefined,
    'notes.displayRef': DISPLAYED_NOTES,
    ...(!isBare && {
      ...UNLINKED_REMOTE,
      [`branch.${mainBranch}.remote`]: 'svn',
      [`branch.${mainBranch}.merge`]: `${HEADS}trunk`,
    }),
  };
  for (const [key, value] of Object.entries(settings)) await git.setConfig({ fs, gitdir: gitDir, path: key, value });
}

/** Moves a repository that has no commits yet from one branch to another. */
export async function startOnBranch(gitDir: string, from: string, to: string): Promise<void> {
  await plumbing(gitDir, ['symbolic-ref', 'HEAD', HEADS + to]);
  if (fs.readFileSync(path.join(gitDir, 'config'), 'utf8').includes(`[branch "${from}"]`))
    await plumbing(gitDir, ['config', '--rename-section', `branch.${from}`, `branch.${to}`]);
}

/** The branch for trunk among those that another tool made, unless it is the usual one. */
export function inheritedMainBranch(heads: RefValues): Bytes | undefined {
  return heads.has('master') && !heads.has(GIT_RULES.mainBranch) ? 'master' : undefined;
}

/** Gives the repository's settings. */
export async function assertUsableRepository(gitDir: string): Promise<GitConfig> {
  const config = await readConfig(gitDir);
  if ((config.get('extensions.objectformat')?.at(-1) ?? 'sha1') !== 'sha1')
    throw new BridgeError(
      'unsupported',
      'This repository has SHA-256 ids, and revbridge makes SHA-1 ids.',
      'Make the repository with `git init --object-format=sha1`, or clone with GIT_DEFAULT_HASH=sha1.',
    );
  const isPartial = [...config.keys()].some((key) => /^remote\..+\.promisor$/.test(key) && isOn(config, key));
  if (!isPartial && !fs.existsSync(path.join(gitDir, 'shallow'))) return config;
  throw new BridgeError('unsupported', 'This repository is shallow or partial.', 'Use a plain, whole `git clone`.');
}

/** A clone may have been moved to this disk, where Git would take every file for changed. Gives warnings. */
export async function fitToDisk({ repository, root, bridgeDir }: TargetPlace, config: GitConfig): Promise<string[]> {
  const disk = diskOf(root, bridgeDir);
  const lacking = [
    isOn(config, 'core.filemode') !== false && !disk.hasModes && 'filemode',
    (isOn(config, 'core.symlinks') ?? process.platform !== 'win32') && !disk.hasLinks && 'symlinks',
  ].filter((name) => name !== false);
  for (const name of lacking) await plumbing(repository, ['config', `core.${name}`, 'false']);
  return lacking.map((name) => `core.${name} is now false, since this file system does not support it.`);
}

/** Gives a repository that someone else made the remote `svn`, unless it has one for Subversion. */
export async function adoptGitRepository(gitDir: string): Promise<void> {
  const config = await readConfig(gitDir);
  if (config.has('remote.svn.fetch') || subversionUrlIn(originIn(config) ?? '')) return;
  for (const [key, value] of Object.entries(UNLINKED_REMOTE)) await plumbing(gitDir, ['config', key, String(value)]);
}

/** Tells what a repository knows of its past. */
export async function inheritedFromGit(gitDir: string): Promise<InheritedSettings> {
  const config = await assertUsableRepository(gitDir);
  const origin = originIn(config);
  const svnUrl = origin === undefined ? undefined : subversionUrlIn(origin);

  const paths = (key: string): string[] =>
    (config.get(`svn-remote.svn.${key}`) ?? []).map((spec) => spec.slice(0, spec.lastIndexOf(':')));
  const url = config.get('svn-remote.svn.url')?.[0];
  return {
    remote: svnUrl ? undefined : origin,
    mainBranch: inheritedMainBranch(refsBelow(await readRefs(gitDir, HEADS), HEADS)),
    svn:
      url === undefined
        ? svnUrl === undefined
          ? undefined
          : { url: svnUrl }
        : { url, trunk: paths('fetch').at(0), branches: paths('branches'), tags: paths('tags') },
    authorsFile: config.get('svn.authorsfile')?.[0],
  };
}
