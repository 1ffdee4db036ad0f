// The past of a branch or tag is followed through copies, wherever it lay.
import { cloneBothWays } from '../support/both-ways.js';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, addFiles, copy, dirProps, edit, LAYOUT, mkdir, remove, replace } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, revbridge } from '../support/sandbox.js';
import { test } from '../support/test.js';

const FILES = { a: 'a\n', b: 'b\n', 'doc/c': 'c\n' };
const START = [[...LAYOUT, ...addFiles('trunk', FILES)]];
const numbers = (clone, commit) =>
  clone
    .subjects(commit)
    .map((subject) => Number(subject.replace('Revision ', '')))
    .sort((one, other) => one - other);
const tags = (clone) => clone.git('tag', '--format=%(refname:short) %(subject)');

/** A project with a tag, a merged branch and a living one, which is copied to /p bit by bit and then deleted. */
const REORGANISED = [
  [...['old', 'old/trunk', 'old/branches', 'old/tags'].map((path) => mkdir(path)), ...addFiles('old/trunk', FILES)],
  [copy('old/tags/v1', 'old/trunk', 1)],
  [copy('old/branches/done', 'old/trunk', 2), copy('old/branches/live', 'old/trunk', 2)],
  [edit('old/branches/done/a', 'done\n')],
  [edit('old/trunk/a', 'done\n'), dirProps('old/trunk', { 'svn:mergeinfo': '/old/branches/done:3-4' })],
  [remove('old/branches/done'), edit('old/branches/live/b', 'live\n')],
  [mkdir('p'), copy('p/tags', 'old/tags', 6)],
  [copy('p/trunk', 'old/trunk', 7)],
  [copy('p/branches', 'old/branches', 8)],
  [remove('old')],
  [edit('p/trunk/a', 'later\n')],
];

test('a project that is copied in several revisions keeps its commits, its merges and the words of its tags', async (t) => {
  const { repository, clone, map } = await cloneBothWays(t, REORGANISED, { project: 'p', via: 'http' });
  t.deepEqual(numbers(clone, 'main'), [1, 4, 5, 11]);
  t.deepEqual(clone.parents('main^'), [map['/old/trunk@1'], map['/old/branches/done@4']]);
  t.deepEqual(numbers(clone, 'svn/live'), [1, 6]);
  t.is(tags(clone), 'v1 Revision 2');

  const tag = clone.git('rev-parse', 'v1');
  repository.mucc('mv', 'p/tags', 'p/attic');
  await clone.run('pull');
  repository.mucc('mv', 'p/attic', 'p/tags');
  t.notRegex((await clone.run('pull')).stderr, /moved/);
  t.is(clone.git('rev-parse', 'v1'), tag);
  t.like(await clone.run(['verify', '--all']), { differences: [], missing: [] });
});

test('in Mercurial such a past is on the branches that it leads to, and work goes on from it', async (t) => {
  const repository = await Repository.create(REORGANISED);
  const clone = await HgClone.of(`${repository.url}/p`, ['-s']);
  t.deepEqual(clone.log('head() - closed()', '{branch}').sort(), ['default', 'live', 'svn-tags']);
  t.deepEqual(numbers(clone, 'default'), [1, 4, 5, 11]);
  clone.commit({ b: 'ours\n' });
  t.like(await clone.run('sync'), { pushed: 1, waiting: [] });
  t.is(repository.files('p/trunk').b, 'ours\n');
});

test('a trunk that is moved into place after the clone gets the ids that a new clone gives it', async (t) => {
  const history = [
    [mkdir('main'), mkdir('branches'), ...addFiles('main', FILES)],
    [copy('branches/b', 'main', 1)],
    [edit('main/a', '2\n')],
  ];
  const repository = await Repository.create(history);
  const clone = await GitClone.of(repository.url, ['-s']);
  repository.mucc('mv', 'main', 'trunk');
  await clone.run('pull');
  t.deepEqual(numbers(clone, 'main'), [1, 3]);
  t.deepEqual(await clone.map(), await (await GitClone.of(repository.url)).map());
});

test('a directory that is made anew and filled with copies starts from the newest commit that it draws on', async (t) => {
  const history = [
    ...START,
    [edit('trunk/a', '2\n')],
    [edit('trunk/b', '3\n')],
    [edit('trunk/doc/c', '4\n')],
    [mkdir('tags/cvs'), copy('tags/cvs/a', 'trunk/a', 2, 'file'), copy('tags/cvs/b', 'trunk/b', 3, 'file')],
    // From working copies: one after two commits, and one in which an update of one file changed nothing.
    [
      copy('tags/mixed', 'trunk', 1),
      ...['a', 'b'].map((name) => replace(copy(`tags/mixed/${name}`, `trunk/${name}`, 3, 'file'))),
    ],
    [copy('tags/idle', 'trunk', 2), replace(copy('tags/idle/a', 'trunk/a', 4, 'file'))],
    [
      mkdir('branches/own'),
      ...addFiles('branches/own', { x: 'x\n', y: 'y\n' }),
      copy('branches/own/a', 'trunk/a', 4, 'file'),
    ],
  ];
  const { clone, map } = await cloneBothWays(t, history);
  t.deepEqual(clone.parents('cvs'), [map['/trunk@3']]);
  t.deepEqual([clone.head('mixed'), clone.head('idle')], [map['/trunk@3'], map['/trunk@2']]);
  t.deepEqual(clone.parents('svn/own'), []);
});

test('a folder of branches may begin with a README or a partial copy, and a branch in earnest stays one', async (t) => {
  const history = [
    ...START,
    [mkdir('branches/users'), add('branches/users/README', 'r\n'), mkdir('branches/team')],
    [
      copy('branches/team/docs', 'trunk/doc', 2),
      mkdir('branches/site'),
      ...addFiles('branches/site', { 'www/i': 'i\n' }),
    ],
    [edit('branches/team/docs/c', 'docs\n')],
    ['users/ann', 'team/next', 'site/demo'].map((name) => copy(`branches/${name}`, 'trunk', 4)),
  ];
  const { clone, map } = await cloneBothWays(t, history);
  t.deepEqual(clone.refs('refs/remotes/svn/'), ['site', 'team/docs', 'team/next', 'trunk', 'users/ann']);
  t.deepEqual(numbers(clone, 'svn/team/docs'), [1, 3, 4]);
  t.true(clone.keeps(map['/branches/users@2']));
  t.regex(clone.cloned.stderr, /copied into \/branches\/site, which stays one branch/);
});

test('the automatic layout ignores letter case, and says when it is unsure', async (t) => {
  const directories = ['p', 'p/Trunk', 'p/TAGS', 'q', 'q/branches', 'q/tags', 'q/main', 'r', 'r/tags', 'r/src'];
  const { url } = await Repository.create([directories.map((path) => mkdir(path))]);
  const cloned = async (project) => (await GitClone.of(`${url}/${project}`, ['--json'])).cloned;
  const [p, q, r] = await Promise.all(['p', 'q', 'r'].map(cloned));
  t.deepEqual(
    [p, q, r].map(({ json, stderr }) => [json.layout, stderr.includes('is a guess')]),
    [
      ['Trunk, branches/*, TAGS/*', false],
      ['trunk, branches/*, tags/*', true],
      ['single', true],
    ],
  );
});

test('a trunk that moves out of the layout is named, and the advice follows it', async (t) => {
  const repository = await Repository.create(START);
  const clone = await GitClone.of(repository.url);
  const before = clone.head();
  repository.mucc('mv', 'trunk', 'main');
  repository.commit({ a: 'later\n' }, 'main');
  const said = async (command, status) => (await revbridge(['-C', clone.directory, command], { status })).stderr;
  t.regex(await said('pull', [0, 3]), /\/trunk is gone, and the clone does not follow main\./);
  t.regex(await said('verify', 1), /rebuild --trunk DIR/);
  await clone.run(['rebuild', '--trunk', 'main']);
  t.is(clone.git('rev-parse', 'main^'), before);
  t.like(clone.files(), { a: 'later\n' });
});

test('a branch that was deleted before its folder moved is named as left out, and can be kept', async (t) => {
  const repository = await Repository.create([
    [mkdir('trunk'), mkdir('branch'), add('trunk/a', 'a\n')],
    [copy('branch/dead', 'trunk', 1), copy('branch/live', 'trunk', 1)],
    [edit('branch/dead/a', 'dead\n')],
    [remove('branch/dead')],
    [copy('branches', 'branch', 4), remove('branch')],
  ]);
  t.deepEqual((await GitClone.of(repository.url, ['--json'])).cloned.json.leftOut, ['branch/dead']);
  t.like((await revbridge(['inspect', repository.url, '--json'])).json.leftOut, [{ path: '/branch/dead' }]);
  const settings = fileWith('svn: { trunk: trunk, branches: [branches], named: { branch/dead: dead } }\n');
  t.true(Object.hasOwn(await (await GitClone.of(repository.url, ['--config', settings])).map(), '/branch/dead@3'));
});

test('a file that was moved in from outside is named, also after the project has moved', async (t) => {
  const repository = await Repository.create([
    [mkdir('old'), add('old/a', 'a\n'), mkdir('other'), add('other/o', 'o\n')],
    [copy('old/o', 'other/o', 1, 'file'), remove('other/o')],
    [copy('new', 'old', 2), remove('old')],
  ]);
  const { cloned } = await GitClone.of(`${repository.url}/new`);
  t.regex(cloned.stderr, /left out for \/old\/o \(r2, from \/other\/o\)\. To keep it/);
});
