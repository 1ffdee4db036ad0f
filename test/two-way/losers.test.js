// What is in found/, and what other clones made of a revision, must not mislead a later merge.
import { GitClone, pair } from '../support/clone.js';
import { lines } from '../support/files.js';
import { copy } from '../support/history.js';
import { fileWith, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const A = lines('a');
const BRANCH = { more: [[copy('branches/f', 'trunk', 2)]] };

test('an edit does not follow a loser into found/, and a name that was cleared there can be used again', async (t) => {
  const { repository, clone: ann } = await pair({ a: A, keep: 'k\n' });
  const bob = await GitClone.of(repository.url);
  const [svn, local] = [lines('a', { 3: 'svn' }), lines('a', { 9: 'bob' })];
  ann.commit({ a: null });
  repository.commit({ a: svn });
  await ann.run('sync');
  bob.commit({ a: local });
  t.like(await bob.run('sync'), { conflicts: [{ kind: 'delete/edit' }] });
  t.deepEqual(repository.files(), { keep: 'k\n', 'found/a': svn, 'found/a.r4': local });

  bob.commit({ found: null, keep: 'local\n' });
  repository.commit({ a: 'svn\n' });
  await bob.run('sync');
  bob.commit({ a: 'one\n' });
  repository.commit({ a: 'two\n' });
  await bob.run('sync');
  const cleared = bob.commit({ found: null, a: 'three\n' });
  repository.commit({ a: 'four\n' });
  await bob.run('sync');
  t.deepEqual(repository.files(), { keep: 'local\n', a: 'three\n', 'found/a': 'four\n' });
  await ann.run('sync');
  ann.fetch(bob, cleared);
  ann.git('merge', '-q', '-s', 'ours', cleared);
  t.like(await ann.run('sync'), { pushed: 0, waiting: [] });
});

test("a commit with another's author, second and message is not taken for it, though that one had a conflict", async (t) => {
  const { repository, clone: ann } = await pair({ a: A, keep: 'k\n' });
  const bob = await GitClone.of(repository.url);
  const [svn, local] = [lines('a', { 3: 'svn' }), lines('a', { 9: 'bob' })];
  const env = { GIT_AUTHOR_DATE: '1700000000 +0000', GIT_COMMITTER_DATE: '1700000000 +0000' };
  ann.write({ a: null });
  bob.write({ a: local });
  for (const { directory } of [ann, bob]) tool('git', ['-C', directory, 'commit', '-qam', 'Nightly'], { env });
  repository.commit({ a: svn });
  await ann.run('sync');
  await bob.run('sync');
  t.deepEqual(repository.files(), { keep: 'k\n', 'found/a': svn, 'found/a.r4': local });
});

test('two merge bases that disagree hide no conflict, and take nothing out of found/', async (t) => {
  const { repository, clone: ann } = await pair({ a: A }, BRANCH);
  const [trunk, branch] = ['trunk', 'branch'].map((text) => lines('a', { 3: text }));
  repository.commit({ a: branch }, 'branches/f');
  await ann.run('pull');
  ann.merge('svn/f');
  repository.commit({ a: trunk });
  const bob = await GitClone.of(repository.url);
  bob.mergeTakingOurs('svn/f');
  await ann.run('sync');
  t.like(await bob.run('sync'), { conflicts: [{ path: 'a' }] });
  t.deepEqual(repository.files(), { a: trunk, 'found/a': trunk, 'found/a.r6': branch });
});

test("another clone's commits for trunk's revisions are known on a branch too", async (t) => {
  const { repository, clone: ann } = await pair({ a: A }, BRANCH);
  const bob = await GitClone.of(repository.url);
  ann.commit({ ann: 'x\n' });
  repository.commit({ sam: 'x\n' });
  await ann.run('sync');
  await bob.run('sync');
  const old = repository.commit({ a: lines('a', { 3: 'old' }) });
  await ann.run('sync');
  bob.switchTo('f');
  bob.fetch(ann, 'main');
  bob.merge('FETCH_HEAD');
  const merged = { a: lines('a', { 3: 'old' }), ann: 'x\n', sam: 'x\n' };
  const puts = Object.entries(merged).map(([name, text]) => ['put', fileWith(text), `branches/f/${name}`]);
  repository.mucc(...puts, 'propset', 'svn:mergeinfo', `/trunk:3-${old}`, 'branches/f');
  repository.commit({ a: lines('a', { 3: 'new' }) }, 'branches/f');
  t.like(await bob.run('sync'), { conflicts: [] });
  t.deepEqual(repository.files('branches/f'), { ...merged, a: lines('a', { 3: 'new' }) });
});
