import fc from 'fast-check';
import { cloneBothWays } from '../support/both-ways.js';
import { lines } from '../support/files.js';
import { add, addFiles, copy, dirProps, edit, LAYOUT, mkdir, remove, replace } from '../support/history.js';
import { test } from '../support/test.js';

const step = fc.record({
  kind: fc.constantFrom(
    'edit',
    'edit',
    'add',
    'mkdir',
    'delete',
    'copy',
    'copy',
    'move',
    'replace',
    'mode',
    'branch',
    'branch',
    'tag',
    'merge',
    'drop',
  ),
  picks: fc.array(fc.nat(999), { minLength: 3, maxLength: 3 }),
});
const isLine = (path) => /^(trunk|(branches|tags)\/[^/]+)$/.test(path);
const within = (path, root) => `${path}/`.startsWith(`${root}/`);

/** Turns steps into revisions, with a model of which paths exist in each. */
function historyOf(steps) {
  const history = [[...LAYOUT, ...addFiles('trunk', { a: lines('a'), 'd/b': lines('b'), 'd/e/c': lines('c') })]];
  const trees = [new Map(), new Map(history[0].map(({ path, kind }) => [path, kind]))];
  for (const { kind, picks } of steps) {
    const [now, revision] = [new Map(trees.at(-1)), trees.length];
    const past = 1 + (picks[2] % (revision - 1));
    const pick = (index, test, tree = now) =>
      ((found) => found[picks[index] % found.length])(
        [...tree]
          .filter(([path, type]) => (path.includes('/') || path === 'trunk' ? test(path, type) : false))
          .map(([path]) => path),
      );
    const [file, inner, line] = [
      pick(0, (_, type) => type === 'file'),
      pick(0, (path) => !isLine(path)),
      pick(0, isLine),
    ];
    const [fresh, old, oldLine] = [
      `${pick(1, (_, type) => type === 'dir')}/n${revision}`,
      pick(1, (path) => !isLine(path), trees[past]),
      pick(1, isLine, trees[past]),
    ];
    const from = (to, source, at) => copy(to, source, at, trees[at].get(source));
    const branch = `branches/b${picks[0] % 3}`;
    const nodes = {
      edit: () => file && [edit(file, lines(file, { [1 + (picks[1] % 12)]: `r${revision}` }))],
      add: () => [add(fresh, picks[2] % 3 ? lines(fresh) : '\x01\nlooks like metadata')],
      mkdir: () => [mkdir(fresh)],
      delete: () => inner && [remove(inner)],
      copy: () => old && [from(fresh, old, past)],
      move: () => inner && !within(fresh, inner) && [from(fresh, inner, revision - 1), remove(inner)],
      replace: () => inner && old && [replace(from(inner, old, past))],
      mode: () => file && [edit(file, undefined, picks[1] % 2 ? { 'svn:executable': '*' } : { other: 'x' })],
      branch: () => [now.has(branch) ? replace(from(branch, oldLine, past)) : from(branch, oldLine, past)],
      tag: () => [from(`tags/t${revision}`, oldLine, past)],
      merge: () => [
        dirProps(line, { 'svn:mergeinfo': `/${oldLine}:1-${revision - 1}` }),
        add(`${line}/m${revision}`, 'merged\n'),
      ],
      drop: () => line !== 'trunk' && [remove(line)],
    }[kind]();
    for (const node of nodes || []) {
      for (const path of ['delete', 'replace'].includes(node.action) ? [...now.keys()] : [])
        if (within(path, node.path)) now.delete(path);
      if (node.action !== 'delete') now.set(node.path, node.kind);
      for (const [path, type] of node.from ? trees[node.revision] : [])
        if (within(path, node.from)) now.set(node.path + path.slice(node.from.length), type);
    }
    if (!nodes) continue;
    history.push(nodes);
    trees.push(now);
  }
  return history;
}

/** Imports `numRuns` histories of `length` steps. */
export function randomHistories(Clone, { seed, numRuns, length }) {
  test(`${Clone.name}: every commit of a random history is what \`svn export\` gives`, async (t) => {
    const options = { seed: Number(process.env.SEED ?? seed), numRuns, unbiased: true };
    for (const steps of fc.sample(fc.array(step, { minLength: length, maxLength: length }), options)) {
      const { clone, map } = await cloneBothWays(t, historyOf(steps), { Clone });
      t.like(await clone.run(['verify', '--all']), { differences: [] });
      await clone.run('rebuild');
      t.deepEqual(await clone.map(), map);
    }
  });
}
