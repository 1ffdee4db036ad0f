// The remote's URL says which project is meant, and Git's refs are Git's to move.
import fs from 'node:fs';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { addFiles, copy, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { PlainGit } from './plain-git.js';

async function withOwnUuid(history) {
  const repository = await Repository.create(history);
  tool('svnadmin', ['setuuid', repository.directory]);
  return repository;
}

const projectWith = (files) => withOwnUuid([LAYOUT, addFiles('trunk', files), [copy('tags/v1', 'trunk', 2)]]);

function repositoryOn(branch, files = { own: 'x\n' }) {
  const own = new PlainGit();
  tool('git', ['init', '-q', '-b', branch, own.directory]);
  own.commit(files);
  return own;
}

test('after git remote set-url, a push asks the new URL, and revbridge follows it', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' });
  const moved = `svn::${await repository.urlVia('http')}`;
  clone.git('remote', 'set-url', 'svn', moved);
  await clone.run('pull');
  t.is(clone.git('remote', 'get-url', 'svn'), moved);
  clone.git('fetch');
  t.regex(fs.readFileSync(path.join(clone.home, 'bridge.config.yaml'), 'utf8'), /url: "?http:/);

  const other = await withOwnUuid([LAYOUT]);
  clone.git('remote', 'set-url', 'svn', other.url);
  clone.git('push');
  t.deepEqual(other.files(), { a: 'a\n' });
  clone.commit({ b: 'b\n' });
  t.regex((await clone.run('sync')).stderr, /remote svn has another URL/);
  clone.git('remote', 'set-url', 'svn', 'svn::file:///no/such/repository');
  t.throws(() => clone.git('push'));
});

test('a second project, an alias for its URL and --no-tags leave the first alone', async (t) => {
  const [first, second] = await Promise.all([projectWith({ a: 'a\n' }), projectWith({ b: 'b\n' })]);
  const clone = PlainGit.from(first.url);
  const before = clone.git('for-each-ref');
  clone.git('config', `url.${second.url}.insteadOf`, 'vendor:');
  clone.git('remote', 'add', '--no-tags', '-f', 'vendor', 'vendor:');
  t.is(clone.git('for-each-ref').replace(/\n.*refs\/remotes\/vendor\/.*/g, ''), before);
  clone.git('switch', '-qc', 'patched', 'vendor/main');
  const head = clone.commit({ c: 'c\n' });
  clone.git('push', 'vendor', 'HEAD:main');
  t.deepEqual([PlainGit.from(second.url).head(), first.youngest()], [head, 3]);
  first.commit({ d: 'd\n' });
  await clone.run('pull');
  t.is(clone.head('vendor/main'), head);
  t.deepEqual((await clone.run('verify')).differences, []);
  clone.check();
});

test('a submodule may be in Subversion', async (t) => {
  const library = await projectWith({ a: 'a\n' });
  const outer = repositoryOn('main');
  const allow = ['-c', 'protocol.svn.allow=always'];
  outer.git(...allow, 'submodule', '-q', 'add', `svn::${library.url}`, 'library');
  outer.commit({});
  library.commit({ later: 'x\n' });
  const copied = new PlainGit();
  tool('git', [...allow, 'clone', '-q', '--recurse-submodules', outer.directory, copied.directory]);
  t.deepEqual(fs.readdirSync(path.join(copied.directory, 'library')), ['.git', 'a']);
  copied.git(...allow, 'submodule', '-q', 'update', '--remote');
  t.true(fs.existsSync(path.join(copied.directory, 'library/later')));
});

test('a mirror clone keeps its notes through --prune, and notes that were deleted come back', async (t) => {
  const repository = await projectWith({ a: 'a\n' });
  const clone = PlainGit.from(repository.url, '--mirror');
  const notes = clone.git('notes', '--ref=svn', 'list');
  t.like(await clone.start(['fetch', '--prune']).finished, { status: 0, stderr: '' });
  clone.git('update-ref', '-d', 'refs/notes/svn');
  clone.git('fetch');
  t.is(clone.git('notes', '--ref=svn', 'list'), notes);
});

for (const name of ['master', 'develop'])
  test(`every job that pushes ${name} fills trunk`, async (t) => {
    const repository = await Repository.create([LAYOUT]);
    const own = repositoryOn(name);
    for (const version of ['1\n', '2\n']) {
      own.commit({ version });
      const job = PlainGit.from(own.directory);
      job.git('remote', 'add', 'svn', repository.url);
      job.git('push', '-u', 'svn', name);
      job.git('pull', '--ff-only');
      t.deepEqual([repository.files().version, repository.list('branches')], [version, []]);
    }
    own.commit({ version: '3\n' });
    if (name !== 'master') return;
    const host = PlainGit.from(own.directory, '--bare');
    await (await GitClone.of(repository.url, ['--bare', '--remote', host.directory], { status: 3 })).run('sync');
    t.deepEqual([repository.files().version, host.refs('refs/heads/')], ['3\n', ['master']]);
  });

test('a branch for trunk that was renamed goes to trunk, deletes nothing and leaves fetching whole', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' });
  clone.git('branch', '-m', 'master');
  clone.commit({ b: 'b\n' });
  clone.git('push', 'svn', 'master');
  t.throws(() => clone.git('push', 'svn', '--delete', 'master'), { message: /never deletes trunk/ });
  clone.git('fetch', 'svn');
  t.deepEqual([clone.head('svn/trunk'), repository.list('branches')], [clone.head(), []]);
});

test('of two first pushes at one moment, the later is rejected', async (t) => {
  const repository = await Repository.create([LAYOUT]);
  const own = repositoryOn('main');
  own.git('remote', 'add', 'svn', repository.url);
  const rival = `svn import -qm rival ${fileWith('x\n')} ${repository.url}/trunk/rival`;
  repository.hook('start-commit', `[ -e "$1/once" ] || { touch "$1/once"; ${rival}; }`);
  t.regex(await own.fails('push', 'svn', 'main'), /fetch first/);
  t.deepEqual(repository.changes(), ['A /trunk/rival']);
});

test('LFS objects go to a host that the remote is pointed at', async (t) => {
  const repository = await projectWith({ 'p.psd': 'a picture\n' });
  const clone = PlainGit.from(repository.url, '-c', 'revbridge.lfs=*.psd');
  clone.commit({ 'q.psd': 'another\n' });
  clone.git('push');
  t.is(repository.files()['q.psd'], 'another\n');
  const host = fresh('host');
  tool('git', ['init', '-q', '--bare', host]);
  clone.git('remote', 'set-url', 'origin', `file://${host}`);
  clone.git('update-ref', '-d', 'refs/remotes/origin/main');
  clone.git('push', 'origin', 'main');
  t.is(fs.readdirSync(path.join(host, 'lfs/objects')).length, 2);
  await revbridge(['-C', clone.directory, 'verify']);
});
