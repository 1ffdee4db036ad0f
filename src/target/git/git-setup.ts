import fs from 'node:fs';
import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import type { InheritedSettings, TargetPlace } from '../target.js';
import { plumbing } from './git-command.js';
import { HEADS, readRefs, refsBelow, type RefValues } from './ref-store.js';
import { GIT_RULES } from './rules.js';
import { readConfig, subversionUrlIn, UNLINKED_REMOTE, type GitConfig } from './svn-remotes.js';

/** Makes an empty repository, with SHA-1 ids and refs in files whatever the user's Git would choose. */
export async function createGitRepository(
  { repository: gitDir, bare: isBare }: TargetPlace,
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
  const posix = process.platform !== 'win32';
  const settings: Record<string, string | boolean> = {
    'core.filemode': posix,
    'core.symlinks': posix,
    'core.ignorecase': fs.existsSync(path.join(gitDir, 'CONFIG')),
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
  const isUnusable =
    config.has('extensions.objectformat') ||
    config.has('extensions.refstorage') ||
    fs.existsSync(path.join(gitDir, 'shallow'));
  if (!isUnusable && !config.has('remote.origin.promisor')) return config;
  throw new BridgeError(
    'unsupported',
    'This repository is shallow or partial, or uses SHA-256 or reftable.',
    'Use a plain, whole `git clone`.',
  );
}

/** Readies a repository that someone else made, and tells what it knows of its past. */
export async function adoptGitRepository(gitDir: string): Promise<InheritedSettings> {
  const config = await assertUsableRepository(gitDir);
  const origin = config.get('remote.origin.url')?.[0];
  const svnUrl = origin === undefined ? undefined : subversionUrlIn(origin);
  for (const [key, value] of config.has('remote.svn.fetch') || svnUrl ? [] : Object.entries(UNLINKED_REMOTE))
    await plumbing(gitDir, ['config', key, String(value)]);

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
