// A team in which one clone still has the second release. That is built from this repository's history.
import fs from 'node:fs';
import path from 'node:path';
import { fresh, PROJECT, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { GitTool } from '../team/git-tool.js';
import { HgTool } from '../team/hg-tool.js';
import { holds } from '../team/simulation.js';

const checkout = fresh('release');
fs.mkdirSync(checkout);
tool('tar', ['-x', '-C', checkout], { input: tool('git', ['-C', PROJECT, 'archive', 'f2bb2a0'], { bytes: true }) });
fs.symlinkSync(path.join(PROJECT, 'node_modules'), path.join(checkout, 'node_modules'));
tool(process.execPath, ['scripts/build.js'], { cwd: checkout });

const options = {
  seed: Number(process.env.SEED ?? 1),
  steps: Number(process.env.STEPS ?? 1000),
  release: path.join(checkout, 'dist/bin/revbridge.js'),
  demanded: ['sync'],
};
for (const Tool of [GitTool, HgTool])
  test(`${Tool.vcs}: a team with two releases loses nothing and sends nothing twice`, (t) => holds(t, Tool, options));
