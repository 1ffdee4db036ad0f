// Readies a repository for Git LFS.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { SCRATCH_PREFIX } from '../../base/content/content.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { run } from '../../base/programs/process.js';
import { LfsStore } from '../../objects/lfs-store.js';
import type { TargetPlace } from '../target.js';
import { plumbing } from './git-command.js';
import { readConfig, subversionUrlIn, type GitConfig } from './refs/svn-remotes.js';

export async function assertLfsInstalled(): Promise<void> {
  if ((await run('git', ['lfs', 'version'])).status === 0) return;
  throw new BridgeError(
    'unsupported',
    'The settings ask for Git LFS, which is not installed.',
    'Install git-lfs and put it on PATH.',
  );
}

/** Unless it `keeps` what is added, nothing in the repository changes. */
export async function openLfsStore(
  { repository, bridgeDir }: TargetPlace,
  { keeps }: { keeps: boolean },
): Promise<LfsStore> {
  const storage = await plumbing(repository, ['config', '--default=lfs', '--get', 'lfs.storage']);
  return new LfsStore({
    shared: path.resolve(repository, storage.toString().trim(), 'objects'),
    kept: path.join(bridgeDir, 'lfs'),
    passing: keeps ? undefined : path.join(bridgeDir, SCRATCH_PREFIX + randomUUID()),
  });
}

/** Subversion has no LFS server, and Git LFS would take its URL for an SSH host. Objects go to it as files. */
export async function keepLfsAtHome(gitDir: string, config: GitConfig): Promise<void> {
  const here = pathToFileURL(gitDir).href;
  const linked = [...config].flatMap(
    ([key, [url]]) => (subversionUrlIn(url) && /^remote\.(.+)\.url$/.exec(key)?.[1]) || [],
  );
  for (const key of [...new Set(['svn', ...linked])].map((name) => `remote.${name}.lfsurl`))
    if (config.get(key)?.[0] !== here) await plumbing(gitDir, ['config', key, here]);
}

/** Sets up the filter and the hooks as `git lfs install --local` does, and gives warnings. */
export async function configureLfs(gitDir: string): Promise<string[]> {
  const config = await readConfig(gitDir);
  await keepLfsAtHome(gitDir, config);
  if (config.has('lfs.skipdownloaderrors')) return [];
  await assertLfsInstalled();
  if (!config.has('filter.lfs.clean')) await plumbing(gitDir, ['lfs', 'install', '--local', '--skip-repo']);
  const warnings = await installHooks(gitDir);
  // A pointer that Subversion itself holds must not stop a checkout. Last, so that a run which is killed starts over.
  await plumbing(gitDir, ['config', 'lfs.skipDownloadErrors', 'true']);
  return warnings;
}

async function installHooks(gitDir: string): Promise<string[]> {
  try {
    await plumbing(gitDir, ['-c', `core.hooksPath=${path.join(gitDir, 'hooks')}`, 'lfs', 'update']);
    return [];
  } catch (error) {
    if (!hasCode(error, 'target')) throw error;
    return ['Git LFS could not install its hooks, so `git push` uploads no objects. See `git lfs update --manual`.'];
  }
}
