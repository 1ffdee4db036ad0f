// Whether a commit is in Subversion.
import { hasFirstRules, RULES } from '../../dist/clone/state/head.js';
import { revisionsHolding } from '../../dist/identity/identity.js';
import { standingOf } from '../../dist/outgoing/plan/standing.js';
import { add, addFiles, LAYOUT, remove } from '../support/history.js';
import { withModel } from '../support/model.js';
import { test } from '../support/test.js';

const START = [LAYOUT, addFiles('trunk', { a: 'a\n' })];
const standing = (model, head) => standingOf(model.clone, model.line(), { head, side: 'local', link: 'known' });

/** A revision as the first two releases describe the commit in it. */
function sentAs(model, id, nodes) {
  const { raw, message } = model.history.readCommit(id);
  return {
    nodes,
    log: message,
    props: { 'revbridge:token': id, 'revbridge:commit': id, 'revbridge:header': raw.header },
  };
}

test('a revision that names a commit with its tree and parent stands for that commit', (t) =>
  withModel(START, async (model) => {
    const commit = model.commit(model.at(2), { b: 'b\n' });
    t.deepEqual(revisionsHolding(model.clone, [commit]), []);
    await model.import([...START, sentAs(model, commit, [add('trunk/b', 'b\n')])]);
    t.is(model.at(3), commit);
    t.like(revisionsHolding(model.clone, [commit]), [{ revision: 3, commits: [commit] }]);
  }));

test('a revision that names a commit and lacks its change makes the branch wait', (t) =>
  withModel(START, async (model) => {
    const commit = model.commit(model.at(2), { b: 'b\n' });
    await model.import([...START, sentAs(model, commit, [add('trunk/other', 'x\n')])]);
    t.not(model.at(3), commit);
    t.like(standing(model, commit).obstacle, { code: 'sent-elsewhere', commit });
  }));

test("another clone's commit for a revision is not sent, and what builds on it is", (t) =>
  withModel([...START, [add('trunk/b', 'b\n')]], (model) => {
    const twin = model.history.writeCommit({ ...model.history.readCommit(model.at(3)), offset: 60 });
    const own = model.commit(twin, { c: 'c\n' });
    t.true(standing(model, twin).needsJoin);
    t.deepEqual([...standing(model, own).unsent.keys()], [own]);
  }));

test("only clones from before the second release have the first one's import rules", (t) => {
  t.deepEqual(
    [undefined, 2, RULES, RULES + 1].map((rules) => hasFirstRules({ rules })),
    [true, false, false, false],
  );
});

test('a commit that only looks like a revision is not sent again, and cannot undo it', (t) =>
  withModel([...START, [add('trunk/b', 'b\n')]], (model) => {
    const alike = model.history.writeCommit({
      ...model.history.readCommit(model.at(3)),
      author: 'Alice <alice@example.org>',
    });
    const harmless = model.commit(alike, { c: 'c\n' });
    t.deepEqual(
      [[...standing(model, harmless).unsent.keys()], standing(model, harmless).obstacle],
      [[harmless], undefined],
    );
    for (const changes of [{ b: null }, { b: 'other\n' }]) {
      const head = model.commit(alike, changes);
      t.like(standing(model, head).obstacle, {
        code: 'sent-elsewhere',
        commit: alike,
        copy: model.at(3),
        isOnlyAlike: true,
      });
      t.is(standing(model, model.commit([head, model.at(3)], {})).obstacle, undefined);
    }
  }));

test('a commit that git-svn has sent is not sent again, and its branch waits if Subversion took it back', async (t) => {
  const dcommitted = { nodes: [add('trunk/b', 'b\n')], log: 'Change b' };
  await withModel([...START, dcommitted], (model) => {
    const head = model.commit(model.commit(model.at(2), { b: 'b\n' }), { c: 'c\n' });
    t.deepEqual([...standing(model, head).unsent.keys()], [head]);
    const afterOther = model.commit(model.commit(model.at(2), { c: 'c\n' }), { b: 'b\n' });
    t.like(standing(model, afterOther).obstacle, { code: 'sent-elsewhere', copy: model.at(3) });
  });
  await withModel([...START, dcommitted, [remove('trunk/b')]], (model) => {
    t.like(standing(model, model.commit(model.at(2), { b: 'b\n' })).obstacle, {
      code: 'sent-elsewhere',
      isOnlyAlike: true,
    });
  });
});
