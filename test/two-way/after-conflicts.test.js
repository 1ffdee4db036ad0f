// What one conflict leaves behind must not spoil later revisions.
import { GitClone, pair } from '../support/clone.js';
import { lines } from '../support/files.js';
import { copy } from '../support/history.js';
import { test } from '../support/test.js';

const A = lines('a');

test('two versions of a file in found/ are both kept whole', async (t) => {
  const { repository, clone } = await pair({ 'found/a': A });
  const [svn, local] = [lines('a', { 3: 'svn' }), lines('a', { 9: 'local' })];
  clone.commit({ 'found/a': local });
  repository.commit({ 'found/a': svn });
  t.like(await clone.run('sync'), { conflicts: [{ kind: 'edit/edit' }] });
  t.deepEqual(repository.files(), { 'found/a': local, 'found/found/a': svn });
});

test('a file that is renamed and in conflict keeps its history, so that later edits follow it', async (t) => {
  const { repository, clone: ann } = await pair({ a: A });
  const bob = await GitClone.of(repository.url);
  ann.commit({ a: null, b: lines('a', { 3: 'ann' }) });
  repository.commit({ a: lines('a', { 3: 'svn' }) });
  await ann.run('sync');
  t.true(repository.changes().includes('A /trunk/b (from /trunk/a:3)'));
  bob.commit({ a: lines('a', { 9: 'bob' }) });
  t.like(await bob.run('sync'), { conflicts: [] });
  t.is(repository.files().b, lines('a', { 3: 'ann', 9: 'bob' }));
});

test("a log does not repeat the lists of another branch's revision", async (t) => {
  const { repository, clone: ann } = await pair({ a: A }, { more: [[copy('branches/f', 'trunk', 2)]] });
  const bob = await GitClone.of(repository.url);
  ann.commit({ a: lines('a', { 3: 'ann' }) }, 'On trunk\n\nWith a body');
  await ann.run('sync');
  ann.switchTo('f');
  ann.newBranch('side');
  ann.commit({ side: 'x\n' }, 'Aside\n\nWith a body');
  ann.switchTo('f');
  ann.merge('main');
  ann.merge('side');
  repository.commit({ a: lines('a', { 3: 'svn' }) }, 'branches/f');
  await ann.run('sync');
  t.regex(repository.revprop('svn:log'), /^Merge\n\nMerge\n\nMerged:\n.*\n\nConflicts:\n/s);
  await bob.run('sync');
  bob.git('merge', '-q', '--ff-only', 'svn/f');
  t.like(await bob.run('sync'), { pushed: 1, conflicts: [] });
  t.regex(
    repository.revprop('svn:log'),
    /^Merge\n\nMerge\n\nMerged:\n(?!.*(Merged|Conflicts):).*\* From Subversion \(r5, /s,
  );
});

test('a change in found/ does not follow a cleared loser to a file that is like it', async (t) => {
  const { repository, clone } = await pair({ 'found/a': A });
  const [svn, local] = [lines('a', { 3: 'svn' }), lines('a', { 9: 'local' })];
  clone.commit({ found: null, a: local });
  repository.commit({ 'found/a': svn });
  t.like(await clone.run('sync'), { conflicts: [{ kind: 'edit/delete' }] });
  t.deepEqual(repository.files(), { a: local, 'found/found/a': svn });
});

test('a merge that another clone sent is a base, though it left a gap in svn:mergeinfo', async (t) => {
  const { repository, clone: ann } = await pair({ a: A }, { more: [[copy('branches/f', 'trunk', 2)]] });
  const bob = await GitClone.of(repository.url);
  repository.commit({ a: lines('a', { 3: 'old' }) });
  await ann.run('sync');
  ann.commit({ ann: 'x\n' });
  ann.switchTo('f');
  ann.commit({ f: 'x\n' });
  ann.merge('main');
  repository.commit({ a: lines('a', { 3: 'new' }) });
  await bob.run('sync');
  bob.switchTo('f');
  bob.commit({ bob: 'x\n' });
  bob.merge('main');
  await ann.run('sync');
  t.is(repository.prop('svn:mergeinfo', 'branches/f'), '/trunk:3-4,6');
  t.like(await bob.run('sync'), { conflicts: [] });
  t.is(repository.files('branches/f').a, lines('a', { 3: 'new' }));
});
