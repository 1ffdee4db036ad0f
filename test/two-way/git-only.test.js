import fs from 'node:fs';
import path from 'node:path';
import { test } from '../support/test.js';
import { GitClone, pair } from '../support/clone.js';
import { lines } from '../support/files.js';
import { add, copy, mkdir } from '../support/history.js';
import { fileWith, fresh, revbridge, tool } from '../support/sandbox.js';

const A = lines('a');
const TOPIC = { more: [[copy('branches/topic', 'trunk', 2)]] };

test('a submodule and a name that is not UTF-8 are refused', async (t) => {
  const { repository, clone } = await pair({ a: A });
  clone.git('update-index', '--add', '--cacheinfo', `160000,${clone.head()},module`);
  clone.git('commit', '-qm', 'Add a submodule');
  t.regex((await clone.run('push', { status: 3 })).stderr, /"module" cannot go to Subversion: it is a submodule/);
  clone.git('reset', '-q', '--hard', 'HEAD^');
  fs.writeFileSync(Buffer.from(`${clone.directory}/caf\xe9`, 'latin1'), 'x');
  clone.commit({});
  t.regex((await clone.run('push', { status: 3 })).stderr, /not UTF-8/);
  t.is(repository.youngest(), 2);
});

test('an empty commit, and messages with CRLF or in another encoding', async (t) => {
  const { repository, clone } = await pair({ a: A });
  clone.commit({}, 'Nothing');
  clone.git('commit', '-q', '--allow-empty', '--cleanup=verbatim', '-F', fileWith('One\r\n\r\nTwo\r\n'));
  clone.git(
    '-c',
    'i18n.commitEncoding=KOI8-R',
    'commit',
    '-q',
    '--allow-empty',
    '-F',
    fileWith(Buffer.from([0xc4, 0xc1])),
  );
  const head = clone.head();
  t.like(await clone.run('sync'), { pushed: 3 });
  t.deepEqual(
    [3, 4, 5].map((revision) => repository.revprop('svn:log', revision)),
    ['Nothing', 'One\n\nTwo', 'да'],
  );
  t.like(await clone.run('sync'), { pushed: 0 });
  t.is((await GitClone.of(repository.url)).head(), head);
});

test('a branch whose sent commits were amended waits until it is rebased', async (t) => {
  const { repository, clone } = await pair({ a: A });
  clone.commit({ b: 'sent\n' });
  await clone.run('sync');
  clone.git('commit', '-q', '--amend', '-m', 'Amended');
  clone.commit({ c: 'new\n' });
  t.regex((await clone.run('sync', { status: 3 })).stderr, /rewritten or dropped\n.*git merge svn\/trunk/);
  t.is(repository.youngest(), 3);
  clone.git('rebase', '-q', 'svn/trunk');
  t.like(await clone.run('sync'), { pushed: 1 });
});

test('a deleted local branch waits in a bare clone, and nothing is deleted in Subversion', async (t) => {
  const { repository, clone } = await pair({ a: A }, { ...TOPIC, args: ['--bare'] });
  t.deepEqual(clone.refs('refs/heads/'), ['main', 'topic']);
  clone.git('branch', '-D', 'topic');
  for (let run = 0; run < 2; run++)
    t.like((await clone.run('sync', { status: 3 })).waiting, [
      { branch: 'topic', reason: 'the local branch was deleted' },
    ]);
  t.is(repository.youngest(), 3);
  clone.git('branch', 'topic', 'svn/topic');
  t.deepEqual((await clone.run('sync')).waiting, []);
});

test('in a working clone, a deleted branch is reported once', async (t) => {
  const { clone } = await pair({ a: A }, TOPIC);
  clone.git('branch', 'topic', 'svn/topic');
  await clone.run('sync');
  clone.git('branch', '-D', 'topic');
  t.is((await clone.run('sync', { status: 3 })).waiting.length, 1);
  t.deepEqual((await clone.run('sync')).waiting, []);
});

test('a merge goes as one revision, along the parent that descends from Subversion', async (t) => {
  const { repository, clone } = await pair({ a: A });
  clone.commit({ b: 'b\n' });
  repository.commit({ c: 'c\n' });
  await clone.run('pull', { status: 3 });
  clone.git('merge', '-q', '-m', 'Merge', 'svn/trunk');
  const merge = clone.head();
  t.like(await clone.run('push'), { pushed: 1 });
  t.like(await clone.map(), { '/trunk@4': merge });
});

test('commits of another branch that a fast-forward brought in go as one revision', async (t) => {
  const more = [...TOPIC.more, [add('branches/topic/x', 'x')], [add('branches/topic/y', 'y')]];
  const { repository, clone } = await pair({ a: A }, { more });
  clone.git('merge', '-q', '--ff-only', 'svn/topic');
  clone.commit({ z: 'z' });
  t.like(await clone.run('sync'), { pushed: 2 });
  t.deepEqual(repository.files('trunk', 6), { a: A, x: 'x', y: 'y' });
  t.deepEqual(repository.files(), clone.workingFiles());
});

test("a commit that another bridge has merged into Subversion gets that bridge's merge", async (t) => {
  const { repository, clone } = await pair({ a: A });
  const second = await GitClone.of(repository.url);
  const commit = clone.commit({ b: 'b\n' });
  second.git('pull', '-q', clone.directory, 'main');
  repository.commit({ c: 'c\n' });
  await clone.run('sync');
  t.like(await second.run('sync'), { pushed: 0 });
  t.deepEqual([second.head(), second.parents()[1]], [clone.head(), commit]);
  t.is(repository.youngest(), 4);
});

test('revision properties that the tree does not bear out count for nothing', async (t) => {
  const { repository, clone } = await pair({ a: A });
  const commit = clone.commit({ b: 'private\n' }, 'Forged');
  const header = clone.git('cat-file', 'commit', commit).split('\n\n')[0];
  const props = [
    `revbridge:commit=${commit}`,
    `revbridge:header=${header}`,
    'revbridge:token=x',
    'revbridge:conflicts=[{"kind":1}]',
  ];
  tool('svnmucc', [
    '-m',
    'Forged',
    ...props.flatMap((prop) => ['--with-revprop', prop]),
    'put',
    fileWith('other\n'),
    repository.at('trunk/b'),
  ]);
  await clone.run('pull', { status: 3 });
  t.deepEqual(clone.files('svn/trunk'), repository.files());
  t.false(clone.descends('svn/trunk', commit));
  t.deepEqual(await clone.run('conflicts'), []);
});

test('an ignored file is never overwritten', async (t) => {
  const { repository, clone } = await pair({ '.gitignore': 'local.conf\n' });
  clone.write({ 'local.conf': 'mine\n' });
  repository.commit({ 'local.conf': 'theirs\n' });
  t.regex((await clone.run('pull', { status: 3 })).stderr, /ignored file local.conf is in the way/);
  t.is(clone.workingFiles()['local.conf'], 'mine\n');
});

test('an interrupted update of the working tree is finished first, and later edits are rescued', async (t) => {
  const { repository, clone } = await pair({ a: A, b: 'b\n', c: 'c\n', gone: 'gone\n', other: 'other\n' });
  const from = clone.head();
  repository.commit({ a: 'new a\n', b: 'new b\n', c: 'new c\n', gone: null });
  await clone.run('pull');
  const to = clone.head();
  clone.git('reset', '-q', '--hard', from);
  clone.write({ a: 'new a\n', b: 'ne', c: 'edited since\n', other: 'unrelated\n', '.git/index.lock': '' });
  fs.writeFileSync(path.join(clone.home, 'checkout.json'), JSON.stringify({ name: 'main', from, to }));
  const { stderr } = await clone.run('pull');
  t.is(clone.head(), to);
  t.deepEqual(clone.workingFiles(), { a: 'new a\n', b: 'new b\n', c: 'new c\n', other: 'unrelated\n' });
  t.is(fs.readFileSync(`${/That version is in (.*)\./.exec(stderr)[1]}/c`, 'utf8'), 'edited since\n');
});

test('a branch in a linked working tree moves with it', async (t) => {
  const { repository, clone } = await pair({ a: A }, TOPIC);
  const linked = new GitClone(fresh('linked'));
  clone.git('worktree', 'add', '-q', '-b', 'topic', linked.directory, 'svn/topic');
  repository.commit({ b: 'b\n' }, 'branches/topic');
  await linked.run('pull');
  t.deepEqual(linked.workingFiles(), { a: A, b: 'b\n' });
  t.true(linked.isClean());
});

test('texts that no commit holds survive `git gc --prune=now`', async (t) => {
  const { repository, clone } = await pair(
    { a: A },
    { more: [[mkdir('vendor'), add('vendor/v', lines('v')), add('trunk/l', 'link a', { 'svn:special': '*' })]] },
  );
  clone.git('gc', '-q', '--prune=now', '--aggressive');
  repository.mucc(
    'cp',
    '3',
    'vendor',
    'trunk/vendor',
    'put',
    fileWith(lines('v', { 2: 'x' })),
    'trunk/vendor/v',
    'propdel',
    'svn:special',
    'trunk/l',
  );
  await clone.run('pull');
  t.deepEqual(clone.workingFiles(), { a: A, l: 'link a', 'vendor/v': lines('v', { 2: 'x' }) });
  clone.check();
});

test('a file too large for memory is pushed, edited on both sides and pulled', async (t) => {
  const { repository, clone } = await pair({ a: A });
  const large = lines('large', {}, 1_000_000);
  clone.commit({ large });
  await clone.run('push');
  repository.commit({ large: `${large}from svn\n` });
  await clone.run('pull');
  clone.git('gc', '-q', '--prune=now');
  clone.commit({ large: `from local\n${large}from svn\n` });
  await clone.run('push');
  t.true(repository.files().large === `from local\n${large}from svn\n`);
  const second = await GitClone.of(repository.url);
  t.true(second.files('HEAD^').large === `${large}from svn\n`);
  second.check();
});

test('a commit that another bridge sent together with later ones is not sent again', async (t) => {
  const { repository, clone } = await pair({ a: A });
  const second = await GitClone.of(repository.url);
  clone.commit({ a: 'one\n' });
  second.git('pull', '-q', clone.directory, 'main');
  clone.commit({ a: 'two\n' });
  repository.commit({ a: 'svn\n' });
  await clone.run('sync');
  t.like(await second.run('sync'), { pushed: 0 });
  t.deepEqual([second.workingFiles(), repository.youngest()], [repository.files(), 4]);
});

test('line endings conflict with nothing after a rename in Subversion', async (t) => {
  const { repository, clone } = await pair({}, { more: [[add('trunk/a', A, { 'svn:eol-style': 'native' })]] });
  repository.mucc('mv', 'trunk/a', 'trunk/b', 'put', fileWith(lines('a', { 1: 'svn' })), 'trunk/b');
  clone.commit({ a: lines('a', { 9: 'local' }).replaceAll('\n', '\r\n') });
  await clone.run('sync');
  t.deepEqual(repository.files(), { b: lines('a', { 1: 'svn', 9: 'local' }) });
});

test('mergeinfo names the life of a branch that was merged, though it has been replaced since', async (t) => {
  const more = [...TOPIC.more, [add('branches/topic/x', 'x')], [add('branches/topic/y', 'y')]];
  const { repository, clone } = await pair({ a: A }, { more });
  clone.merge('svn/topic');
  repository.mucc('rm', 'branches/topic', 'cp', 'HEAD', 'trunk', 'branches/topic');
  await clone.run('sync');
  t.is(repository.prop('svn:mergeinfo', 'trunk'), '/branches/topic:4-5');
});

test('F3 a new externals line that would break checkouts is not sent', async (t) => {
  const { repository, clone } = await pair({ a: A });
  for (const lines of [' ^/lib\n', ' ^/lib ../out\n', ' ^/a d\n ^/b d\n']) {
    clone.commit({ '.svnexternals': `[.]\n${lines}` });
    t.regex((await clone.run('sync', { status: 3 })).stderr, /svnexternals has the line "\^/);
  }
  t.is(repository.youngest(), 2);
});

test('push --new makes a deleted branch again, and sends its commits', async (t) => {
  const { repository, clone } = await pair({ a: A }, TOPIC);
  clone.switchTo('topic');
  clone.commit({ b: 'b\n' });
  repository.mucc('rm', 'branches/topic');
  await clone.run(['push', '--new', 'topic']);
  t.deepEqual(repository.files('branches/topic'), { a: A, b: 'b\n' });
});

test('resolve --keep found keeps later edits, or refuses', async (t) => {
  const { repository, clone } = await pair({ a: A, b: A });
  repository.commit({ a: lines('a', { 2: 'svn' }), b: 'svn\n' });
  clone.commit({ a: lines('a', { 2: 'local' }), b: 'local\n' });
  await clone.run('sync');
  clone.commit({ a: lines('a', { 2: 'local', 9: 'later' }), b: 'later\n' });
  await clone.run(['resolve', 'a', '--keep', 'found']);
  t.regex(
    (await clone.run(['resolve', 'b', '--keep', 'found'], { status: 2 })).stderr,
    /b has changed since the conflict/,
  );
  t.deepEqual(clone.workingFiles(), { a: lines('a', { 2: 'svn', 9: 'later' }), b: 'later\n', 'found/b': 'svn\n' });
  clone.check();
});

test('the options of a repeated clone hold from then on', async (t) => {
  const { repository, clone } = await pair({ a: A });
  await revbridge(['clone', repository.url, clone.directory, '--authors-domain', 'later.example']);
  repository.commit({ b: 'b\n' });
  await clone.run('pull');
  t.is(clone.git('log', '-1', '--format=%ae'), 'alice@later.example');
});

test('objects are found through alternates of alternates', async (t) => {
  const { repository, clone } = await pair({ a: A });
  let objects = path.join(clone.directory, '.git/objects');
  for (const further of [fresh('objects'), fresh('objects')]) {
    fs.renameSync(objects, further);
    fs.mkdirSync(path.join(objects, 'info'), { recursive: true });
    fs.writeFileSync(path.join(objects, 'info/alternates'), `${further}\n`);
    objects = further;
  }
  const commit = clone.commit({ a: lines('a', { 1: 'x' }) });
  await clone.run('push');
  t.deepEqual([(await clone.map())['/trunk@3'], repository.files()], [commit, clone.workingFiles()]);
});
