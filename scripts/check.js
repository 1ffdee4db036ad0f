// Runs the lint beside the tests, since alone it would leave a core idle. What it finds is printed last.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';

const npm = (args, stdio) => spawn(process.execPath, [process.env.npm_execpath, ...args], { stdio });
const passes = async (child) => (await once(child, 'close'))[0] === 0;

const lint = npm(['run', '--silent', 'lint'], ['ignore', 'pipe', 'pipe']);
const tests = npm(['exec', '--no', '--', 'ava', ...process.argv.slice(2)], 'inherit');
const [lintPasses, testsPass, ...findings] = await Promise.all([
  passes(lint),
  passes(tests),
  text(lint.stdout),
  text(lint.stderr),
]);
process.stderr.write(findings.join(''));
if (!lintPasses) console.error('check: `npm run lint` failed.');
process.exitCode = lintPasses && testsPass ? 0 : 1;
