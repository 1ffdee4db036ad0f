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

/** One directory of `count` files, and 1,000 edits there. */
export function* flat(count) {
  const random = randomFrom(2);
  yield [...LAYOUT, ...Array.from({ length: count }, (_, index) => add(`trunk/f${index}`, `${index}\n`))];
  for (let index = 0; index < 1000; index++) yield [edit(`trunk/f${random(count)}`, `edit ${index}\n`)];
}

/** A revision for each tag, and an edit after every fourth. */
export function* tags(count) {
  const edits = long(count);
  yield edits.next().value;
  for (let index = 0, revision = 1; index < count; index++) {
    yield [copy(`tags/t${index}`, 'trunk', revision++)];
    if (index % 4 === 3) yield (revision++, edits.next().value);
  }
}

/**
 * Twenty topics at a time, which start up to 200 revisions back and edit files that all share. Some take in trunk on the
 * way, and some fixes are picked. Each is merged in the end. Trunk's directory d0 has mergeinfo of its own.
 */
export function* topics(count) {
  const random = randomFrom(3);
  const [first] = long(1);
  const texts = new Map(first.filter(({ text }) => text).map(({ path, text }) => [path.slice('trunk/'.length), text]));
  const names = [...texts.keys()];
  const trunk = { path: 'trunk', merged: new Map(), states: [{ revision: 1, merged: new Map(), files: [] }] };
  const changed = (name) => `${texts.get(name)}/* ${random(1e6)} */\n`;
  const notes = ({ path, merged }) =>
    ['', '/d0'].map((below) => {
      const lines = [...merged].map(([source, range]) => `/${source}${below}:${range}`);
      return dirProps(path + below, { 'svn:mergeinfo': lines.sort().join('\n') });
    });
  const edits = ({ path }, files) => [...files].map(([name, text]) => edit(`${path}/${name}`, text));
  yield first;
  const open = [];
  for (let made = 0, revision = 2; made < count || open.length > 0; revision++) {
    const topic = open[random(open.length || 1)];
    const choice = random(20);
    if (made < count && open.length < 20) {
      const start = trunk.states.findLast((state) => state.revision <= revision - random(200)) ?? trunk.states[0];
      const path = `branches/topic-${made++}`;
      open.push({ path, born: revision, start: start.revision, merged: start.merged, files: new Map() });
      yield [copy(path, 'trunk', start.revision)];
    } else if (choice < 12 || topic.files.size === 0) {
      const name = names[random(names.length)];
      topic.last = revision;
      yield edits(topic, [[name, topic.files.set(name, changed(name)).get(name)]]);
    } else if (choice === 12) {
      const brought = trunk.states.filter(({ revision: at }) => at > topic.start).flatMap(({ files }) => [...files]);
      topic.merged = new Map(trunk.merged).set('trunk', `2-${revision - 1}`);
      topic.merged.delete(topic.path);
      topic.start = revision;
      yield [...notes(topic), ...edits(topic, new Map(brought.filter(([name]) => !topic.files.has(name))))];
    } else {
      const isPick = choice === 13;
      const files = isPick ? [...topic.files].slice(-1) : topic.files;
      trunk.merged = new Map(trunk.merged).set(topic.path, isPick ? topic.last : `${topic.born}-${revision - 1}`);
      trunk.states.push({ revision, merged: trunk.merged, files });
      while (trunk.states.length > 400) trunk.states.shift();
      if (!isPick) open.splice(open.indexOf(topic), 1);
      yield [...notes(trunk), ...edits(trunk, files)];
    }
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
  await run(['svnadmin', 'load', '-q', '--no-flush-to-disk', '-M', '1024', `${directory}.new`], { input: dump() });
  fs.renameSync(`${directory}.new`, directory);
  return directory;
}
