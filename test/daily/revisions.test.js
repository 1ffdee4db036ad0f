// `svn` in a working copy is the judge.
import fs from 'node:fs';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { lines } from '../support/files.js';
import { HgClone } from '../support/hg-clone.js';
import { add, copy, dirProps, edit, mkdir, remove, UUID } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, PROJECT, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { checkout } from './team.js';

const FILES = { 'src/a.c': lines('a'), 'src/b.c': 'b\n', old: 'old\n' };
const HISTORY = [
  { author: 'bob', nodes: [edit('trunk/src/a.c', lines('a', { 2: 'bob' }))] },
  [copy('trunk/new', 'trunk/old', 3, 'file'), remove('trunk/old')],
  [edit('trunk/src/b.c', undefined, { note: 'x' })],
  [copy('branches/b', 'trunk', 5)],
  { author: 'carol', nodes: [edit('branches/b/src/a.c', lines('a', { 2: 'bob', 5: 'carol' }))] },
  [add('trunk/later', 'x\n')],
  [edit('branches/b/new', 'changed\n')],
  [edit('branches/b/new', 'old\n')],
  [mkdir('branches/other')],
];
const printed = async (clone, ...args) => (await revbridge(['-C', clone.directory, ...args])).stdout;

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: info, svnversion, log and blame say what svn does`, async (t) => {
    const { repository, clone } = await pair(FILES, { Clone, more: HISTORY });
    for (const [branch, where] of [
      [clone.main, 'trunk'],
      ['b', 'branches/b'],
    ]) {
      clone.switchTo(branch);
      const cwd = checkout(repository, where);
      const svn = (...args) => tool('svn', args, { cwd });
      const shared = (text) => text.match(/^(URL|Relative|Repository|Revision|Node|Last).*/gm);
      for (const name of ['.', 'src', 'src/a.c', 'src/b.c', 'new']) {
        t.deepEqual(shared(await printed(clone, 'info', name)), shared(svn('info', name)), `${where}/${name}`);
        const headings = (text) => text.match(/^r\d+ \| \w+ \| [^|]*\)|^Revision \d+/gm);
        t.deepEqual(headings(await printed(clone, 'log', name)), headings(svn('log', name)), `${where}/${name}`);
      }
      t.is(await printed(clone, 'svnversion'), tool('svnversion', [], { cwd }));
      t.is(await printed(clone, 'blame', 'src/a.c'), svn('blame', 'src/a.c'));
    }
    t.deepEqual(
      (await clone.run(['log', '-r', '3:7', '-l', '2'])).map(({ revision }) => revision),
      [3, 4],
    );
    t.like(await clone.run(['show', 'r7']), [
      { path: '/branches/b', author: 'carol', changes: [{ path: 'src/a.c', action: 'modify' }] },
    ]);
    t.regex(await printed(clone, 'show', '7'), /^-a line 5\n\+carol$/m);

    clone.write({ new: 'edited\n' });
    t.is(await printed(clone, 'svnversion', '-cn'), '10M');
    clone.commit({ 'src/a.c': lines('a', { 1: 'mine', 2: 'bob', 5: 'carol' }) });
    t.like(await clone.run(['blame', 'src/a.c']), [{ revision: null }, { revision: 3 }]);
    repository.commit({ x: 'x\n' }, 'branches/b');
    await clone.run('pull', { status: 3 });
    t.is(await printed(clone, 'svnversion'), '10M\n');
    await clone.run('sync');
    t.like(await clone.run(['blame', 'src/a.c']), [{ revision: 13 }, { revision: 3 }]);
    t.is(await printed(clone, 'svnversion'), '13\n');
    t.like(await clone.run(['info', '../outside'], { status: 2 }), { error: { code: 'usage' } });
  });

  test(`${Clone.name}: a plain clone of a mirror has map, info, log and externals, also for what was pushed`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n' });
    const { repository } = hosted;
    repository.mucc('propset', 'svn:externals', '^/tags/v1 lib', repository.at('trunk'));
    const worker = hosted.worker();
    await worker.sync();
    const person = hosted.person();
    const pushed = person.commit({ b: 'b\n' });
    person.push();
    await worker.sync();
    person.pull();
    t.deepEqual(await person.run(['map', pushed]), [{ revision: 5, path: '/trunk', commit: pushed }]);
    t.deepEqual(await person.map(), await worker.map());
    t.like(await person.run(['info', 'a']), { url: `${repository.url}/trunk/a`, revision: 5, lastChangedRevision: 2 });
    t.deepEqual(
      (await person.run('log')).map(({ revision }) => revision),
      [5, 4, 2, 1],
    );
    t.like(await person.run(['externals', 'update']), [{ path: 'lib', state: 'updated' }]);
    t.deepEqual([person.workingFiles()['lib/a'], person.untracked()], ['a\n', []]);
    t.regex((await person.run('status', { status: 2 })).error.hint, /rebuild/);
    if (Clone === HgClone) {
      const enabled = ['--config', `extensions.revbridge=${path.join(PROJECT, 'hgext/revbridge.py')}`];
      t.is(
        tool('hg', [...enabled, '-R', person.directory, 'log', '-r', 'svnrev(5)', '-T', '{node} {svnpath}']),
        `${pushed} /trunk`,
      );
    }
  });
}

test('git log shows the revision in a new clone, and a shallow clone of a gate has its build number', async (t) => {
  const { repository, clone } = await pair(FILES, { more: [[dirProps('trunk', { note: 'x' })]], args: ['--bare'] });
  const [native, shallow] = [new GitClone(), new GitClone()];
  tool('git', ['clone', '-q', `svn::${repository.url}`, native.directory]);
  for (const each of [clone, native]) t.regex(each.git('log', '-1'), /Notes \(svn\):\n +r2 \/trunk/);
  tool('git', ['clone', '-q', '--depth=1', `file://${clone.directory}`, shallow.directory]);
  t.is(await printed(shallow, 'svnversion'), '3\n');
});

test("Mercurial has hgsubversion's keywords, revsets and svn command", async (t) => {
  const { clone } = await pair(FILES, { Clone: HgClone, more: HISTORY });
  const hg = (...args) => tool('hg', args, { cwd: clone.directory });
  const pushed = clone.commit({ c: 'c\n' });
  t.is(hg('log', '-r', 'not fromsvn()', '-T', '{node}[{svnrev}]'), `${pushed}[]`);
  hg('push');
  t.is(
    hg('log', '-r', 'svnrev(7) + svnrev("r12")', '-T', '{svnrev} {svnpath} {svnuuid}\n'),
    `7 /branches/b ${UUID}\n12 /trunk ${UUID}\n`,
  );
  t.regex(hg('svn', 'info'), /^Last Changed Rev: 12$/m);
  t.throws(() => hg('log', '-r', 'svnrev(x)'), { message: /takes one revision number/ });
});

for (const Clone of [GitClone, HgClone])
  test(`${Clone.name}: log and blame follow a copy from an older revision, and one from another branch`, async (t) => {
    const more = [
      ...HISTORY,
      [copy('trunk/older', 'trunk/src', 2), copy('trunk/picked', 'branches/b/src/a.c', 10, 'file')],
      [edit('trunk/older/a.c', lines('a', { 7: 'later' })), copy('trunk/again', 'trunk/picked', 12, 'file')],
    ];
    const { repository, clone } = await pair(FILES, { Clone, more });
    const cwd = checkout(repository);
    const numbers = (text) => text.match(/^r\d+/gm);
    for (const name of ['older/a.c', 'picked', 'again']) {
      t.deepEqual(numbers(await printed(clone, 'log', name)), numbers(tool('svn', ['log', name], { cwd })), name);
      t.is(await printed(clone, 'blame', name), tool('svn', ['blame', name], { cwd }), name);
    }
  });

test('a command that writes makes the extension call this program, and not an earlier release', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { Clone: HgClone });
  const settings = path.join(clone.home, 'hgrc');
  const earlier = `script = ${fileWith('process.exit(1);', 'earlier')}`;
  fs.writeFileSync(settings, fs.readFileSync(settings, 'utf8').replace(/^script = .*/m, earlier));
  await clone.run(['seed', fresh('seed')]);
  repository.commit({ b: 'b\n' });
  tool('hg', ['pull', '-u'], { cwd: clone.directory });
  t.deepEqual(clone.workingFiles(), repository.files());
});

test("after a restore, Mercurial's keywords give no lost revision", async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { Clone: HgClone });
  const restore = repository.backUp();
  repository.commit({ lost: 'lost\n' });
  await clone.run('pull');
  restore();
  repository.commit({ later: 'later\n' });
  await clone.run(['recover', '--send']);
  const colleague = await HgClone.of(repository.url);
  for (const { directory } of [clone, colleague])
    t.is(tool('hg', ['log', '-r', 'svnrev(3)', '-T', '{files}\n'], { cwd: directory }), 'later\n');
});

test('a clone that begins late names no wrong author in info, keywords and blame', async (t) => {
  const { repository } = await pair({ a: 'a\n' }, { more: [[add('trunk/k', '$Rev$\n', { 'svn:keywords': 'Rev' })]] });
  repository.commit({ b: 'b\n' });
  repository.svn('cp', '--username', 'bob', '-m', 'Elsewhere', repository.at('trunk'), repository.at('branches/x'));
  const clone = await GitClone.of(repository.url, [
    '-r',
    'HEAD',
    ...GitClone.withSettings('workingTree: { keywords: true }'),
  ]);
  t.like(await clone.run(['info', 'a']), { lastChangedRevision: 2, lastChangedAuthor: 'alice' });
  t.like(await clone.run('info'), { lastChangedRevision: 4 });
  t.is(clone.workingFiles().k, '$Rev: 3 $\n');
  t.is((await revbridge(['-C', clone.directory, 'blame', 'a'])).stdout, '    ^5          - a\n');
});

test('log -v and show name what svn does, and blame shows an edit that is not committed', async (t) => {
  const { repository, clone } = await pair(FILES, { more: HISTORY });
  for (const revision of [2, 4, 5])
    t.deepEqual(
      (await printed(clone, 'log', '-v', '-r', String(revision))).match(/(?<=^ {3})\w \/.*/gm),
      repository.changes(revision),
    );
  t.regex(await printed(clone, 'show', 'r5'), /Property changes on: src\/b\.c\nAdded: note\n\+x/);
  clone.write({ 'src/b.c': 'new\nb\n' });
  t.deepEqual(
    (await clone.run(['blame', 'src/b.c'])).map(({ revision }) => revision),
    [null, 2],
  );
});

test('the revision just before the project moved keeps its account in the log', async (t) => {
  const repository = await Repository.create([
    [mkdir('old'), mkdir('old/trunk'), add('old/trunk/a', 'a\n'), mkdir('new')],
    [edit('old/trunk/a', 'before\n'), add('old/trunk/b', 'b\n')],
    [copy('new/trunk', 'old/trunk', 2), remove('old')],
    [edit('new/trunk/a', 'after\n')],
  ]);
  const authors = fileWith('alice = Alice Adams <alice@example.org>\n');
  const clone = await GitClone.of(`${repository.url}/new`, ['-s', '-A', authors]);
  const log = await clone.run('log');
  t.deepEqual(
    log.filter(({ revision }) => revision === 2).map(({ author }) => author),
    ['alice'],
  );
  t.is(log.stderr, '');
});
