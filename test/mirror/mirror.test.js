import fs from 'node:fs';
import { PASSWORDS } from '../support/apache.js';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { Hosted } from '../support/mirror.js';
import { fileWith, revbridge } from '../support/sandbox.js';
import { test } from '../support/test.js';

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: both sides are mirrored, a lost race is retried, and the ids are shared`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n' });
    const [{ repository }, worker] = [hosted, hosted.worker()];
    await worker.sync();
    const person = hosted.person();
    t.is(person.head('v1'), person.head());
    const first = person.commit({ a: 'local\n' });
    person.push();
    const second = person.commit({ late: 'late\n' });
    repository.commit({ a: 'svn\n' });
    repository.mucc('rm', 'tags/v1', 'cp', 'HEAD', 'trunk', 'tags/v1');
    repository.hook('post-commit', `rm ${fileWith('')} && cd ${person.directory} && ${person.vcs} push -q; true`);
    t.like(await worker.sync(), { pushed: 2, waiting: [], conflicts: [{ commit: first }] });
    person.pull();
    t.deepEqual([person.workingFiles(), person.parents()[1]], [repository.files(), second]);
    const map = await worker.map();
    t.is(hosted.head('v1'), map['/tags/v1@5']);

    const [heir, rebuilt] = [hosted.worker(), hosted.person()];
    await heir.sync();
    await rebuilt.run(['rebuild', repository.url]);
    t.deepEqual(
      [await heir.map(), await rebuilt.map(), await heir.run('conflicts')],
      [map, map, await worker.run('conflicts')],
    );
    t.is(hosted.head(person.main), person.head());
    const commit = rebuilt.commit({ b: 'b\n' });
    await rebuilt.run('push');
    await heir.sync();
    t.is(hosted.head(person.main), commit);
  });

  test(`${Clone.name}: a branch is sent before the merge of it, so that the mergeinfo names it`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n' });
    const worker = hosted.worker();
    await worker.sync();
    const person = hosted.person();
    person.switchTo('b');
    person.commit({ fix: 'fix\n' });
    person.switchTo(person.main);
    person.merge('b');
    person.push();
    await worker.sync();
    t.is(hosted.repository.prop('svn:mergeinfo', 'trunk'), '/branches/b:3-4');
  });

  test(`${Clone.name}: a branch that the host refuses waits, and the others move`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n' });
    const worker = hosted.worker();
    await worker.sync();
    hosted.protect('b');
    for (const root of ['branches/b', 'trunk']) hosted.repository.commit({ x: 'x\n' }, root);
    const { waiting } = await worker.sync(3);
    t.like(waiting, [{ branch: 'b' }]);
    t.regex(waiting[0].reason, /Protected/);
    t.is(hosted.head(worker.main), (await worker.map())['/trunk@5']);
    await worker.run(['status', '--check'], { status: 3 });
    hosted.protect('nothing');
    await worker.sync();
    await worker.run(['status', '--check']);
    t.like(await worker.run(['status', '--check', '--max-age', '1ms'], { status: 1 }), { isOverdue: true });
  });

  test(`${Clone.name}: two workers on one mirror duplicate nothing, and agree on every id`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n' });
    const [{ repository }, workers] = [hosted, [hosted.worker(), hosted.worker()]];
    await workers[0].sync();
    const person = hosted.person();
    for (const round of [1, 2]) {
      person.commit({ [`x${round}`]: 'x\n' });
      person.commit({ a: `local ${round}\n` });
      person.push();
      const before = repository.commit({ [round === 1 ? 'other' : 'a']: 'svn\n' });
      await Promise.all(workers.map((worker) => worker.sync([0, 3])));
      for (const worker of workers) await worker.sync();
      person.pull();
      t.deepEqual([repository.youngest() - before, person.workingFiles()], [3 - round, repository.files()]);
    }
    t.deepEqual(await workers[0].map(), await workers[1].map());
  });
}

test('a remote branch that was rewritten or deleted waits, and is never forced', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  const worker = new GitClone();
  await revbridge(['clone', '--bare', hosted.repository.url, worker.directory, '--remote', hosted.directory]);
  worker.git('tag', 'private', 'main');
  await worker.run('sync');
  const person = hosted.person();
  t.deepEqual(new GitClone(hosted.directory).refs('refs/'), [
    'heads/b',
    'heads/main',
    'notes/revbridge-seed',
    'notes/svn',
    'svn/anchors/b',
    'svn/anchors/main',
    'svn/heads/b',
    'svn/heads/trunk',
    'tags/v1',
  ]);
  person.git('commit', '-q', '--amend', '-m', 'Rewritten');
  person.git('push', '-qf', 'origin', 'main', ':b');
  for (const { waiting } of [await worker.run('sync', { status: 3 }), await hosted.worker().sync(3)]) {
    t.regex(waiting.map(({ reason }) => reason).join(), /rewritten or dropped.*deleted on the remote/);
    t.regex(waiting[0].advice, /git pull --no-rebase origin refs\/svn\/heads\/trunk/);
  }
  t.deepEqual([hosted.head('main'), hosted.repository.youngest()], [person.head(), 3]);
  person.git('fetch', '-q', 'origin', 'refs/svn/heads/trunk');
  person.merge('FETCH_HEAD');
  person.git('push', '-q', 'origin', 'main');
  t.like(await hosted.worker().sync(3), { waiting: [{ branch: 'b' }] });
});

test('a Mercurial branch that was closed on the remote waits until it is opened again, or deleted', async (t) => {
  const hosted = await Hosted.create(HgClone, { a: 'a\n' });
  const [{ repository }, worker] = [hosted, hosted.worker()];
  await worker.sync();
  const person = hosted.person();
  const close = () => {
    person.switchTo('b');
    person.hg('commit', '--close-branch', '-m', 'Closed');
    person.push();
  };
  close();
  await worker.sync();
  repository.commit({ x: 'x\n' }, 'branches/b');
  t.regex((await worker.sync(3)).waiting[0].reason, /closed on the remote/);
  person.commit({ y: 'y\n' });
  person.push();
  await worker.sync();
  person.pull();
  t.deepEqual(Object.keys(person.workingFiles()).sort(), ['a', 'x', 'y']);
  close();
  repository.mucc('rm', 'branches/b');
  t.like(await worker.sync(), { waiting: [] });
});

test('a mirror whose account may only read keeps its remote current, and sends nothing', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  const { repository } = hosted;
  repository.protect('[/]\n* = r\n');
  const worker = hosted.worker();
  const login = `svn: { username: alice, passwordFile: ${fileWith(PASSWORDS.alice)}, `;
  fs.writeFileSync(worker.config, fs.readFileSync(worker.config, 'utf8').replace('svn: { ', login));
  await worker.sync();
  const person = hosted.person();
  const youngest = repository.commit({ b: 'b\n' });
  t.regex((await worker.run('pull')).stderr, /does not update the mirror's remote/);
  await worker.sync();
  person.pull();
  t.deepEqual(person.workingFiles(), repository.files());
  person.commit({ stray: 'stray\n' });
  person.push();
  t.deepEqual([(await worker.sync(1)).error.code, repository.youngest()], ['auth', youngest]);
});

test('notes that another worker pushes first are reported as a race, not as a refusal', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  const worker = hosted.worker();
  await worker.sync();
  hosted.repository.commit({ a: 'svn\n' });
  // The hook runs between the host's listing of its refs and its update of them, as a rival would.
  const rival = 'rm "$0"; git update-ref "$1" "$(git commit-tree -m Rival -p "$2" "$3^{tree}")"';
  const hook = `#!/bin/sh\n[ "$1" != refs/notes/svn ] || { ${rival}; }\n`;
  fs.writeFileSync(`${hosted.directory}/hooks/update`, hook, { mode: 0o755 });
  const { stderr } = await revbridge(worker.args);
  t.regex(stderr, /Another machine has just changed refs\/notes\/svn/);
  t.notRegex(stderr, /refuse/);
  t.is((await revbridge(worker.args)).stderr, '');
  t.regex(new GitClone(hosted.directory).git('notes', '--ref=svn', 'show', 'main'), /^r4 \/trunk$/);
});
