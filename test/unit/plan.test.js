// What a run will send, as a value.
import { planPush } from '../../dist/outgoing/plan/push-plan.js';
import { sendingOrder } from '../../dist/outgoing/plan/sending-order.js';
import { lines } from '../support/files.js';
import { addFiles, copy, edit, LAYOUT } from '../support/history.js';
import { filesOf, withModel } from '../support/model.js';
import { test } from '../support/test.js';

const START = [LAYOUT, addFiles('trunk', { a: lines('a') })];
const MOVED = [...START, [edit('trunk/a', lines('a', { 1: 'theirs' }))]];

function plan(model, head, circumstances) {
  const usual = { mayMerge: true, isMidOperation: false, unreadable: [], together: 1 };
  return planPush(model.clone, model.line(), { head, side: 'local', link: 'known' }, { ...usual, ...circumstances });
}
const groups = ({ revisions }) => revisions.map(({ commits }) => commits.map(({ id }) => id));

test('each commit is a revision, unless the server has refused it alone', (t) =>
  withModel(START, (model) => {
    const first = model.commit(model.at(2), { b: 'b\n' });
    const second = model.commit(first, { c: 'c\n' });
    t.deepEqual(groups(plan(model, second)), [[first], [second]]);
    t.deepEqual(groups(plan(model, second, { together: 2 })), [[first, second]]);
    t.deepEqual(groups(plan(model, model.at(2))), []);
  }));

test('a branch that has moved is merged, or waits if it may not be', (t) =>
  withModel(MOVED, (model) => {
    const head = model.commit(model.at(2), { a: lines('a', { 12: 'ours' }) });
    t.deepEqual(filesOf(plan(model, head).revisions[0].after), { a: lines('a', { 1: 'theirs', 12: 'ours' }) });
    t.deepEqual(plan(model, head, { mayMerge: false }).obstacle, { code: 'behind' });
    t.deepEqual(plan(model, head, { isMidOperation: true }).obstacle, { code: 'mid-operation' });
  }));

test('commits that conflict go as one revision, with the loser in found/', (t) =>
  withModel(MOVED, (model) => {
    const first = model.commit(model.at(2), { a: lines('a', { 1: 'ours' }) });
    const second = model.commit(first, { b: 'b\n' });
    const planned = plan(model, second);
    t.deepEqual(groups(planned), [[first, second]]);
    t.like(planned.revisions[0].conflicts, [{ kind: 'edit/edit', path: 'a', svnRevision: 3 }]);
    t.is(filesOf(planned.revisions[0].after)['found/a'], lines('a', { 1: 'theirs' }));
  }));

test('a commit that Subversion cannot hold goes with the one that puts it right', (t) =>
  withModel(START, (model) => {
    const bad = model.commit(model.at(2), { '.svn': 'x\n' });
    const good = model.commit(bad, { '.svn': null, b: 'b\n' });
    t.like(plan(model, bad).obstacle, { code: 'unsendable', why: 'svn-directory' });
    t.deepEqual(groups(plan(model, good)), [[bad, good]]);
  }));

test('a branch goes before the one that merges it', (t) =>
  withModel([...START, [copy('branches/b', 'trunk', 2)]], (model) => {
    const topic = model.commit(model.at(2), { b: 'b\n' });
    const merge = model.commit([model.at(2), topic], { b: 'b\n' });
    const heads = new Map([
      [model.line(), [merge]],
      [model.line('branches/b'), [topic]],
    ]);
    t.deepEqual(
      sendingOrder(model.clone, heads).map(({ path }) => path),
      ['branches/b', 'trunk'],
    );
  }));
