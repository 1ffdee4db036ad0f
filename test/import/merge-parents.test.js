import path from 'node:path';
import { cloneBothWays } from '../support/both-ways.js';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, addFiles, copy, dirProps, edit, LAYOUT, UUID } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh } from '../support/sandbox.js';
import { test } from '../support/test.js';

const START = [
  LAYOUT,
  addFiles('trunk', { a: 'a\n', 'doc/d': 'd\n', 'doc/deep/e': 'e\n', 'src/s': 's\n' }),
  [copy('branches/b', 'trunk', 2)],
];

/** Merges with `svn`, and notes for each merge the commit that `svn mergeinfo` says it has all of. */
async function mergedBySvn() {
  const repository = await Repository.create(START);
  const expected = {};
  const merge = ({ from = 'branches/b', into = 'trunk', at = '', sparse, options = [] } = {}) => {
    const checkout = fresh('checkout');
    repository.svn('checkout', '-q', repository.at(into), checkout);
    if (sparse) repository.svn('update', '-q', '--set-depth', sparse[1], path.join(checkout, sparse[0]));
    repository.svn('merge', '-q', ...options, repository.at(path.join(from, at)), path.join(checkout, at));
    repository.svn('commit', '-qm', 'Merge', checkout);
    const [source, target] = [from, into].map((where) => repository.at(where));
    const left = repository.svn('mergeinfo', '-R', '--show-revs', 'eligible', source, target);
    const tip = repository.svn('info', '--show-item', 'last-changed-revision', source).trim();
    expected[`/${into}@${repository.youngest()}`] = left ? undefined : `/${from}@${tip}`;
  };
  const work = (...names) =>
    repository.commit(Object.fromEntries(names.map((name) => [name, `${repository.youngest()}\n`])), 'branches/b');

  work('a', 'doc/d');
  merge({ sparse: ['doc', 'empty'] });
  work('a');
  merge({ sparse: ['doc', 'empty'] });
  merge({ at: 'doc' });
  work('a', 'src/s');
  merge({ sparse: ['doc', 'empty'] });
  work('a', 'doc/deep/e');
  merge({ options: ['--depth', 'immediates'] });
  merge();
  work('a');
  merge({ options: ['--depth', 'files'] });
  work('a', 'doc/d');
  merge({ at: 'doc/d' });
  merge();
  work('src/s');
  repository.commit({ 'doc/new': 'new\n' });
  merge({ from: 'trunk', into: 'branches/b' });
  merge();
  return { repository, expected };
}

let bySvn;

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: a merge has a second parent just when svn finds nothing left, in any subtree`, async (t) => {
    const { repository, expected } = await (bySvn ??= mergedBySvn());
    const [clone, fromDump] = await Promise.all([Clone.of(repository.url), Clone.of(fileWith(repository.dump()))]);
    const map = await clone.map();
    t.deepEqual(await fromDump.map(), map);
    t.is(Object.values(expected).filter(Boolean).length, 7);
    for (const [place, source] of Object.entries(expected)) t.is(clone.parents(map[place])[1], map[source], place);
  });

  test(`${Clone.name}: merges by SVK and svnmerge.py count, and those from other repositories do not`, async (t) => {
    const integrated = (value) => dirProps('trunk', { 'svnmerge-integrated': value });
    const history = [
      ...START,
      [copy('branches/v 2', 'trunk', 2)],
      [integrated('/branches/b:1-3 /branches/v%202:1-4')],
      [add('branches/v 2/one', '1\n')],
      [add('branches/v 2/two', '2\n')],
      [integrated('/branches/b:1-3 /branches/v%202:1-4,7'), add('trunk/two', '2\n')],
      [integrated('/branches/b:1-3 /branches/v%202:1-8'), add('trunk/one', '1\n')],
      [add('branches/b/x', 'x\n')],
      [dirProps('trunk', { 'svk:merge': `${UUID.replace('5', '6')}:/branches/b:10` }), edit('trunk/a', 'far\n')],
      [add('branches/b/y', 'y\n')],
      [dirProps('trunk', { 'svk:merge': `${UUID}:/branches/b:10\n` }), add('trunk/x', 'x\n')],
      [dirProps('trunk', { 'svk:merge': `${UUID}:/branches/b:10\n`, 'svn:mergeinfo': '/branches/b:11-13' })],
    ];
    const { clone, map } = await cloneBothWays(t, history, { Clone, exact: false });
    t.deepEqual(
      [5, 8, 9, 11, 13, 14].map((revision) => clone.parents(map[`/trunk@${revision}`])[1]),
      [undefined, undefined, map['/branches/v 2@7'], undefined, map['/branches/b@10'], map['/branches/b@12']],
    );
  });
}

test('with --subdirectory, mergeinfo is inherited from the root of the branch', async (t) => {
  const info = (value) => dirProps('trunk', { 'svn:mergeinfo': value });
  const history = [
    ...START,
    [edit('branches/b/doc/d', 'one\n')],
    [edit('branches/b/a', 'outside\n')],
    [info('/branches/b:3-5*'), edit('trunk/doc/deep/e', 'other\n')],
    [info('/branches/b:3-4'), edit('trunk/doc/d', 'one\n')],
    [copy('branches/c', 'trunk', 7)],
  ];
  const { clone, map } = await cloneBothWays(t, history, { args: ['-s', '--subdirectory', 'doc'] });
  t.is(clone.parents(map['/trunk/doc@6']).length, 1);
  t.deepEqual(clone.parents(map['/trunk/doc@7']), [map['/trunk/doc@6'], map['/branches/b/doc@4']]);
  t.is(map['/branches/c/doc@8'], map['/trunk/doc@7']);
});
