import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { inspect } from '../../dist/index.js';
import { PASSWORDS } from '../support/apache.js';
import { add, addFiles, copy, dirProps, dumpOf, edit, LAYOUT, mkdir, remove } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const NASTY = '<img src=x onerror="document.title=1">';
const BIG = 'x'.repeat(3000);

const HISTORY = [
  [mkdir('main'), mkdir('branch'), mkdir('tags'), ...addFiles('main', { a: 'a', README: 'r', 'doc/aux.c': '' })],
  { author: 'bob', nodes: [add('main/oops.iso', BIG), add('main/readme', ''), add('main/doc/video', BIG)] },
  [remove('main/oops.iso'), remove('main/readme'), edit('main/a', `${BIG}!`)],
  [edit('main/a', 'small again'), dirProps('main/doc', { 'svn:externals': '^/vendor lib\nbroken\n' })],
  [copy('branch/old', 'main', 4), copy('branch/gone', 'main', 4), mkdir('branch/team'), add('branch/team/README', '')],
  [copy('trunk', 'main', 5), remove('branch/gone'), copy('branch/team/x y', 'main', 5)],
  [remove('main'), copy('branches', 'branch', 6), remove('branch'), mkdir('tags/empty')],
  [mkdir('vendor'), add('vendor/v', '1'), mkdir('www'), add('www/huge', BIG), mkdir('trunk/.git')],
  [copy('branches/upstream', 'vendor', 8), add('branches/old/A', '')],
  [{ ...copy('tags/v1', 'trunk', 9), props: { 'svn:externals': 'svn://example.org/x@5 x\n' } }, edit('vendor/v', '2')],
];

const rows = (list, ...fields) => list.map((entry) => fields.map((field) => entry[field]).join(' '));

test('inspect finds the same moves, losses, large files, externals and names in a dump and on a server', async (t) => {
  const repository = await Repository.create(HISTORY);
  const { json } = await revbridge(['inspect', repository.url, '--large-over', '2k', '--json']);
  t.like(json, { revisions: 10, counts: { branches: 4, tags: 1, deleted: 1 }, gaps: [], projects: [] });
  t.deepEqual(
    json.lines.map(({ name, created, deleted, moved, from }) => [name, created, deleted, moved, from?.line]),
    [
      ['trunk', 1, null, [6], undefined],
      ['old', 5, null, [7], 0],
      ['team/x y', 6, null, [7], 0],
      ['upstream', 9, null, [], null],
      ['v1', 10, null, [], 0],
      ['gone', 5, 6, [], 0],
    ],
  );
  t.deepEqual(rows(json.moves, 'revision', 'from', 'to'), ['6 /main /trunk', '7 /branch /branches']);
  t.deepEqual(rows(json.leftOut, 'path', 'keptUpTo'), [
    '/branches/team/README ',
    '/vendor 8',
    '/www ',
    '/branch/gone ',
  ]);
  t.deepEqual(rows(json.authors, 'username', 'revisions'), ['alice 9', 'bob 1']);
  t.deepEqual(rows(json.largeFiles, 'path', 'size', 'current'), [
    '/main/a 3001 false',
    '/main/oops.iso 3000 false',
    '/trunk/doc/video 3000 true',
  ]);
  t.deepEqual(rows(json.externals, 'path', 'pinned', 'target'), [
    '/trunk/doc false inside',
    '/trunk/doc false invalid',
    '/tags/v1 true outside',
  ]);
  t.deepEqual(rows(json.names, 'path', 'problem', 'current'), [
    '/branches/old/a case true',
    '/branches/team/x y renamed true',
    '/trunk/.git refused true',
    '/trunk/doc/aux.c windows true',
    '/main/readme case false',
  ]);
  for (const source of [await repository.urlVia('http'), repository.directory, fileWith(repository.dump('--deltas'))])
    t.deepEqual({ ...(await inspect(source, { largeOver: 2048 })), url: json.url }, json);

  const early = await inspect(fileWith(dumpOf(HISTORY.slice(0, 5))));
  t.regex(early.doubt, /There is no trunk/);
  const hurried = await revbridge(['inspect', repository.url, '--listings', '1']);
  t.regex(hurried.stdout, /Incomplete: The search for large files.*\nIncomplete: The search of the newest trees/);
  const cut = await revbridge(['inspect', '-', '--json'], { input: dumpOf(HISTORY).subarray(0, -30) });
  t.regex(cut.json.gaps[0], /cut short\. Nothing after r9/);
});

test('inspect names the projects, follows one that moved, and says what an account cannot read', async (t) => {
  const project = (root) => [mkdir(root), ...LAYOUT.map((node) => mkdir(`${root}/${node.path}`))];
  const history = [
    {
      author: 'founder',
      nodes: [...project('first'), mkdir('libs'), ...project('libs/b c'), add('first/trunk/a', '')],
    },
    [copy('first/branches/b', 'first/trunk', 1)],
    [copy('app', 'first', 2), remove('first')],
    addFiles('app/trunk', { 'secret/key': 'k' }),
    { author: 'stranger', nodes: [add('libs/b c/trunk/l', '')] },
  ];
  const repository = await Repository.create(history);
  const { projects } = await inspect(repository.url);
  t.deepEqual(rows(projects, 'url', 'revisions'), [`${repository.url}/app 4`, `${repository.url}/libs/b%20c 2`]);
  const dump = fileWith(dumpOf(history));
  const inDump = await revbridge(['inspect', dump, ...(await inspect(dump)).projects[0].options, '--json']);
  const app = await inspect(projects[0].url);
  t.deepEqual([inDump.json.lines, inDump.json.moves], [app.lines, [{ revision: 3, from: '/first', to: '/app' }]]);
  t.deepEqual(rows(app.authors, 'username'), ['alice', 'founder']);
  await revbridge(['inspect', `${repository.url}/first`], { status: 1 });

  repository.protect('[/]\n* = r\n[/app/trunk/secret]\n* =\n[/first]\n* =\n');
  for (const via of ['svn', 'basic']) {
    const found = await inspect(`${await repository.urlVia(via)}/app`, {
      username: 'alice',
      password: PASSWORDS.alice,
    });
    t.like(found, { unreadable: ['/app/trunk/secret'], counts: { branches: 2 } });
    t.regex(found.gaps[0], /no log message for 2 of the revisions/);
  }
});

test('clone takes the files that inspect writes, whatever users are called, and none is overwritten', async (t) => {
  const users = ['re:(', '; semi', 'a = b', '#1', 'CORP\\1x', 'Zoë <z@x>', 'esc\x1b[31m', 'syntax: re', '.*', null];
  const history = [LAYOUT, ...users.map((author, index) => ({ author, nodes: [add(`trunk/${index}`, '')] }))];
  for (const source of [(await Repository.create(history)).url, fileWith(dumpOf(history))]) {
    const [directory, clone] = [fresh('start'), fresh('clone')];
    const [settings, authors] = ['bridge.config.yaml', 'authors.txt'].map((name) => path.join(directory, name));
    const { stdout } = await revbridge(['inspect', source, '--write', directory, '--authors-domain', 'example.org']);
    t.false(stdout.includes('\x1b'));
    await revbridge(['clone', source, clone, '--config', settings, '--strict-authors']);
    t.is(new Set(tool('git', ['-C', clone, 'log', '--format=%an']).trim().split('\n')).size, users.length + 1);
    fs.writeFileSync(authors, 'mine');
    fs.rmSync(settings);
    t.like(await inspect(source, { write: directory }), { written: [settings], kept: [authors] });
    t.is(fs.readFileSync(authors, 'utf8'), 'mine');
  }
});

test('the page draws hundreds of branches, fits a phone, and shows names as text', async (t) => {
  const branches = Array.from({ length: 300 }, (_, index) => [copy(`branches/b${index}`, 'trunk', 1)]);
  const dump = dumpOf([
    { author: NASTY, nodes: [...LAYOUT, add(`trunk/${NASTY}`, ''), dirProps('trunk', { 'svn:externals': NASTY })] },
    [copy(`branches/${NASTY}`, 'trunk', 1), copy(`tags/${NASTY}`, 'trunk', 1), mkdir(NASTY)],
    ...branches,
  ]);
  t.true((await revbridge(['inspect', fileWith(dump)])).stdout.split('\n').length < 70);
  const file = `${fresh('report')}.html`;
  await revbridge(['inspect', fileWith(dump), '--output', file]);
  const browser = await chromium.launch({ executablePath: tool('sh', ['-c', 'command -v chromium']).trim() });
  t.teardown(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 360, height: 740 } });
  const problems = [];
  page
    .on('console', (message) => problems.push(message.text()))
    .on('request', (request) => request.url().startsWith('file:') || problems.push(request.url()));
  await page.goto(pathToFileURL(file).href);
  const names = await page.locator('.timeline li').allTextContents();
  t.deepEqual([names.length, names.slice(0, 3)], [302, ['trunk', NASTY, 'b0']]);
  t.deepEqual([await page.locator('.rows .tag').count(), await page.locator('img').count(), problems], [1, 0, []]);
  t.true(await page.evaluate('document.documentElement.scrollWidth <= innerWidth'));
});

test('a branch counts as merged where a living one records its revisions', async (t) => {
  const branches = ['whole', 'part', 'open', 'side', 'gone'];
  const history = [
    [...LAYOUT, add('trunk/a', '')],
    branches.map((name) => copy(`branches/${name}`, 'trunk', 1)),
    branches.map((name) => add(`branches/${name}/${name}`, '')),
    [edit('branches/part/part', 'more')],
    [dirProps('trunk', { 'svn:mergeinfo': '/branches/whole:2-4' })],
    [
      dirProps('trunk', {
        'svn:mergeinfo': '/branches/gone:3\n/branches/open:2\n/branches/part:3\n/branches/whole:2-4',
      }),
    ],
    [dirProps('branches/open', { 'svn:mergeinfo': '/branches/side:3\n/branches/whole:3' }), remove('branches/gone')],
  ];
  for (const source of [(await Repository.create(history)).url, fileWith(dumpOf(history))]) {
    const { lines } = await inspect(source);
    t.deepEqual(Object.fromEntries(lines.map(({ name, merged }) => [name, merged])), {
      trunk: null,
      open: null,
      part: { into: '/trunk', unmerged: 1 },
      side: { into: '/branches/open', unmerged: 0 },
      whole: { into: '/trunk', unmerged: 0 },
      gone: { into: '/trunk', unmerged: 0 },
    });
    const { stdout } = await revbridge(['inspect', source, '--format', 'html']);
    t.regex(stdout, /To decide[^]*<h2>Authors[^]*<h2>Timeline[^]*into \/trunk, but for 1 change/);
  }
});
