// Readies a repository for Git LFS.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { SCRATCH_PREFIX } from '../../base/content/content.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { ownCommand } from '../../base/programs/installation.js';
import { run } from '../../base/programs/process.js';
import { shellWord } from '../../base/programs/shell-word.js';
import { LfsStore } from '../../objects/lfs-store.js';
import type { TargetPlace } from '../target.js';
import { plumbing } from './git-command.js';
import { readConfig, type GitConfig } from './refs/svn-remotes.js';

export async function assertLfsInstalled(): Promise<void> {
  if ((await run('git', ['lfs', 'version'])).status === 0) return;
  throw new BridgeError(
    'unsupported',
    'The settings ask for Git LFS, which is not installed.',
    'Install git-lfs and put it on PATH.',
  );
}

/** The directory in which Git LFS keeps a repository's files. */
export async function lfsStorageOf(repository: string): Promise<string> {
  const storage = await plumbing(repository, ['config', '--default=lfs', '--get', 'lfs.storage']);
  return path.resolve(repository, storage.toString().trim());
}

/** Unless it `keeps` what is added, nothing in the repository changes. */
export async function openLfsStore(
  { repository, bridgeDir }: TargetPlace,
  { keeps }: { keeps: boolean },
): Promise<LfsStore> {
  return new LfsStore({
    shared: path.join(await lfsStorageOf(repository), 'objects'),
    kept: path.join(bridgeDir, 'lfs'),
    passing: keeps ? undefined : path.join(bridgeDir, SCRATCH_PREFIX + randomUUID()),
  });
}

/**
 * Subversion has no LFS server: objects go to it as files. So Git LFS hands every transfer for an `svn::` URL to an agent
 * that does nothing. That goes by the URL and not by the remote's name, which may come to stand for a real host.
 */
export async function keepLfsAtHome(gitDir: string, config: GitConfig): Promise<void> {
  const [program, ...args] = ownCommand();
  const wanted = {
    'lfs.customtransfer.revbridge.path': program,
    'lfs.customtransfer.revbridge.args': [...args, 'lfs-agent'].map(shellWord).join(' '),
    'lfs.customtransfer.revbridge.concurrent': 'false',
    'lfs.svn::.standalonetransferagent': 'revbridge',
    'lfs.svn::.locksverify': 'false',
    // Git LFS would take these for SSH hosts. To Git, both forms are the same.
    'url.svn::svn://.insteadof': 'svn://',
    'url.svn::svn+ssh://.insteadof': 'svn+ssh://',
  };
  for (const [key, value] of Object.entries(wanted))
    if (config.get(key)?.at(-1) !== value) await plumbing(gitDir, ['config', key, value]);
  // Earlier releases named the clone itself as each such remote's LFS server.
  for (const [key, [url]] of config)
    if (/^remote\..+\.lfsurl$/.test(key) && url === pathToFileURL(gitDir).href)
      await plumbing(gitDir, ['config', '--unset-all', key]);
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
