// Layouts, filters, moves and merges.
import fs from 'node:fs';
import { cloneBothWays } from '../support/both-ways.js';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, addFiles, copy, dirProps, dumpOf, edit, LAYOUT, mkdir, remove } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith } from '../support/sandbox.js';
import { test } from '../support/test.js';

const START = [LAYOUT, addFiles('trunk', { a: 'a\n', 'src/b': 'b\n', 'doc/c': 'c\n' })];
const move = (to, from, revision, kind) => [copy(to, from, revision, kind), remove(from)];
const under = (root, nodes) => nodes.map((node) => ({ ...node, path: `${root}/${node.path}` }));
const messages = (clone) =>
  clone
    .git('log', '--format=%s', 'HEAD')
    .split('\n')
    .map((line) => Number(line.split(' ')[1]));

for (const [Clone, via] of [
  [GitClone, 'svn'],
  [HgClone, 'http'],
]) {
  test(`${Clone.name}: a project that was moved twice keeps its history, branches and tags`, async (t) => {
    const history = [
      [
        mkdir('old'),
        mkdir('old/p'),
        ...under('old/p', LAYOUT),
        add('old/p/trunk/a', 'a\n'),
        add('old/neighbour', 'n\n'),
      ],
      [copy('old/p/branches/b', 'old/p/trunk', 1), copy('old/p/tags/t', 'old/p/trunk', 1)],
      [...move('mid', 'old', 2), add('elsewhere', 'x\n')],
      [edit('mid/p/trunk/a', 'a2\n')],
      [mkdir('new'), ...move('new/q', 'mid/p', 4), edit('new/q/branches/b/a', 'b\n')],
      [edit('new/q/trunk/a', 'a3\n'), copy('new/q/tags/late', 'old/p/trunk', 1)],
    ];
    const { repository, clone, map } = await cloneBothWays(t, history, { project: 'new/q', Clone, via });
    t.deepEqual(clone.parents(map['/new/q/trunk@6']), [map['/mid/p/trunk@4']]);
    t.deepEqual(clone.parents(map['/new/q/branches/b@5']), [map['/old/p/branches/b@2']]);
    t.is(clone.head('t'), map['/old/p/trunk@1']);
    const halves = await Clone.of(`${repository.url}/new/q`, ['-r0:3']);
    await halves.run('pull');
    t.deepEqual(await halves.map(), map);
    clone.commit({ a: 'pushed\n' });
    await clone.run('sync');
    t.deepEqual(repository.files('new/q/trunk'), { a: 'pushed\n' });
  });

  test(`${Clone.name}: a full merge gets a second parent; a cherry-pick, a subtree merge and junk do not`, async (t) => {
    const info = (path, value) => dirProps(path, { 'svn:mergeinfo': value });
    const history = [
      ...START,
      [copy('branches/x', 'trunk', 2)],
      [add('branches/x/one', '1\n')],
      [add('branches/x/src/two', '2\n')],
      [info('trunk/src', '/branches/x/src:3-5'), add('trunk/src/two', '2\n')],
      [info('trunk', '/branches/x:5\n/nowhere:0-3,x\n/branches/x:9-2'), edit('trunk/a', 'picked\n')],
      [info('trunk', '/branches/x:3-5*'), edit('trunk/a', 'shallow\n')],
      [info('trunk', '/branches/x:0-8'), add('trunk/one', '1\n')],
      [add('branches/x/three', '3\n')],
      [info('trunk', '/branches/x:3-10')],
      [copy('branches/y', 'trunk', 11)],
      [add('branches/y/p', 'p\n')],
      [add('branches/y/q', 'q\n')],
      [info('trunk', '/branches/x:3-10\n/branches/y:13'), add('trunk/p', 'p\n')],
      [info('branches/y', '/branches/x:3-10\n/trunk:12-15')],
    ];
    const { clone, map } = await cloneBothWays(t, history, { Clone, via, exact: false });
    const second = (place) => clone.parents(map[place])[1];
    t.deepEqual(
      [6, 7, 8, 15].map((revision) => second(`/trunk@${revision}`)),
      Array(4).fill(undefined),
    );
    t.deepEqual(['/trunk@9', '/trunk@11', '/branches/y@16'].map(second), [
      map['/branches/x@5'],
      map['/branches/x@10'],
      map['/trunk@15'],
    ]);
  });

  test(`${Clone.name}: ignore patterns take effect, anchored, and change no tree`, async (t) => {
    const props = [
      dirProps('trunk', { 'svn:ignore': 'top.log\r\n  build  \n', 'svn:global-ignores': '*.o #*' }),
      dirProps('trunk/src', { 'svn:ignore': '*.tmp' }),
    ];
    const history = [
      [mkdir('p'), dirProps('', { 'svn:global-ignores': '*.above' })],
      under('p', [...START.flat(), ...props, add('trunk/.gitignore', 'own\n')]),
    ];
    const { clone } = await cloneBothWays(t, history, { Clone, via, project: 'p' });
    const names = [
      'top.log',
      'src/top.log',
      'build/x',
      'x.o',
      'src/deep/x.o',
      '#x',
      'src/x.tmp',
      'x.tmp',
      'src/deep/x.tmp',
      'doc/x.above',
    ];
    clone.write(Object.fromEntries(names.map((name) => [name, ''])));
    t.deepEqual(clone.untracked(), ['src/deep/x.tmp', 'src/top.log', 'x.tmp']);
  });

  test(`${Clone.name}: a tracked ignore file and placeholders are never pushed`, async (t) => {
    const repository = await Repository.create(
      [...START, [dirProps('trunk/src', { 'svn:ignore': '*.o' }), mkdir('trunk/empty'), mkdir('trunk/gone')]],
      via,
    );
    const clone = await Clone.of(
      repository.url,
      Clone.withSettings('translate: { ignoreFile: true, placeholder: .keep, gitSvnId: "svn://host/r" }'),
    );
    const ignore = `.${clone.vcs}ignore`;
    t.regex(clone.workingFiles()[ignore], /src\/\*\.o\n$/);
    clone.commit({ [ignore]: 'mine\n', 'new/.keep': '', gone: null, 'empty/x': 'x\n' });
    t.regex((await clone.run('sync')).stderr, /change to .*ignore is not sent/);
    t.deepEqual(repository.list(), ['a', 'doc/', 'doc/c', 'empty/', 'empty/x', 'new/', 'src/', 'src/b']);
    t.deepEqual(Object.keys(clone.workingFiles()).sort(), [ignore, 'a', 'doc/c', 'empty/x', 'new/.keep', 'src/b']);
    t.like(await clone.run(['verify', '--all']), { differences: [], drifted: [] });
  });
}

test('trunk came late, was renamed, or moved in by itself', async (t) => {
  const late = [
    [add('a', 'a\n')],
    [edit('a', 'a2\n')],
    LAYOUT,
    move('trunk/a', 'a', 3, 'file'),
    [edit('trunk/a', 'a3\n')],
  ];
  t.deepEqual(messages((await cloneBothWays(t, late)).clone), [5, 4, 3, 2, 1]);
  const renamed = [
    [mkdir('main'), mkdir('branches'), add('main/a', 'a\n')],
    [copy('branches/b', 'main', 1)],
    move('trunk', 'main', 2),
    [edit('trunk/a', 'a2\n')],
  ];
  const { clone } = await cloneBothWays(t, renamed);
  t.deepEqual([messages(clone), clone.head('svn/b')], [[4, 1], clone.head('HEAD^')]);
  const pieces = [
    ...START,
    [copy('branches/b', 'trunk', 2)],
    [mkdir('p'), ...move('p/branches', 'branches', 3)],
    move('p/trunk', 'trunk', 4),
    [edit('p/trunk/a', 'a2\n')],
  ];
  const moved = (await cloneBothWays(t, pieces, { project: 'p' })).clone;
  t.deepEqual(
    [messages(moved), moved.refs('refs/remotes/svn/')],
    [
      [6, 2, 1],
      ['b', 'trunk'],
    ],
  );
});

const VARIED = [
  ...START,
  [
    mkdir('branches/team'),
    copy('branches/team/x', 'trunk', 2),
    copy('branches/y', 'trunk', 2),
    mkdir('releases'),
    copy('releases/1.0', 'trunk', 2),
    copy('releases/old', 'trunk', 2),
    copy('vendor', 'trunk', 2),
    copy('tags/v1', 'trunk', 2),
    copy('tags/nightly-1', 'trunk', 2),
  ],
  [copy('branches/part', 'trunk/src', 2)],
];

test('folders of branches, patterns and named branches; what is left out is shown; a branch from a subdirectory', async (t) => {
  const plain = await cloneBothWays(t, VARIED);
  t.regex(plain.clone.cloned.stdout, /Left out by the layout: releases, vendor\./);
  t.deepEqual(plain.clone.refs('refs/remotes/svn/'), ['part', 'team/x', 'trunk', 'y']);
  t.deepEqual(plain.clone.parents('svn/part'), [plain.map['/trunk@2']]);
  const settings =
    'svn: { trunk: trunk, branches: [branches/*, "releases/{1,2}.*"], tags: tags, named: { vendor: upstream } }\nfilter: { tags: { exclude: nightly-* }, branches: { exclude: team } }';
  const branchmap = fileWith('\ufeff# names\r\ndefault = master\r\nsyntax: re\r\n^(\\d.*) = release-\\1\r\n');
  const { clone } = await cloneBothWays(t, VARIED, {
    args: [...GitClone.withSettings(settings), '--branchmap', branchmap],
  });
  t.deepEqual(
    clone.refs('refs/').filter((ref) => !/^(notes|revbridge)/.test(ref)),
    [
      'heads/master',
      ...['part', 'release-1.0', 'trunk', 'upstream', 'y'].map((name) => `remotes/svn/${name}`),
      'tags/v1',
    ],
  );
});

test('one subdirectory of every branch', async (t) => {
  const { repository, clone, map } = await cloneBothWays(t, VARIED, { args: ['--subdirectory', 'src'] });
  t.deepEqual(Object.keys(map), ['/trunk/src@2', '/branches/y/src@3', '/tags/nightly-1/src@3', '/tags/v1/src@3']);
  clone.newBranch('z');
  clone.commit({ b: 'z\n' });
  await clone.run(['push', '--new', 'z']);
  t.deepEqual(repository.files('branches/z'), { 'src/b': 'z\n' });
});

test('path filters follow copies, and a push neither deletes nor adds what they leave out', async (t) => {
  const history = [
    ...START,
    [
      copy('trunk/manual', 'trunk/doc', 2),
      copy('trunk/doc/src', 'trunk/src', 2),
      add('trunk/doc/keep', 'k\n'),
      add('trunk/src/x.iso', 'x\n'),
    ],
  ];
  const args = ['--filemap', fileWith('include .\nexclude doc/ # generated\ninclude doc/keep\n'), '--exclude', '*.iso'];
  const { repository, clone } = await cloneBothWays(t, history, {
    args: ['--filemap', fileWith('exclude doc/ # generated\n'), ...args.slice(2)],
    exact: false,
  });
  t.deepEqual(clone.workingFiles(), { a: 'a\n', 'manual/c': 'c\n', 'src/b': 'b\n' });
  t.deepEqual(Object.keys((await GitClone.of(repository.url, args.slice(0, 2))).files()), [
    'a',
    'doc/keep',
    'manual/c',
    'src/b',
    'src/x.iso',
  ]);
  clone.git('gc', '-q', '--prune=now');
  repository.mucc('mv', 'trunk/doc/keep', 'trunk/kept');
  clone.commit({ src: null });
  await clone.run('sync');
  t.deepEqual([repository.list('trunk/src'), clone.workingFiles().kept], [['x.iso'], 'k\n']);
  t.like(await clone.run(['verify', '--all']), { differences: [] });
  clone.commit({ 'doc/new': 'n\n' });
  t.regex((await clone.run('sync', { status: 3 })).stderr, /filter of this clone leaves it out/);
  clone.editSettings('*.iso', '*.img');
  t.regex((await clone.run('sync', { status: 2 })).stderr, /made with other `filter`/);
});

test('tags and property changes on a wide tree cost what they change', async (t) => {
  const wide = addFiles(
    'trunk',
    Object.fromEntries(Array.from({ length: 1500 }, (_, index) => [`f${index}`, `${index}\n`])),
  );
  const more = Array.from({ length: 200 }, (_, index) => [
    copy(`tags/t${index}`, 'trunk', 2),
    dirProps('trunk', { n: String(index) }),
  ]);
  const sizes = [];
  for (const history of [
    [LAYOUT, wide],
    [LAYOUT, wide, ...more],
  ]) {
    const clone = await GitClone.of(fileWith(dumpOf(history)), ['--bare']);
    sizes.push(fs.statSync(`${clone.home}/state/nodes`).size);
    t.is(clone.git('rev-list', '--count', 'main'), '2');
  }
  t.true((sizes[1] - sizes[0]) / 200 < sizes[0] / 100, sizes.join(' '));
});

test('a line of the branchmap for a tag or for "trunk" gets advice that works', async (t) => {
  const repository = await Repository.create([...START, [copy('tags/v 2', 'trunk', 2)]]);
  const { cloned } = await GitClone.of(repository.url, [
    '--branchmap',
    fileWith('v 2 = v_2\ntrunk = master\nlater = x\n'),
  ]);
  const [names, line] = [/svn\.names: (.*)\./, /`(default.*)`/].map((pattern) => pattern.exec(cloned.stderr)[1]);
  const clone = await GitClone.of(
    repository.url,
    GitClone.withSettings(`svn: { names: ${names}, branchmapLines: [${line}] }`),
  );
  t.is(clone.head('v_2^{commit}'), clone.head('master'));
  t.notRegex(clone.cloned.stderr, /branchmap/);
});
