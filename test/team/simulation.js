import { recoverFromRestore } from './restore.js';
import { STEPS } from './steps.js';
import { Team } from './team.js';

/** Each episode has new repositories and a seed of its own, so cost is linear and a failure is replayed alone. */
const EPISODE_STEPS = 125;
const STEPS_SHOWN = Number(process.env.STEPS_SHOWN ?? 30);
const WITHOUT = process.env.WITHOUT?.split(',') ?? [];

const TOPICS = [...new Set(STEPS.map(({ topic }) => topic).filter(Boolean))];

async function play(team, count, isEnough) {
  const omitted = TOPICS.filter(
    (topic) =>
      team.dice.oneIn(4) ||
      WITHOUT.includes(topic) ||
      (topic === 'restores' && team.members.some(({ build }) => build)),
  );
  const steps = STEPS.filter(({ topic }) => !omitted.includes(topic));
  if (!omitted.includes('bookmarks')) for (const { tool } of team.members) tool?.markTrunk?.();
  for (team.step = 1; team.step <= count && !isEnough();) {
    const { take } = team.dice.weighted(steps);
    const done = await take(team);
    if (!done) continue;
    team.note(done);
    team.tally(take.name);
    team.step++;
  }
  team.step--;
  team.note('everyone converges');
  await team.converge();
  if (team.restore) await recoverFromRestore(team);
}

/**
 * Plays `steps` random steps. Gives how often each thing happened, and an account of each episode that failed.
 * Episodes have the seeds `seed`, `seed + 1` and so on. With `until`, it stops once all of those have happened.
 */
async function simulate(Tool, { seed, steps, until, release }) {
  const happened = {};
  const failures = [];
  const tally = (what) => (happened[what] = (happened[what] ?? 0) + 1);
  const isEnough = () => until?.every((what) => happened[what]);
  for (let episode = 0; episode * EPISODE_STEPS < steps && !isEnough(); episode++) {
    const count = Math.min(EPISODE_STEPS, steps - episode * EPISODE_STEPS);
    const team = await Team.create(Tool, seed + episode, tally, { hasPlainUser: !WITHOUT.includes('plain'), release });
    try {
      await play(team, count, isEnough);
    } catch (error) {
      const replay = `SEED=${seed + episode} STEPS=${team.step} npx ava --config test/soak/ava.config.js test/soak/team.soak.js`;
      const heading = `${Tool.vcs}, seed ${seed + episode}, step ${team.step}: ${error.message}`;
      failures.push([heading, ...team.story.slice(-STEPS_SHOWN), `Replay: ${replay} -m '${Tool.vcs}*'`].join('\n'));
      if (process.env.KEEP) team.keepIn(`${process.env.KEEP}/${Tool.vcs}-${seed + episode}`);
    }
    team.disband();
  }
  return { happened, failures };
}

/** A test's body: no episode fails, and each of `demanded` happened. */
export async function holds(t, Tool, { demanded, ...options }) {
  const { happened, failures } = await simulate(Tool, options);
  t.log(JSON.stringify(happened));
  if (failures.length > 0) t.fail(failures.join('\n\n'));
  t.deepEqual(
    demanded.filter((what) => !happened[what]),
    [],
    'These never happened',
  );
}

/** What even a short run must have seen. */
export const ESSENTIALS = [
  'conflict',
  'hook-refused',
  'kill',
  'pull',
  'plain push',
  'revert',
  'merged file',
  'addStamp',
  'damageState',
  'restore',
];

/** What a long run must have seen. */
export function everything(Tool) {
  const steps = STEPS.map(({ take }) => take.name).filter((name) => name !== 'privateBookmark' || Tool.vcs === 'hg');
  const merges = ['svn', 'local'].flatMap((side) => [`${side} merge into trunk`, `${side} merge into feature`]);
  const rare = ['kill after sending', 'not-following', 'revert of what Subversion got by itself'];
  return [...ESSENTIALS, ...steps, ...merges, ...rare];
}
