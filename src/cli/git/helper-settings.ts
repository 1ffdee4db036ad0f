// Settings for a first fetch, from `git clone -c revbridge.NAME=VALUE`. The names are those of `clone`'s options.
import { Command, CommanderError } from 'commander';
import os from 'node:os';
import { toText } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { parseRange } from '../commands/clone.js';
import type { GlobalOptions } from '../invocation.js';
import { withSetupOptions, type SetupFlags } from '../setup-options.js';
import { callersGit } from './conversation.js';

const YES = /^(true|yes|on|1)$/i;

export interface HelperFlags extends SetupFlags, Pick<GlobalOptions, 'config' | 'username'> {
  start?: number | 'HEAD';
}

export async function flagsInGitConfig(): Promise<HelperFlags> {
  const command = withSetupOptions(new Command().exitOverride().configureOutput({ writeErr: () => {} }))
    .option('--start <revision>', '', (text: string) => parseRange(text).start)
    .option('--config <file>')
    .option('--username <name>');
  const listed = toText(await callersGit(['config', '-z', '--get-regexp', '^revbridge\\.'], undefined, [1]));
  const args = listed
    .split('\0')
    .slice(0, -1)
    .flatMap((entry) => {
      const [key, value = 'true'] = entry.split(/\n(.*)/s);
      const name = key.slice('revbridge.'.length).replaceAll('-', '');
      const option = command.options.find((each) => each.attributeName().toLowerCase() === name);
      const names = [...new Set(command.options.map((each) => each.attributeName()))].join(', ');
      if (!option) throw new BridgeError('settings', `There is no setting ${key}.`, `There are: ${names}.`);
      if (option.long === '--seed' && /^(false|no|off|0|)$/i.test(value)) return ['--no-seed'];
      if (option.required) return [`${option.long}=${value.replace(/^~(?=\/)/, () => os.homedir())}`];
      return YES.test(value) ? [option.long!] : [];
    });
  // This is all that a helper sees of `git clone --recurse-submodules`.
  if (await callersGit(['config', '--local', '--get', 'submodule.active'], undefined, [1, 128]))
    args.push('--recurse-submodules');
  try {
    return command.parse(args, { from: 'user' }).opts<HelperFlags>();
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    const problem = error.message.replace(/^error: /, '');
    throw new BridgeError('settings', `In Git's revbridge.* settings: ${problem}`, 'Correct it, and try again.');
  }
}
