// core.sharedRepository, for the files that the bridge writes without Git.
import fs from 'node:fs';
import path from 'node:path';
import { unlessMissing } from '../../base/system/files.js';
import { leaseOn, share } from '../../base/system/lease.js';
import type { GitConfig } from './refs/svn-remotes.js';

/** Has the running operation give its files the modes that Git gives its own, and mends those that are there. */
export function shareAsGitDoes(home: string, config: GitConfig): void {
  const lease = leaseOn(home);
  const value = config.get('core.sharedrepository')?.at(-1)?.toLowerCase() ?? 'umask';
  if (!lease || /^(umask|false|no|off|0*)$/.test(value)) return;
  const exact = /^0?[67][0-7]{2}$/.test(value) ? parseInt(value, 8) & 0o666 : undefined;
  const added = /^(all|world|everybody|0*2)$/.test(value) ? 0o664 : 0o660;
  lease.share = (mode) => exact ?? mode | added;
  shareOwnFiles(home);
}

export function shareOwnFiles(home: string): void {
  if (!leaseOn(home)?.share) return;
  for (const directory of [home, path.join(home, 'state')])
    for (const name of ['.', ...(unlessMissing(() => fs.readdirSync(directory)) ?? [])])
      share(path.join(directory, name));
}
