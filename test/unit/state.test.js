import fs from 'node:fs';
import fc from 'fast-check';
import { AppendFile } from '../../dist/base/system/append-file.js';
import { applyLinePatch, linePatch } from '../../dist/base/content/line-patch.js';
import { NodeStore } from '../../dist/clone/state/nodes.js';
import { NEW_DIR } from '../../dist/clone/state/svn-node.js';
import { fresh } from '../support/sandbox.js';
import { test } from '../support/test.js';

/** Gives a store, and a way to read its file as a later run would. */
function store() {
  const file = new AppendFile(fresh('nodes'), 0);
  const reopen = () => (file.sync(), new NodeStore(new AppendFile(file.path, file.length, { writable: false })));
  return { file, nodes: new NodeStore(file), reopen };
}

test('a line patch gives back any text, and its new pieces are whole lines', (t) => {
  const text = fc.string({ unit: fc.constantFrom('a', 'b:', ' ', '\n', '\n', 'x'.repeat(600)), size: 'medium' });
  const property = fc.property(text, text, text, (shared, one, other) => {
    const after = other + shared;
    const patch = linePatch(one + shared, after);
    t.is(applyLinePatch(one + shared, patch), after);
    t.true(patch.slice(0, -1).every((piece) => applyLinePatch(one + shared, [piece]).endsWith('\n')));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('a growing svn:mergeinfo takes room for its changes, and every version reads back', (t) => {
  const { file, nodes, reopen } = store();
  const [lines, versions] = [new Map(), []];
  for (let index = 0, node = NEW_DIR; index < 1000; index++) {
    lines.set(`/branches/topic-${index}`, `${index}`).set(`/branches/topic-${index >> 1}`, `1-${index}`);
    const value = [...lines].sort().map((line) => line.join(':'));
    const props = new Map([['svn:mergeinfo', value.join('\n')]]);
    node = { ...node, props: nodes.writeProps(props, node) };
    t.is(nodes.writeProps(new Map(props), node), node.props);
    versions.push([node, props]);
  }
  const later = reopen();
  for (const [node, props] of versions.toReversed()) t.deepEqual(later.props(node), props);
  const whole = versions.reduce((sum, [, props]) => sum + props.get('svn:mergeinfo').length, 0);
  t.true(fs.statSync(file.path).size < whole / 20);
});

test('listings that branch from one another read the same from memory and from disk', (t) => {
  const change = fc.tuple(fc.nat(6), fc.array(fc.tuple(fc.nat(120), fc.nat(9)), { minLength: 1, maxLength: 3 }));
  const fileOf = (blob) => ({ kind: 'file', blob, md5: '', props: 0, link: undefined, lfs: undefined });
  const property = fc.property(fc.array(change, { minLength: 150, maxLength: 150 }), (changes) => {
    const { nodes, reopen } = store();
    const first = new Map(Array.from({ length: 100 }, (_, index) => [`f${index}`, fileOf('first')]));
    const versions = [[{ listing: nodes.changeListing(0, first) }, first]];
    for (const [back, edits] of changes) {
      const [dir, model] = versions.at(-1 - (back % versions.length));
      const entries = new Map(edits.map(([name, text]) => [`f${name}`, text ? fileOf(`${text}`) : undefined]));
      const now = new Map([...new Map([...model, ...entries])].filter(([, node]) => node));
      versions.push([{ listing: nodes.changeListing(dir.listing, entries) }, now]);
    }
    const later = reopen();
    for (const [index, [dir, model]] of versions.entries()) {
      t.is(later.entry(dir, `f${index}`)?.blob, model.get(`f${index}`)?.blob);
      for (const each of [nodes, later]) t.is(JSON.stringify([...each.entries(dir)]), JSON.stringify([...model]));
    }
  });
  fc.assert(property, { seed: 2, numRuns: 5 });
});
