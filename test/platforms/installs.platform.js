// The ways to install with npm. They need the registry, and they install the last commit of this checkout.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { fresh, PROJECT, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { machineWith, mainFlows } from './flows.js';

const GIT_URL = `git+${pathToFileURL(PROJECT)}`;

/** Runs npm commands in a new directory, which is also the place for global packages. */
function installed(script) {
  const cwd = fresh('install');
  fs.mkdirSync(cwd);
  fs.writeFileSync(path.join(cwd, 'package.json'), '{}');
  tool('bash', ['-ec', script], { cwd, env: { ...process.env, GIT_URL, npm_config_prefix: cwd } });
  return cwd;
}

const machineWithCommandsIn = (...parts) =>
  machineWith({ env: { PATH: `${path.join(...parts)}:${process.env.PATH}` } });

const packed = installed('npm pack "$GIT_URL"; npm install --global revbridge-*.tgz');
mainFlows('From npm pack', machineWithCommandsIn(packed, 'bin'));

const dependent = installed('npm install "$GIT_URL"');
mainFlows('From a Git URL', machineWithCommandsIn(dependent, 'node_modules/.bin'));

test('a global install from a Git URL, which npm cannot do, names the way that works', (t) => {
  t.throws(() => installed('npm install --global "$GIT_URL"'), { message: /run `npm pack GIT_URL`/ });
});
