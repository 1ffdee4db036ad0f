// Which records of a merge give a commit a second parent.
import { add, addFiles, copy, dirProps, LAYOUT } from '../support/history.js';
import { withModel } from '../support/model.js';
import { test } from '../support/test.js';

const BRANCHED = [
  LAYOUT,
  addFiles('trunk', { a: 'a\n' }),
  [copy('branches/b', 'trunk', 2)],
  [add('branches/b/x', 'x\n')],
  [add('branches/b/y', 'y\n')],
];

for (const [title, props, merged] of [
  ['all revisions of a branch are a merge', { 'svn:mergeinfo': '/branches/b:3-5' }, 5],
  ['its first revisions are a merge up to there', { 'svn:mergeinfo': '/branches/b:3-4' }, 4],
  ['a later revision alone is a pick', { 'svn:mergeinfo': '/branches/b:5' }, undefined],
  ['svnmerge.py records merges too', { 'svnmerge-integrated': '/branches/b:1-5' }, 5],
  ['a source that does not exist is no parent', { 'svn:mergeinfo': '/branches/none:3-5' }, undefined],
])
  test(title, (t) =>
    withModel([...BRANCHED, [dirProps('trunk', props), add('trunk/x', 'x\n')]], (model) => {
      const second = merged ? [model.at(merged, 'branches/b')] : [];
      t.deepEqual(model.history.readCommit(model.at(6)).parents, [model.at(2), ...second]);
    }),
  );
