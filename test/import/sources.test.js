// Sources as people keep them: packed dumps, dumps that were edited by hand, and working copies.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { GitClone } from '../support/clone.js';
import { writeFiles } from '../support/files.js';
import { add, addFiles, copy, dirProps, dumpOf, edit, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const NOISE = createHash('shake256', { outputLength: 300_000 }).digest();
const MANY = Object.fromEntries(Array.from({ length: 150 }, (_, index) => [`many/${index}`, `${index}\n`]));
const HISTORY = [
  LAYOUT,
  addFiles('trunk', { a: 'a\n', empty: '', 'sub dir/é/b': 'b\n', 'other/c': 'c\n', ...MANY }),
  [copy('branches/b', 'trunk', 2), dirProps('trunk', { long: 'long '.repeat(3000) })],
  [edit('branches/b/other/c', 'switched\n'), add('trunk/noise', NOISE)],
];
const DUMP = dumpOf(HISTORY);
let plain;
const expected = () => (plain ??= GitClone.of(fileWith(DUMP)).then((clone) => clone.map()));

const packed = (program, input = DUMP, ...options) => tool(program, ['-c', ...options], { input, bytes: true });
const edited = (change) => Buffer.from(change(DUMP.toString('latin1')), 'latin1');
const refusal = async (source, options) =>
  (await GitClone.of(source, [], { status: [1, 2], ...options })).cloned.stderr;

function zipped(files, ...options) {
  const [directory, archive] = [fresh('files'), `${fresh('archive')}.zip`];
  writeFiles(
    directory,
    Object.fromEntries(Object.entries(files).map(([name, data]) => [name, data.toString('latin1')])),
  );
  tool('zip', ['-qr', ...options, archive, '.'], { cwd: directory });
  return fs.readFileSync(archive);
}

const HALVES = [DUMP.subarray(0, 5000), DUMP.subarray(5000)];
const PACKED = {
  xz: () => Buffer.concat(HALVES.map((half) => packed('xz', half, '-0'))),
  bzip2: () => packed('bzip2', DUMP, '-1'),
  zstd: () => packed('zstd', DUMP, '--long=28'),
  zip: () => zipped({ README: 'Read me\n', 'in/dump': DUMP, 'in/notes': 'Notes\n' }),
};

for (const [format, pack] of Object.entries(PACKED)) {
  test(`a dump packed with ${format} is read from a file or a pipe, and only if it is whole`, async (t) => {
    const data = pack();
    t.deepEqual(await (await GitClone.of(fileWith(data))).map(), await expected());
    t.deepEqual(await (await GitClone.of('-', [], { input: data })).map(), await expected());
    for (const broken of [data.subarray(0, -3), data.subarray(0, data.length / 2)])
      t.regex(await refusal(fileWith(broken)), new RegExp(`The ${format} data is damaged or cut short`));
  });
}

test('zip archives of every make are read, and what cannot be read is named', async (t) => {
  const fromPipe = tool('sh', ['-c', 'zip -q | cat'], { input: DUMP, bytes: true });
  for (const data of [fromPipe, zipped({ d: DUMP }, '-0', '-fz'), zipped({ 'd.gz': packed('gzip') }, '-fd')])
    t.deepEqual(await (await GitClone.of(fileWith(data))).map(), await expected());
  const small = dumpOf([LAYOUT]);
  const changed = zipped({ a: small }, '-0');
  changed.write('Ali', changed.indexOf('alice'));
  t.regex(await refusal(fileWith(changed)), /a has a wrong checksum/);
  t.regex(await refusal(fileWith(zipped({ a: small, b: small }))), /more than one dump/);
  t.regex(await refusal(fileWith(zipped({ a: 'a\n' }))), /zip archive with no Subversion dump/);
  t.regex(await refusal(fileWith(zipped({ a: small }, '-P', 'secret'))), /a is encrypted/);
  const tar = tool('tar', ['-cz', path.basename(fileWith(small))], { bytes: true });
  t.regex(await refusal(fileWith(tar)), /packed with tar/);
});

/** An environment whose only program is Git. */
function onlyGit() {
  const directory = fresh('bin');
  fs.mkdirSync(directory);
  fs.symlinkSync(tool('sh', ['-c', 'command -v git']).trim(), path.join(directory, 'git'));
  return { env: { PATH: directory } };
}

test('a format whose program is missing is named', async (t) => {
  t.regex(await refusal(fileWith(packed('zstd')), onlyGit()), /packed with zstd, and the program zstd was not found/);
});

test('notes, other spacing and version 1 are read as `svnadmin load` reads them', async (t) => {
  const changes = [
    (text) => text.replace('\n', '\n ## kept: for the archive\n\tby hand\n').replace(/^Revision-n/gm, ' note\n\r\n$&'),
    (text) => text.replace(': 2\n\n', ':2\n').replace(/^(Revision-number: .*\n)(.*\n)/gm, '$2$1'),
    (text) => text.replace(': 2\n\n', ': 2\nKept-by: me\n'),
    (text) =>
      text
        .replace(': 2\n', ': 1\n')
        .replace(/^Text-content-length: \d+\nContent-length: (\d+)\n\n/gm, (all, length, at, whole) =>
          /Prop-content-length: \d+\n$/.test(whole.slice(at - 40, at))
            ? all
            : `Content-length: ${Number(length) + 10}\n\nPROPS-END\n`,
        )
        .replace(/^(Prop|Text)-content-length: .*\n/gm, ''),
  ];
  for (const dump of changes.map(edited)) {
    t.is((await Repository.create(dump)).youngest(), HISTORY.length);
    t.deepEqual(await (await GitClone.of(fileWith(dump))).map(), await expected());
  }
});

test('a working copy, or a directory in one, stands for its URL without svn', async (t) => {
  const repository = await Repository.create(HISTORY);
  const checkout = fresh('checkout');
  const inside = (name) => path.join(checkout, name);
  repository.svn('checkout', '-q', `${repository.url}/trunk`, checkout);
  repository.svn('switch', '-q', '^/branches/b/other', inside('other'));
  repository.svn('mkdir', '-q', inside('new'));
  const old = fresh('old');
  writeFiles(old, { '.svn/entries': `10\n\ndir\n4\n${repository.url}/trunk/other\n${repository.url}\n` });
  for (const [source, place] of [
    [checkout, '/trunk@4'],
    [inside('sub dir/é'), '/trunk/sub dir/é@2'],
    [inside('other'), '/branches/b/other@4'],
    [old, '/trunk/other@2'],
  ])
    t.is(Object.keys(await (await GitClone.of(source, [], onlyGit())).map()).at(-1), place);
  t.regex((await revbridge(['authors', checkout])).stdout, /alice/);
  t.regex(await refusal(inside('new')), /but not in Subversion/);
  fs.truncateSync(inside('.svn/wc.db'), 2000);
  t.regex(await refusal(checkout), /working copy at .* cannot be read/);
});

test('each commit and tag of a snapshot bears its own last change, from a server and from a dump', async (t) => {
  const history = [
    LAYOUT,
    { author: 'ann', log: 'Add a', nodes: [add('trunk/a', 'a\n')] },
    { author: 'bob', log: 'Release', nodes: [copy('tags/v1', 'trunk', 2), copy('branches/x', 'trunk', 2)] },
    { author: 'eve', log: 'Fix x', nodes: [add('branches/x/b', 'b\n')] },
  ];
  const repository = await Repository.create(history);
  const maps = [];
  for (const source of [repository.url, await repository.urlVia('http'), fileWith(repository.dump())]) {
    const clone = await GitClone.of(source, ['-r', 'HEAD']);
    const shown = ['main', 'svn/x', 'v1'].map((name) => clone.git('log', '--format=%an: %s', name));
    t.deepEqual(shown, ['ann: Add a', 'eve: Fix x', 'bob: Release']);
    maps.push(await clone.map());
  }
  t.deepEqual(maps, [maps[0], maps[0], maps[0]]);
});
