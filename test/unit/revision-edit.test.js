// The adds, copies and deletions that turn one tree into another.
import { BranchView } from '../../dist/clone/translate/branch-view.js';
import { planRevision } from '../../dist/outgoing/revision/edit-plan.js';
import { lines } from '../support/files.js';
import { addFiles, LAYOUT, mkdir } from '../support/history.js';
import { withModel } from '../support/model.js';
import { test } from '../support/test.js';

const FILES = { a: lines('a'), 'lib/b': lines('b'), 'lib/c': lines('c'), 'kept/d': lines('d') };

function* actionsIn({ children }, above = '') {
  for (const [name, child] of children) {
    const { kind, action = 'delete', basis } = child;
    const from = action !== 'open' && basis ? ` from ${basis}` : '';
    if (kind !== 'directory' || action !== 'open') yield `${action} ${above}${name}${from}`;
    if (kind === 'directory') yield* actionsIn(child, `${above}${name}/`);
  }
}

for (const [title, changes, actions] of [
  ['an edit opens the file', { a: 'new\n' }, ['open a']],
  ['a rename is a copy', { a: null, z: lines('a') }, ['add z from a', 'delete a']],
  [
    'a renamed directory is one copy',
    { 'lib/b': null, 'lib/c': null, 'src/b': lines('b'), 'src/c': lines('c') },
    ['add src from lib', 'delete lib'],
  ],
  ['a directory goes with its last file', { 'lib/b': null, 'lib/c': null }, ['delete lib']],
  ['a directory that holds an empty one stays', { 'kept/d': null }, ['delete kept/d']],
  ['a file that becomes a directory is replaced', { a: null, 'a/x': 'x\n' }, ['replace a', 'add a/x']],
])
  test(title, (t) =>
    withModel([LAYOUT, [...addFiles('trunk', FILES), mkdir('trunk/kept/empty')]], (model) => {
      const { state, history, rules } = model.clone;
      const view = new BranchView(state.nodes, history.objects, state.directoryOf(model.line()), rules, []);
      const [before, after] = [model.at(2), model.commit(model.at(2), changes)].map((id) => history.treeOf(id));
      t.deepEqual([...actionsIn(planRevision(before, after, view, { copies: [], verbatim: [] }))], actions);
    }),
  );
