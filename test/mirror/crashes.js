import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { Hosted } from '../support/mirror.js';
import { ENV, revbridge, sabotaged, until } from '../support/sandbox.js';
import { test } from '../support/test.js';

function isStopped({ pid, exitCode }) {
  try {
    return exitCode === null && /\) T /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** Makes the lock look as if a run on another host had been silent for longer than its life. */
function outlive(worker) {
  const directory = path.join(worker.home, 'locks');
  const long = new Date(Date.now() - 6 * 60_000);
  for (const file of fs.readdirSync(directory).map((name) => path.join(directory, name))) {
    if (file.endsWith('.new')) continue;
    fs.writeFileSync(file, JSON.stringify({ ...JSON.parse(fs.readFileSync(file, 'utf8')), place: 'elsewhere' }));
    fs.utimesSync(file, long, long);
  }
}

/** Whether it works does not matter: it may well lose a race for a lock. */
const collectGarbage = (worker, ...args) =>
  new Promise((resolve) => execFile('git', ['-C', worker.directory, 'gc', '-q', ...args], { env: ENV }, resolve));

/**
 * Breaks a mirror's sync once in each round, with a conflict under way and `git gc` beside it: by a kill, a full disk,
 * or a pause in which another run takes the lock. `stride` 1 tries every durable step. Then it kills and pauses runs at
 * random moments, until it has broken `rounds` of them.
 */
export function crashes(Clone, { stride, fullStride, rounds }) {
  test(`${Clone.name}: after a kill, a full disk or a long pause, nothing is lost or doubled`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n' });
    const { repository, isGit } = hosted;
    const worker = hosted.worker();
    await worker.sync();
    const person = hosted.person();
    let [count, duration] = [0, 0];

    /** Says whether the run was broken. */
    async function round(how, step, moment) {
      const what = `${how}:${step} ${moment ?? ''}`;
      const before = repository.commit({ a: `svn ${++count}\n` });
      const commit = person.commit({ a: `local ${count}\n`, found: null });
      person.push();
      const started = Date.now();
      const run = sabotaged(worker.args, `${how}:${step}`);
      const collecting =
        isGit && setTimeout(((count * 37) % 100) * (duration / 100)).then(() => collectGarbage(worker));
      let hasEnded = false;
      void run.finished.then(() => (hasEnded = true));
      if (moment !== undefined) await Promise.race([run.finished, setTimeout(moment * duration)]);
      if (moment !== undefined && !hasEnded) void (how === 'kill' ? run.kill() : run.child.kill('SIGSTOP'));
      if (how === 'pause') await until(() => hasEnded || isStopped(run.child), 'the pause');
      const isPaused = how === 'pause' && !hasEnded;
      if (isPaused) {
        outlive(worker);
        await worker.sync([0, 1, 3]);
        run.child.kill('SIGCONT');
      }
      const { status, stderr } = await run.finished;
      if (status === 0 && !isPaused) duration = Date.now() - started;
      if (status === 1) t.regex(stderr, how === 'full' ? /ENOSPC|waiting/ : /^$/, what);
      await collecting;
      if (isGit && count % 5 === 0) await collectGarbage(worker, '--prune=now');
      await worker.sync();
      person.pull();
      const expected = { a: `local ${count}\n`, 'found/a': `svn ${count}\n` };
      t.deepEqual(
        [repository.youngest(), repository.files(), person.workingFiles()],
        [before + 1, expected, expected],
        what,
      );
      t.is(person.parents()[1], commit);
      return isPaused || status !== 0;
    }

    const broken = { kill: 0, full: 0, pause: 0, 'random kill': 0, 'random pause': 0 };
    for (const [how, by] of Object.entries({ kill: stride, full: fullStride, pause: stride }))
      for (let step = by; await round(how, step); step += by) broken[how]++;
    for (const [index, moment] of fc.sample(fc.nat(900), { seed: 7, numRuns: 3 * rounds, unbiased: true }).entries()) {
      const how = index % 3 === 0 ? 'kill' : 'pause';
      if (Object.values(broken).reduce((sum, each) => sum + each) < rounds)
        broken[`random ${how}`] += await round(how, 0, moment / 1000);
    }
    t.log(`${Clone.name}: runs broken: ${JSON.stringify(broken)}`);
    t.true(broken.kill > 0 && broken.full > 0 && broken.pause > 0);
    worker.check();
    await revbridge(['-C', worker.directory, 'verify', '--all']);
  });
}
