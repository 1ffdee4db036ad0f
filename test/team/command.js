// Runs the command under test: this checkout's, or the built revbridge.js that REVBRIDGE names.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { chgEnvironment } from '../support/chg.js';
import { COMMAND, ENV, fresh, PROJECT, revbridge, ROOT } from '../support/sandbox.js';

const OTHER = process.env.REVBRIDGE && path.resolve(process.env.REVBRIDGE);
const CHG = chgEnvironment(fresh('chg'), ENV.PATH);

async function inOwnProcess(args, env) {
  const options = { cwd: ROOT, env: { ...ENV, ...env }, detached: true, stdio: ['ignore', 'pipe', 'pipe'] };
  const child = spawn(process.execPath, args, options);
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { status, stdout, stderr };
}

function start(args, killAt, build) {
  // A killed run has plain hg, since a chg server would outlive the kill.
  const sabotage = ['--require', path.join(PROJECT, 'test/support/sabotage.cjs')];
  if (killAt) return inOwnProcess([...sabotage, build || COMMAND, ...args], { SABOTAGE: `kill:${killAt}` });
  return build ? inOwnProcess([build, ...args], CHG) : revbridge(args, { status: [0, 3] });
}

/** Gives the JSON and the exit status, or undefined if the run was killed before its durable step `killAt`. */
export async function command(args, { killAt, build = OTHER } = {}) {
  const { status, stdout, stderr } = await start([...args, '--json'], killAt, build);
  if (killAt && status === null) return undefined;
  if (status !== 0 && status !== 3) throw new Error(`revbridge ${args.join(' ')} exited ${status}: ${stderr}${stdout}`);
  return { status, json: JSON.parse(stdout) };
}
