import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, mkdir } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { mirrorOf, writeThrough } from '../support/replica.js';
import { launch, tool, until } from '../support/sandbox.js';
import { test } from '../support/test.js';

const HISTORY = [['p', 'p/trunk', 'p/branches', 'other'].map((name) => mkdir(name)), [add('p/trunk/a', 'a\n')]];

const transactionsIn = ({ directory }) => tool('svnadmin', ['lstxns', directory]);

for (const [Clone, via, part] of [
  [GitClone, 'http', ''],
  [HgClone, 'svn', '/p'],
]) {
  test(`${Clone.name}, ${via}: nothing goes to an svnsync mirror, and the advice leads to its source`, async (t) => {
    const source = await Repository.create(HISTORY);
    const mirror = await mirrorOf(source.url + part, via);
    const clone = await Clone.of(`${mirror.url}/p`);
    clone.commit({ b: 'b\n' });
    clone.newBranch('topic');
    clone.commit({ c: 'c\n' });
    source.commit({ d: 'd\n' }, 'p/trunk');
    mirror.catchUp();
    const waiting = [{ code: 'svnsync-mirror', details: { source: `${source.url}/p` } }];
    t.like(await clone.run(['sync', '--dry-run'], { status: 3 }), { pushed: 0, waiting });
    t.like(await clone.run('sync', { status: 3 }), { pulled: 1, waiting });
    t.like(await clone.run(['push', '--new', 'topic'], { status: 3 }), { waiting });
    t.deepEqual([mirror.youngest(), transactionsIn(mirror)], [3, '']);
    clone.editSettings(`${mirror.url}/p`, `${source.url}/p`);
    t.like(await clone.run('sync'), { pushed: 1 });
    mirror.catchUp();
    t.deepEqual(mirror.files('p/trunk'), { a: 'a\n', b: 'b\n', d: 'd\n' });
  });
}

test('a mirror whose hook keeps others out is named too, and takes commits once it is promoted', async (t) => {
  const mirror = await mirrorOf((await Repository.create(HISTORY)).url, 'http');
  const clone = await GitClone.of(`${mirror.url}/p`);
  clone.commit({ b: 'b\n' });
  mirror.hook('start-commit', 'echo only svnsync >&2; exit 1');
  const [{ reason, advice }] = (await clone.run('push', { status: 3 })).waiting;
  t.regex(reason, /svnsync mirror.*only svnsync/s);
  mirror.hook('start-commit');
  mirror.svn(.../`svn (.*)`/.exec(advice)[1].split(' '));
  t.like(await clone.run('push'), { pushed: 1 });
});

test('a revision that svnsync has only begun is left for later, and a replica that is behind is named', async (t) => {
  const master = await Repository.create(HISTORY);
  const mirror = await mirrorOf(master.fileUrl, 'svn');
  tool('svnadmin', ['setuuid', mirror.directory, tool('svnlook', ['uuid', master.directory]).trim()]);
  const [clone, ahead] = [await GitClone.of(`${mirror.url}/p`), await GitClone.of(`${master.url}/p`)];
  master.commit({ b: 'b\n' }, 'p/trunk');
  await ahead.run('pull');
  ahead.editSettings(master.url, mirror.url);
  t.regex((await ahead.run('pull', { status: 1 })).error.message, /replica that is behind: it ends at r2/);

  mirror.hook('pre-revprop-change', '[ "$2" != 3 ]');
  t.throws(mirror.catchUp);
  t.is(mirror.youngest(), 3);
  const early = await clone.run('pull');
  t.is(early.pulled, 0);
  t.regex(early.stderr, /not finished copying r3/);
  mirror.hook('pre-revprop-change', 'true');
  mirror.catchUp();
  await clone.run('pull');
  await ahead.run('pull');
  t.is(clone.head(), ahead.head());
});

for (const via of ['http', 'old']) {
  test(`${via}: a write-through proxy takes commits, though it gets them and those of others late`, async (t) => {
    const master = await Repository.create(HISTORY, via);
    const { url, mirror } = await writeThrough(master);
    const clone = await GitClone.of(`${url}/p`);
    master.commit({ theirs: 'x\n' }, 'p/trunk');
    const commit = clone.commit({ b: 'b\n' });
    const { output, finished } = launch(['-C', clone.directory, 'sync']);
    for (const revision of [3, 4]) {
      await until(() => `${output.stdout}${output.stderr}`.includes(`Waiting for r${revision}`), `r${revision}`);
      mirror.catchUp();
    }
    t.like(await finished, { status: 0 });
    t.is(clone.head('svn/trunk^2'), commit);
    t.deepEqual(master.files('p/trunk'), { a: 'a\n', b: 'b\n', theirs: 'x\n' });
    t.deepEqual([master.youngest(), transactionsIn(master)], [4, '']);
  });
}

test('behind a proxy, empty commits go once, and a branch that is pushed twice waits for the replica', async (t) => {
  const master = await Repository.create(HISTORY, 'http');
  const { url, mirror } = await writeThrough(master);
  const clone = await GitClone.of(`${url}/p`, GitClone.withSettings('svn: { timeout: 1 }'));
  master.hook('post-commit', `svnsync sync -q --config-dir ${mirror.directory}/client ${mirror.fileUrl}`);
  const [, last] = [clone.commit({}, 'One'), clone.commit({}, 'Two')];
  t.like(await clone.run('sync'), { pushed: 2 });
  t.like(await clone.run('sync'), { pushed: 0, revision: 4 });
  t.deepEqual([clone.head('svn/trunk'), master.prop('revbridge:touch', 'p/trunk')], [last, undefined]);

  master.hook('post-commit');
  clone.newBranch('topic');
  for (const details of [{ revision: 5 }, { replica: url }])
    t.like(await clone.run(['push', '--new', 'topic'], { status: 3 }), {
      waiting: [{ code: 'replica-behind', details }],
    });
  mirror.catchUp();
  clone.commit({ b: 'b\n' });
  master.hook('post-commit', `svnsync sync -q --config-dir ${mirror.directory}/client ${mirror.fileUrl}`);
  t.like(await clone.run('sync'), { pushed: 1, waiting: [], revision: 6 });
});
