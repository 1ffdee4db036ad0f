import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { contentOf, readAll } from '../../dist/base/content/content.js';
import { reconcile } from '../../dist/reconcile/reconcile.js';
import { mergeText } from '../../dist/reconcile/text-merge.js';
import { destinationsBy } from '../../dist/objects/trees/renames.js';
import { diffTrees, EMPTY_DIR, fileOf, nodeAt, withNodes } from '../../dist/objects/trees/tree.js';
import { lines } from '../support/files.js';
import { fileWith } from '../support/sandbox.js';
import { test } from '../support/test.js';

const textOf = (file) => readAll(file.content()).toString();
const filesOf = (tree) =>
  Object.fromEntries([...diffTrees(undefined, tree)].map(({ path, after }) => [path, textOf(after)]));

const path = fc
  .array(fc.constantFrom('a', 'b', 'found'), { minLength: 1, maxLength: 3 })
  .map((names) => names.join('/'));
const operations = fc.array(
  fc.tuple(fc.constantFrom('write', 'write', 'edit', 'edit', 'delete', 'rename'), path, fc.nat(20)),
  { maxLength: 5 },
);

function change(tree, steps, side) {
  return steps.reduce((current, [kind, target, pick], index) => {
    const mark = `mark ${side}${index}`;
    const files = Object.entries(filesOf(current));
    const [name, text] = files[pick % files.length] ?? [];
    if (kind === 'write')
      return withNodes(current, [[target, fileOf(Buffer.from(lines(`${side}${index}`, { 12: mark })))]]);
    if (kind === 'delete' || !name) return withNodes(current, [[target, undefined]]);
    if (kind === 'edit')
      return withNodes(current, [
        [
          name,
          fileOf(
            Buffer.from(
              text
                .split('\n')
                .with((pick % 3) * 3, mark)
                .join('\n'),
            ),
          ),
        ],
      ]);
    return withNodes(withNodes(current, [[name, undefined]]), [[target, nodeAt(current, name)]]);
  }, tree);
}

test('a merge loses no new work, keeps losers whole, and changes nothing when one side did not', (t) => {
  const property = fc.property(operations, operations, operations, (first, theirs, ours) => {
    const base = change(EMPTY_DIR, [['write', 'a/a', 0], ['write', 'a/b', 0], ['write', 'b', 0], ...first], 'base');
    const [svn, local] = [change(base, theirs, 'svn'), change(base, ours, 'local')];
    const merge = (sides) => {
      const view = {
        hasDirectory: (where) => nodeAt(sides.svn, where)?.kind === 'directory',
        hides: () => false,
        isBinary: () => false,
      };
      return reconcile(sides, {
        view,
        copies: { svn: [], local: [] },
        foundDir: 'found',
        revision: 7,
        overlaps: { prefer: 'local', isWhole: () => false },
      });
    };
    const { tree, conflicts } = merge({ base, svn, local });
    const all = Object.values(filesOf(tree)).join('');
    for (const mark of Object.values({ svn, local }).flatMap(
      (side) =>
        Object.values(filesOf(side))
          .join('')
          .match(/^mark (svn|local)\d\n/gm) ?? [],
    ))
      t.true(all.includes(mark), mark);
    for (const { found, kept } of conflicts) {
      const versions = Object.values(filesOf(kept === 'svn' ? local : svn));
      t.true(Object.values(filesOf(nodeAt(tree, found))).every((text) => versions.includes(text)));
    }
    t.deepEqual(filesOf(merge({ base, svn, local: base }).tree), filesOf(svn));
    t.like(merge({ base, svn, local: svn }), { conflicts: [] });
  });
  fc.assert(property, { seed: 5, numRuns: 1500 });
});

test('text merges agree with git merge-file', (t) => {
  const edits = fc.dictionary(fc.integer({ min: 1, max: 12 }), fc.constantFrom('new', 'other', 'gone'), { maxKeys: 2 });
  const edited = (changes) =>
    lines('a', Object.fromEntries(Object.entries(changes).map(([line, word]) => [line, `${word} ${line}`]))).replace(
      /^gone.*\n/gm,
      '',
    );
  for (const texts of fc
    .sample(fc.tuple(edits, edits), { seed: 6, numRuns: 150 })
    .map(([a, b]) => [edited(a), edited({}), edited(b)])) {
    const judge = spawnSync('git', ['merge-file', '-p', '--diff3', ...texts.map((text) => fileWith(text))], {
      encoding: 'utf8',
    });
    const [svn, base, local] = texts.map((text) => contentOf(Buffer.from(text)));
    t.is(mergeText({ base, svn, local })?.toString(), judge.status === 0 ? judge.stdout : undefined);
  }
});

test('copies lead on only through later ones', (t) => {
  const copies = ['b c', 'a b', 'b/x d', 'a e'].map((pair) => ({ from: pair.slice(0, -2), to: pair.at(-1) }));
  t.deepEqual(destinationsBy(copies)('a/x'), ['e/x', 'd', 'b/x']);
});
