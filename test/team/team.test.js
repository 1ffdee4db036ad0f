import { test } from '../support/test.js';
import { GitTool } from './git-tool.js';
import { HgTool } from './hg-tool.js';
import { ESSENTIALS, holds } from './simulation.js';

/** One with which the essentials happen early. A sample ends as soon as they have. */
const SEED = 122;

for (const Tool of [GitTool, HgTool])
  test(`${Tool.vcs}: a team that edits, reverts, pulls, is refused and is killed keeps the promises`, (t) =>
    holds(t, Tool, { seed: SEED, steps: 250, until: ESSENTIALS, demanded: ESSENTIALS }));
