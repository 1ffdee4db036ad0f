// A scratch directory and a sealed environment for one test file, and ways to run programs in them.
import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import test from 'ava';
import { chgEnvironment } from './chg.js';
import { Residents } from './residents.js';
import { scratchParent } from './scratch.js';

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
export const COMMAND = path.join(PROJECT, 'dist/bin/revbridge.js');
export const ROOT = fs.realpathSync(fs.mkdtempSync(path.join(scratchParent(), 'revbridge-test-')));
// Apache will not run as root, so there it runs as another user of our group.
process.umask(0o002);
fs.chmodSync(ROOT, 0o775);

export const HOME = path.join(ROOT, 'home');
fs.mkdirSync(HOME);
fs.writeFileSync(path.join(HOME, '.gitconfig'), '[user]\nname = Dev\nemail = dev@example.org\n[gc]\nauto = 0\n');

fs.writeFileSync(path.join(HOME, '.hgrc'), '[ui]\nusername = Dev <dev@example.org>\n');

// What installing the package puts on the PATH.
const BIN = path.join(ROOT, 'bin');
fs.mkdirSync(BIN);
for (const [name, file] of Object.entries(JSON.parse(fs.readFileSync(path.join(PROJECT, 'package.json'))).bin))
  fs.symlinkSync(path.join(PROJECT, file), path.join(BIN, name));

export const ENV = { PATH: `${BIN}:${process.env.PATH}:/usr/sbin`, HOME, LC_ALL: 'C.UTF-8', GIT_CONFIG_NOSYSTEM: '1' };

const cleanups = [];
export const atEnd = (cleanup) => cleanups.unshift(cleanup);
test.after.always(async () => {
  for (const cleanup of cleanups) await cleanup();
  fs.rmSync(ROOT, { recursive: true, force: true, maxRetries: 5 });
});

let names = 0;
/** A path that does not exist yet. */
export const fresh = (name) => path.join(ROOT, `${name}${++names}`);

export function fileWith(content, name = 'file') {
  const file = fresh(name);
  fs.writeFileSync(file, content);
  return file;
}

/** Runs a tool that must succeed, and gives its output: as text, or as a Buffer with `bytes`. */
export function tool(command, args, { bytes, env, ...options } = {}) {
  const done = spawnSync(command, args, { cwd: ROOT, env: { ...ENV, ...env }, maxBuffer: 2 ** 30, ...options });
  if (done.error) throw done.error;
  if (done.status !== 0)
    throw new Error(`${command} ${args.join(' ')} exited ${done.status}: ${done.stderr}${done.stdout}`);
  return bytes ? done.stdout : done.stdout.toString();
}

/** Starts the built command in a process group of its own. `finished` gives its status and output. */
export function launch(args, { env, input, cwd = ROOT, node = [] } = {}) {
  const child = spawn(process.execPath, [...node, COMMAND, ...args], { cwd, env: { ...ENV, ...env }, detached: true });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);
  const finished = new Promise((resolve) =>
    child.on('close', (status, signal) => resolve({ status, signal, ...output })),
  );
  return { child, output, finished, kill: () => child.exitCode === null && process.kill(-child.pid, 'SIGKILL') };
}

/** Starts it with a kill or a full disk in store; see sabotage.cjs. */
export function sabotaged(args, SABOTAGE) {
  return launch(args, { node: ['--require', path.join(PROJECT, 'test/support/sabotage.cjs')], env: { SABOTAGE } });
}

const CHG = chgEnvironment(path.join(ROOT, 'chg'), ENV.PATH);
const residents = new Residents();
atEnd(() => residents.close());

/**
 * Runs the built command, and throws unless it exits with `status`. With --json, `json` holds the result.
 * Any of `launch`'s options but `cwd`, even `env: {}`, gets it a process of its own and plain `hg`.
 */
export async function revbridge(args, { status = 0, cwd = ROOT, ...options } = {}) {
  const done = await (Object.keys(options).length > 0
    ? launch(args, { cwd, ...options }).finished
    : residents.run(args, cwd, { ...ENV, ...CHG }));
  if (![status].flat().includes(done.status))
    throw new Error(`revbridge ${args.join(' ')} exited ${done.status}, not ${status}: ${done.stderr}${done.stdout}`);
  return { ...done, json: args.includes('--json') ? JSON.parse(done.stdout) : undefined };
}

export async function until(condition, what) {
  for (const end = Date.now() + 60_000; !(await condition()); await new Promise((resolve) => setTimeout(resolve, 15))) {
    if (Date.now() > end) throw new Error(`gave up waiting for ${what}`);
  }
}
