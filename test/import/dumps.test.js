// Dumps, and clones that are cut off.
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { GitClone } from '../support/clone.js';
import { lines } from '../support/files.js';
import { add, copy, dirProps, dumpOf, edit, LAYOUT, mkdir } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, launch, revbridge, tool, until } from '../support/sandbox.js';
import { test } from '../support/test.js';

const text = (mark) => lines('text', { 7: mark }, 9000);
const HISTORY = [
  LAYOUT,
  [
    add('trunk/a', text('r2'), { 'svn:executable': '*', other: 'x' }),
    add('trunk/trap', 'Revision-number: 9\n\nNode-path: x\n'),
  ],
  [mkdir('elsewhere'), add('elsewhere/x', 'x\n')],
  [edit('trunk/a', text('r4'), { other: 'y' }), dirProps('trunk', { 'svn:externals': '^/x x\n' })],
  [copy('branches/b', 'trunk', 4), copy('branches/b/c', 'trunk/a', 2, 'file'), edit('branches/b/a', text('r5'))],
];

let repository, expected;
test.before(async () => {
  repository = await Repository.create(HISTORY);
  expected = await (await GitClone.of(repository.url)).map();
});

const upTo = (last) =>
  Object.fromEntries(Object.entries(expected).filter(([place]) => Number(place.split('@')[1]) <= last));

test('versions 2 and 3, from a file, gzip or standard input, give the same ids as the server', async (t) => {
  const sources = [
    [fileWith(repository.dump())],
    [fileWith(gzipSync(repository.dump('--deltas')))],
    ['-', [], { input: tool('svnrdump', ['dump', '-q', repository.url], { bytes: true }) }],
    ['-', ['-s'], { input: gzipSync(repository.dump()) }],
    [repository.fileUrl],
    [repository.url, ['--config', fileWith('svn: { compression: true }')]],
  ];
  for (const source of sources) t.deepEqual(await (await GitClone.of(...source)).map(), expected);
});

test('a dump of full texts is stored as deltas', async (t) => {
  const clone = await GitClone.of(fileWith(repository.dump()));
  t.not(
    tool('git', ['-C', clone.directory, 'cat-file', '--batch-check=%(deltabase)'], { input: 'HEAD:a\n' }).trim(),
    '0'.repeat(40),
  );
});

test('filtered dumps, with revisions dropped or renumbered and parents left out', async (t) => {
  const filter = (input, ...args) =>
    fileWith(tool('svndumpfilter', [...args, '--quiet', '--drop-empty-revs'], { input, bytes: true }));
  t.deepEqual(await (await GitClone.of(filter(repository.dump(), 'exclude', 'elsewhere'))).map(), expected);
  const renumbered = await (
    await GitClone.of(filter(repository.dump(), 'exclude', 'elsewhere', '--renumber-revs'))
  ).map();
  t.deepEqual(Object.values(renumbered), Object.values(expected));
  t.is(renumbered['/trunk@3'], expected['/trunk@4']);
  const orphan = await GitClone.of(
    filter(dumpOf([[mkdir('p'), mkdir('p/q')], [add('p/q/a', 'a\n')]]), 'include', 'p/q'),
  );
  t.deepEqual(orphan.files(), { 'p/q/a': 'a\n' });
});

test('incremental dumps carry on in order, and are refused out of order', async (t) => {
  const [first, second, third] = ['0:2', '3:4', '5:5'].map((range) =>
    repository.dump('--incremental', '--deltas', '-r', range),
  );
  const clone = await GitClone.of(fileWith(first));
  t.regex(
    (await revbridge(['clone', fileWith(third), clone.directory], { status: 1 })).stderr,
    /starts at r5, and the clone ends at r2/,
  );
  await revbridge(['clone', fileWith(Buffer.concat([second, third])), clone.directory]);
  t.deepEqual(await clone.map(), expected);
  t.regex((await GitClone.of(fileWith(third), ['-s'], { status: 1 })).cloned.stderr, /r5: .*never received/);
});

test('--url carries on from the live server, and pushes go there', async (t) => {
  const live = await Repository.create(HISTORY);
  const clone = await GitClone.of(fileWith(live.dump('-r', '0:3')), ['--url', live.url]);
  t.deepEqual(await clone.map(), expected);
  clone.commit({ b: 'b\n' });
  t.like(await clone.run('push'), { pushed: 1 });
});

const DAMAGE = {
  'cut in a text': [
    (dump) => dump.subarray(0, dump.indexOf('r4\n')),
    /r4: The dump is cut short.* up to r3 is kept/,
    3,
  ],
  'cut in the header of a revision': [
    (dump) => dump.subarray(0, dump.indexOf('Revision-number: 5') + 8),
    /After r4: The dump is cut short/,
    4,
  ],

  'with a changed text': [
    (dump) => Buffer.from(dump.toString('latin1').replace('r4\n', 'R4\n'), 'latin1'),
    /r4: Checksum mismatch in \/trunk\/a/,
    3,
  ],
};
for (const header of [
  'Text-content-sha1',
  'Text-delta-base-md5',
  'Text-delta-base-sha1',
  'Text-copy-source-md5',
  'Text-copy-source-sha1',
]) {
  const damage = () => {
    const dump = repository.dump('--deltas');
    dump.write('0000', dump.lastIndexOf(`${header}: `) + header.length + 2);
    return dump;
  };
  DAMAGE[`with a wrong ${header}`] = [damage, /r5: Checksum mismatch/, 4];
}

for (const [title, [damage, message, kept]] of Object.entries(DAMAGE)) {
  test(`a dump ${title} names the revision, and keeps all before it`, async (t) => {
    const clone = await GitClone.of(fileWith(damage(repository.dump())), [], { status: 1 });
    t.regex(clone.cloned.stderr, message);
    t.notRegex(clone.cloned.stderr, /\n\s+at /);
    t.is(clone.head(), Object.values(upTo(kept)).at(-1));
    await revbridge(['clone', repository.url, clone.directory]);
    t.deepEqual(await clone.map(), expected);
    clone.check();
  });
}

test('a clone that is killed resumes from its checkpoint, in the same pack', async (t) => {
  const dump = repository.dump();
  const [pause, cut] = ['Revision-number: 4', 'r5\n'].map((mark) => dump.indexOf(mark));
  const clone = new GitClone();
  const run = launch(['clone', '-s', '-', clone.directory], { input: null });
  const head = path.join(clone.directory, '.git/revbridge/state/head.json');
  run.child.stdin.write(dump.subarray(0, pause));
  await until(() => fs.existsSync(head), 'the clone to start');
  await new Promise((resolve) => setTimeout(resolve, 2500));
  run.child.stdin.write(dump.subarray(pause, cut));
  await until(() => JSON.parse(fs.readFileSync(head)).revision >= 3, 'a checkpoint');
  run.kill();
  await run.finished;
  t.regex((await revbridge(['clone', fileWith(dump), clone.directory])).stderr, /Carrying on after r[34]\./);
  t.deepEqual(await clone.map(), expected);
  t.is(fs.readdirSync(path.join(clone.directory, '.git/objects/pack')).length, 2);
  t.true(clone.isClean());
  clone.check();
});

test('a dump whose author was edited, and its lengths not, reads as `svnadmin load` reads it', async (t) => {
  for (const author of ['V 2\nal', 'V 10\nalexandria']) {
    const dump = Buffer.from(dumpOf(HISTORY).toString('latin1').replaceAll('V 5\nalice', author), 'latin1');
    const loaded = await Repository.create(dump);
    t.deepEqual(await (await GitClone.of(fileWith(dump))).map(), await (await GitClone.of(loaded.url)).map());
  }
});

test('a file that hosts refuse gets a warning', async (t) => {
  const dump = fileWith(dumpOf([LAYOUT, [add('trunk/large', Buffer.alloc(101 * 2 ** 20, 'large\n'))]]));
  const clone = await GitClone.of(dump, ['--bare', '-s']);
  t.regex(clone.cloned.stderr, /\/trunk\/large in r2 is over 100 MiB/);
  t.is(clone.git('cat-file', '-s', 'main:large'), String(101 * 2 ** 20));
});
