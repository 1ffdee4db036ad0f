// F1 to F3: authors and externals.
import fs from 'node:fs';
import iconv from 'iconv-lite';
import { readAuthorsFile } from '../../dist/clone/settings/authors-file.js';
import { readFilemap } from '../../dist/clone/settings/filemap.js';
import { readSettings } from '../../dist/clone/settings/settings-file.js';
import { parseExternal, resolveExternal } from '../../dist/svn/externals.js';
import { readExternals } from '../../dist/objects/trees/externals-file.js';
import { fileOf } from '../../dist/objects/trees/tree.js';
import { PASSWORDS } from '../support/apache.js';
import { GitClone, pair } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, addFiles, copy, dirProps, dumpOf, edit, LAYOUT, mkdir, remove } from '../support/history.js';
import { relayTo } from '../support/relay.js';
import { Repository } from '../support/repository.js';
import { fileWith, revbridge } from '../support/sandbox.js';
import { test } from '../support/test.js';

test('F1 a file reads the same however it was saved', (t) => {
  const samples = [
    [readAuthorsFile, '# who\nalice = Alice Müller <a@example.org>\n'],
    [readFilemap, 'include süd\nexclude x\n'],
    [readSettings, 'svn:\n  username: jörg\n'],
    [(file) => readExternals(fileOf(fs.readFileSync(file)), 'x'), '[süd]\n ^/ö x\n'],
  ];
  for (const [read, text] of samples) {
    const windows = text.replaceAll('\n', '\r\n');
    const saved = [
      `\ufeff${windows}`,
      text.trimEnd(),
      iconv.encode(windows, 'win1252'),
      ...['utf16le', 'utf16be'].map((name) => iconv.encode(windows, name, { addBOM: true })),
    ];
    for (const data of saved) t.deepEqual(read(fileWith(data)), read(fileWith(text)));
  }
});

test('F1 a line in another encoding spoils no other', (t) => {
  const file = fileWith(Buffer.concat([Buffer.from('a = Müller\n'), Buffer.from('b = Díaz\n', 'latin1')]));
  t.deepEqual(
    readAuthorsFile(file).map(({ to }) => to),
    ['Müller', 'Díaz'],
  );
});

test('F1 an authors file in another code page is read as svn.encoding says', async (t) => {
  const file = fileWith(iconv.encode('alice = 李明 <li@example.org>\n', 'gbk'));
  const { clone } = await pair(
    { a: 'a\n' },
    { args: ['-A', file, ...GitClone.withSettings('svn: { encoding: gbk }')] },
  );
  t.is(clone.git('log', '-1', '--format=%an'), '李明');
});

const USERS = ['CORP\\carol', null, 'bare', 'empty', 'build-7', 'asked', 'other'];
const BY_USERS = USERS.map((author, index) => ({ author, nodes: [add(`f${index}`, 'x')] }));
const AUTHORS =
  ' CORP\\carol=  Carol  Díaz <c@example.org> # lead\n(no author) = Nobody <n@example.org>\nbare = Just Name\nempty = No Mail <>\nglob:build-* = Robot <r@example.org>\n';

test('F2 authors come from the file, then the program, then the domain', async (t) => {
  const program = fileWith('#!/bin/sh\ntest "$1" = asked && echo "Asked For <q@example.org>"; true');
  fs.chmodSync(program, 0o755);
  const args = [
    '-A',
    fileWith(AUTHORS),
    '--authors-prog',
    program,
    '--authors-domain',
    'corp.example',
    ...GitClone.withSettings('translate: { gitSvnId: "svn://host/r" }'),
  ];
  const clone = await GitClone.of(fileWith(dumpOf(BY_USERS)), args);
  t.deepEqual(clone.git('log', '--reverse', '--format=%an <%ae>').split('\n'), [
    'Carol Díaz <c@example.org>',
    'Nobody <n@example.org>',
    'Just Name <bare@corp.example>',
    'No Mail <>',
    'Robot <r@example.org>',
    'Asked For <q@example.org>',
    'other <other@corp.example>',
  ]);
  t.regex(clone.git('log', '-1', '--format=%B'), /\n\ngit-svn-id: svn:\/\/host\/r@7 5a1e/);
  t.throws(() => readAuthorsFile(fileWith('a = A <a@b>\n\nno equals sign\n')), {
    message: /:3: this is not a line of the form/,
  });
});

test('F2 strict mode lists all missing names before any work, and `authors` prints a file that satisfies it', async (t) => {
  const { url } = await Repository.create(BY_USERS);
  for (const source of [url, fileWith(dumpOf(BY_USERS))]) {
    const clone = await GitClone.of(source, ['-A', fileWith(AUTHORS), '--strict-authors'], { status: 2 });
    t.regex(clone.cloned.stderr, /lacks: asked, other\./);
    const { stdout } = await revbridge(['authors', source]);
    await revbridge(['clone', source, clone.directory, '-A', fileWith(stdout), '--strict-authors']);
    t.like(await clone.run('status'), { revision: 7 });
  }
});

test('F3 externals are parsed and resolved as Subversion does', (t) => {
  const read = (line) => {
    const { directory, url, revision, peg } = parseExternal(line);
    return [directory, resolveExternal(url, 'https://h/svn/r/trunk/d', 'https://h/svn/r'), revision, peg].join('|');
  };
  const cases = {
    'd svn://o/x@y': 'd|svn://o/x@y||',
    'd -r 5 svn://o/x': 'd|svn://o/x|5|5',
    '-r5 svn://o/x d/e/': 'd/e|svn://o/x|5|',
    '-r {2005-01-01} ^/x@7 d': 'd|https://h/svn/r/x|{2005-01-01}|7',
    '^/../other/x@5 d': 'd|https://h/svn/other/x|5|5',
    '../lib "a b"': 'a b|https://h/svn/r/trunk/lib||',
    '//o/x%20y@HEAD a\\ b': 'a b|https://o/x%20y||',
    '/svn/z/f.txt\tf.txt': 'f.txt|https://h/svn/z/f.txt||',
  };
  for (const [line, expected] of Object.entries(cases)) t.is(read(line), expected);
  t.is(parseExternal('  # comment'), undefined);
  for (const line of ['^/x ../out', '^/x /abs', '^/x .', 'one', '-rX ^/x d', 'svn://a/b svn://c/d', 'a b'])
    t.throws(() => read(line), { code: 'usage' }, line);
});

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: externals are checked out, ignored, and never over local changes`, async (t) => {
    const more = [
      [
        mkdir('lib'),
        ...addFiles('lib', { a: 'v3\n', 'sub/old': 'o\n', run: { exec: 'x\n' } }),
        dirProps('lib/sub', { 'svn:externals': '^/lib loop' }),
      ],
      [edit('lib/a', 'v4\n'), copy('renamed', 'lib', 3)],
      [
        dirProps('trunk', {
          'svn:externals':
            '^/lib live\n-r3 ^/renamed pinned\n^/lib/a@3 one\n^/dead dead\n^/lib ../out\n^/lib .git/x\nfile:///nowhere local\n',
        }),
      ],
    ];
    const { repository, clone } = await pair({ a: 'a\n' }, { more, Clone });
    t.like((await clone.run('externals')).slice(0, 2), [
      { path: 'live', url: `${repository.url}/lib`, revision: null },
      { path: 'pinned', revision: '3' },
    ]);
    const states = async (status) =>
      Object.fromEntries((await clone.run(['externals', 'update'], { status })).map((each) => [each.path, each.state]));
    t.like(await states(0), {
      live: 'updated',
      'live/sub/loop': 'refused',
      dead: 'failed',
      null: 'refused',
      '.git/x': 'refused',
      local: 'refused',
    });
    t.like(clone.workingFiles(), { 'live/a': 'v4\n', 'pinned/a': 'v3\n', one: 'v3\n', 'live/run': { exec: 'x\n' } });
    t.true(clone.isClean());
    repository.commit({ a: 'v6\n', 'sub/old': null }, 'lib');
    clone.write({ 'live/a': 'mine\n' });
    t.like(await states(3), { live: 'kept', one: 'current' });
    t.like(clone.workingFiles(), { 'live/a': 'mine\n', 'live/sub/old': 'o\n' });
    clone.write({ 'live/a': 'v4\n' });
    await states(0);
    t.like(clone.workingFiles(), { 'live/a': 'v6\n', 'live/sub/old': undefined });
  });
}

test('a login is never offered to another host that an external names', async (t) => {
  const other = await Repository.create([LAYOUT, [remove('tags')]], 'basic');
  const relay = await relayTo(other.url);
  relay.judge = (chunk) => void t.notRegex(String(chunk), /^authorization:/im);
  const { clone } = await pair({ a: 'a\n' }, { more: [[dirProps('trunk', { 'svn:externals': `${relay.url} x` })]] });
  const env = { REVBRIDGE_USERNAME: 'bob', REVBRIDGE_PASSWORD: PASSWORDS.bob };
  t.like(await clone.run(['externals', 'update'], { env }), [{ state: 'failed' }]);
});
