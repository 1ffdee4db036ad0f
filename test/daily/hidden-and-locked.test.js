// Files that a push must leave alone: those that the clone cannot see, and those that need a lock.
import fs from 'node:fs';
import path from 'node:path';
import { PASSWORDS } from '../support/apache.js';
import { GitClone } from '../support/clone.js';
import { lines } from '../support/files.js';
import { add, addFiles, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { test } from '../support/test.js';

const NEEDS_LOCK = [[...LAYOUT, add('trunk/doc', 'one\n', { 'svn:needs-lock': '*' })]];

test('renaming a directory brings no file out from under the filter', async (t) => {
  const repository = await Repository.create([
    [...LAYOUT, ...addFiles('trunk', { 'src/a': lines('a'), 'src/priv/k': 'k\n' })],
  ]);
  const clone = await GitClone.of(repository.url, ['--exclude', 'src/priv']);
  clone.commit({ 'src/a': null, 'lib/a': lines('a') });
  await clone.run('sync');
  t.deepEqual(repository.files(), { 'lib/a': lines('a'), 'src/priv/k': 'k\n' });
  t.deepEqual(clone.workingFiles(), { 'lib/a': lines('a') });
});

test("a conflict leaves a locked file untouched, and so does not wait for the lock's owner", async (t) => {
  const repository = await Repository.create(NEEDS_LOCK);
  const clone = await GitClone.of(repository.url);
  clone.commit({ doc: 'mine\n' });
  repository.commit({ doc: 'theirs\n' });
  repository.svn('lock', '--username', 'bob', repository.at('trunk/doc'));
  t.like(await clone.run('sync'), { pushed: 1, waiting: [] });
  t.deepEqual(repository.files(), { doc: 'theirs\n', 'found/doc': 'mine\n' });
});

test('a file is read-only again once `locks` has seen that its lock was stolen', async (t) => {
  const repository = await Repository.create(NEEDS_LOCK);
  repository.protect();
  const env = { REVBRIDGE_USERNAME: 'alice', REVBRIDGE_PASSWORD: PASSWORDS.alice };
  const clone = await GitClone.of(repository.url, ['--read-only'], { env });
  const isWritable = () => (fs.statSync(path.join(clone.directory, 'doc')).mode & 0o200) !== 0;
  await clone.run(['lock', 'doc'], { env });
  await clone.run('locks', { env });
  t.true(isWritable());
  repository.svn('lock', '--force', '--username', 'bob', repository.at('trunk/doc'));
  await clone.run('locks', { env });
  t.false(isWritable());
});

test('a lock outlasts a change to a property of its file, and later runs', async (t) => {
  const repository = await Repository.create(NEEDS_LOCK);
  repository.protect();
  const env = { REVBRIDGE_USERNAME: 'alice', REVBRIDGE_PASSWORD: PASSWORDS.alice };
  const clone = await GitClone.of(repository.url, [], { env });
  await clone.run(['lock', 'doc'], { env });
  await clone.run(['propset', 'a', 'b', 'doc', '-m', 'Set'], { env });
  await clone.run('sync', { env });
  t.regex(repository.svn('info', repository.at('trunk/doc')), /^Lock Owner: alice$/m);
});

test('a recursive propset passes over the directories that a filter leaves out', async (t) => {
  const repository = await Repository.create([
    [...LAYOUT, ...addFiles('trunk', { 'src/a': 'a\n', 'src/priv/k': 'k\n', 'doc/d': 'd\n' })],
  ]);
  for (const [name, filter] of [
    ['one', ['--exclude', 'src/priv', '--exclude', 'doc']],
    ['two', ['--include', 'src/a']],
  ]) {
    const clone = await GitClone.of(repository.url, filter);
    t.deepEqual((await clone.run(['propset', '-R', name, 'v', '.', '-m', 'Set'])).paths, ['', 'src', 'src/a']);
  }
});
