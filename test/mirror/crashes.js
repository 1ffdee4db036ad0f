import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { Hosted } from '../support/mirror.js';
import { revbridge, sabotaged } from '../support/sandbox.js';
import { test } from '../support/test.js';

/**
 * Breaks a mirror's sync once in each round, with a conflict under way. `stride` 1 tries every durable step; `random` is
 * the number of kills at random moments.
 */
export function crashes(Clone, { stride, fullStride, random }) {
  test(`${Clone.name}: after a kill or a full disk, the next sync finishes with nothing lost or doubled`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n' });
    const { repository } = hosted;
    const worker = hosted.worker();
    await worker.sync();
    const person = hosted.person();
    let [rounds, duration] = [0, 0];

    /** Says whether the run was broken. */
    async function round(sabotage, moment) {
      const before = repository.commit({ a: `svn ${++rounds}\n` });
      const commit = person.commit({ a: `local ${rounds}\n`, found: null });
      person.push();
      const started = Date.now();
      const run = sabotaged(worker.args, sabotage);
      if (moment !== undefined && (await Promise.race([run.finished, setTimeout(moment * duration)])) === undefined)
        run.kill();
      const { status, stderr } = await run.finished;
      if (status === 0) duration = Date.now() - started;
      if (status === 1) t.regex(stderr, /ENOSPC|waiting/, sabotage);
      await worker.sync();
      person.pull();
      const expected = { a: `local ${rounds}\n`, 'found/a': `svn ${rounds}\n` };
      t.deepEqual(
        [repository.youngest(), repository.files(), person.workingFiles()],
        [before + 1, expected, expected],
        sabotage,
      );
      t.is(person.parents()[1], commit);
      return status !== 0;
    }

    const broken = { kill: 0, full: 0, random: 0 };
    for (const [how, by] of [
      ['kill', stride],
      ['full', fullStride],
    ])
      for (let step = by; await round(`${how}:${step}`); step += by) broken[how]++;
    for (const moment of fc.sample(fc.nat(900), { seed: 7, numRuns: random, unbiased: true }))
      broken.random += await round('kill:0', moment / 1000);
    t.log(`${Clone.name}: runs broken: ${JSON.stringify(broken)}`);
    t.true(broken.kill > 0 && broken.full > 0);
    worker.check();
    await revbridge(['-C', worker.directory, 'verify', '--all']);
  });
}
