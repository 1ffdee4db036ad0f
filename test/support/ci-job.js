import fs from 'node:fs';
import path from 'node:path';
import { fresh, PROJECT, tool } from './sandbox.js';

export const ACTIONLINT = path.join(PROJECT, 'node_modules/.cache/conda/bin/actionlint');

export function example(name) {
  return fs.readFileSync(path.join(PROJECT, 'examples', name), 'utf8');
}

/** Runs a job's commands with a new home, in which they install this very build. Gives what they print. */
export function runJob(script, variables, cwd = fresh('job')) {
  const home = fresh('runner');
  for (const directory of [home, cwd]) fs.mkdirSync(directory, { recursive: true });
  const env = {
    HOME: home,
    PATH: `${home}/bin:${process.env.PATH}`,
    REVBRIDGE_PACKAGE: PROJECT,
    npm_config_prefix: home,
    // A package from a directory would be built again, under the feet of the other tests.
    npm_config_ignore_scripts: 'true',
    npm_config_offline: 'true',
    ...variables,
  };
  return tool('bash', ['-ec', `exec 2>&1\n${script}`], { cwd, env });
}
