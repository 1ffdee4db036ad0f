// Access rules and locks, on both protocols.
import { PASSWORDS } from '../support/apache.js';
import { GitClone } from '../support/clone.js';
import { add, addFiles, copy, edit, LAYOUT, mkdir } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { ENV, fileWith } from '../support/sandbox.js';
import { test } from '../support/test.js';

Object.assign(ENV, { REVBRIDGE_USERNAME: 'bob', REVBRIDGE_PASSWORD: PASSWORDS.bob });

for (const via of ['svn', 'basic']) {
  test(`${via}: an unreadable root and hidden paths; what becomes readable arrives with the next revision`, async (t) => {
    const files = { a: 'a\n', 'dir/b': 'b\n', 'dir/secret/s': 's\n', 'late/l': 'l\n' };
    const history = [
      [mkdir('p'), mkdir('p/trunk'), mkdir('p/branches'), mkdir('q')],
      addFiles('p/trunk', files),
      [add('q/x', 'x\n')],
      [edit('p/trunk/late/l', 'l2\n')],
      [edit('p/trunk/a', 'a2\n')],
    ];
    const repository = await Repository.create(history, via);
    const rules = '[/]\n* =\n[/p]\nbob = rw\n[/p/trunk/dir/secret]\nbob =\n';
    repository.protect(`${rules}[/p/trunk/late]\nbob =\n`);
    const clone = await GitClone.of(`${repository.url}/p`);
    t.regex(clone.cloned.stderr, /may not read \/p\/trunk\/dir\/secret, \/p\/trunk\/late/);
    t.deepEqual(clone.workingFiles(), { a: 'a2\n', 'dir/b': 'b\n' });

    clone.commit({ dir: null });
    await clone.run('sync');
    t.deepEqual(repository.list('p/trunk/dir'), ['secret/', 'secret/s']);

    repository.protect(rules);
    repository.commit({ 'late/l': 'l3\n' }, 'p/trunk');
    await clone.run('pull');
    t.deepEqual(clone.workingFiles(), { a: 'a2\n', 'late/l': 'l3\n' });
    repository.protect('[/]\nbob = rw\n');
    repository.commit({ a: 'a3\n' }, 'p/trunk');
    await clone.run('pull');
    t.deepEqual(clone.workingFiles(), repository.files('p/trunk'));
    clone.check();
  });

  test(`${via}: a branch exposes what is hidden on trunk, and a read-only path makes a branch wait`, async (t) => {
    const repository = await Repository.create(
      [LAYOUT, addFiles('trunk', { a: 'a\n', 'secret/s': 's\n' }), [copy('branches/b', 'trunk', 2)]],
      via,
    );
    repository.protect('[/]\nbob = rw\n[/trunk/secret]\nbob =\n[/trunk/a]\nbob = r\n');
    const clone = await GitClone.of(repository.url);
    t.deepEqual(clone.files('svn/b'), repository.files('branches/b'));
    clone.commit({ a: 'mine\n' });
    t.regex((await clone.run('sync', { status: 3 })).stderr, /write access/);
  });

  test(`${via}: an account that may write only some directories pushes there, and a stale base is still caught`, async (t) => {
    const repository = await Repository.create([LAYOUT, addFiles('trunk', { 'src/a': 'a\n', 'doc/d': 'd\n' })], via);
    repository.protect('[/]\n* = r\n[/trunk/src]\nbob = rw\n[/trunk/doc]\nbob = rw\n');
    const clone = await GitClone.of(repository.url);
    const commits = [clone.commit({ 'src/a': '1\n' }), clone.commit({ 'src/b': '2\n', 'doc/d': null, 'doc/e': '2\n' })];
    await clone.run('push');
    t.like(await clone.map(), { '/trunk@3': commits[0], '/trunk@4': commits[1] });
    for (const text of ['3\n', '4\n']) clone.commit({ 'src/a': text });
    repository.hook(
      'post-commit',
      `rm ${fileWith('')} && svnmucc -m Rival put ${fileWith('x\n')} ${repository.at('trunk/x')}; true`,
    );
    t.like(await clone.run('push', { status: 3 }), { pushed: 1, waiting: [{ code: 'behind' }] });
    await clone.run('sync');
    t.deepEqual([clone.workingFiles(), repository.youngest()], [repository.files(), 7]);
  });

  test(`${via}: another's lock is named and never stolen; our own is used and kept`, async (t) => {
    const repository = await Repository.create(
      [LAYOUT, addFiles('trunk', { mine: 'm\n', 'd/mine': 'd\n', theirs: 't\n' })],
      via,
    );
    repository.protect();
    repository.svn('lock', '--username', 'bob', repository.at('trunk/mine'), repository.at('trunk/d/mine'));
    repository.svn('lock', '--username', 'alice', repository.at('trunk/theirs'));
    const clone = await GitClone.of(repository.url);
    clone.commit({ mine: { exec: 'changed\n' }, d: null });
    clone.commit({ theirs: 'changed\n' });
    const synced = await clone.run('sync', { status: 3 });
    t.like(synced, { pushed: 1, waiting: [{ reason: '/trunk/theirs is locked by alice.' }] });
    t.regex(
      repository.svn('info', repository.at('trunk/mine'), repository.at('trunk/theirs')),
      /Lock Owner: bob[^]*Lock Owner: alice/,
    );
    t.is(repository.revprop('svn:author'), 'bob');
  });
}
