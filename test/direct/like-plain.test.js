import { test } from '../support/test.js';
import { compareGit } from './git-habits.js';
import { compareHg } from './hg-habits.js';

const [seed, rounds] = [process.env.SEED ?? 1, process.env.ROUNDS ?? 1].map(Number);

test(`seed ${seed}: the helper does what a plain Git server does`, (t) =>
  compareGit(t, { through: 'helper', via: 'svn', seed, rounds }));

test(`seed ${seed}: a gate does what a plain Git server does`, (t) =>
  compareGit(t, { through: 'gate', via: 'http', seed: seed + 1, rounds }));

test(`seed ${seed}: the extension does what a plain Mercurial server does`, (t) =>
  compareHg(t, { via: 'svn', seed, rounds }));
