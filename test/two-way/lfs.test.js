// Git LFS, judged by git-lfs itself.
import fs from 'node:fs';
import path from 'node:path';
import { GitClone } from '../support/clone.js';
import { lines } from '../support/files.js';
import { add, addFiles, copy, edit, LAYOUT, mkdir, remove } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const FLAGS = ['--lfs', '*.psd', '--lfs', 'assets/**', '--lfs-over', '2k'];
const big = (word) => `\0${Array.from({ length: 900 }, (_, index) => `${word}${index}`)}`;
const STRAY = `version https://git-lfs.github.com/spec/v1\noid sha256:${'a'.repeat(64)}\nsize 5\n`;

const pointers = (clone, commit = 'HEAD') => clone.git('lfs', 'ls-files', '-n', commit).split('\n').sort();
const withoutAttributes = (files) =>
  Object.fromEntries(Object.entries(files).filter(([name]) => !name.endsWith('.gitattributes')));

function largestBlob(clone) {
  const rows = clone.git('cat-file', '--batch-all-objects', '--batch-check=%(objecttype) %(objectsize)');
  return Math.max(...[...rows.matchAll(/^blob (\d+)/gm)].map(([, size]) => Number(size)));
}

function assertShows(t, clone, repository) {
  t.deepEqual(withoutAttributes(clone.workingFiles()), withoutAttributes(repository.files()));
  // Makes Git run its filter on every file.
  for (const name of Object.keys(clone.files())) fs.lutimesSync(path.join(clone.directory, name), 1, 1);
  t.is(clone.git('status', '--porcelain'), '');
  // It would look for the object of a pointer that Subversion itself holds.
  if (!clone.files()['stray.psd']) clone.git('lfs', 'fsck');
}

test('history has pointers, the working tree has files, and ids do not depend on the route', async (t) => {
  const repository = await Repository.create([
    [...LAYOUT, mkdir('vendor'), add('vendor/kit.bin', big('kit'))],
    addFiles('trunk', {
      'logo.psd': 'logo',
      'empty.psd': '',
      'link.psd': { link: 'logo.psd' },
      'stray.psd': STRAY,
      'assets/.gitignore': '*.o\n',
      'assets/sub/tune': 'tune',
      'data/a [big] "one".bin': { exec: big('a') },
      'data/grows': 'small',
      'data/shrinks': big('s'),
      'own/x.zip': 'zip',
      'text.txt': 'text',
    }),
    [copy('tags/v1', 'trunk', 2), edit('trunk/data/grows', big('g')), edit('trunk/data/shrinks', 'small')],
    [copy('trunk/moved', 'trunk/assets/sub', 3), copy('trunk/text.psd', 'trunk/text.txt', 3, 'file')],
    [add('trunk/own/.gitattributes', '*.zip filter=lfs -text'), remove('trunk/logo.psd')],
  ]);
  const clone = await GitClone.of(repository.url, FLAGS);
  t.deepEqual(
    pointers(clone, 'v1').filter((name) => name !== 'stray.psd'),
    ['assets/sub/tune', 'data/a [big] "one".bin', 'data/shrinks', 'logo.psd'],
  );
  assertShows(t, clone, repository);

  // The bases of these deltas are in no branch's head.
  clone.git('gc', '-q', '--prune=now');
  fs.rmSync(path.join(clone.directory, '.git/lfs/objects'), { recursive: true });
  t.regex((await clone.run('verify', { status: 1 })).differences[0].problem, /LFS object that is missing/);
  repository.mucc('cp', '2', 'trunk/data/shrinks', 'trunk/back', 'put', fileWith(`${big('s')}more`), 'trunk/back');
  repository.mucc('cp', '1', 'vendor/kit.bin', 'trunk/kit.bin', 'rm', 'trunk/stray.psd');
  await clone.run('pull');
  t.deepEqual(pointers(clone), [
    'assets/sub/tune',
    'back',
    'data/a [big] "one".bin',
    'data/grows',
    'kit.bin',
    'own/x.zip',
    'text.psd',
  ]);
  assertShows(t, clone, repository);
  t.deepEqual((await clone.run(['verify', '--all'])).differences, []);
  clone.check();

  const fromDump = await GitClone.of(fileWith(repository.dump('--deltas')), ['--bare', ...FLAGS]);
  t.deepEqual(await fromDump.map(), await clone.map());
  t.true(Math.max(largestBlob(clone), largestBlob(fromDump)) < 1000);
  const plain = new GitClone();
  const config = ['lfs=*.psd', 'lfs=assets/**', 'lfsOver=2048'].flatMap((each) => ['-c', `revbridge.${each}`]);
  tool('git', ['clone', '-q', ...config, `svn::${await repository.urlVia('http')}`, plain.directory]);
  t.is(plain.head(), clone.head());
  assertShows(t, plain, repository);
  const commit = plain.commit({ 'new.psd': big('n') });
  plain.git('push', '-q');
  t.is(repository.files()['new.psd'], big('n'));
  t.is(plain.head('origin/main'), commit);
});

test('Subversion gets real bytes and no generated line, and a pointer is no conflict with its file', async (t) => {
  const text = Array.from({ length: 600 }, (_, index) => `line ${index}\n`).join('');
  const repository = await Repository.create([
    LAYOUT,
    addFiles('trunk', { 'a.psd': big('a'), 'd/one': big('o'), 'e/two': big('t'), readme: lines('r') }),
    [add('trunk/long.txt', text.replaceAll('\n', '\r\n'), { 'svn:eol-style': 'CRLF' })],
  ]);
  const clone = await GitClone.of(repository.url, FLAGS);
  clone.git('mv', 'd', 'renamed');
  const kept = clone.commit({ 'a.psd': big('b'), 'new.psd': big('n') });
  await clone.run('sync');
  t.is(clone.head(), kept);
  t.deepEqual(repository.changes(), [
    'M /trunk',
    'M /trunk/a.psd',
    'D /trunk/d',
    'A /trunk/new.psd',
    'A /trunk/renamed (from /trunk/d:3)',
  ]);

  clone.git('lfs', 'track', '*.zip');
  clone.commit({ 'x.zip': 'zip', raw: big('1'), 'e/two': null });
  clone.commit({ raw: big('2'), 'long.txt': text.replace('line 1\n', 'ours\n'), 'a.psd': big('ours') });
  await clone.run(['sync', '--dry-run']);
  let result = await clone.run('sync');
  t.like(result, { pushed: 2, conflicts: [], waiting: [] });
  t.regex(result.stderr, /keeps raw as a Git object/);
  t.is(repository.files()['.gitattributes'], '*.zip filter=lfs diff=lfs merge=lfs -text\n');
  t.deepEqual(
    repository.list().filter((name) => /^e\/|\/\.git/.test(name)),
    [],
  );
  t.deepEqual(pointers(clone), ['a.psd', 'long.txt', 'new.psd', 'raw', 'renamed/one', 'x.zip']);
  assertShows(t, clone, repository);

  const now = repository.files()['long.txt'];
  repository.commit({ 'a.psd': big('theirs'), 'long.txt': now.replace('line 500', 'theirs'), same: big('=') });
  clone.commit({ 'a.psd': big('again'), 'long.txt': now.replace('line 9', 'again'), same: big('=') });
  result = await clone.run('sync');
  t.deepEqual(
    result.conflicts.map(({ path }) => path),
    ['a.psd'],
  );
  t.regex(repository.files()['long.txt'], /again\r\n.*theirs\r\n/s);
  t.like(repository.files(), { 'a.psd': big('again'), 'found/a.psd': big('theirs') });
  await clone.run(['resolve', 'a.psd', '--keep', 'found']);
  await clone.run('sync');
  t.is(repository.files()['a.psd'], big('theirs'));
  assertShows(t, clone, repository);

  clone.commit({ 'bad.psd': 'sound' });
  const [oid] = /[0-9a-f]{64}/.exec(clone.files()['bad.psd']);
  fs.writeFileSync(path.join(clone.directory, '.git/lfs/objects', oid.slice(0, 2), oid.slice(2, 4), oid), 'SOUND');
  t.is((await clone.run('sync', { status: 3 })).waiting[0].code, 'lfs-missing');
  t.deepEqual((await clone.run(['verify', '--all'])).differences, []);
});

test('a mirror carries objects both ways, is taken over, and a clone of it is rebuilt', async (t) => {
  const settings = 'translate: { lfs: "*.psd", lfsOver: 2k }';
  const hosted = await Hosted.create(GitClone, { 'a.psd': big('a'), 'd/large': big('l') }, settings);
  const { repository } = hosted;
  repository.commit({ 'a.psd': big('b') });
  await hosted.worker().sync();
  const person = new GitClone();
  const filter = ['-c', 'filter.lfs.process=git-lfs filter-process', '-c', 'filter.lfs.required=true'];
  tool('git', ['clone', '-q', ...filter, `file://${hosted.directory}`, person.directory]);
  person.git('lfs', 'fetch', '--all');
  assertShows(t, person, repository);
  person.commit({ 'new.psd': big('first') });
  const commit = person.commit({ 'new.psd': big('second') });
  person.git('push', '-q');

  const second = hosted.worker();
  t.like(await second.sync(), { pushed: 2, waiting: [] });
  t.is(hosted.head('main'), commit);
  t.deepEqual(
    [5, 6].map((revision) => repository.files('trunk', revision)['new.psd']),
    [big('first'), big('second')],
  );
  t.true(largestBlob(new GitClone(hosted.directory)) < 1000);
  hosted.more = '';
  t.regex((await hosted.worker().sync(2)).error.message, /other files than this bridge would give/);

  const refused = await person.run(['rebuild', repository.url], { status: 2 });
  t.regex(refused.error.message, /made with --lfs/);
  await person.run(['rebuild', repository.url, '--lfs', '*.psd', '--lfs-over', '2k']);
  t.is(person.head('svn/trunk'), commit);
  t.deepEqual((await person.run(['verify', '--all'])).differences, []);

  // No branch may show a pointer whose object the host lacks.
  fs.rmSync(path.join(hosted.directory, 'lfs'), { recursive: true });
  fs.writeFileSync(path.join(hosted.directory, 'lfs'), '');
  repository.commit({ 'a.psd': big('c') });
  t.regex((await second.sync(1)).error.message, /did not take the LFS objects/);
  t.is(hosted.head('main'), commit);
});

test('bad LFS options are refused before anything is made', async (t) => {
  const { url } = await Repository.create([LAYOUT]);
  for (const [args, expected] of [
    [['--vcs', 'hg', '--lfs', '*.psd'], /for Git clones only/],
    [['--vcs', 'hg', '--attributes'], /does not read \.gitattributes/],
    [['--lfs-over', 'huge'], /must be a size such as 10M/],
    [['--lfs', 'assets/'], /such as \*\.psd or assets\/\*\*/],
  ]) {
    const directory = fresh('refused');
    t.regex((await revbridge(['clone', url, directory, ...args], { status: 2 })).stderr, expected);
    t.false(fs.existsSync(directory));
  }
});
