import fs from 'node:fs';
import path from 'node:path';
import { test } from '../support/test.js';
import fc from 'fast-check';
import { pair } from '../support/clone.js';
import { lines, readFiles, writeFiles } from '../support/files.js';
import { fresh } from '../support/sandbox.js';

const DIRECTORIES = ['', 'd/', 'd/e/', 'x/'];
const BASE = Object.fromEntries(
  DIRECTORIES.flatMap((dir) => ['a', 'b'].map((name) => [dir + name, lines(dir + name)])),
);

const somePath = fc
  .tuple(fc.constantFrom(...DIRECTORIES, 'n/'), fc.constantFrom('a', 'b', 'c', 'e', 'n'))
  .map((parts) => parts.join(''));
const operation = fc.record({
  kind: fc.constantFrom('edit', 'edit', 'edit', 'add', 'add', 'delete', 'deleteDirectory', 'rename', 'renameDirectory'),
  pick: fc.nat(50),
  line: fc.nat(5),
  path: somePath,
});
const operations = fc.array(operation, { minLength: 2, maxLength: 6 });

/** The change that an operation makes to a set of files, or none if it does not fit them. `mark` is unique. */
function changeFor({ kind, pick, line, path: target }, files, mark) {
  const names = Object.keys(files)
    .filter((name) => !name.startsWith('found/'))
    .sort();
  const file = names[pick % names.length];
  const directory = file && path.dirname(file);
  const isFree = !Object.keys(files).some(
    (name) => `${name}/`.startsWith(`${target}/`) || target.startsWith(`${name}/`),
  );
  if (kind === 'add') return isFree ? { [target]: lines(mark, { 1: mark }) } : {};
  if (!file || (kind.endsWith('Directory') && directory === '.')) return {};
  if (kind === 'edit')
    return {
      [file]: files[file]
        .split('\n')
        .with(line * 2, mark)
        .join('\n'),
    };
  if (kind.startsWith('delete')) return { [kind === 'delete' ? file : directory]: null };
  const from = kind === 'rename' ? file : directory;
  return isFree && !target.startsWith(`${from}/`) ? { [target]: { from } } : {};
}

function applyInCheckout(repository, checkout, change) {
  for (const [name, value] of Object.entries(change)) {
    const file = path.join(checkout, name);
    // An empty directory may be in the way: Subversion keeps those.
    if (value === null || fs.statSync(file, { throwIfNoEntry: false })?.isDirectory())
      repository.svn('delete', '--force', file);
    if (value?.from) repository.svn('move', '--parents', '--force', path.join(checkout, value.from), file);
    else if (value) writeFiles(checkout, { [name]: value });
    if (typeof value === 'string') repository.svn('add', '--force', '--parents', file);
  }
}

const marksIn = (files) => new Set(Object.values(files).flatMap((text) => text.match(/^mark \S+$/gm) ?? []));

/** Makes random changes on both sides of one long-lived pair, round after round. */
export function randomEdits(label, setup, { seed, rounds }) {
  test(`${label}: after random edits on both sides, one sync makes them equal and loses nothing`, async (t) => {
    const { repository, clone } = await pair(BASE, setup);
    const checkout = fresh('checkout');
    let serial = 0;
    let conflicts = 0;
    for (const [svnOperations, localOperations] of fc.sample(fc.tuple(operations, operations), {
      seed,
      numRuns: rounds,
    })) {
      repository.svn('checkout', '-q', repository.at('trunk'), checkout);
      const start = clone.workingFiles();
      for (const each of svnOperations)
        applyInCheckout(repository, checkout, changeFor(each, readFiles(checkout), `mark svn${++serial}`));
      repository.svn('commit', '-q', '-m', 'Random changes', checkout);
      for (const [index, each] of localOperations.entries()) {
        clone.write(changeFor(each, clone.workingFiles(), `mark local${++serial}`));
        if (index % 3 === 2 || index === localOperations.length - 1) clone.commit({});
      }
      const [sides, head] = [{ svn: repository.files(), local: clone.workingFiles() }, clone.head()];

      const synced = await clone.run('sync');
      const result = repository.files();
      t.deepEqual(clone.workingFiles(), result);
      t.true(clone.isClean() && clone.descends(clone.head(), head));
      const [old, kept] = [marksIn(start), marksIn(result)];
      for (const mark of [...marksIn(sides.svn), ...marksIn(sides.local)])
        t.true(old.has(mark) || kept.has(mark), `${mark} is lost`);
      for (const { found, kept } of synced.conflicts) {
        const copies = Object.keys(result).filter((name) => `${name}/`.startsWith(`${found}/`));
        const versions = Object.values(sides[kept === 'svn' ? 'local' : 'svn']);
        t.true(
          copies.length > 0 && copies.every((name) => versions.includes(result[name])),
          `${found} is not the loser, whole`,
        );
      }
      conflicts += synced.conflicts.length;

      const youngest = repository.youngest();
      t.like(await clone.run('sync'), { pulled: 0, pushed: 0, changed: [], removed: [] });
      t.is(repository.youngest(), youngest);
    }
    t.true(conflicts > 0, 'the seed must lead to conflicts');
    clone.check();
  });
}
