// Carried objects are input from anyone who can commit.
import fc from 'fast-check';
import { encodeItems, decodeItems } from '../../dist/identity/carrying/items.js';
import { packCommits, unpublished } from '../../dist/identity/identity.js';
import { encodeRecord } from '../../dist/identity/props/commit-record.js';
import { objectId } from '../../dist/objects/object.js';
import { contentOf } from '../../dist/base/content/content.js';
import { Publisher } from '../../dist/exchange/publisher.js';
import { personIn } from '../../dist/identity/props/values.js';
import { encodeCommit, joinCommit, targetOfTag } from '../../dist/vcs/git/commit-object.js';
import { joinChangeset } from '../../dist/vcs/hg/changeset.js';
import { lines } from '../support/files.js';
import { add, addFiles, LAYOUT } from '../support/history.js';
import { filesOf, withModel } from '../support/model.js';
import { tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const START = [LAYOUT, addFiles('trunk', { a: lines('a') })];
const AFTER = { a: lines('a'), b: 'b\n' };

/** A merged topic whose draft is `draft`, as its sender describes it. */
async function sent(draft) {
  let result;
  await withModel(START, (model) => {
    const { history } = model;
    const base = model.at(2);
    const undone = Object.fromEntries(Object.keys(draft).map((path) => [path, AFTER[path] ?? null]));
    const topic = model.commit(model.commit(base, draft), { ...undone, b: 'b\n' });
    const head = model.commit([base, topic], { b: 'b\n' });
    const trees = { before: history.treeOf(base), after: history.treeOf(head) };
    const { objects } = packCommits(history, unpublished(model.clone, head, base), trees);
    result = { record: { vcs: 'git', head, base, tree: trees.after.id }, items: [...decodeItems(objects)] };
  });
  return result;
}

function revisionWith({ record, items }) {
  const carried = {
    'revbridge:record': encodeRecord(record),
    'revbridge:objects': encodeItems(items).toString('base64'),
  };
  return {
    nodes: [add('trunk/b', 'b\n')],
    props: { 'revbridge:token': 't', 'revbridge:commit': record.head, ...carried },
  };
}

/** Imports a revision, which must never fail or leave the repository unsound. Gives the warning, if there is one. */
async function warningFor(t, carried, prepare = () => carried) {
  let warning;
  await withModel(START, async (model) => {
    const given = prepare(model);
    await model.import([...START, revisionWith(given)]);
    [warning] = model.warnings;
    t.is(model.at(3) === given.record.head, warning === undefined);
    t.deepEqual(filesOf(model.history.treeOf(model.at(3))), AFTER);
    await new Publisher(model.clone, false).publish();
    tool('git', ['-C', model.clone.place.root, 'fsck', '--full', '--strict']);
  });
  return warning;
}

test('sound objects give the commits, and a change to any byte of them gives those or a warning', async (t) => {
  const carried = await sent({ a: lines('a', { 3: 'draft' }), 'dir/new': 'new\n' });
  t.is(await warningFor(t, carried), undefined);
  const damage = fc.tuple(fc.nat(), fc.nat(), fc.constantFrom('flip', 'cut', 'drop', 'rename', 'swap'));
  const property = fc.asyncProperty(damage, async ([which, at, how]) => {
    const items = carried.items.map((item) => ({ ...item, data: Buffer.from(item.data) }));
    const item = items[which % items.length];
    if (how === 'flip') item.data[at % item.data.length] ^= 1 << (at % 8);
    if (how === 'cut') item.data = item.data.subarray(0, at % (item.data.length + 1));
    if (how === 'rename') item.argument = String(at % items.length);
    if (how === 'drop' || how === 'swap') items.splice(which % items.length, 1);
    if (how === 'swap') items.splice(at % items.length, 0, item);
    await warningFor(t, { ...carried, items });
  });
  await fc.assert(property, { seed: 20, numRuns: 120 });
});

for (const [title, draft, problem] of [
  ['a .git directory', { '.git/config': 'x\n' }, /Git or Mercurial forbids/],
  ['a harmful .gitmodules', { '.gitmodules': '[submodule "../x"]\n' }, /Git or Mercurial forbids/],
])
  test(`a topic with ${title} is not taken`, async (t) => t.regex(await warningFor(t, await sent(draft)), problem));

test('commits that end at another tree than the revision are not taken', async (t) => {
  const carried = await sent({ t: 't\n' });
  t.regex(
    await warningFor(t, { ...carried, record: { ...carried.record, tree: '1'.repeat(40) } }),
    /files are not those/,
  );
});

test('a private commit, or a private file, cannot be made part of the history by its id', async (t) => {
  const { record } = await sent({ t: 't\n' });
  const withPrivateParent = (model) => {
    const parents = [model.at(2), model.commit(model.at(2), { secret: 's\n' })];
    const data = encodeCommit({
      tree: record.tree,
      parents,
      author: 'Eve <eve@example.org>',
      time: 1,
      message: 'Forged',
    });
    const head = objectId('commit', contentOf(data));
    const tree = { kind: 'known', argument: '-', data: Buffer.alloc(0) };
    return {
      record: { ...record, head },
      items: [tree, { kind: 'commit', argument: '-', data }],
    };
  };
  t.regex(await warningFor(t, undefined, withPrivateParent), /which no revision has given this clone/);

  const withPrivateFile = (model) => {
    model.commit(model.at(2), { secret: 's\n' });
    const row = Buffer.concat([
      Buffer.from('100644 x\0'),
      Buffer.from(objectId('blob', contentOf(Buffer.from('s\n'))), 'hex'),
    ]);
    return { record: { ...record, head: model.at(2) }, items: [{ kind: 'tree', argument: '-', data: row }] };
  };
  t.regex(await warningFor(t, undefined, withPrivateFile), /names an object that it does not carry/);
});

test('pieces that Git or Mercurial would refuse are not joined, however long they are', (t) => {
  const person = 'A <a@example.org> 1 +0000';
  const id = '1'.repeat(40);
  const commit = `tree ${id}\nauthor ${person}\ncommitter ${person}`;
  const changeset = `parents\n${id}\nA\n1 0`;
  const many = '\nx'.repeat(12e6);
  const joins = (join, headers) => headers.map((header) => join({ header, message: '\n' }) !== undefined);
  t.deepEqual(joins(joinCommit, [commit + many, `${commit}${many}\nparent ${id}`, `${commit}x`]), [true, false, false]);
  t.deepEqual(
    joins(joinChangeset, [
      `${changeset} a:b\\n${many}`,
      `${changeset} nocolon`,
      `${changeset} a:\\x`,
      `${changeset}\n\nx`,
    ]),
    [true, false, false, false],
  );
  t.is(targetOfTag(Buffer.from(`object ${id}\ntype commit\ntag v\ntagger \0${person}\n\n`)), undefined);
});

test('any Mercurial user becomes a name and an address', (t) => {
  t.deepEqual(['ann', '<a@b>', 'Ann <a@b> (team)', 'Ann <a@b>'].map(personIn), [
    'ann <>',
    'a@b <a@b>',
    'Ann (team) <a@b>',
    'Ann <a@b>',
  ]);
});
