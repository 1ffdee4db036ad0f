// Seeded histories. Each is a function that yields revisions, as the tests write them.
import { createCipheriv } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { add, copy, dirProps, dumpOf, edit, LAYOUT, mkdir, revisionRecords } from '../test/support/history.js';
import { CACHE, run } from './tools.js';

function randomFrom(seed) {
  return (below) => ((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) >>> 8) % below;
}

/** Bytes that do not compress. */
export const noise = (seed, size) =>
  createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(size));

/** Edits to 400 source-like files, a few lines at a time. */
export function* long(count, root = 'trunk') {
  const random = randomFrom(1);
  const line = () => `  value${random(500)} = compute(${random(1e6)}, "${random(1e6).toString(36)}");\n`;
  const files = Array.from({ length: 400 }, (_, index) => ({
    name: `${root}/d${index % 20}/f${index}.c`,
    lines: Array.from({ length: 20 + random(300) }, line),
  }));
  const top = root === 'trunk' ? LAYOUT : [mkdir(root)];
  yield [
    ...top,
    ...Array.from({ length: 20 }, (_, index) => mkdir(`${root}/d${index}`)),
    ...files.map(({ name, lines }) => add(name, lines.join(''))),
  ];
  for (let revision = 2; revision <= count; revision++) {
    const changed = new Set(Array.from({ length: 1 + random(3) }, () => files[random(files.length)]));
    yield [...changed].map(
      ({ name, lines }) => (lines.splice(random(lines.length), 2, line(), line()), edit(name, lines.join(''))),
    );
  }
}

export function* wide(count) {
  const directories = Array.from({ length: count / 200 }, (_, index) => `trunk/d${index}`);
  yield [
    ...LAYOUT,
    ...directories.flatMap((name) => [
      mkdir(name),
      ...Array.from({ length: 200 }, (_, index) => add(`${name}/f${index}`, `${name} ${index}\n`)),
    ]),
  ];
}

/** Each branch gets two commits, is merged, and is tagged. */
export function* branches(count) {
  yield* long(1);
  const merged = [];
  for (let index = 0, revision = 2; index < count; index++, revision += 5) {
    const [branch, file] = [`branches/b${index}`, `d${index % 20}/new${index}`];
    yield [copy(branch, 'trunk', revision - 1)];
    yield [add(`${branch}/${file}`, `first ${index}\n`)];
    yield [edit(`${branch}/${file}`, `second ${index}\n`)];
    merged.push(`/${branch}:${revision}-${revision + 2}`);
    yield [
      dirProps('trunk', { 'svn:mergeinfo': merged.toSorted().join('\n') }),
      copy(`trunk/${file}`, `${branch}/${file}`, revision + 2, 'file'),
    ];
    yield [copy(`tags/t${index}`, 'trunk', revision + 3)];
  }
}

export function* binaries(count) {
  const files = [0, 1, 2].map((seed) => noise(seed, 20 * 2 ** 20));
  yield [...LAYOUT, ...files.map((data, index) => add(`trunk/b${index}`, data))];
  for (let index = 0; index < count; index++) {
    noise(9 + index, 2 ** 18).copy(files[index % 3], index * 2 ** 19);
    yield [edit(`trunk/b${index % 3}`, files[index % 3])];
  }
}

/** A project of 200 revisions among the others of a repository of `count`. */
export function* shared(count) {
  for (const revision of long(200, 'project')) {
    yield revision;
    for (let other = 1; other < count / 200; other++) yield [dirProps('', { n: String(other) })];
  }
}

/** The repository for a history, made once. */
export async function repositoryOf(history, size) {
  const directory = path.join(CACHE, `${history.name}-${size}`);
  if (fs.existsSync(directory)) return directory;
  console.error(`Making ${directory}.`);
  function* dump() {
    yield dumpOf([]);
    let number = 0;
    for (const revision of history(size)) yield Buffer.concat(revisionRecords(revision, ++number));
  }
  fs.rmSync(`${directory}.new`, { recursive: true, force: true });
  await run(['svnadmin', 'create', `${directory}.new`]);
  await run(['svnadmin', 'load', '-q', '--no-flush-to-disk', `${directory}.new`], { input: dump() });
  fs.renameSync(`${directory}.new`, directory);
  return directory;
}
