import os from 'node:os';
import type { SimpleGit } from 'simple-git';
import { BridgeError, messageOf } from '../../base/errors.js';
import { run } from '../../base/process.js';

/** The user's hooks are for the user's own commands. */
const NO_HOOKS = `core.hooksPath=${os.devNull}`;
/** Variables that say who the user is and where their settings are. Others, such as GIT_DIR, would misdirect us. */
const USERS_OWN = /^GIT_(AUTHOR_|COMMITTER_|CONFIG_(GLOBAL|SYSTEM|NOSYSTEM)$|EXEC_PATH$)/;

/** Runs a command whose input or output is bytes, in a working tree or a bare repository. */
export async function plumbing(directory: string, args: string[], input?: Buffer): Promise<Buffer> {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !name.startsWith('GIT_') || USERS_OWN.test(name)),
  );
  const options = ['-c', NO_HOOKS, '-c', 'safe.bareRepository=all', '--literal-pathspecs'];
  const { status, stdout, stderr } = await run('git', [...options, ...args], { cwd: directory, env, input });
  if (status !== 0) throw gitFailed(args[0], stderr);
  return stdout;
}

/** Runs a command whose output is text. */
export async function porcelain(directory: string, args: string[]): Promise<string> {
  const { simpleGit } = await import('simple-git');
  const git: SimpleGit = simpleGit({
    baseDir: directory,
    config: [NO_HOOKS],
    allowConfig: ['core.hooksPath'],
    allowEnvironment: Object.keys(process.env).filter((name) => USERS_OWN.test(name)),
  });
  try {
    return await git.raw(args);
  } catch (error) {
    throw gitFailed(args[0], messageOf(error));
  }
}

function gitFailed(command: string, said: string): BridgeError {
  return new BridgeError(
    'target',
    `git ${command} failed: ${said.trim()}`,
    'Put that right, then run the command again.',
  );
}
