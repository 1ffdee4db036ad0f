import { inflateSync } from 'node:zlib';
import { DeflateQueue } from '../../dist/objects/deflate-queue.js';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { contentOf, readAll } from '../../dist/base/content/content.js';
import { findPatch } from '../../dist/base/content/patch.js';
import { EMPTY_TREE } from '../../dist/objects/object.js';
import { encodeIndex, SealedPack } from '../../dist/objects/pack-index.js';
import { ObjectStore } from '../../dist/objects/store.js';
import { OCTAL_MODES } from '../../dist/objects/tree-object.js';
import { Ancestry } from '../../dist/vcs/ancestry.js';
import { GIT_RULES } from '../../dist/vcs/git/rules.js';
import { diffTrees, storedTree } from '../../dist/objects/trees/tree.js';
import { lines } from '../support/files.js';
import { fresh, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

function repository() {
  const directory = fresh('git');
  tool('git', ['init', '-q', '--bare', directory]);
  return {
    directory,
    git: (args, input) => tool('git', ['-C', directory, ...args], { input }),
    open: () => new ObjectStore(path.join(directory, 'objects'), directory, { writable: true }),
  };
}

test('edited trees are the trees that Git makes', (t) => {
  const { git, open } = repository();
  const store = open();
  const entry = fc.record({
    mode: fc.constantFrom('file', 'executable', 'symlink', 'directory'),
    id: fc.constantFrom('1', '2').map((digit) => digit.repeat(40)),
  });
  const changes = fc.array(
    fc.tuple(fc.constantFrom('a', 'a.b', 'a-', 'a0', 'b', 'a b', '4'), fc.option(entry, { nil: undefined })),
    { maxLength: 5 },
  );
  const entries = new Map();
  let tree = EMPTY_TREE;
  const [ids, listings] = [[], []];
  for (const change of fc.sample(changes, { seed: 2, numRuns: 300 }).map((pairs) => new Map(pairs))) {
    for (const [name, value] of change) entries.set(name, value);
    ids.push((tree = store.editTree(tree, change)));
    const rows = [...entries]
      .filter(([, value]) => value)
      .map(([name, { mode, id }]) => `${OCTAL_MODES[mode]} ${mode === 'directory' ? 'tree' : 'blob'} ${id}\t${name}\n`);
    listings.push(`${rows.join('')}\n`);
  }
  store.seal();
  t.is(git(['cat-file', '--batch-check=%(objecttype)'], ids.join('\n')), 'tree\n'.repeat(ids.length));
  t.deepEqual(ids, git(['mktree', '--missing', '--batch'], listings.join('')).trim().split('\n'));
});

test('two stored trees differ in the files that Git names', (t) => {
  const { git, open } = repository();
  const store = open();
  const blobs = ['1', '2'].map((text) => store.write('blob', contentOf(Buffer.from(text))));
  const inner = blobs.map((id) => store.editTree(EMPTY_TREE, new Map([['in', { mode: 'file', id }]])));
  const entry = fc.oneof(
    fc.record({ mode: fc.constantFrom('file', 'executable'), id: fc.constantFrom(...blobs) }),
    fc.record({ mode: fc.constant('directory'), id: fc.constantFrom(...inner) }),
  );
  const name = fc.constantFrom('a', 'a.b', 'a-', 'a0', 'b', 'a b', '4', '100644 a', 'c', 'd', 'e');
  const changes = fc.array(fc.tuple(name, fc.option(entry, { nil: undefined })), { minLength: 1, maxLength: 4 });
  const trees = [EMPTY_TREE];
  for (const change of fc.sample(changes, { seed: 3, numRuns: 120 }))
    trees.push(store.editTree(trees.at(-1), new Map(change)));
  store.seal();
  for (const [index, after] of trees.entries()) {
    const before = trees[Math.max(0, index - 1 - (index % 3))];
    const ours = [...diffTrees(storedTree(store, before), storedTree(store, after))].map(({ path }) => path);
    const theirs = git(['diff-tree', '-r', '-z', '--name-only', before, after]).split('\0').slice(0, -1);
    t.deepEqual(ours.sort(), theirs.sort());
  }
});

test('a pack keeps what was checkpointed, bounds its chains, and passes verify-pack', (t) => {
  const { directory, git, open } = repository();
  const version = (number) => Buffer.from(lines('a', { 50: `version ${number}` }, 200));
  const ids = [];
  const write = (store, number) => {
    const from =
      number > 0
        ? {
            base: ids[number - 1],
            baseSize: version(number - 1).length,
            patch: findPatch(version(number - 1), version(number)),
          }
        : undefined;
    ids[number] = store.write('blob', contentOf(version(number)), from);
  };
  let store = open();
  for (let number = 0; number < 40; number++) write(store, number);
  store.checkpoint();
  write(store, 40);
  store.close();
  for (const name of ['incoming.pack', 'incoming.journal'])
    fs.appendFileSync(path.join(directory, name), Buffer.alloc(50, 7));
  store = open();
  t.deepEqual([store.has(ids[39]), store.has(ids[40])], [true, false]);
  for (let number = 40; number < 120; number++) write(store, number);
  store.seal();
  const [index] = fs.readdirSync(path.join(directory, 'objects/pack')).filter((name) => name.endsWith('.idx'));
  const report = git(['verify-pack', '-s', `objects/pack/${index}`]);
  t.regex(report, /^non delta: 3 objects\n[^]*chain length = 50: 2 objects\n$/);
  t.deepEqual(
    ids.map((id) => readAll(open().read(id))),
    ids.map((_, number) => version(number)),
  );
});

test('an index holds offsets past 2 GiB', (t) => {
  const offsets = [12, 2 ** 31 - 1, 2 ** 31, 2 ** 33 + 5];
  const ids = ['ff', '00', '7a', '7b'].map((pair) => pair.repeat(20));
  const index = encodeIndex(new Map(ids.map((id, at) => [id, { offset: offsets[at], crc: -1 }])), Buffer.alloc(20));
  t.deepEqual(
    repository().git(['show-index'], index).trim().split('\n').sort(),
    ids.map((id, at) => `${offsets[at]} ${id} (ffffffff)`).sort(),
  );
  const stem = fresh('pack');
  fs.writeFileSync(`${stem}.idx`, index);
  fs.writeFileSync(`${stem}.pack`, '');
  t.deepEqual(
    ids.map((id) => new SealedPack(`${stem}.pack`).offsetOf(id)),
    offsets,
  );
});

test('any name escapes to a ref that Git accepts, and back', (t) => {
  const name = fc
    .array(fc.constantFrom(...'a.@{-% ~^:?*[\\\x7f\xe9', '.lock', 'b/c'), { minLength: 1, maxLength: 5 })
    .map((parts) => parts.join(''));
  for (const original of fc.sample(name, { seed: 3, numRuns: 150 })) {
    const escaped = GIT_RULES.escapeName(original);
    t.is(tool('git', ['check-ref-format', '--branch', escaped]).trim(), escaped);
    t.is(unescape(escaped), original);
  }
});

test('ancestry is exact whatever the clocks say', (t) => {
  const graphs = fc.array(fc.tuple(fc.array(fc.nat(), { maxLength: 2 }), fc.nat(5)), {
    minLength: 2,
    maxLength: 25,
    size: 'max',
  });
  const property = fc.property(graphs, fc.nat(), fc.nat(), (graph, a, b) => {
    const commits = graph.map(([picks, time], index) => ({
      time,
      parents: index === 0 ? [] : [...new Set(picks.map((pick) => String(Math.max(0, index - 1 - (pick % 4)))))],
    }));
    const reach = [];
    for (const [index, { parents }] of commits.entries())
      reach.push(new Set([String(index), ...parents.flatMap((parent) => [...reach[parent]])]));
    const [head, other] = [a, b].map((pick) => String(pick % commits.length));
    const { only, bases } = new Ancestry({ readCommit: (id) => commits[id] }).diverge(head, [other]);
    const shared = [...reach[head]].filter((id) => reach[other].has(id));
    const best = shared.filter((id) => !shared.some((newer) => newer !== id && reach[newer].has(id)));
    t.deepEqual([...only.keys()].sort(), [...reach[head]].filter((id) => !reach[other].has(id)).sort());
    t.deepEqual(bases.sort(), only.size > 0 ? best.sort() : []);
  });
  fc.assert(property, { seed: 4, numRuns: 1500 });
});

test('many questions to one graph have the same answers as one, and read each commit once', (t) => {
  const graph = fc.array(fc.tuple(fc.array(fc.nat(30), { minLength: 1, maxLength: 2 }), fc.nat(40)), {
    minLength: 300,
    maxLength: 300,
  });
  const questions = fc.array(fc.tuple(fc.nat(299), fc.nat(299)), { minLength: 300, maxLength: 300 });
  const property = fc.property(graph, questions, (rows, asked) => {
    const commits = rows.map(([backs, skew], index) => ({
      time: index + skew,
      parents: [...new Set(backs.filter((back) => back < index).map((back) => String(index - 1 - back)))],
    }));
    let reads = 0;
    const lasting = new Ancestry({ readCommit: (id) => (reads++, commits[id]) });
    for (const [head, other] of asked.map((pair) => pair.map(String))) {
      const answers = (ancestry) => {
        const { only, bases } = ancestry.diverge(head, [other]);
        return JSON.stringify([[...only], bases, ancestry.reaches([head], other)]);
      };
      t.is(answers(lasting), answers(new Ancestry({ readCommit: (id) => commits[id] })));
    }
    t.true(reads <= commits.length);
  });
  fc.assert(property, { seed: 5, numRuns: 3 });
});

test('bodies that two threads compress come out whole and in order', async (t) => {
  const delivered = [];
  const queue = new DeflateQueue((index, stream) => delivered.push([index, inflateSync(stream).toString()]));
  const bodies = Array.from({ length: 8000 }, (_, index) => [index, `${index} `.repeat(index % 300)]);
  for (const [index, body] of bodies) {
    queue.add(index, Buffer.from(body));
    if (index === 2000) await new Promise((resolve) => setTimeout(resolve, 500));
    if (index % 3001 === 0) queue.drain();
  }
  queue.drain();
  queue.close();
  t.deepEqual(delivered, bodies);
});
