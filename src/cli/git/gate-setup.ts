// Puts the gate into a bare clone, beside the hooks that are there, and takes it out again.
import fs from 'node:fs';
import path from 'node:path';
import { BridgeError } from '../../base/errors.js';
import { ownCommand } from '../../base/programs/installation.js';
import { run } from '../../base/programs/process.js';
import { shellWord } from '../../base/programs/shell-word.js';
import { unlessMissing, writeDurably } from '../../base/system/files.js';
import { notAClone, settingsOf, type CloneRef } from '../../clone/clone-ref.js';
import { isClone, type Place } from '../../clone/place.js';
import { gitFailed } from '../../vcs/git/git-command.js';
import { DELETED, FOLLOWED, HEADS, NOTES, TAGS } from '../../vcs/git/refs/ref-store.js';

const MARK = '# revbridge gate';
export const EARLIER_HOOK = 'proc-receive.before-revbridge';
/** Git hands pushes below the first names to the hook, and refuses those to the bridge's own refs. */
const SETTINGS = [
  ...[HEADS, TAGS].map((prefix) => ['receive.procReceiveRefs', prefix]),
  ...[FOLLOWED, NOTES, DELETED, 'refs/revbridge/'].map((prefix) => ['receive.hideRefs', prefix]),
  ['receive.advertisePushOptions', 'true'],
  ['uploadpack.allowFilter', 'true'],
  ['uploadpack.allowReachableSHA1InWant', 'true'],
];

export interface GateState {
  installed: boolean;
  hook: string;
}

export async function installGate(clone: CloneRef): Promise<GateState> {
  const { place } = clone;
  const hook = await hookOf(clone);
  const earlier = path.join(path.dirname(hook), EARLIER_HOOK);
  if (!settingsOf(clone).svn?.url)
    throw new BridgeError('settings', 'The clone has no Subversion URL.', 'Set svn.url in its settings.');
  if (fs.existsSync(hook) && !isGate(hook)) {
    if (fs.existsSync(earlier))
      throw new BridgeError('usage', `Both ${hook} and ${earlier} are there.`, 'Remove the one that is not wanted.');
    fs.renameSync(hook, earlier);
  }
  // A server's PATH seldom has Node.js or the bridge.
  const command = ownCommand().map(shellWord);
  fs.mkdirSync(path.dirname(hook), { recursive: true });
  writeDurably(hook, `#!/bin/sh\n${MARK}\nexec ${command.join(' ')} gate receive\n`);
  fs.chmodSync(hook, 0o755);
  for (const [key, value] of SETTINGS)
    await git(place, ['config', '--replace-all', '--fixed-value', key, value, value]);
  return { installed: true, hook };
}

export async function uninstallGate(clone: CloneRef): Promise<GateState> {
  const hook = await hookOf(clone);
  const earlier = path.join(path.dirname(hook), EARLIER_HOOK);
  if (!isGate(hook)) return { installed: false, hook };
  for (const [key, value] of SETTINGS)
    await git(clone.place, ['config', '--unset-all', '--fixed-value', key, value], [5]);
  fs.rmSync(hook);
  if (fs.existsSync(earlier)) fs.renameSync(earlier, hook);
  return { installed: false, hook };
}

function isGate(hook: string): boolean {
  return unlessMissing(() => fs.readFileSync(hook, 'latin1'))?.includes(MARK) ?? false;
}

async function hookOf({ place }: CloneRef): Promise<string> {
  if (!isClone(place)) throw notAClone(place.root);
  if (place.vcs !== 'git' || !place.bare)
    throw new BridgeError('usage', 'A gate goes into a bare Git clone.', 'Make one with `revbridge clone --bare`.');
  return path.resolve(place.repository, await git(place, ['rev-parse', '--git-path', 'hooks/proc-receive']));
}

/** With the settings that say where hooks are, which the bridge's other commands turn off. */
async function git({ repository }: Place, args: string[], accepted: number[] = []): Promise<string> {
  const { status, stdout, stderr } = await run('git', [`--git-dir=${repository}`, ...args], { cwd: repository });
  if (status !== 0 && !accepted.includes(status)) throw gitFailed(args[0], stderr);
  return stdout.toString().replace(/\n$/, '');
}
