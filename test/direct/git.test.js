// Git's own commands, through git-remote-svn.
import fs from 'node:fs';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { lines } from '../support/files.js';
import { add, addFiles, copy, LAYOUT, mkdir } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, tool, until } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { PlainGit, TICKET_HOOK } from './plain-git.js';

const HISTORY = [
  LAYOUT,
  addFiles('trunk', { a: lines('a') }),
  [copy('branches/b', 'trunk', 2), copy('tags/v1', 'trunk', 2)],
];

async function cloned(via = 'svn', more = []) {
  const repository = await Repository.create([...HISTORY, ...more], via);
  return { repository, clone: PlainGit.from(via === 'svn' ? repository.url : `svn::${repository.url}`) };
}

for (const via of ['svn', 'http']) {
  test(`${via}: clone, pull and push keep ids, and a stale push is Git's own`, async (t) => {
    const { repository, clone } = await cloned(via);
    t.deepEqual(await clone.map(), await (await GitClone.of(repository.url)).map());
    t.deepEqual(clone.workingFiles(), repository.files());

    const commits = ['one', 'two'].map((name) => clone.commit({ [name]: 'x\n' }, name));
    t.regex(clone.git('push', '--dry-run', '--porcelain'), /refs\/heads\/main\t\w+\.\.\w+/);
    t.is(repository.youngest(), 3);
    clone.git('push', 'origin', 'HEAD~1:main');
    repository.commit({ a: lines('a', { 9: 'svn' }) });
    repository.mucc('rm', 'branches/b', 'cp', '2', 'trunk', 'tags/v2');
    t.regex(await clone.fails('push'), /\[rejected\] +main -> main \(non-fast-forward\)/);
    t.regex(await clone.fails('push', '--force'), /Subversion keeps its history/);
    t.is(repository.youngest(), 6);

    clone.git('pull', '--rebase', '--prune');
    clone.git('push');
    t.like(await clone.map(), { '/trunk@4': commits[0], '/trunk@7': clone.head() });
    t.deepEqual(
      [clone.refs('refs/remotes/origin/'), clone.refs('refs/tags/')],
      [
        ['HEAD', 'main'],
        ['v1', 'v2'],
      ],
    );
    t.deepEqual(clone.workingFiles(), repository.files());

    repository.commit({ later: 'x\n' });
    t.like(await clone.run('sync'), { pulled: 1, pushed: 0, waiting: [] });
    t.is(clone.git('status', '-sb'), '## main...origin/main');
    t.deepEqual((await clone.run('verify')).differences, []);
    clone.check();
  });
}

test('branches and tags are made, and a branch is deleted only when it is named', async (t) => {
  const { repository, clone } = await cloned();
  clone.newBranch('topic');
  const commit = clone.commit({ t: 't\n' });
  clone.newTag('v2');
  clone.git('push', '-u', 'origin', 'v2', 'topic', '-o', 'message=T-1 "é"');
  t.deepEqual(
    [repository.changes(4), repository.revprop('svn:log', 4)],
    [['A /branches/topic (from /trunk:2)'], 'T-1 "é"'],
  );
  t.deepEqual(repository.changes(6), ['A /tags/v2 (from /branches/topic:5)']);
  clone.git('fetch', '--tags');

  // Main is left behind by this, and is not taken to have been rewritten.
  clone.git('push', 'origin', 'topic:main');
  clone.switchTo('main');
  clone.commit({ m: 'm\n' });
  t.like(await clone.run('sync'), { pushed: 1, waiting: [] });
  t.true(clone.descends('main', commit));

  t.regex(await clone.fails('push', '--prune', 'origin', 'refs/heads/*:refs/heads/*'), /b \(.*only by name/);
  t.regex(await clone.fails('push', 'origin', ':main', ':v1'), /never deletes trunk[^]*only with -o replace/);
  repository.commit({ unseen: 'x\n' }, 'branches/b');
  t.regex(await clone.fails('push', 'origin', '--delete', 'b', 'topic'), /b \(fetch first\)/);
  t.deepEqual(repository.changes(), ['D /branches/topic']);
  t.true(repository.list('branches').includes('b/unseen'));

  clone.git('switch', '-qC', 'topic', 'main~1');
  clone.commit({ again: 'x\n' });
  t.regex((await clone.start(['push', 'origin', 'topic']).finished).stderr, /topic was deleted in Subversion/);
  t.deepEqual(repository.files('branches/topic'), clone.workingFiles());
});

test("a hook's words come with what landed, and a killed push is finished by the next", async (t) => {
  const keywords = add('trunk/k', '$Rev$\n', { 'svn:keywords': 'Rev' });
  const { repository, clone } = await cloned('svn', [[keywords]]);
  repository.hook('pre-commit', TICKET_HOOK);
  // Subversion stores this otherwise, which must not make the pushes after it stale.
  clone.commit({ k: '$Rev: 1 $\nmore\n' }, 'T-1 first');
  clone.commit({ two: 'x\n' }, 'second');
  t.regex(await clone.fails('push', '-q'), /-> r5: T-1 first[^]*Name a ticket[^]*\[remote rejected\]/);

  clone.git('commit', '--amend', '-m', 'T-2 second');
  clone.commit({ three: 'x\n' }, 'T-3 third');
  const [landed, killed] = [fresh('landed'), fresh('killed')];
  repository.hook('post-commit', `touch ${landed}; until [ -e ${killed} ]; do sleep 0.02; done`);
  const push = clone.start(['push']);
  await until(() => fs.existsSync(landed), 'the first revision');
  push.kill();
  await push.finished;
  fs.writeFileSync(killed, '');
  clone.git('push');
  t.deepEqual(
    [6, 7].map((revision) => repository.revprop('svn:log', revision)),
    ['T-2 second', 'T-3 third'],
  );
  t.is(repository.youngest(), 7);
  clone.git('pull', '--ff-only');
  t.deepEqual(clone.workingFiles(), repository.files());
});

test('a first clone takes settings, --bare and --branch, and ls-remote leaves nothing behind', async (t) => {
  const repository = await Repository.create([
    [mkdir('main'), mkdir('dev')],
    addFiles('main', { a: 'a\n' }),
    [copy('dev/b', 'main', 2)],
  ]);
  const authors = fileWith('alice = Alice <alice@example.org>\n');
  const settings = ['trunk=main', 'branches=dev', `authorsFile=${authors}`, 'start=2'].flatMap((each) => [
    '-c',
    `revbridge.${each}`,
  ]);
  const bare = PlainGit.from(repository.url, '--bare', '--branch', 'b', ...settings);
  t.deepEqual([bare.git('log', '--format=%an', 'main'), bare.git('symbolic-ref', 'HEAD')], ['Alice', 'refs/heads/b']);
  t.like(await bare.run('sync'), { pulled: 0, waiting: [] });
  t.throws(() => PlainGit.from(repository.url, '-c', 'revbridge.trnuk=x'), { message: /no setting revbridge.trnuk/ });

  const other = new PlainGit();
  tool('git', ['init', '-q', other.directory]);
  t.regex(other.git('ls-remote', `${repository.url}/main`), /^\w{40}\tHEAD\n\w{40}\trefs\/heads\/main$/);
  other.git('fetch', `${repository.url}/main`);
  t.deepEqual(other.files('FETCH_HEAD'), { a: 'a\n' });
  t.false(fs.existsSync(path.join(other.directory, '.git/revbridge')));
});

test('an existing repository, an empty Subversion and a revbridge clone need nothing more', async (t) => {
  const empty = await Repository.create();
  const first = PlainGit.from(empty.url);
  first.commit({ a: 'a\n' });
  first.git('push');
  t.deepEqual(empty.files(''), { a: 'a\n' });

  const { repository, clone } = await pair({ a: 'a\n' });
  const own = new PlainGit();
  tool('git', ['init', '-q', '-b', 'main', own.directory]);
  own.commit({ own: 'x\n' });
  own.git('remote', 'add', 'work', repository.url);
  own.git('pull', '--rebase', 'work', 'main');
  own.git('push', 'work', 'main');
  clone.git('pull');
  t.is(clone.head(), own.head());
  clone.commit({ c: 'c\n' });
  clone.git('push');
  t.deepEqual(repository.files(), { a: 'a\n', c: 'c\n', own: 'x\n' });
});

test('a fetch in the background waits for the lock, and asks only an askpass program for a login', async (t) => {
  const { repository, clone } = await cloned();
  const [landed, released] = [fresh('landed'), fresh('released')];
  repository.hook('post-commit', `touch ${landed}; until [ -e ${released} ]; do sleep 0.02; done`);
  clone.commit({ b: 'b\n' });
  const push = clone.start(['push']);
  await until(() => fs.existsSync(landed), 'the revision');
  const fetch = clone.start(['fetch']);
  const locks = path.join(clone.home, 'locks');
  const before = fs.statSync(locks).mtimeMs;
  await until(() => fs.statSync(locks).mtimeMs !== before, 'a try at the lock');
  fs.writeFileSync(released, '');
  t.deepEqual([(await push.finished).status, (await fetch.finished).status], [0, 0]);

  repository.protect();
  const [askpass, asked] = [fresh('askpass'), fresh('asked')];
  fs.writeFileSync(
    askpass,
    `#!/bin/sh\necho >>${asked}\ncase "$1" in Username*) echo bob;; *) echo secret-two;; esac\n`,
    { mode: 0o755 },
  );
  t.not((await clone.start(['fetch']).finished).status, 0);
  t.like(await clone.start(['fetch'], { GIT_ASKPASS: askpass }).finished, { status: 0 });
  clone.commit({ c: 'c\n' });
  t.like(await clone.start(['push'], { GIT_ASKPASS: askpass }).finished, { status: 0 });
  t.is(repository.revprop('svn:author'), 'bob');
  t.is(fs.readFileSync(asked, 'utf8').length, 4, 'each command asks once for the name and once for the password');
});

test('a push goes through a front that names transactions by itself', async (t) => {
  const { repository } = await cloned('http');
  const clone = PlainGit.from(`svn::${repository.url.replace('/open/', '/virtual/')}`);
  clone.commit({ b: 'b\n' });
  clone.git('push');
  t.deepEqual(repository.files(), clone.workingFiles());
});

test('a branch that was renamed in Subversion is said to have moved, and to where', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { more: [[copy('branches/old', 'trunk', 2)]] });
  clone.switchTo('old');
  clone.commit({ mine: 'mine\n' });
  repository.mucc('mv', 'branches/old', 'branches/new');
  const { waiting } = await clone.run('push', { status: 3 });
  t.like(waiting[0], { code: 'deleted-in-svn', reason: '/branches/old was moved to the branch new in Subversion' });
  t.regex(waiting[0].advice, /Merge them into new/);
});
