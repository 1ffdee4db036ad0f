import { cloneBothWays } from '../support/both-ways.js';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, copy, dumpOf, edit, LAYOUT } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { fileWith, fresh, revbridge } from '../support/sandbox.js';
import { test } from '../support/test.js';

const at = (date, nodes) => ({ date: `${date}.000000Z`, nodes });
const HISTORY = [
  at('1970-01-01T00:00:01', LAYOUT),
  at('2006-04-02T06:59:59', [add('trunk/a', '1\n')]),
  at('2006-04-02T07:00:00', [edit('trunk/a', '2\n')]),
  at('2006-07-01T12:00:00', [copy('tags/v1', 'trunk', 3)]),
];
const datesIn = (clone) =>
  clone.vcs === 'git'
    ? clone.git('log', '--reverse', '--format=%ci').split('\n')
    : clone.log('branch(default)', '{date|isodatesec}');

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: dates follow a zone's summer time, and rebuild and verify keep to it`, async (t) => {
    const { clone, map } = await cloneBothWays(t, HISTORY, { Clone, args: ['--time-zone', 'America/New_York'] });
    t.deepEqual(datesIn(clone), [
      '1970-01-01 00:00:01 +0000',
      '2006-04-02 01:59:59 -0500',
      '2006-04-02 03:00:00 -0400',
    ]);
    if (clone.vcs === 'git') t.regex(clone.git('cat-file', 'tag', 'v1'), /^tagger .* -0400$/m);
    await clone.run('rebuild');
    t.deepEqual([await clone.map(), (await clone.run(['verify', '--all'])).differences], [map, []]);
    const fixed = await Clone.of(fileWith(dumpOf(HISTORY)), ['--time-zone', '-03:30']);
    t.is(datesIn(fixed).at(-1), '2006-04-02 03:30:00 -0330');
  });

  test(`${Clone.name}: a worker that takes over a mirror with another zone is told`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n' }, 'translate: { timeZone: Asia/Kolkata }');
    await hosted.worker().sync();
    t.notRegex((await revbridge(hosted.worker().args)).stderr, /zone/);
    hosted.more = '';
    t.regex((await revbridge(hosted.worker().args)).stderr, /zone \+0530, and this bridge would give it \+0000/);
  });
}

test('a zone that does not exist is refused', async (t) => {
  for (const zone of ['Mars/Olympus', '+15:00']) {
    const args = ['clone', fileWith(dumpOf(HISTORY)), fresh('clone'), '--time-zone', zone];
    t.regex((await revbridge(args, { status: 2 })).stderr, /timeZone.*Europe\/Berlin/);
  }
});
