// What is on the disk besides the commit's bytes: keywords, empty directories and externals.
import fs from 'node:fs';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { readFiles } from '../support/files.js';
import { HgClone } from '../support/hg-clone.js';
import { add, addFiles, copy, dirProps, edit, mkdir } from '../support/history.js';
import { tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { checkout } from './team.js';

const ALL = { 'svn:keywords': 'Id Rev author Date URL Header Own=%a%_%b%_%P%_%R%_%%%_%d%_%H%_%I%_%x' };
const TEXT = `$Id$ $Rev$ $LastChangedBy$ $Date$ $HeadURL$ $Header$ $Own$ $Rev::   $ $URL:: ${' '.repeat(9)}$ $Other$ $Id:$\n`;
/** With the person's own settings, and so with the bridge's extension and hooks. */
const typed = (clone, inGit, inHg = inGit) =>
  tool('sh', ['-c', '"$@" 2>&1', 'sh', clone.vcs, ...(clone.vcs === 'git' ? inGit : inHg)], { cwd: clone.directory });

/** Makes the tool look at the contents. */
function statusOf(clone) {
  for (const file of Object.keys(clone.workingFiles()))
    fs.utimesSync(path.join(clone.directory, file), 1, Math.random() * 1e6);
  return typed(clone, ['status', '--porcelain'], ['status']);
}

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: keywords are those of a checkout after a pull, a switch and a push, and the tree is clean`, async (t) => {
    const more = [
      [
        add('trunk/a b.c', TEXT, ALL),
        add('trunk/stored', '$Id: from CVS $\n', ALL),
        add('trunk/plain', TEXT),
        mkdir('trunk/empty'),
      ],
      [copy('branches/b', 'trunk', 3)],
      [edit('branches/b/stored', undefined, {}), edit('branches/b/plain', undefined, ALL)],
    ];
    const { repository, clone } = await pair({}, { Clone, more, args: ['--keywords', '--empty-dirs'] });
    const assertLike = (where) => {
      t.deepEqual(clone.workingFiles(), readFiles(checkout(repository, where)));
      t.is(statusOf(clone), '');
    };
    assertLike('trunk');
    t.true(fs.existsSync(path.join(clone.directory, 'empty')));
    typed(clone, ['switch', 'b'], ['update', 'b']);
    assertLike('branches/b');
    typed(clone, ['switch', 'main'], ['update', 'default']);
    repository.commit({ 'a b.c': `${TEXT}more\n`, empty: null });
    typed(clone, ['pull'], ['pull', '-u']);
    assertLike('trunk');
    t.false(fs.existsSync(path.join(clone.directory, 'empty')));

    fs.appendFileSync(path.join(clone.directory, 'a b.c'), 'mine\n');
    await clone.run('refresh');
    typed(clone, ['commit', '-am', 'Mine'], ['commit', '-m', 'Mine']);
    const mine = clone.head();
    t.is(clone.files()['a b.c'], `${TEXT.replace('$Id:$', '$Id$')}more\nmine\n`);
    typed(clone, ['push']);
    t.is(clone.head(), mine);
    assertLike('trunk');

    clone.editSettings('keywords: true', 'keywords: false');
    await clone.run('refresh');
    t.deepEqual([clone.workingFiles(), statusOf(clone)], [clone.files(), '']);
  });

  const LIBRARY = [[mkdir('lib'), ...addFiles('lib', { 'x.c': 'old\n' })], [edit('lib/x.c', 'new\n')]];
  const pinned = (revision) => `^/lib@${revision} hal\n^/lib tip\n`;

  test(`${Clone.name}: each pull and status names the externals that are missing, stale or edited`, async (t) => {
    const { repository, clone } = await pair(
      {},
      { Clone, more: [...LIBRARY, [dirProps('trunk', { 'svn:externals': pinned(3) })]] },
    );
    t.regex(clone.cloned.stderr, /hal \(missing\), tip \(missing\)/);
    await clone.run(['externals', 'update']);
    repository.commit({ other: 'x\n' });
    t.is((await clone.run('pull')).stderr, '');
    repository.mucc('propset', 'svn:externals', pinned(4), repository.at('trunk'));
    repository.commit({ 'x.c': 'newest\n' }, 'lib');
    t.regex(typed(clone, ['pull'], ['pull', '-u']), /hal \(stale\), tip \(stale\)/);
    await clone.run(['pull', '--recurse-submodules']);
    clone.write({ 'tip/x.c': 'edited\n' });
    t.deepEqual((await clone.run('status')).externals, [{ path: 'tip', state: 'edited' }]);

    await clone.run(['externals', 'clone', 'tip']);
    const inner = new Clone(path.join(clone.directory, 'tip'));
    typed(inner, ['commit', '-am', 'From the external'], ['commit', '-m', 'From the external']);
    typed(inner, ['push']);
    t.deepEqual(repository.files('lib'), { 'x.c': 'edited\n' });
    t.like(await clone.run(['externals', 'update']), [{ state: 'current' }, { state: 'cloned' }]);
    t.deepEqual([(await clone.run('status')).externals, statusOf(clone)], [[], '']);
  });

  test(`${Clone.name}: with the setting, externals follow a clone, a pull and a switch`, async (t) => {
    const more = [...LIBRARY, [dirProps('trunk', { 'svn:externals': pinned(3) })], [copy('branches/b', 'trunk', 5)]];
    const { repository, clone } = await pair({}, { Clone, more, args: ['--recurse-submodules'] });
    const texts = () => ['hal/x.c', 'tip/x.c'].map((name) => clone.workingFiles()[name]);
    t.deepEqual(texts(), ['old\n', 'new\n']);
    repository.mucc('propset', 'svn:externals', pinned(4), repository.at('trunk'));
    repository.commit({ 'x.c': 'newest\n' }, 'lib');
    t.notRegex(typed(clone, ['pull'], ['pull', '-u']), /warning/);
    t.deepEqual(texts(), ['new\n', 'newest\n']);
    typed(clone, ['switch', 'b'], ['update', 'b']);
    t.deepEqual(texts(), ['old\n', 'newest\n']);
  });
}

test("git clone --recurse-submodules brings the externals, and the user's hooks run on and come back", async (t) => {
  const more = [[mkdir('lib'), add('lib/x', 'x\n'), dirProps('trunk', { 'svn:externals': '^/lib lib\n' })]];
  const { repository, clone } = await pair({ a: 'a\n' }, { more });
  const native = new GitClone();
  tool('git', ['clone', '-q', '--recurse-submodules', `svn::${repository.url}`, native.directory]);
  t.is(native.workingFiles()['lib/x'], 'x\n');

  const own = { exec: '#!/bin/sh\necho "own hook $3"\n' };
  clone.write({ '.git/hooks/post-checkout': own });
  clone.editSettings(/^history/m, 'workingTree: { externals: update }\nhistory');
  await clone.run('refresh');
  t.regex(typed(clone, ['switch', '-c', 'topic']), /own hook 1/);
  clone.editSettings('update', 'ignore');
  await clone.run('refresh');
  t.deepEqual(readFiles(path.join(clone.directory, '.git/hooks')), { 'post-checkout': own });
});

test('with keywords, git pull --rebase replays a commit that changes such a file', async (t) => {
  const more = [[add('trunk/k.c', '$Id$\none\n', ALL)]];
  const { repository, clone } = await pair({ other: 'a\n' }, { more, args: ['--keywords'] });
  repository.commit({ other: 'b\n' });
  fs.appendFileSync(path.join(clone.directory, 'k.c'), 'two\n');
  typed(clone, ['commit', '-am', 'Mine']);
  typed(clone, ['pull', '--rebase']);
  t.deepEqual(clone.files(), { 'k.c': '$Id$\none\ntwo\n', other: 'b\n' });
  t.regex(clone.workingFiles()['k.c'], /^\$Id: k\.c 3 /);
  t.is(statusOf(clone), '');
});

test('keywords are expanded in externals, as in a checkout', async (t) => {
  const more = [[mkdir('lib'), add('lib/k.c', TEXT, ALL)], [dirProps('trunk', { 'svn:externals': '^/lib ext\n' })]];
  const { repository, clone } = await pair({}, { more, args: ['--keywords', '--recurse-submodules'] });
  t.is(clone.workingFiles()['ext/k.c'], readFiles(checkout(repository, 'lib'))['k.c']);
  t.notRegex((await clone.run('status')).stderr, /ext/);
});

test('Mercurial does not merge an edit into the copy that a conflict has put aside', async (t) => {
  const { repository, clone } = await pair({ k: '1\n2\n3\n4\n5\n6\n' });
  const other = await HgClone.of(repository.url);
  repository.commit({ k: 'svn\n2\n3\n4\n5\n6\n' });
  clone.editSettings(/$/, 'conflicts: { prefer: local }\n');
  clone.commit({ k: 'git\n2\n3\n4\n5\n6\n' });
  await clone.run('sync');
  other.write({ k: '1\n2\n3\n4\n5\nhg\n' });
  typed(other, [], ['pull', '-u']);
  t.like(other.workingFiles(), { k: 'git\n2\n3\n4\n5\nhg\n', 'found/k': repository.files()['found/k'] });
});
