import fc from 'fast-check';
import { contentOf } from '../../dist/base/content/content.js';
import { UndoGuard } from '../../dist/reconcile/undo-guard.js';
import { settleText } from '../../dist/reconcile/text-merge.js';
import { EMPTY_DIR, fileOf, withNodes } from '../../dist/objects/trees/tree.js';
import { lines } from '../support/files.js';
import { test } from '../support/test.js';

const treeOf = (files) =>
  withNodes(
    EMPTY_DIR,
    Object.entries(files).map(([name, text]) => [
      name,
      fileOf(Buffer.from(text.exec ?? text), text.exec ? 'executable' : 'file'),
    ]),
  );
const undone = ({ base, svn, local, result, conflicts = [] }) =>
  new UndoGuard(treeOf(base), treeOf(svn), { isGenerated: () => false, rules: {} }).undoneBy(
    treeOf(local),
    treeOf(result),
    conflicts,
  );

const A = lines('a');
const FIXED = lines('a', { 11: 'fix' });
const MINE = lines('a', { 1: 'mine' });

test('the guard finds each way in which a wrong merge could undo work', (t) => {
  const base = { a: A };
  const clash = lines('a', { 1: 'theirs', 11: 'fix' });
  const conflicts = [{ path: 'a', found: 'found/a', kept: 'local', byLine: true }];
  const wrong = {
    'an edit': { svn: { a: FIXED }, local: base, result: base },
    'an edit beside a local one': { svn: { a: FIXED }, local: { a: MINE }, result: { a: MINE } },
    'a deletion': { svn: {}, local: base, result: base },
    'a mode': { svn: { a: { exec: A } }, local: { a: MINE }, result: { a: MINE } },
    'an edit to a renamed file': { svn: { a: FIXED }, local: { b: A }, result: { b: A } },
    'a loser that is not kept': { svn: { a: clash }, local: { a: MINE }, result: { a: MINE, 'found/a': A }, conflicts },
    'an edit far from a conflict': {
      svn: { a: clash },
      local: { a: MINE },
      result: { a: MINE, 'found/a': clash },
      conflicts,
    },
  };
  for (const [what, sides] of Object.entries(wrong)) t.deepEqual(undone({ base, ...sides }), ['a'], what);
  t.deepEqual(undone({ base: {}, svn: base, local: {}, result: {} }), ['a']);
  t.deepEqual(undone({ base, svn: { a: FIXED }, local: { b: A }, result: { b: FIXED } }), []);
});

test('settling keeps every edit whose line the winner left alone, and the guard agrees', (t) => {
  const edits = fc.dictionary(fc.integer({ min: 1, max: 12 }), fc.constantFrom('edit', 'delete'), { maxKeys: 6 });
  const lineOf = (number, change, side) =>
    change === 'delete' ? '' : `${String.fromCharCode(96 + number).repeat(12)} ${change ? side : 'old'}\n`;
  const textOf = (choose) => Array.from({ length: 12 }, (_, index) => choose(index + 1)).join('');
  const property = fc.property(edits, edits, (theirs, ours) => {
    const base = textOf((number) => lineOf(number));
    const svn = textOf((number) => lineOf(number, theirs[number], 'svn'));
    const local = textOf((number) => lineOf(number, ours[number], 'own'));
    const [a, b, c] = [base, svn, local].map((text) => contentOf(Buffer.from(text)));
    const { text, isClean } = settleText({ base: a, svn: b, local: c }, 'local');
    t.is(
      text.toString(),
      textOf((number) => (ours[number] ? lineOf(number, ours[number], 'own') : lineOf(number, theirs[number], 'svn'))),
    );
    const conflicts = isClean ? [] : [{ path: 'a', found: 'found/a', kept: 'local', byLine: true }];
    const result = { a: text.toString(), ...(!isClean && { 'found/a': svn }) };
    t.deepEqual(undone({ base: { a: base }, svn: { a: svn }, local: { a: local }, result, conflicts }), []);
  });
  fc.assert(property, { seed: 11, numRuns: 1000 });
});
