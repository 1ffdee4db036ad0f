// Whatever is pushed comes back, to everyone.
import { randomBytes } from 'node:crypto';
import { GitClone, pair } from '../support/clone.js';
import { lines } from '../support/files.js';
import { HgClone } from '../support/hg-clone.js';
import { add, dirProps, UUID } from '../support/history.js';
import { mirrorOf } from '../support/replica.js';
import { Repository } from '../support/repository.js';
import { tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { commitAs, mergeTopic, revpropsOf } from './habits.js';

const STORED_OTHERWISE = [
  [
    add('trunk/id.txt', '$Id$\n', { 'svn:keywords': 'Id' }),
    dirProps('trunk', { 'svn:auto-props': '*.sh = svn:executable=*\n' }),
  ],
];

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: merges, conflicts and keywords keep their ids in a new clone, a loaded dump and an HTTP mirror`, async (t) => {
    const { repository, clone } = await pair({ a: lines('a') }, { Clone, via: 'http', more: STORED_OTHERWISE });
    const early = await Clone.of(repository.url);
    const topic = mergeTopic(clone, [
      { t: 'draft\n', 'tmp/x': 'x\n' },
      { t: 'done\n', 'tmp/x': null },
    ]);
    const own = commitAs(
      clone,
      'Zoë Müller <zoe@example.org>',
      { 'id.txt': '$Id: by hand $\n', 'run.sh': 'true\n' },
      'Tyop',
    );
    clone.commit({}, 'Nothing');
    await clone.run('sync');
    clone.commit({ a: lines('a', { 1: 'ours' }), moved: { from: 't' }, t: null });
    repository.commit({ a: lines('a', { 1: 'theirs' }) });
    t.like(await clone.run('sync'), { conflicts: [{ path: 'a' }] });
    clone.commit({}, 'Nothing again');
    await clone.run('sync');
    const ids = await clone.map();

    const mirror = await mirrorOf(repository.fileUrl, 'file');
    const http = await Repository.create([], 'http');
    http.hook('pre-revprop-change', 'true');
    tool('chmod', ['-R', 'a+rwX', http.directory]);
    for (const command of [
      ['init', http.url, mirror.fileUrl],
      ['sync', http.url],
    ])
      tool('svnsync', ['-q', ...command]);
    tool('svnadmin', ['setuuid', http.directory, UUID]);
    repository.hook('pre-revprop-change', 'true');
    repository.svn('propset', '--revprop', '-r', '5', 'svn:log', 'Typo', repository.fileUrl);
    const loaded = await Repository.create(repository.dump());
    await early.run('pull');
    for (const other of [early, await Clone.of(loaded.url), await Clone.of(http.url)]) {
      t.deepEqual(await other.map(), ids);
      t.true([...topic, own].every((id) => other.descends(other.head(), id)));
      other.check();
    }
    t.like(await early.run(['verify', '--all']), { differences: [], drifted: [5] });
    t.like(await early.run(['map', topic[0]]), [{ revision: 4, path: '/trunk', commit: topic[0] }]);
    t.like(await early.run(['map', early.commit({ unsent: 'x\n' })], { status: 1 }), { error: { code: 'not-found' } });
    for (let revision = 4; revision <= repository.youngest(); revision++)
      for (const [name, value] of revpropsOf(repository, revision))
        if (name !== 'svn:log') t.regex(value, /^[\n -~]*$/, name);
  });

  test(`${Clone.name}: a rebase gives every clone one commit, with the real author`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n' }, { Clone, args: Clone.withSettings('history: rebase') });
    commitAs(clone, 'Zoë <zoe@example.org>', { b: 'b\n' }, 'Mine');
    repository.commit({ c: 'c\n' });
    await clone.run('sync');
    const other = await Clone.of(repository.url);
    t.is(other.head(), clone.head());
    t.is(other.parents().length, 1);
  });

  test(`${Clone.name}: a rival that lands while the hook runs costs no id`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n', 'dir/b': 'b\n' }, { Clone });
    const rival = `echo rival | svnmucc -m rival -- put - ${repository.at('trunk/dir/b')}`;
    repository.hook('pre-commit', `rm -- "$0"; ${rival}`);
    const topic = mergeTopic(clone, [{ t: '1\n' }, { t: '2\n' }]);
    await clone.run('sync');
    const other = await Clone.of(repository.url);
    t.deepEqual([other.head(), other.files()['dir/b']], [clone.head(), 'rival\n']);
    t.true(other.descends(other.head(), topic[0]));
  });

  test(`${Clone.name}: a clone that has joined a colleague's copy of its commit keeps the team's ids`, async (t) => {
    const { repository, clone: ann } = await pair({ a: 'a\n' }, { Clone });
    const bob = await Clone.of(repository.url);
    const original = ann.commit({ b: 'b\n' });
    repository.commit({ c: 'c\n' });
    await bob.run('pull');
    bob.fetch(ann, original);
    if (bob.vcs === 'git') bob.git('cherry-pick', '-x', original);
    else
      for (const args of [
        ['graft', '-r'],
        ['--config', 'extensions.strip=', 'strip', '-r'],
      ])
        bob.hg(...args, original);
    await bob.run('sync');
    t.like(await ann.run('sync'), { pushed: 0 });
    repository.commit({ d: 'd\n' });
    t.like(await ann.run('sync'), { pulled: 1, pushed: 0, waiting: [] });
    const next = ann.commit({ e: 'e\n' });
    t.like(await ann.run('sync'), { pushed: 1 });
    await bob.run('pull');
    t.deepEqual([bob.head(), await bob.map()], [next, await ann.map()]);
  });
}

for (const [Clone, via] of [
  [GitClone, 'old'],
  [HgClone, 'http'],
  [GitClone, 'svn'],
])
  test(`${Clone.name}, ${via}: commits that do not fit one revision go in parts, once`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n' }, { Clone, via });
    const topic = mergeTopic(clone, [{ big: randomBytes(1_000_000).toString('latin1') }, { big: 'small\n' }]);
    repository.hook('pre-commit', '! svnlook changed -t "$2" "$1" | grep -q big');
    for (let round = 0; round < 2; round++) t.like(await clone.run('sync', { status: 3 }), { pushed: 0, revision: 5 });
    repository.hook('pre-commit');
    t.like(await clone.run('sync'), { pushed: 1, revision: 6 });
    for (const revision of [3, 4, 5, 6])
      t.true([...revpropsOf(repository, revision).values()].join('').length < 600_000);
    const other = await Clone.of(repository.url);
    t.deepEqual([other.head(), other.files(topic[0]).big.length], [clone.head(), 1_000_000]);
    t.is(repository.prop('revbridge:touch', 'trunk'), undefined);
  });

test('a very long message and a long list of conflicts fit one request', async (t) => {
  const names = Array.from({ length: 900 }, (_, index) => `${'a-long-name-for-a-package/'.repeat(12)}File${index}`);
  const filesWith = (text) => Object.fromEntries(names.map((name) => [name, `${text}\n`]));
  const { repository, clone } = await pair({ a: 'a\n' }, { via: 'old' });
  const theirs = await GitClone.of(repository.fileUrl);
  theirs.commit(filesWith('theirs'));
  await theirs.run('sync');
  clone.write(filesWith('ours'));
  clone.git('add', '--all');
  tool('git', ['-C', clone.directory, 'commit', '-qF', '-'], { input: '<&> ü\n'.repeat(200_000) });
  t.is((await clone.run('sync')).conflicts.length, 900);
  await theirs.run('pull');
  t.deepEqual([theirs.head(), (await theirs.run('status')).conflicts], [clone.head(), 900]);
});

test('a clone of the other kind, or with a filter, keeps the real author, date and message', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n', 'secret/s': 's\n' });
  mergeTopic(clone, [{ 'secret/s': 'hidden\n' }, { t: 't\n' }]);
  clone.commit({ b: 'b\n' }, 'Later');
  clone.git(
    'commit',
    '-q',
    '--amend',
    '--no-edit',
    '--author=Uma <uma@example.org>',
    '--date=2020-02-02T02:02:02+0530',
  );
  await clone.run('sync');
  const filtered = await GitClone.of(repository.url, ['--exclude', 'secret']);
  t.regex(filtered.cloned.stderr, /r3 cannot give back the commits that were pushed/);
  t.is(filtered.git('log', '-1', '--format=%an %aI %s'), 'Uma 2020-02-02T02:02:02+05:30 Later');
  t.is(filtered.git('log', '--all', '--format=%h', '--', 'secret'), '');
  const hg = await HgClone.of(repository.url);
  t.deepEqual(hg.log('.', '{author|person} {date|rfc3339date} {desc}'), ['Uma 2020-02-02T02:02:02+05:30 Later']);
});

test('the objects behind pointers that only a topic had come back too', async (t) => {
  const { repository, clone } = await pair({ 'a.psd': 'one' }, { args: ['--lfs', '*.psd'] });
  const [draft] = mergeTopic(clone, [{ 'a.psd': 'draft' }, { 'a.psd': 'done' }]);
  await clone.run('sync');
  const other = await GitClone.of(repository.url, ['--lfs', '*.psd']);
  t.is(other.head(), clone.head());
  other.git('checkout', '-q', draft);
  t.is(other.workingFiles()['a.psd'], 'draft');
});
