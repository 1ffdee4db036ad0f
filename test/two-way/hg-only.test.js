import fs from 'node:fs';
import path from 'node:path';
import { cloneBothWays } from '../support/both-ways.js';
import { pair } from '../support/clone.js';
import { lines, writeFiles } from '../support/files.js';
import { HgClone } from '../support/hg-clone.js';
import { add, addFiles, copy, edit, LAYOUT, remove, UUID } from '../support/history.js';
import { fileWith, fresh } from '../support/sandbox.js';
import { test } from '../support/test.js';

const A = lines('a');
const setup = { Clone: HgClone };

test('file history, branches, closing, tags, phases and reserved names', async (t) => {
  const history = [
    [...LAYOUT, ...addFiles('trunk', { 'd/a': A, marked: '\x01\nx', '.HG/x': 'x' })],
    [edit('trunk/d/a', lines('a', { 2: 'r2' })), edit('trunk/marked', '\x01\ny')],
    [
      copy('trunk/e', 'trunk/d', 2),
      remove('trunk/d'),
      edit('trunk/e/a', lines('a', { 2: 'r2', 5: 'r3' })),
      remove('trunk/.HG'),
    ],
    ['tip', '12', 'default', 'a:b'].map((name) => copy(`branches/${name}`, 'trunk', 3)),
    [copy('tags/v1', 'trunk', 3), copy('tags/v2', 'trunk', 3), add('tags/v2/extra', 'x'), remove('branches/12')],
  ];
  const { repository, clone, map } = await cloneBothWays(t, history, { ...setup, exact: false });
  t.is(clone.hg('log', '-f', '-T', '{desc},', 'e/a'), 'Revision 3,Revision 2,Revision 1,');
  t.is(clone.hg('annotate', '-n', 'e/a').match(/^\d/gm).join(''), '010020000000');
  t.deepEqual(clone.log('.', '{files}|{file_copies}|{extras.convert_revision}'), [
    `d/a e/a|e/a (d/a)|svn:${UUID}/trunk@3`,
  ]);
  t.deepEqual(clone.files('v2'), repository.files('tags/v2'));
  t.deepEqual(clone.hg('branches', '-q').split('\n').sort(), ['%74ip', 'a%3Ab', 'default', 'default@svn', 'svn-tags']);
  t.deepEqual(clone.log('closed()', '{branch}').sort(), ['%312', 'tags/v2']);
  t.deepEqual(
    [clone.head('v1'), clone.log('file(".hgtags")', '{branch}'), clone.log('not public()')],
    [map['/trunk@3'], ['svn-tags'], []],
  );
  clone.switchTo('%74ip');
  clone.commit({ b: 'b\n' });
  await clone.run('push');
  t.is(repository.files('branches/tip').b, 'b\n');
});

test('a recorded copy is sent as one, however much it was edited; a secret changeset is not sent', async (t) => {
  const { repository, clone } = await pair({ a: A }, setup);
  clone.hg('copy', 'a', 'b');
  const commit = clone.commit({ b: 'nothing alike\n' });
  const secret = clone.commit({ c: 'secret\n' });
  clone.hg('phase', '-fs', secret);
  t.like(await clone.run('sync'), { pushed: 1 });
  t.deepEqual(repository.changes(), ['M /trunk', 'A /trunk/b (from /trunk/a:2)']);
  t.deepEqual([clone.log(`${commit}::`, '{phase}'), clone.head()], [['public', 'secret'], secret]);
  t.is((await HgClone.of(repository.url)).head(), commit);
});

test('a branch with two unsent heads waits until they are merged', async (t) => {
  const { repository, clone } = await pair({ a: A }, setup);
  const [base, first] = [clone.head(), clone.commit({ b: 'b\n' })];
  clone.switchTo(base);
  clone.commit({ c: 'c\n' });
  t.regex((await clone.run('sync', { status: 3 })).stderr, /several heads/);
  clone.merge(first);
  t.like(await clone.run('sync'), { pushed: 2 });
  t.deepEqual(repository.files(), clone.workingFiles());
});

test('what `hg tag` commits stays out of Subversion, and the tag stays', async (t) => {
  const { repository, clone } = await pair({ a: A }, setup);
  const tagged = clone.head();
  clone.hg('tag', 'mine');
  await clone.run('sync');
  t.deepEqual([repository.files(), clone.workingFiles(), clone.head('mine')], [{ a: A }, { a: A }, tagged]);
});

test("the user's hgrc and locale change nothing, and one hg serves a whole pull before another runs the hooks", async (t) => {
  const { repository, clone } = await pair({ a: A }, setup);
  const [HOME, started] = [fresh('home'), fileWith('')];
  const hgrc =
    '[alias]\nlog = !false\n[defaults]\nupdate = -C\n[ui]\nverbose = 1\n[hooks]\npretxnchangegroup = false\n';
  writeFiles(HOME, {
    '.hgrc': hgrc,
    'bin/hg': { exec: `#!/bin/sh\necho >> ${started}\nPATH='${process.env.PATH}' exec hg "$@"` },
  });
  fs.appendFileSync(path.join(clone.directory, '.hg/hgrc'), '[hooks]\npreupdate = false\n');
  for (const name of ['ä', 'b', 'c']) repository.commit({ [name]: name.repeat(2) });
  await clone.run('pull', {
    env: { HOME, LC_ALL: 'C', LANGUAGE: 'de', HGENCODING: 'ascii', PATH: `${HOME}/bin:${process.env.PATH}` },
  });
  t.deepEqual([clone.workingFiles(), fs.readFileSync(started, 'utf8')], [repository.files(), '\n\n']);
});

test('an interrupted update is finished first', async (t) => {
  const { repository, clone } = await pair({ a: A, b: 'b\n', c: 'c\n' }, setup);
  const from = clone.head();
  repository.commit({ a: 'new a\n', b: 'new b\n', added: 'added\n' });
  await clone.run('pull');
  const to = clone.head();
  clone.switchTo(from);
  clone.write({ a: 'new', added: 'add', c: 'unrelated\n', '.hg/updatestate': to });
  fs.writeFileSync(path.join(clone.home, 'checkout.json'), JSON.stringify({ name: 'default', from, to }));
  await clone.run('pull');
  t.deepEqual([clone.head(), clone.workingFiles()], [to, { ...repository.files(), c: 'unrelated\n' }]);
});

test('a missing hg is reported before any work', async (t) => {
  const clone = await HgClone.of(fileWith('not even read'), [], { env: { PATH: fresh('nothing') }, status: 1 });
  t.regex(clone.cloned.stderr, /Cannot run hg: it was not found/);
  t.false(fs.existsSync(clone.directory));
});

test('a sent changeset that is amended by force is brought back, and its branch waits', async (t) => {
  const { repository, clone } = await pair({ a: A }, setup);
  const sent = clone.commit({ b: 'b\n' });
  await clone.run('sync');
  clone.hg('phase', '--force', '--draft', '.');
  clone.write({ b: 'amended\n' });
  clone.hg('commit', '--amend', '-m', 'Amended');
  repository.commit({ c: 'c\n' });
  t.regex((await clone.run('sync', { status: 1 })).stderr, /stripped or amended[^]*revbridge rebuild/);
  await clone.run('rebuild');
  t.like(await clone.map(), { '/trunk@3': sent });
  t.regex((await clone.run('sync', { status: 3 })).stderr, /rewritten or dropped/);
  t.is(repository.youngest(), 4);
  t.like(await clone.run(['verify', '--all']), { differences: [] });
  clone.check();
});

test('history: rebase merges a changeset that another branch builds on', async (t) => {
  const { repository, clone } = await pair({ a: A }, { ...setup, args: HgClone.withSettings('history: rebase') });
  const shared = clone.commit({ b: 'b\n' });
  clone.newBranch('topic');
  const topic = clone.commit({ t: 't\n' });
  clone.switchTo('default');
  repository.commit({ c: 'c\n' });
  await clone.run('sync');
  t.deepEqual([clone.parents()[1], clone.log(topic, '{phase}')], [shared, ['draft']]);
  t.like(await clone.run('sync'), { pushed: 0 });
});

test('a stripped merge of sent work comes back with its id', async (t) => {
  const { repository, clone } = await pair({ a: A }, setup);
  clone.commit({ b: 'b\n' });
  repository.commit({ c: 'c\n' });
  await clone.run('sync');
  const map = await clone.map();
  clone.hg('debugstrip', '-q', '-r', '.');
  await clone.run('rebuild');
  t.like(await clone.run('sync'), { pushed: 0 });
  t.deepEqual(await clone.map(), map);
});

test('a head that another clone has sent is joined, and leaves no second one', async (t) => {
  const { repository, clone } = await pair({ a: A }, setup);
  const other = await HgClone.of(repository.url);
  const theirs = other.commit({ b: 'b\n' });
  clone.commit({ c: 'c\n' });
  clone.fetch(other, theirs);
  clone.merge(theirs);
  await clone.run('sync');
  t.like(await other.run('sync'), { pushed: 0 });
  t.deepEqual([other.log('head()'), other.log('not public()')], [[other.head()], []]);
  other.check();
});

test('a checkout that a pulled changeset has left behind stays, and each run says how to update it', async (t) => {
  const { repository, clone } = await pair({ a: A }, setup);
  const other = await HgClone.of(repository.url);
  const commit = other.commit({ b: 'b\n' });
  clone.fetch(other, commit);
  const advice = `hg update -r ${commit.slice(0, 12)}`;
  for (const pushed of [1, 0]) {
    const result = await clone.run('sync');
    t.deepEqual([result.pushed, result.stderr.includes(advice)], [pushed, true]);
  }
  clone.hg(...advice.split(' ').slice(1));
  t.is((await clone.run('sync')).stderr, '');
});
