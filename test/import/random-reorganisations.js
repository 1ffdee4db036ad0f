// Histories in which projects, their folders and single branches are moved and copied about, judged by `svn log`.
import fc from 'fast-check';
import { cloneBothWays } from '../support/both-ways.js';
import { add, addFiles, copy, edit, mkdir, remove, replace } from '../support/history.js';
import { test } from '../support/test.js';

const step = fc.record({
  kind: fc.constantFrom('edit', 'edit', 'edit', 'copy', 'copy', 'move', 'folder', 'pieces', 'part', 'drop'),
  picks: fc.array(fc.nat(999), { minLength: 3, maxLength: 3 }),
});
const FOLDERS = ['p/branches', 'p/tags', 'p/attic', 'old/branches', 'old/tags', 'vendor'];
const FILES = { a: 'a\n', b: 'b\n', 'd/a': 'da\n', 'd/b': 'db\n' };
const parentOf = (path) => path.slice(0, path.lastIndexOf('/'));

/** Gives the revisions, those among them that edit a file, and the branches and tags of /p at the end. */
export function reorganisations(steps) {
  const first = ['p', 'old', ...FOLDERS, 'old/trunk'].map((path) => mkdir(path));
  const history = [[...first, ...addFiles('old/trunk', FILES)]];
  /** For each revision, the directories with code in them, and whether each has `d`. */
  const models = [new Map(), new Map([['old/trunk', true]])];
  const edits = new Set();
  for (const { kind, picks } of [...steps, { kind: 'trunk', picks: [0, 0, 0] }]) {
    const [now, revision] = [new Map(models.at(-1)), models.length];
    const [latest, past] = [revision - 1, Math.max(1, revision - 1 - (picks[2] % 4))];
    const pick = ([...list], index) => list[picks[index] % list.length];
    const [code, old] = [pick(now.keys(), 0), pick(models[past].keys(), 0)];
    const name = `x${picks[2] % 3}`;
    const to = pick(['p/trunk', 'p/main', ...FOLDERS.map((folder) => `${folder}/${name}`)], 1);
    const put = (node, isWhole) => [now.has(node.path) ? replace(node) : node, now.set(node.path, isWhole)][0];
    const nodes = {
      edit: () =>
        edits.add(revision) && [edit(`${code}/${pick(now.get(code) ? ['a', 'd/a'] : ['a'], 1)}`, `${revision}\n`)],
      copy: () => [put(copy(to, old, past), models[past].get(old))],
      move: () => to !== code && [put(copy(to, code, latest), now.get(code)), now.delete(code) && remove(code)],
      part: () => now.get(code) && to !== code && [put(copy(to, `${code}/d`, latest), false)],
      pieces: () => [
        put(mkdir(to), false),
        copy(`${to}/a`, `${old}/a`, past, 'file'),
        copy(`${to}/b`, `${old}/b`, past, 'file'),
        add(`${to}/new`, 'new\n'),
      ],
      drop: () => now.size > 1 && now.delete(code) && [remove(code)],
      folder() {
        const [target, source] = [pick(FOLDERS, 0), pick(FOLDERS, 1)];
        const inside = [...models[past]].filter(([path]) => parentOf(path) === source);
        for (const path of inside.length > 0 ? [...now.keys()] : []) if (parentOf(path) === target) now.delete(path);
        for (const [path, isWhole] of inside) now.set(target + path.slice(source.length), isWhole);
        return inside.length > 0 && [replace(copy(target, source, past))];
      },
      trunk: () => !now.has('p/trunk') && [put(copy('p/trunk', code, latest), true)],
    }[kind]();
    if (!nodes) continue;
    history.push(nodes);
    models.push(now);
  }
  const lines = [...models.at(-1).keys()].filter((path) => /^p\/(trunk|branches\/|tags\/)/.test(path));
  return { history, edits, lines };
}

/** The edits that `svn log` shows for each line, and that no ancestor of its commit stands for. */
export function lacking({ edits, lines }, repository, clone, map) {
  return lines.flatMap((line) => {
    const [, tip] = Object.entries(map).findLast(([place]) => place.startsWith(`/${line}@`));
    const held = clone.subjects(tip);
    const shown = [...repository.svn('log', '-q', repository.at(line)).matchAll(/^r(\d+) /gm)].map(([, number]) =>
      Number(number),
    );
    return shown
      .filter((number) => edits.has(number) && !held.includes(`Revision ${number}`))
      .map((number) => `${line} r${number}`);
  });
}

export const WAYS = [
  { project: 'p', args: ['-s'] },
  { project: '', args: ['-T', 'p/trunk', '-b', 'p/branches', '-t', 'p/tags'] },
];

export function samples({ seed, numRuns, length }) {
  const options = { seed: Number(process.env.SEED ?? seed), numRuns, unbiased: true };
  return fc.sample(fc.array(step, { minLength: length, maxLength: length }), options).map(reorganisations);
}

/** Imports `numRuns` histories of `length` steps: in turn from the project's URL, and from the repository's root. */
export function randomReorganisations(Clone, options) {
  test(`${Clone.name}: after random reorganisations, every branch and tag has all that \`svn log\` shows`, async (t) => {
    for (const [index, made] of samples(options).entries()) {
      const way = WAYS[(index + options.seed) % WAYS.length];
      const { repository, clone, map } = await cloneBothWays(t, made.history, { Clone, ...way });
      t.deepEqual(lacking(made, repository, clone, map), []);
      t.like(await clone.run('verify'), { differences: [], missing: [] });
      const half = `0:${made.history.length >> 1}`;
      const inTwoRuns = await Clone.of(`${repository.url}/${way.project}`, [...way.args, '-r', half]);
      await inTwoRuns.run('pull');
      t.deepEqual(await inTwoRuns.map(), map);
      await clone.run('rebuild');
      t.deepEqual(await clone.map(), map);
    }
  });
}
