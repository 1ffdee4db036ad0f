import os from 'node:os';
import readline from 'node:readline';
import { text } from 'node:stream/consumers';
import type { SimpleGit } from 'simple-git';
import { fromBuffer, type Bytes } from '../../base/bytes.js';
import { BridgeError, messageOf } from '../../base/errors.js';
import { run, runNow, start, type Finished, type RunOptions } from '../../base/programs/process.js';
import { guardedEnvironment, locate } from '../../base/programs/programs.js';
import { MISDIRECTING } from '../../base/system/git-link.js';
import { assertLeaseHeld } from '../../base/system/lease.js';

/** The user's hooks are for the user's own commands. */
const NO_HOOKS = `core.hooksPath=${os.devNull}`;
const CONFIG = [NO_HOOKS, 'safe.bareRepository=all'];
const SETTINGS = [...optionsFor(CONFIG), '--literal-pathspecs'];
const QUESTION_TIMEOUT = 60_000;
/** Variables that say who the user is and where their settings are. Others, such as GIT_DIR, would misdirect us. */
const USERS_OWN = /^GIT_(AUTHOR_|COMMITTER_|CONFIG_|ATTR_NOSYSTEM$|EXEC_PATH$)/;

/** The options that give one command these settings. */
export function optionsFor(settings: string[]): string[] {
  return settings.flatMap((setting) => ['-c', setting]);
}

/** Runs a command whose input or output is bytes, in a working tree or a bare repository. */
export async function plumbing(directory: string, args: string[], input?: Buffer): Promise<Buffer> {
  const { status, stdout, stderr } = await runGit(directory, args, USERS_OWN, { input });
  if (status !== 0)
    throw gitFailed(
      args.find((word, index) => word !== '-c' && args[index - 1] !== '-c')!,
      stderr,
    );
  return stdout;
}

/** The same for a caller that cannot wait for a promise. Undefined where Git's answer is no. */
export function answerNow(gitDir: string, args: string[]): Bytes | undefined {
  const all = [...SETTINGS, `--git-dir=${gitDir}`, ...args];
  const { status, stdout, stderr } = runNow('git', all, QUESTION_TIMEOUT, environmentWith(USERS_OWN));
  if (status > 1) throw gitFailed(args[0], stderr);
  return status === 0 ? fromBuffer(stdout).trimEnd() : undefined;
}

/** The same for output of any length, line by line. */
export async function* linesFrom(directory: string, args: string[], input: Buffer): AsyncGenerator<string> {
  const child = start('git', [...SETTINGS, ...args], { cwd: directory, env: environmentWith(USERS_OWN) });
  const status = new Promise((resolve) => child.on('close', resolve).on('error', resolve));
  const said = text(child.stderr);
  child.stdin.end(input);
  try {
    yield* readline.createInterface({ input: child.stdout });
    if ((await status) !== 0) throw gitFailed(args[0], await said);
  } finally {
    child.kill();
  }
}

/** Runs a command that talks to a remote, with the user's means of logging in and with nobody to ask. */
export function overNetwork(directory: string, args: string[], options: RunOptions): Promise<Finished> {
  return runGit(directory, args, new RegExp(`${USERS_OWN.source}|^GIT_(SSH|SSL_|ASKPASS|PROXY_)`), {
    ...options,
    detached: true,
  });
}

/** Runs a command on another index file, with the settings and variables that it would have if the user typed it. */
export function asUser(
  directory: string,
  args: string[],
  { index, ...options }: RunOptions & { index: string },
): Promise<Finished> {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !MISDIRECTING.test(name)));
  const settings = options.runsHooks ? [] : ['-c', NO_HOOKS];
  return run('git', [...settings, ...args], { ...options, cwd: directory, env: { ...env, GIT_INDEX_FILE: index } });
}

function runGit(directory: string, args: string[], passed: RegExp, options: RunOptions): Promise<Finished> {
  const env = environmentWith(passed);
  assertLeaseHeld(directory);
  return run('git', [...SETTINGS, ...args], { ...options, cwd: directory, env: { ...env, GIT_TERMINAL_PROMPT: '0' } });
}

function environmentWith(passed: RegExp): NodeJS.ProcessEnv {
  return Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !name.startsWith('GIT_') || passed.test(name)),
  );
}

/** Runs a command whose output is text. */
export async function porcelain(directory: string, args: string[]): Promise<string> {
  const { simpleGit } = await import('simple-git');
  const env = guardedEnvironment(environmentWith(USERS_OWN));
  const git: SimpleGit = simpleGit({
    baseDir: directory,
    binary: locate('git', env),
    // Its path may hold any character.
    unsafe: { allowUnsafeCustomBinary: true, allowUnsafeConfigEnvCount: true },
    config: CONFIG,
    allowConfig: CONFIG.map((setting) => setting.split('=')[0]),
    allowEnvironment: Object.keys(env),
  }).env(env);
  try {
    return await git.raw(args);
  } catch (error) {
    throw gitFailed(args[0], messageOf(error));
  }
}

export function gitFailed(command: string, said: string): BridgeError {
  return new BridgeError(
    'target',
    `git ${command} failed: ${said.trim()}`,
    'Put that right, then run the command again.',
  );
}
