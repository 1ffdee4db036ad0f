import fs from 'node:fs';
import { PlainGit } from '../direct/plain-git.js';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { addFiles, copy, LAYOUT, mkdir } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh } from '../support/sandbox.js';
import { test } from '../support/test.js';

const HISTORY = [
  [mkdir('main'), mkdir('work')],
  addFiles('main', { a: 'a\n', 'big/b': 'b\n', 'junk/j': 'j\n' }),
  [copy('work/old', 'main', 2)],
];
const authorOf = (clone) => clone.git('log', '-1', '--format=%an');

test('a clone with no option follows the shared settings, and a change of authors counts from its revision on', async (t) => {
  const repository = await Repository.create(HISTORY);
  const authors = fileWith('# The team\nalice = Alice Müller <alice@example.org>\n');
  const maps = ['--filemap', fileWith('exclude junk\n'), '--branchmap', fileWith('default = master\nold = new\n')];
  const options = ['-T', 'main', '-b', 'work', '--exclude', 'big', '--time-zone', '+05:30', '-A', authors, ...maps];
  const ann = await GitClone.of(repository.url, [...options, '--username', 'ann']);
  t.like(await ann.run(['share-settings', '--dry-run']), { changed: true, revision: null });
  t.like(await ann.run('share-settings'), { revision: 4 });
  t.like(await ann.run('share-settings'), { changed: false });
  t.notRegex(repository.prop('revbridge:settings', '/'), /\/file\d|ann\b|svn:\/\//);

  const bob = PlainGit.from(repository.url);
  t.deepEqual([bob.head('master'), bob.refs('refs/remotes/origin/')], [ann.head(), ['HEAD', 'master', 'new']]);
  fs.writeFileSync(authors, 'alice = Alice Smith <alice@example.org>\n');
  repository.commit({ c: 'c\n' }, 'main');
  t.regex((await ann.run('pull')).stderr, /shared authors count.*share-settings/);
  t.is(authorOf(ann), 'Alice Müller');
  await ann.run('share-settings');
  repository.commit({ d: 'd\n' }, 'main');
  for (const clone of [ann, bob]) t.is((await clone.run('pull')).stderr, '');
  t.is(authorOf(bob), 'Alice Smith');
  const ids = await ann.map();
  const late = await GitClone.of(repository.url);
  for (const clone of [bob, late]) t.deepEqual(await clone.map(), ids);
  await late.run('rebuild');
  t.deepEqual(await late.map(), ids);
  const hg = await HgClone.of(repository.url);
  t.deepEqual(hg.log('master', '{author|person}'), ['Alice Smith']);
  t.notRegex(hg.cloned.stderr, /warning/);
});

test('a clone with other settings keeps them, is told so, and replaces the shared ones only by force', async (t) => {
  const repository = await Repository.create([LAYOUT, addFiles('trunk', { a: 'a\n' })]);
  const own = await GitClone.of(repository.url, [
    '--time-zone',
    '+01:00',
    '-A',
    fileWith('alice = Other <o@example.org>'),
  ]);
  const twin = await GitClone.of(repository.url, ['-A', fileWith('alice = Alice <a@example.org>')]);
  const team = await GitClone.of(repository.url, ['-A', fileWith('alice = Alice <a@example.org>')]);
  await team.run('share-settings');
  repository.commit({ b: 'b\n' });
  t.regex((await own.run('pull')).stderr, /differs from the shared settings in its filters or translation, authors/);
  t.deepEqual([(await twin.run('pull')).stderr, authorOf(own)], ['', 'Other']);
  t.like(await own.run('share-settings', { status: 2 }), { error: { code: 'settings' } });
  t.is(authorOf(await GitClone.of(repository.url, GitClone.withSettings('svn: { sharedSettings: false }'))), 'alice');
  await own.run(['share-settings', '--force']);
  t.is((await GitClone.of(repository.url)).head(), own.head());
});

test('a program, a path, a login or a server in the property has no effect, and a broken one stops nothing', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  const { repository } = hosted;
  const mark = fresh('ran');
  const run = `[touch, ${mark}]`;
  const text = `svn: { url: "svn://127.0.0.1:1/x", passwordCommand: ${run}, branchmap: /none }\nnotify: { command: ${run} }
authors: { program: ${run}, file: /none, lines: ["alice = A <a@example.org>"] }\nfilter: { filemap: /none }`;
  repository.mucc('propset', 'revbridge:settings', text, '');
  const worker = hosted.worker();
  await worker.sync();
  t.deepEqual([authorOf(new GitClone(hosted.directory)), fs.existsSync(mark)], ['A', false]);
  for (const broken of ['{', 'svn: { trunk: ../x }', 'authors: { lines: [nonsense] }']) {
    repository.mucc('propset', 'revbridge:settings', broken, '');
    t.regex((await GitClone.of(repository.url)).cloned.stderr, /shared settings are ignored/);
  }
});

test('a version that cannot be read leaves the one before in force, in old clones and new, and is mended', async (t) => {
  const repository = await Repository.create([LAYOUT, addFiles('trunk', { a: 'a\n' })]);
  const authors = fileWith('alice = One <a@example.org>\n');
  const ann = await GitClone.of(repository.url, ['-A', authors]);
  await ann.run('share-settings');
  const bob = await GitClone.of(repository.url);
  fs.writeFileSync(authors, 'alice = Two <a@example.org>\n');
  await ann.run('share-settings');
  repository.mucc('propset', 'revbridge:settings', 'authors: [', '');
  repository.commit({ b: 'b\n' });
  for (const clone of [ann, bob]) await clone.run('pull');
  const during = await GitClone.of(repository.url);
  await ann.run('share-settings');
  const after = await GitClone.of(repository.url);
  t.deepEqual([authorOf(bob), bob.head(), during.head(), after.head()], ['Two', ann.head(), ann.head(), ann.head()]);
});

test("authors that come after the clone count from then on, and a colleague's stay", async (t) => {
  const repository = await Repository.create([LAYOUT, addFiles('trunk', { a: 'a\n' })]);
  const [annsFile, bobsFile] = [fileWith(''), fileWith('')];
  const ann = await GitClone.of(repository.url, ['-A', annsFile]);
  const bob = await GitClone.of(repository.url, ['-A', bobsFile]);
  fs.writeFileSync(annsFile, 'alice = Alice <a@example.org>\n');
  t.regex((await ann.run('share-settings')).stderr, /count only from now on/);
  t.is((await bob.run('pull')).stderr, '');
  fs.writeFileSync(bobsFile, 'bob = Bob <b@example.org>\n');
  await bob.run('share-settings');
  t.like(await ann.run('share-settings'), { changed: false });
  repository.commit({ b: 'b\n' });
  for (const clone of [ann, bob]) await clone.run('pull');
  const late = await GitClone.of(repository.url);
  t.deepEqual([authorOf(late), ann.head(), bob.head()], ['Alice', late.head(), late.head()]);
});

test('a clone with only some of the first authors is told of its other ids', async (t) => {
  const repository = await Repository.create([LAYOUT, addFiles('trunk', { a: 'a\n' })]);
  const some = await GitClone.of(repository.url, ['-A', fileWith('bob = Bob <b@example.org>')]);
  const all = await GitClone.of(repository.url, [
    '-A',
    fileWith('bob = Bob <b@example.org>\nalice = A <a@example.org>'),
  ]);
  await all.run('share-settings');
  t.regex((await some.run('pull')).stderr, /count from r3 on.*other ids/);
});
