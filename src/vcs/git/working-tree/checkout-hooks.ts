import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { ownCommand } from '../../../base/programs/installation.js';
import { shellWord } from '../../../base/programs/shell-word.js';
import { makeDirectory, readable, rename, writeDurably } from '../../../base/system/files.js';
import type { GitConfig } from '../refs/svn-remotes.js';

// The hooks that run `revbridge refresh` after Git has moved a working tree. A hook that was there runs after that.

const MARK = '# revbridge refresh';
const EARLIER = '.before-revbridge';
/** Only after a pull are the servers of externals asked for news. */
const OPTIONS = { 'post-checkout': ['--quick'], 'post-merge': [], 'post-rewrite': [] };

/** A rebase does not read the index again after its first checkout, so the files must stay as they are until its end. */
const HAS_COMMITS_TO_PICK = `grep -qs '^[^#n]' "$(git rev-parse --git-path rebase-merge/git-rebase-todo)"`;

/** Gives warnings. */
export function setCheckoutHooks(gitDir: string, config: GitConfig, isWanted: boolean): string[] {
  for (const [name, options] of Object.entries(OPTIONS)) {
    const hook = path.join(gitDir, 'hooks', name);
    const command = [...ownCommand(), 'refresh', ...options].map(shellWord).join(' ');
    if (isWanted) install(hook, name === 'post-checkout' ? `${HAS_COMMITS_TO_PICK} || ${command}` : command);
    else if (isOurs(hook)) uninstall(hook);
  }
  // The last value is the bridge's own, which turns hooks off for its commands.
  const elsewhere = config.get('core.hookspath')?.at(-2);
  if (!isWanted || elsewhere === undefined) return [];
  const theirs = path.resolve(
    path.dirname(gitDir),
    elsewhere.replace(/^~(?=\/)/, () => os.homedir()),
    'post-merge',
  );
  if (readable(theirs)?.includes('refresh')) return [];
  return [
    `core.hooksPath is set. Have the hooks ${Object.keys(OPTIONS).join(', ')} in ${elsewhere} run \`revbridge refresh\`.`,
  ];
}

function install(hook: string, command: string): void {
  const earlier = `"$0${EARLIER}"`;
  const script = `#!/bin/sh\n${MARK}\n${command} </dev/null >/dev/null\n[ ! -x ${earlier} ] || exec ${earlier} "$@"\n`;
  if (readable(hook)?.toString() === script) return;
  if (fs.existsSync(hook) && !isOurs(hook)) {
    // A tool has put its hook in place of ours. What it replaced is kept too.
    if (fs.existsSync(hook + EARLIER)) rename(hook + EARLIER, `${hook}${EARLIER}.${Date.now()}`);
    rename(hook, hook + EARLIER);
  }
  makeDirectory(path.dirname(hook));
  writeDurably(hook, script);
  fs.chmodSync(hook, 0o755);
}

function uninstall(hook: string): void {
  if (fs.existsSync(hook + EARLIER)) rename(hook + EARLIER, hook);
  else fs.rmSync(hook);
}

function isOurs(hook: string): boolean {
  return readable(hook)?.includes(MARK) ?? false;
}
