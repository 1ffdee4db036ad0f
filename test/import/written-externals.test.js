// Externals that are written into history.
import fs from 'node:fs';
import path from 'node:path';
import { GitClone } from '../support/clone.js';
import { exec, link, readFiles } from '../support/files.js';
import { HgClone } from '../support/hg-clone.js';
import { add, addFiles, copy, dateOf, dirProps, dumpOf, edit, LAYOUT, mkdir, remove } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const ON = ['--externals'];
const defines = (...lines) => ({ 'svn:externals': `${lines.join('\n')}\n` });
const atRoot = (files) => addFiles('', files).map((node) => ({ ...node, path: node.path.slice(1) }));
const nameOf = ({ directory }) => path.basename(directory);
const otherRepository = (history, via) =>
  Repository.create(dumpOf(history, '07e40000-0000-4000-8000-000000000001'), via);

/** A commit's files, without the list of externals. */
const filesOf = (clone, commit) =>
  Object.fromEntries(Object.entries(clone.files(commit)).filter(([name]) => name !== clone.externalsFile));

/** What `svn export` gave at the time, when nothing later existed. */
async function exportedThen(history, place) {
  const [, where, revision] = /^\/(.*)@(\d+)$/.exec(place);
  const then = await Repository.create(history.slice(0, Number(revision)), 'file');
  const directory = fresh('export');
  then.svn('export', '-q', then.at(where), directory);
  return readFiles(directory);
}

const OWN = [
  [mkdir('p'), ...LAYOUT.map((node) => mkdir(`p/${node.path}`)), mkdir('vendor'), mkdir('style')],
  [
    ...addFiles('vendor', { 'lib/l': 'l1\n', 'lib/run': exec('#!\n'), 'lib/to': link('l'), 'lib/old/o': 'o\n' }),
    ...addFiles('p/trunk', { a: 'a1\n', 'src/s': 's1\n', 'doc/d': 'd\n' }),
    add('style/css', 'c1\n'),
  ],
  [edit('vendor/lib/l', 'l2\n'), dirProps('vendor/lib', defines('../../style inner/style'))],
  [
    dirProps('p/trunk', defines('^/vendor/lib lib', '^/vendor/lib@2 third/pinned', '^/style/css "a file"')),
    dirProps('p/trunk/doc', defines('../src code', `-r {${dateOf(2)}} ^/vendor/lib dated`)),
    edit('p/trunk/src/s', 's2\n'),
  ],
  [edit('vendor/lib/l', 'l3\n'), remove('vendor/lib/old'), add('vendor/lib/old', 'now a file\n')],
  [copy('p/tags/v1', 'p/trunk', 4)],
  [copy('vendor/moved', 'vendor/lib', 6), edit('style/css', 'c2\n')],
  [dirProps('p/trunk/src', defines('-r 3 ^/vendor/moved traced')), edit('p/trunk/a', 'a2\n')],
  [copy('p/branches/b', 'p/trunk', 8), copy('p/branches/b/again', 'p/trunk/doc', 4)],
  [dirProps('p/trunk', defines('^/p/tags/v1/src lib')), remove('p/trunk/doc')],
];

for (const [Clone, via] of [
  [GitClone, 'svn'],
  [HgClone, 'http'],
]) {
  test(`${Clone.name}: each commit is what svn export gave at its time, from a server or a dump`, async (t) => {
    const repository = await Repository.create(OWN, via);
    const clone = await Clone.of(`${repository.url}/p`, ON);
    const map = await clone.map();
    t.notRegex(clone.cloned.stderr, /warning/);
    if (clone.vcs === 'git')
      for (const [place, commit] of Object.entries(map))
        t.deepEqual(filesOf(clone, commit), await exportedThen(OWN, place), place);
    else t.deepEqual(filesOf(clone, map['/p/branches/b@9']), await exportedThen(OWN, '/p/branches/b@9'));

    const layout = ['-T', 'p/trunk', '-b', 'p/branches', '-t', 'p/tags', ...ON];
    const fromDump = await Clone.of(fileWith(dumpOf(OWN)), [...layout, '-r', '0:3']);
    await revbridge(['clone', fileWith(dumpOf(OWN)), fromDump.directory]);
    const inSteps = await Clone.of(`${repository.url}/p`, [...ON, '-r', '0:4']);
    for (const last of ['0:8', '0:10']) {
      if (clone.vcs === 'git') inSteps.git('gc', '-q', '--prune=now');
      await revbridge(['clone', `${repository.url}/p`, inSteps.directory, '-r', last]);
    }
    t.deepEqual([await fromDump.map(), await inSteps.map()], [map, map]);
    inSteps.check();
    await clone.run('rebuild');
    t.deepEqual([await clone.map(), (await clone.run(['verify', '--all'])).differences], [map, []]);
  });

  test(`${Clone.name}: another repository counts by date, under every form of URL, and may go away`, async (t) => {
    const late = (revision, nodes) => ({ date: dateOf(revision + 0.5), nodes });
    const other = await otherRepository(
      [
        late(0, atRoot({ 'lib/l': 'l1\n', 'lib/same': 'same\n', 'x/x': 'x\n' })),
        late(1, [dirProps('lib', defines('^/x x'))]),
        late(3, [edit('lib/l', 'l2\n')]),
      ],
      via,
    );
    const [, scheme, host, root] = /^(\w+:)(\/\/[^/]+)(.*)$/.exec(other.url);
    const forms = [`${scheme}${host}${root}/lib a`, `${host}${root}/lib b`, `${root}/lib@1 c`];
    const history = [
      LAYOUT,
      [dirProps('trunk', defines(...forms, `^/../${nameOf(other)}/lib/l d`, `e -r1 ${other.url}/lib`))],
      [add('trunk/own', '1\n')],
      [edit('trunk/own', '2\n')],
    ];
    const hosted = await Hosted.create(Clone, {}, 'translate: { externals: true }');
    const repository = (hosted.repository = await Repository.create(history, via));
    const worker = hosted.worker();
    await worker.sync();
    const map = await worker.map();
    const exported = fresh('export');
    repository.svn('export', '-q', `${repository.url}/trunk`, exported);
    t.deepEqual(filesOf(worker, map['/trunk@4']), readFiles(exported));
    t.like(worker.files(map['/trunk@3']), { 'a/l': 'l1\n', 'a/x/x': 'x\n', 'b/l': 'l1\n', d: 'l1\n' });
    t.deepEqual((await worker.run(['verify', '--all'])).differences, []);

    fs.renameSync(other.directory, `${other.directory}-gone`);
    const heir = hosted.worker();
    await heir.sync();
    t.deepEqual(await heir.map(), map);
    const verified = await heir.run('verify');
    t.deepEqual([verified.differences, /is not checked/.test(verified.stderr)], [[], true]);
    repository.commit({ own: '3\n' });
    t.regex((await heir.sync(1)).error.hint, /add ".*\/lib" to translate.externalUrls/);
    const urls = [other.url, host + root, `^/../${nameOf(other)}`].map((url, index) =>
      JSON.stringify(url).concat(': ', index === 0 ? `"${other.url}-gone"` : 'none'),
    );
    fs.writeFileSync(
      heir.config,
      fs.readFileSync(heir.config, 'utf8').replace('true }\n', `true, externalUrls: { ${urls} } }\n`),
    );
    await heir.sync();
    const files = heir.files((await heir.map())['/trunk@5']);
    t.deepEqual([files['a/l'], files['b/l'], files['c/l'], files.d], ['l2\n', undefined, 'l1\n', undefined]);
  });

  test(`${Clone.name}: the files of externals are never sent`, async (t) => {
    const repository = await Repository.create([
      [...LAYOUT, ...atRoot({ 'lib/l': 'l1\n', 'more/m': 'm\n' })],
      [...addFiles('trunk', { a: 'a\n', 'sub/s': 's\n' }), dirProps('trunk/sub', defines('^/lib lib'))],
    ]);
    const clone = await Clone.of(repository.url, ON);
    const list = (text) => ({ [clone.externalsFile]: text });
    const plain = clone.commit({ a: 'a2\n' });
    t.notRegex((await clone.run('sync')).stderr, /warning/);
    t.is(clone.head(), plain);

    repository.commit({ l: 'l2\n' }, 'lib');
    repository.commit({ b: 'b\n' });
    const edited = clone.commit({ a: 'a3\n', 'sub/lib/l': 'mine\n', 'sub/lib/new': 'new\n' });
    t.regex((await clone.run('sync')).stderr, RegExp(`${edited.slice(0, 12)} changes in sub/lib is not sent`));
    t.deepEqual(repository.changes(), ['M /trunk', 'M /trunk/a'].slice(-repository.changes().length));
    t.deepEqual(filesOf(clone), { a: 'a3\n', b: 'b\n', 'sub/s': 's\n', 'sub/lib/l': 'l2\n' });

    clone.newBranch('topic');
    clone.commit(list('[.]\n ^/more more\n[sub]\n ^/lib lib\n'));
    repository.commit({ l: 'l3\n' }, 'lib');
    await clone.run(['push', '--new', 'topic']);
    t.like(clone.files(), { 'more/m': 'm\n', 'sub/lib/l': 'l3\n' });
    clone.switchTo(clone.main);
    clone.merge('topic');
    t.notRegex((await clone.run('sync')).stderr, /warning/);
    t.like(clone.files(), { 'more/m': 'm\n', 'sub/lib/l': 'l3\n' });

    const waitsFor = async () => (await clone.run('sync', { status: 3 })).waiting.map(({ details }) => details.how);
    clone.commit({ moved: { from: 'sub' }, a: null });
    t.deepEqual(await waitsFor(), ['moved']);
    clone.commit(list('[moved]\n ^/lib lib\n'));
    t.deepEqual(await waitsFor(), ['left']);
    clone.commit({ more: null, ...list('[.]\n ^/lib/l b\n[moved]\n ^/lib lib\n') });
    t.deepEqual(await waitsFor(), ['covers']);
    clone.commit({ b: null });
    t.notRegex((await clone.run('sync')).stderr, /is not sent/);
    t.deepEqual(repository.list(), ['moved/', 'moved/s']);
    t.deepEqual(filesOf(clone), { b: 'l3\n', 'moved/s': 's\n', 'moved/lib/l': 'l3\n' });
    repository.commit({ 'race/': {}, 'race/r': 'r\n' });
    clone.commit(list('[.]\n ^/more race\n'));
    clone.commit({ b: null, 'moved/lib': null });
    t.regex((await clone.run('sync')).stderr, /something else is in its place/);
    t.deepEqual(repository.files(), { 'moved/s': 's\n', 'race/r': 'r\n' });
    t.deepEqual((await clone.run(['verify', '--all'])).differences, []);
    const second = await Clone.of(repository.url, ON);
    t.deepEqual(second.files(), clone.files());
  });
}

test('what cannot be had is named once, and the rest comes, under the filters', async (t) => {
  const lines = {
    '^/trunk self': 'leads back to itself',
    '^/missing gone': '/missing does not exist',
    '^/lib@9 future': 'r9 had not been made yet',
    '^/lib a': 'something else is in its place',
    '^/lib .git': 'forbids that name',
    '^/lib ../out': 'outside the tree',
    [`file://${fresh('nowhere')} disk`]: 'may not point to file://',
    '/repository/lib rooted': 'a dump does not tell',
  };
  const history = [
    [...LAYOUT, ...atRoot({ 'lib/l': 'l\n', 'lib/big.bin': 'b' }), mkdir('lib/empty')],
    [dirProps('lib', defines('^/lib loop')), add('trunk/a', '1\n')],
    [dirProps('trunk', defines(...Object.keys(lines), '^/missing unwanted', 'svn://old.invalid/svn/lib lib'))],
    [edit('trunk/a', '2\n')],
  ];
  const settings = GitClone.withSettings('translate: { placeholder: .keep }');
  const filters = ['--exclude', 'unwanted', '--exclude', 'lib/big.bin'];
  const args = [...ON, ...settings, ...filters, '--external-url', 'svn://old.invalid/svn=^/'];
  const clone = await GitClone.of(fileWith(dumpOf(history)), args);
  const warnings = clone.cloned.stderr.split('\n').filter((line) => line.includes('External'));
  for (const [line, why] of Object.entries({ ...lines, '^/lib loop': 'leads back to itself' }))
    t.is(warnings.filter((each) => each.includes(`"${line}"`) && each.includes(why)).length, 1, line);
  t.is(warnings.length, 9);
  t.deepEqual(filesOf(clone), { a: '2\n', 'lib/l': 'l\n', 'lib/empty/.keep': '' });
});

test('an external is fetched once, and then only what changed in it', async (t) => {
  const touches = Array.from({ length: 6 }, (_, index) => [add(`p/f${index}`, 'f\n')]);
  const repository = await Repository.create([
    [mkdir('p', defines('^/lib lib', '-r1 ^/lib pinned')), ...atRoot({ 'lib/l': '1\n', 'lib/same': 's\n' })],
    ...touches,
    [edit('lib/l', '2\n')],
    [add('p/g', 'g\n')],
  ]);
  const count = ({ stderr }, command) =>
    stderr.split('\n').filter((line) => line.startsWith(`svn > (${command} `)).length;
  const clone = await GitClone.of(`${repository.url}/p`, [...ON, '--trace']);
  t.deepEqual([count(clone.cloned, 'update'), count(clone.cloned, 'get-file')], [1, 1]);
  repository.commit({ h: 'h\n' }, 'p');
  const pulled = await clone.run(['pull', '--trace']);
  t.deepEqual([count(pulled, 'update'), count(pulled, 'get-file')], [0, 0]);
  t.like(clone.files(), { 'lib/l': '2\n', 'pinned/l': '1\n', h: 'h\n' });
});

test('a merge keeps its second parent, though the externals of its source changed unlisted', async (t) => {
  const history = [
    [...LAYOUT, ...atRoot({ 'lib/l': '1\n' }), dirProps('trunk', defines('^/lib lib'))],
    [edit('lib/l', '2\n')],
    [copy('branches/b', 'trunk', 1)],
    [add('branches/b/f', 'f\n')],
    [
      copy('trunk/f', 'branches/b/f', 4, 'file'),
      dirProps('trunk', { ...defines('^/lib lib'), 'svn:mergeinfo': '/branches/b:4' }),
    ],
  ];
  const clone = await GitClone.of(fileWith(dumpOf(history)), ON);
  t.deepEqual(clone.parents(), [(await clone.map())['/trunk@1'], clone.head('svn/b')]);
});

test('the past that a branch has outside the project holds its externals too', async (t) => {
  const history = [
    [mkdir('p'), mkdir('p/branches'), ...atRoot({ 'lib/l': '1\n', 'old/a': '1\n' })],
    [dirProps('old', defines('../lib lib'))],
    [edit('lib/l', '2\n'), edit('old/a', '2\n')],
    [copy('p/trunk', 'old', 3), dirProps('p/trunk', defines('^/lib lib'))],
    [edit('lib/l', '3\n'), edit('old/a', '3\n')],
    [copy('p/branches/b', 'old', 5), dirProps('p/branches/b', {})],
  ];
  const repository = await Repository.create(history);
  const clone = await GitClone.of(`${repository.url}/p`, ['-s', ...ON]);
  const map = await clone.map();
  const layout = ['-T', 'p/trunk', '-b', 'p/branches', ...ON];
  t.deepEqual(await (await GitClone.of(fileWith(dumpOf(history)), layout)).map(), map);
  t.deepEqual(
    [2, 3, 5].map((revision) => clone.files(map[`/old@${revision}`])['lib/l']),
    ['1\n', '2\n', '3\n'],
  );
  t.deepEqual((await clone.run(['verify', '--all'])).differences, []);
});

test('large files of externals go to LFS, under the attribute files above them', async (t) => {
  const big = (word) => word.repeat(3000);
  const history = [
    [mkdir('p'), ...atRoot({ 'lib/big': big('b'), 'lib/in/a.psd': 'a', 'lib/in/c.dat': 'c', solo: big('s') })],
    [add('lib/run.bat', 'r\r\n', { 'svn:eol-style': 'CRLF' }), add('p/own', big('o'))],
    [dirProps('p', defines('^/lib lib', '^/solo solo', '^/solo lib/in/again'))],
    [add('p/.gitattributes', '*.dat filter=lfs -text\n')],
  ];
  const repository = await Repository.create(history);
  const flags = [...ON, '--lfs', '*.psd', '--lfs-over', '2k', '--attributes'];
  const clone = await GitClone.of(`${repository.url}/p`, flags);
  const pointers = (commit) => clone.git('lfs', 'ls-files', '-n', commit).split('\n').sort();
  const large = ['lib/big', 'lib/in/a.psd', 'lib/in/again', 'own', 'solo'];
  t.deepEqual([pointers('HEAD~'), pointers('HEAD')], [large, [...large, 'lib/in/c.dat'].sort()]);
  t.like(clone.workingFiles(), { solo: big('s'), 'lib/in/again': big('s'), 'lib/big': big('b'), 'lib/in/c.dat': 'c' });
  t.regex(clone.files()['lib/.gitattributes'], /^\/run.bat text=auto eol=crlf$/m);
  const fromDump = await GitClone.of(fileWith(dumpOf(history)), ['-T', 'p', ...flags]);
  t.deepEqual(await fromDump.map(), await clone.map());
  const commit = clone.commit({ small: 's\n' });
  await clone.run('sync');
  t.deepEqual([clone.head(), repository.list('p')], [commit, ['.gitattributes', 'own', 'small']]);
  t.deepEqual((await clone.run(['verify', '--all'])).differences, []);
});

test('a shallow clone has the externals from outside its branch, pinned or not, and from inside it', async (t) => {
  const repository = await Repository.create([
    [...LAYOUT, mkdir('lib'), add('lib/l', 'one\n'), mkdir('trunk/d'), add('trunk/d/a', 'a\n')],
    [edit('lib/l', 'two\n'), copy('branches/b', 'trunk', 1)],
    [dirProps('trunk', defines('^/lib lib', '^/lib@1 pin', '^/lib/l@1 file', '^/branches/b b', '^/trunk/d own'))],
  ]);
  const clone = new GitClone();
  tool('git', ['clone', '--depth=1', '-c', 'revbridge.externals=true', `svn::${repository.url}`, clone.directory]);
  const assertAsExported = () => {
    const directory = fresh('export');
    repository.svn('export', '-q', repository.at('trunk'), directory);
    t.deepEqual(filesOf(clone), readFiles(directory));
  };
  assertAsExported();
  repository.commit({ 'lib/l': 'three\n', 'trunk/d/a': 'b\n' }, '');
  clone.git('pull');
  assertAsExported();
  clone.commit({ 'd/a': 'c\n' });
  await clone.run('sync');
  assertAsExported();
});
