// STEPS and SEED choose the run, and REVBRIDGE another build's dist/bin/revbridge.js. To study a failure:
// STEPS_SHOWN sets how much of the story is told, WITHOUT=kills,hooks,plain leaves topics out, and KEEP names a directory
// for the repositories of the episodes that fail.
import test from 'ava';
import { GitTool } from '../team/git-tool.js';
import { HgTool } from '../team/hg-tool.js';
import { everything, holds } from '../team/simulation.js';

const seed = Number(process.env.SEED ?? 1);
const steps = Number(process.env.STEPS ?? 5000);
/** A shorter run is the replay of an episode, which cannot have seen everything. */
const LONG = 1000;

// The two run side by side, one on each core.
for (const Tool of [GitTool, HgTool])
  test(`${Tool.vcs}: a team keeps the promises for ${steps} steps from seed ${seed}`, (t) =>
    holds(t, Tool, { seed, steps, demanded: steps >= LONG ? everything(Tool) : [] }));
