// Repositories that revbridge did not make, and that name no revision.
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { longestChain } from '../../dist/operations/join/chain.js';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, addFiles, copy, dirProps, edit, LAYOUT, mkdir, remove } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const HISTORY = [
  LAYOUT,
  [
    ...addFiles('trunk', { a: 'a\n', 'd/b': 'b\n' }),
    mkdir('trunk/empty'),
    add('trunk/k', '$Id$\n', { 'svn:keywords': 'Id' }),
  ],
  [dirProps('trunk', { 'svn:ignore': '*.o\n' })],
  [copy('branches/b', 'trunk', 3)],
  [edit('branches/b/a', 'on b\n')],
  [edit('trunk/a', 'two\n'), remove('trunk/d/b')],
  [copy('tags/v1', 'trunk', 6)],
  [edit('trunk/a', 'three\n')],
];
const RULES = [
  'create repository out\nend repository',
  ...[
    ['trunk', 'master'],
    ['branches/([^/]+)', '\\1'],
    ['tags/([^/]+)', 'refs/tags/\\1'],
  ].map(([where, name]) => `match /${where}/\nrepository out\nbranch ${name}\nend match`),
  'match /\nend match\n',
].join('\n');

function fastExport(repository, ...args) {
  const [cwd, clone] = [fresh('export'), new GitClone()];
  fs.mkdirSync(cwd);
  tool('svn-all-fast-export', ['--rules', fileWith(RULES), ...args, repository.directory], { cwd });
  tool('git', ['clone', '-q', '-b', 'master', path.join(cwd, 'out'), clone.directory]);
  return clone;
}

const CONVERTERS = {
  'git svn --no-metadata'(repository) {
    const clone = new GitClone();
    tool('git', ['svn', 'clone', '-q', '-s', '--no-metadata', repository.url, clone.directory]);
    return clone;
  },
  'svn-all-fast-export': fastExport,
  'svn-all-fast-export, with ignore files and placeholders': (repository) =>
    fastExport(repository, '--svn-ignore', '--empty-dirs'),
  'hg convert'(repository) {
    const clone = new HgClone();
    const options = ['extensions.convert=', 'convert.svn.debugsvnlog=0'].flatMap((each) => ['--config', each]);
    tool('hg', [...options, 'convert', '-q', repository.url, clone.directory]);
    clone.hg('update', '-q', 'default');
    return clone;
  },
};

async function assertGoesOn(t, clone, repository, where = 'trunk') {
  clone.commit({ mine: 'mine\n' }, 'Mine');
  const mine = clone.head();
  repository.commit({ theirs: 'theirs\n' }, where);
  t.like(await clone.run('sync'), { pushed: 1, conflicts: [], waiting: [] });
  t.like(repository.files(where), { mine: 'mine\n', theirs: 'theirs\n' });
  t.true(clone.descends(clone.head(), mine));
  t.like(await clone.run('verify'), { differences: [] });
  const before = clone.head();
  await clone.run('rebuild');
  t.deepEqual([clone.head(), (await clone.run('sync')).pushed], [before, 0]);
  clone.check();
}

for (const [name, convert] of Object.entries(CONVERTERS))
  test(`a conversion by ${name} keeps its ids, and goes on in both directions`, async (t) => {
    const repository = await Repository.create(HISTORY);
    const clone = convert(repository);
    const head = clone.head();
    const hasTag = clone.vcs === 'hg' || clone.refs('refs/tags/').length > 0;
    const tag = hasTag && clone.head('v1');
    // A revert to what an old commit has must not be taken for where the conversion ends.
    repository.commit({ a: 'two\n' });
    const found = await clone.run(['join', '--dry-run', repository.url]);
    t.like(
      found.lines.find(({ kind }) => kind === 'trunk'),
      { revision: 8, commit: head, toFetch: 1, toSend: 0 },
    );
    t.like(
      found.lines.find((line) => line.name === 'b'),
      { revision: 5, toFetch: 0 },
    );
    t.false(fs.existsSync(path.join(clone.directory, `.${clone.vcs}`, 'revbridge')));

    await clone.run(['join', repository.url]);
    t.true(clone.descends(clone.head(), head));
    t.is(clone.workingFiles().a, 'two\n');
    await assertGoesOn(t, clone, repository);
    if (tag) t.is(clone.head('v1'), tag);
  });

/** Five commits, of which the second and the fourth were copied into Subversion by hand. */
async function releasedByHand(Clone, where = 'trunk') {
  const states = [1, 2, 3, 4, 5].map((number) => ({ 'main.c': `version ${number}\n`, [`file${number}`]: 'x\n' }));
  const clone = new Clone();
  tool(clone.vcs, ['init', '-q', ...(Clone === GitClone ? ['-b', 'master'] : []), clone.directory]);
  const repository = await Repository.create([
    [...LAYOUT, ...(where === 'trunk' ? [] : [mkdir(where), add('trunk/other', 'x\n')])],
  ]);
  const commits = states.map((state, index) => {
    const commit = clone.commit(state, `Step ${index + 1}`);
    if (index % 2 === 1) repository.commit({ ...states[index - 1], ...state }, where);
    return commit;
  });
  return { clone, repository, commits };
}

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: a history whose releases were copied joins at the newest, and sends the rest one by one`, async (t) => {
    const { clone, repository, commits } = await releasedByHand(Clone);
    const other = await Clone.of(repository.url);
    if (Clone === GitClone) clone.git('tag', 'v0.3', commits[2]);
    else clone.hg('tag', '-r', commits[2], 'v0.3');
    clone.commit({ file1: null }, 'Step 6');
    const head = clone.head();
    const joined = await clone.run(['join', repository.url]);
    t.like(joined.lines[0], { matched: 2, revision: 3, commit: commits[3] });
    t.regex(joined.stderr, /r3 is \w{12}; 2 revisions matched, 0 to fetch/);
    t.is(repository.youngest(), 3);

    t.deepEqual(
      (await clone.run('push')).sent.map(({ subject }) => subject).filter((each) => /Step/.test(each)),
      ['Step 5', 'Step 6'],
    );
    t.true(clone.descends(clone.head(), head));
    await clone.run(['push', '--new', 'v0.3']);
    t.deepEqual(repository.files('tags/v0.3'), clone.files(commits[2]));
    await assertGoesOn(t, clone, repository);
    await other.run('pull');
    t.deepEqual(other.workingFiles(), repository.files());
    t.like(await other.run('verify'), { differences: [] });
  });

  test(`${Clone.name}: where nothing matches, the nearest commit is named and can be chosen`, async (t) => {
    const { clone, repository, commits } = await releasedByHand(Clone, 'trunk/lib');
    const edited = await Repository.create([
      [...LAYOUT, mkdir('trunk/lib')],
      addFiles('trunk/lib', { ...repository.files('trunk/lib'), NEWS: 'news\n' }),
    ]);
    const url = `${edited.url}/trunk/lib`;
    const { error } = await clone.run(['join', url], { status: 1 });
    t.regex(
      error.message,
      new RegExp(`nearest to r2 is ${commits[3].slice(0, 12)} \\(Step 4\\):\n  NEWS is only in Subversion$`),
    );
    await clone.run(['join', url, '--at', /--at (\w+)/.exec(error.hint)[1]]);
    t.like(await clone.run('sync'), { pushed: 1, conflicts: [] });
    t.deepEqual(edited.files('trunk/lib'), { ...clone.files(commits[4]), NEWS: 'news\n' });
    await assertGoesOn(t, clone, edited, 'trunk/lib');
  });
}

test('a repository that has fetched, and was told that it is unrelated, can follow that advice', async (t) => {
  const { clone, repository, commits } = await releasedByHand(GitClone);
  clone.git('branch', '-m', 'main');
  clone.git('remote', 'add', 'svn', `svn::${repository.url}`);
  clone.git('fetch', '-q', 'svn');
  t.regex((await clone.run('sync', { status: 3 })).waiting[0].advice, /revbridge join/);
  await clone.run('join');
  clone.git('push', '-q', 'svn', 'main');
  t.deepEqual([repository.files(), (await clone.map())['/trunk@4']], [clone.files(), commits[4]]);
  t.regex((await clone.run('join', { status: 2 })).error.message, /shares its history/);
  await assertGoesOn(t, clone, repository);
});

test('a mirror joins a host that is filled already, and a new worker takes that over', async (t) => {
  const { clone: person, repository, commits } = await releasedByHand(GitClone);
  const [host, mirror] = [new GitClone(), new GitClone()];
  for (const { directory } of [host, mirror]) tool('git', ['clone', '-q', '--bare', person.directory, directory]);
  await mirror.run(['join', repository.url, '--remote', host.directory]);
  t.like(await mirror.run('sync'), { pushed: 1, waiting: [] });
  t.is(host.head('master'), commits[4]);

  repository.commit({ theirs: 'x\n' });
  for (const args of [[], ['--no-seed']]) {
    const heir = await GitClone.of(repository.url, ['--bare', '--remote', host.directory, ...args]);
    t.deepEqual([heir.parents('master'), heir.head('master')], [[commits[4]], host.head('master')]);
  }
});

test('the longest chain is as long as any run that goes forwards on both sides', (t) => {
  const pair = fc.record({ revisionAt: fc.nat(6), commitAt: fc.nat(6), likeness: fc.constantFrom(0, 0.5) });
  const follows = (one, other) => one.revisionAt < other.revisionAt && one.commitAt < other.commitAt;
  const longest = (pairs) =>
    Math.max(0, ...pairs.map((first) => 1 + longest(pairs.filter((each) => follows(first, each)))));
  const property = fc.property(fc.array(pair, { maxLength: 12 }), (pairs) => {
    const chain = longestChain(pairs);
    t.true(chain.every((each, index) => index === 0 || follows(chain[index - 1], each)));
    t.is(chain.length, longest(pairs));
  });
  fc.assert(property, { seed: 1 });
});

for (const Clone of [GitClone, HgClone])
  test(`${Clone.name}: files that Subversion lacks are sent or removed, as the person chooses`, async (t) => {
    const repository = await Repository.create([LAYOUT]);
    const clone = new Clone();
    tool(clone.vcs, ['init', '-q', clone.directory]);
    const name = `.${clone.vcs}ignore`;
    for (const version of ['1\n', '2\n']) {
      clone.commit({ [name]: 'secret\n', p: version }, 'Release');
      repository.commit({ p: version });
    }
    clone.commit({ [name]: 'secret\nmore\n', p: '2.5\n' }, 'Ignore more');
    const head = clone.commit({ p: '3\n' }, 'Third');
    clone.write({ secret: 'x\n' });
    const refusal = async (...args) => (await clone.run(['join', repository.url, ...args], { status: 2 })).stderr;
    t.regex(await refusal(), /Subversion lacks.*\n.*ignore\n.*--missing send/);
    t.regex(await refusal('--missing', 'remove'), /yet to be sent change files/);
    await clone.run(['join', repository.url, '--missing', 'send']);
    t.like(await clone.run(['sync', '--commit', 'Nothing']), { pushed: 2, conflicts: [] });
    t.deepEqual([clone.head(), repository.files()], [head, { [name]: 'secret\nmore\n', p: '3\n' }]);
    const newcomer = await Clone.of(repository.url, ['--seed', clone.directory]);
    t.is(newcomer.head(), head);
    for (const each of [clone, newcomer])
      t.like(await each.run(['verify', '--all']), { differences: [], drifted: [], missing: [] });
  });

for (const missing of ['send', 'remove'])
  test(`after a join with --missing ${missing}, a merge is recorded, and tags are copies of trunk`, async (t) => {
    const repository = await Repository.create([[...LAYOUT, add('trunk/a', '1\n')], [copy('branches/b', 'trunk', 1)]]);
    const clone = new GitClone();
    tool('git', ['init', '-q', '-b', 'main', clone.directory]);
    for (const [index, text] of ['old\n', 'newer\n'].entries())
      clone.git('tag', `v${index}`, clone.commit({ a: text, '.gitignore': 'x\n' }));
    clone.commit({ a: '1\n' });
    clone.git('switch', '-qc', 'b');
    clone.commit({ b: 'b\n' }, 'On b');
    clone.git('switch', '-q', 'main');
    clone.commit({ m: 'm\n' }, 'On main');
    clone.git('merge', '-q', '--no-edit', 'b');
    await clone.run(['join', repository.url, '--missing', missing]);
    t.like(await clone.run('sync'), { conflicts: [], waiting: [] });
    t.is(repository.files('branches/b').b, 'b\n');
    t.regex(repository.svn('propget', 'svn:mergeinfo', repository.at('trunk')), /^\/branches\/b:/);
    for (const tag of ['v0', 'v1']) {
      await clone.run(['push', '--new', tag]);
      t.regex(repository.changes()[0], /from \/trunk:/);
    }
  });

for (const Clone of [GitClone, HgClone])
  test(`${Clone.name}: after a join that is not exact, a new branch goes to Subversion and trunk stays`, async (t) => {
    const repository = await Repository.create([[...LAYOUT, add('trunk/a', '$Id$\n', { 'svn:keywords': 'Id' })]]);
    const clone = new Clone();
    tool(clone.vcs, ['init', '-q', clone.directory]);
    clone.commit({ a: '$Id: a 1 $\n' }, 'Import');
    if (Clone === GitClone) clone.git('switch', '-qc', 'ours');
    else clone.hg('branch', '-q', 'ours');
    clone.commit({ x: 'x\n' }, 'Work');
    repository.commit({ b: 'b\n' });
    await clone.run(['join', repository.url]);
    await clone.run(['push', '--new', 'ours'], { status: [0, 3] });
    t.like(await clone.run('sync'), { waiting: [] });
    t.deepEqual([repository.files('branches/ours').x, repository.files().x], ['x\n', undefined]);
  });

test('a branch with filtered files, or with LFS that the settings lack, is refused before anything is sent', async (t) => {
  const repository = await Repository.create([[...LAYOUT, add('trunk/a', 'a\n')]]);
  const clone = new GitClone();
  tool('git', ['init', '-q', clone.directory]);
  clone.commit({ a: 'a\n', '.github/w': 'w\n', '.gitattributes': '*.psd filter=lfs\n', 'x.psd': '' });
  const refusal = async (...args) =>
    (await clone.run(['join', repository.url, '--at', 'HEAD', '--missing', 'send', ...args], { status: 2 })).stderr;
  t.regex(await refusal('--exclude', '.github'), /\.github\/w, which the filter leaves out/);
  t.regex(await refusal(), /x\.psd is in Git LFS.*\n.*--lfs/);
  t.is(repository.youngest(), 1);
});

test('rebuild refuses a git-svn history whose URL names no branch, and join takes it', async (t) => {
  const repository = await Repository.create([
    LAYOUT,
    addFiles('trunk', { 'sub/a': 'a\n' }),
    [edit('trunk/sub/a', 'b\n')],
  ]);
  const url = `${repository.url}/trunk/sub`;
  const [converted, clone] = [fresh('converted'), new GitClone()];
  tool('git', ['svn', 'clone', '-q', '--rewrite-root=svn://old.invalid/x', url, converted]);
  tool('git', ['clone', '-q', converted, clone.directory]);
  const head = clone.head();
  t.regex((await clone.run(['rebuild', url], { status: 2 })).error.hint, /`revbridge join URL`/);
  await clone.run(['join', url]);
  repository.commit({ 'sub/a': 'c\n' });
  await clone.run('pull');
  t.deepEqual(clone.parents(), [head]);
});
