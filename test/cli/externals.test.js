import fs from 'node:fs';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { readFiles } from '../support/files.js';
import { HgClone } from '../support/hg-clone.js';
import { add, addFiles, copy, dirProps, edit, mkdir } from '../support/history.js';
import { fileWith, fresh, launch, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const defines = (value, where = 'trunk') => dirProps(where, { 'svn:externals': value });
const LIB = [mkdir('lib'), ...addFiles('lib', { a: 'a\n', b: 'b\n', 'sub/c': 'c\n' })];

test('dates mean what they mean to svn', async (t) => {
  const times = ['01T22:30:00.000000', '02T03:00:00.123456', '02T05:00:00.000000', '02T09:00:00.000000'];
  const edits = times.map((time) => ({ date: `2005-07-${time}Z`, nodes: [edit('lib/a', time)] }));
  const dates = [
    ...['2005-07-02', '2005-7-2', '20050702', '2005-07-02T1:00', '2005-07-02T03:00Z', '2005-07-02T3', '20050702T0100'],
    ...['2005-07-02T03:00:00.123456Z', '2005-07-02T03:00:00,123455Z', '20050702T030000.2Z', '20050702T0500+0230'],
    ...['2005-07-02T08:30+03:30', '2005-07-02T08:30+0331', '2005-07-02T00:00-09', '2005-07-02 01:00', '0:01'],
    '2005-07-02 01:00:00 +0200',
  ];
  const lines = [...dates.map((date, index) => `-r "{${date}}" ^/lib d${index}`), '^/lib@{20050702} peg'];
  const more = [LIB, ...edits, { date: '2005-08-01T00:00:00.000000Z', nodes: [defines(lines.join('\n'))] }];
  const { repository, clone } = await pair({ a: 'a\n' }, { more });
  const env = { TZ: 'EST5EDT' };
  const exported = fresh('export');
  tool('svn', ['export', '-q', `${repository.url}/trunk`, exported], { env });
  await clone.run(['externals', 'update'], { env });
  t.like(clone.workingFiles(), readFiles(exported));
  t.is(new Set(dates.map((_, index) => clone.workingFiles()[`d${index}/a`])).size, times.length);

  const bad = ['2005-02-29', '2005-13-01', '2005-07-02T24:00', '2005-07-02 01:00Z', '20050702T01', 'July 2, 2005'];
  for (const date of bad)
    t.throws(() => repository.svn('info', '-r', `{${date}}`, repository.url), { message: /Syntax/ });
  clone.commit({ '.svnexternals': `[.]\n${bad.map((date) => ` -r "{${date}}" ^/lib x\n`).join('')}` });
  t.deepEqual(
    (await clone.run('externals')).map(({ state }) => state),
    bad.map(() => 'refused'),
  );
});

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: the externals are those of the commit that is checked out`, async (t) => {
    const more = [
      [defines('../x old')],
      [copy('tags/plain', 'trunk', 3), copy('tags/changed', 'trunk', 3), add('tags/changed/b', 'b\n')],
      [defines('../x new')],
    ];
    const { repository, clone } = await pair({ a: 'a\n' }, { more, Clone });
    const listed = async () =>
      (await clone.run('externals')).map(({ path, url }) => path + url.slice(repository.url.length));
    const goTo = (name) => (clone.vcs === 'hg' ? clone.switchTo(name) : clone.git('checkout', '-q', name));
    const older = (await clone.map())['/trunk@3'];
    clone.commit({ [clone.externalsFile]: '[.]\n ../y local\n' });
    t.deepEqual(await listed(), ['local/y']);
    goTo(older);
    t.deepEqual(await listed(), ['old/x']);
    goTo('changed');
    t.deepEqual(await listed(), ['old/tags/x']);
    goTo('plain');
    t.deepEqual(await listed(), [clone.vcs === 'hg' ? 'old/x' : 'old/tags/x']);
  });

  test(`${Clone.name}: an external gives way to real files, and a person's changes stay`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n' }, { more: [LIB, [defines('^/lib lib\n^/lib flat')]], Clone });
    await clone.run(['externals', 'update']);
    const real = ['mkdir', 'trunk/lib', 'put', fileWith('real\n'), 'trunk/lib/a', 'put', fileWith('f\n'), 'trunk/flat'];
    repository.mucc('propdel', 'svn:externals', 'trunk', real);
    clone.write({ 'lib/a': 'mine\n', 'lib/b': 'mine too\n' });
    const before = clone.workingFiles();
    t.like(await clone.run('pull', { status: 3 }), { waiting: [{ code: 'ignored-file', details: { path: 'lib/a' } }] });
    t.deepEqual(clone.workingFiles(), before);
    clone.write({ 'lib/a': 'a\n' });
    t.regex((await clone.run('pull')).stderr, /lib\/b has local changes/);
    t.deepEqual(clone.workingFiles(), { a: 'a\n', flat: 'f\n', 'lib/a': 'real\n', 'lib/b': 'mine too\n' });
    t.deepEqual(clone.untracked(), ['lib/b']);
  });
}

test('what a killed update leaves is ignored, and the next one replaces it', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { more: [LIB, [defines('^/lib lib')]] });
  const killer = fileWith(`const fs = require('fs'), { renameSync } = fs;
    fs.renameSync = (from, to) => {
      renameSync(from, to);
      if (String(to).endsWith('/lib/a')) process.kill(process.pid, 'SIGKILL');
    };`);
  await launch(['-C', clone.directory, 'externals', 'update'], { node: ['--require', killer] }).finished;
  t.true(fs.existsSync(path.join(clone.directory, 'lib/a')));
  t.true(clone.isClean());
  repository.commit({ a: 'newer\n' }, 'lib');
  t.like(await clone.run(['sync', '--commit', 'Nothing']), { pushed: 0 });
  t.like(await clone.run(['externals', 'update']), [{ state: 'updated' }]);
  t.like(clone.workingFiles(), { 'lib/a': 'newer\n', 'lib/sub/c': 'c\n' });
});

test('where only a commit that is not checked out has externals, the list says so', async (t) => {
  const { repository, clone } = await pair({ 'lib/a': 'a\n' });
  clone.commit({ mine: 'mine\n' });
  repository.mucc('propset', 'svn:externals', '^/trunk/lib x', 'trunk');
  await clone.run('pull', { status: 3 });
  t.regex((await clone.run(['externals', 'update'])).stderr, /newest commit for main has externals/);
});
