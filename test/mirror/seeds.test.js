// A new clone that starts from what somebody has converted already.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import http from 'node:http';
import { once } from 'node:events';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { samples } from '../import/random-reorganisations.js';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, copy, dirProps, edit, LAYOUT, mkdir, remove } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { Repository } from '../support/repository.js';
import { ENV, fresh, HOME, launch, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const SEED = 'refs/notes/revbridge-seed';
const replayedIn = (stderr) => [...stderr.matchAll(/replay-range \((\d+)/g)].map(([, first]) => Number(first));

async function mirrored(Clone, more) {
  const hosted = await Hosted.create(Clone, { a: 'a\n', 'd/e': 'e\n' }, more);
  const { repository } = hosted;
  repository.commit({ link: { link: 'a' } });
  repository.commit({ b: 'b\n' }, 'branches/b');
  const worker = hosted.worker();
  await worker.sync();
  return { hosted, repository, worker };
}

/** Every object of a Git repository, with the names in its trees. */
const allIn = (directory) =>
  tool('git', ['-C', directory, 'cat-file', '--batch-all-objects', '--batch'], { bytes: true }).toString('latin1');

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: a worker with no disk reads only the new revisions, run after run`, async (t) => {
    const { hosted, repository } = await mirrored(Clone);
    const person = hosted.person();
    const changes = [
      () => repository.mucc('put', `${HOME}/.hgrc`, 'trunk/d/e', 'cp', '4', 'trunk', 'tags/old'),
      () => (person.pull(), person.commit({ link: { link: 'd/e' } }), person.push()),
      () => repository.commit({ b: 'more\n' }, 'branches/b'),
    ];
    let worker;
    for (const change of changes) {
      const known = repository.youngest();
      change();
      worker = hosted.worker();
      const { stderr } = await revbridge([...worker.args, '--trace']);
      t.deepEqual(replayedIn(stderr), [known + 1]);
      t.notRegex(stderr, /warning/);
    }
    t.deepEqual(await worker.map(), await (await Clone.of(repository.url)).map());
    t.like(await worker.run(['verify', '--all']), { differences: [] });
    worker.check();
  });

  test(`${Clone.name}: a mirror, a clone and a bundle each give the team's ids, also after a log was mended`, async (t) => {
    const { hosted, repository, worker } = await mirrored(Clone);
    const colleague = await Clone.of(repository.url);
    const bundle = fresh('bundle');
    t.like(await worker.run(['seed', bundle]), { revision: 5, file: bundle });
    tool('svnadmin', ['setlog', '--bypass-hooks', repository.directory, '-r', '2', `${HOME}/.hgrc`]);
    const unsent = hosted.person();
    unsent.commit({ theirs: 'not sent yet\n' });
    unsent.push();
    for (const seed of [hosted.directory, colleague.directory, bundle]) {
      repository.commit({ a: `${seed}\n` });
      const clone = await Clone.of(repository.url, ['--seed', seed, '--trace']);
      t.true(replayedIn(clone.cloned.stderr).every((revision) => revision > 5));
      clone.commit({ mine: `${seed}\n` });
      t.like(await clone.run('push'), { pushed: 1 });
      await colleague.run('pull');
      t.deepEqual(await clone.map(), await colleague.map());
      t.like(await clone.run('verify'), { differences: [] });
      t.deepEqual(clone.workingFiles(), repository.files());
      if (Clone === GitClone)
        t.deepEqual(
          [clone.refs('refs/revbridge/seed'), clone.git('notes', '--ref=svn', 'show', 'v1^{}')],
          [[], 'r2 /trunk\nr3 /branches/b\nr3 /tags/v1'],
        );
      clone.check();
    }
  });

  test(`${Clone.name}: a rebuild in a plain clone of a mirror reads no old revision`, async (t) => {
    const { hosted, repository, worker } = await mirrored(Clone);
    const plain = hosted.person();
    const latest = repository.commit({ a: 'later\n' });
    t.deepEqual(replayedIn((await plain.run(['rebuild', repository.url, '--trace'])).stderr), [latest]);
    await worker.sync();
    t.deepEqual(await plain.map(), await worker.map());
  });

  test(`${Clone.name}: a seed of other files is not built on`, async (t) => {
    const historyWith = (inTrunk, inBranch) => [
      [...LAYOUT, add('trunk/a', 'a\n')],
      [copy('branches/b', 'trunk', 1)],
      [add('trunk/t', inTrunk), add('branches/b/x', inBranch)],
    ];
    const repository = await Repository.create(historyWith('good\n', 'good\n'));
    const forged = async (...texts) => (await Clone.of((await Repository.create(historyWith(...texts))).url)).directory;
    const expected = await (await Clone.of(repository.url)).map();

    const wary = await Clone.of(repository.url, ['--seed', await forged('evil\n', 'good\n')]);
    t.regex(wary.cloned.stderr, /is not used: it differs from Subversion: \/trunk\/t@3 has other content/);
    t.deepEqual(await wary.map(), expected);
    t.like(await wary.run('sync'), { pushed: 0 });

    const clone = await Clone.of(repository.url, ['--seed', await forged('good\n', 'evil\n')]);
    clone.switchTo('b');
    clone.commit({ a: 'mine\n' });
    t.regex((await clone.run('push', { status: 1 })).error.message, /seed differs .*\/branches\/b\/x@3/);
    t.is(repository.youngest(), 3);
    repository.mucc('cp', '3', 'branches/b', 'tags/t');
    t.regex((await clone.run('pull', { status: 1 })).error.hint, /--no-seed/);
  });

  test(`${Clone.name}: after random reorganisations, workers that start from each other's seeds have the ids of a whole clone`, async (t) => {
    const [{ history }] = samples({ seed: 11, numRuns: 1, length: 24 });
    const whole = await Repository.create(history);
    const args = ['-T', 'p/trunk', '-b', 'p/branches', '-t', 'p/tags'];
    const expected = await (await Clone.of(whole.url, args)).map();
    for (const last of [8, 16]) {
      const seed = await Clone.of(whole.url, [...args, '-r', `0:${last}`]);
      const clone = await Clone.of(whole.url, [...args, '--seed', seed.directory]);
      t.regex(clone.cloned.stderr, /Starting from the seed/);
      t.deepEqual(await clone.map(), expected);
      t.like(await clone.run('verify'), { differences: [] });
    }
  });
}

test('nothing outside the branches and tags goes to the host, and a worker gets it when it is needed', async (t) => {
  const { hosted, repository } = await mirrored(GitClone);
  repository.commit({ 'private/': {}, 'private/SECRET-name': 'SECRET text\n', 'private/lib': 'old SECRET\n' }, '');
  repository.commit({ 'private/lib': 'lib\n', 'branches/SECRET-note': 'SECRET\n' }, '');
  repository.mucc('propset', 'note', 'SECRET value', 'private');
  await hosted.worker().sync();
  repository.commit({ 'private/SECRET-name': 'more SECRET\n' }, '');
  repository.mucc('cp', 'HEAD', 'private/lib', 'trunk/lib');
  const worker = hosted.worker();
  t.regex((await revbridge(worker.args)).stderr, /^(?![^]*(readable|All revisions))[^]*Starting from the seed/);
  t.deepEqual([hosted.head(SEED).length, allIn(hosted.directory).includes('SECRET')], [40, false]);

  repository.mucc('cp', 'HEAD', 'private', 'branches/opened');
  const heir = hosted.worker();
  t.regex((await revbridge(heir.args)).stderr, /comes from \/private, .* All revisions are read/);
  t.deepEqual(await heir.map(), await (await GitClone.of(repository.url)).map());
});

test('a mirror with a filter publishes no seed, and still gives a newcomer its ids', async (t) => {
  const { hosted, repository, worker } = await mirrored(GitClone, 'filter: { paths: { exclude: [d] } }');
  t.false(tool('git', ['ls-remote', hosted.directory]).includes(SEED));
  t.regex((await worker.run('seed', { status: 2 })).error.message, /filters leave out/);
  tool('svnadmin', ['setlog', '--bypass-hooks', repository.directory, '-r', '2', `${HOME}/.hgrc`]);
  const clone = await GitClone.of(repository.url, ['--exclude', 'd', '--seed', hosted.directory]);
  t.deepEqual([await clone.map(), clone.refs('refs/revbridge/seed')], [await worker.map(), []]);
  const other = await GitClone.of(repository.url, ['--seed', worker.directory]);
  t.regex(other.cloned.stderr, /differs from this clone in its filters/);
  t.deepEqual(other.files(), repository.files());
});

test("plain git clone uses the team's seed, sends it no login, and converts by itself where it cannot", async (t) => {
  const { hosted, repository, worker } = await mirrored(GitClone);
  const logins = [];
  let isOpen = true;
  const host = http.createServer((request, response) => {
    logins.push(request.headers.authorization, request.headers.cookie, request.headers['x-token']);
    const file = path.join(hosted.directory, new URL(request.url, 'http://host').pathname);
    if (!isOpen) response.writeHead(401, { 'www-authenticate': 'Basic realm="host"' }).end();
    else if (fs.existsSync(file)) response.end(fs.readFileSync(file));
    else response.writeHead(404).end();
  });
  await once(host.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => host.close());
  const url = `http://127.0.0.1:${host.address().port}/`;
  t.regex((await worker.run(['share-settings', '--seed', 'ssh://host/x'], { status: 2 })).error.hint, /https/);
  await worker.run(['share-settings', '--seed', url]);
  await worker.sync();
  tool('git', ['-C', hosted.directory, 'update-server-info']);

  const home = fresh('home');
  fs.mkdirSync(home);
  fs.writeFileSync(`${home}/.netrc`, 'machine 127.0.0.1 login me password mine\n');
  fs.writeFileSync(
    `${home}/.gitconfig`,
    '[http]\nextraHeader = X-Token: mine\n[credential]\nhelper = "!f() { echo username=me; echo password=mine; }; f"\n',
  );
  const cloned = async (...args) => {
    const clone = new GitClone();
    const node = [
      '-e',
      'process.exit(require("child_process").spawnSync("git", process.argv.slice(2), { stdio: "inherit" }).status)',
      '--',
    ];
    const { status, stderr } = await launch(['clone', ...args, `svn::${repository.url}`, clone.directory], {
      node,
      env: { HOME: home },
    }).finished;
    t.deepEqual([status, clone.head()], [0, hosted.head('main')], stderr);
    return stderr;
  };
  t.regex(await cloned(), /Starting from the seed/);
  t.regex(await cloned('--depth', '1'), /with the team's ids/);
  t.notRegex(await cloned('-c', 'revbridge.seed=false'), /seed/);
  isOpen = false;
  t.regex(await cloned(), /The seed at .* is not used/);
  t.deepEqual(logins.filter(Boolean), []);
});

test('a seed that is damaged in any of its files is refused, or does no harm', async (t) => {
  const { hosted, repository } = await mirrored(GitClone);
  const host = new GitClone(hosted.directory);
  const sound = host.head(SEED);
  const expected = host.files('main');
  const files = host.git('ls-tree', '-r', '--name-only', sound, 'state').split('\n');
  for (const [index, file] of [...files, ...files].entries()) {
    const data = tool('git', ['-C', host.directory, 'cat-file', 'blob', `${sound}:${file}`], { bytes: true });
    data[index < files.length ? data.length - 3 : data.length >> 1] ^= 5;
    const env = { GIT_INDEX_FILE: fresh('index') };
    const git = (args, input) => tool('git', ['-C', host.directory, ...args], { env, input }).trim();
    git(['read-tree', sound]);
    git(['update-index', '--cacheinfo', `100644,${git(['hash-object', '-w', '--stdin'], data)},${file}`]);
    const parents = host.parents(sound).flatMap((parent) => ['-p', parent]);
    host.git('update-ref', SEED, git(['commit-tree', '-m', 'Damaged', ...parents, git(['write-tree'])]));
    const clone = await GitClone.of(repository.url, ['--seed', pathToFileURL(host.directory).href]);
    t.deepEqual(clone.files(), expected, file);
    clone.check();
  }
});

test('git clone --depth takes one branch, which can be pulled, pushed and tagged', async (t) => {
  const repository = await Repository.create([
    [...LAYOUT, add('trunk/a', 'a\n'), mkdir('branches/team'), dirProps('', { note: 'x' })],
    { author: 'bob', nodes: [edit('trunk/a', 'two\n')] },
    [copy('branches/b', 'trunk', 2), copy('branches/team/c', 'trunk', 2), copy('tags/v1', 'trunk', 1)],
    [add('branches/b/new', 'new\n'), remove('branches/b/a')],
  ]);
  const shallow = (...args) => {
    const clone = new GitClone();
    const said = tool('sh', ['-c', 'git clone "$@" 2>&1', 'sh', ...args, `svn::${repository.url}`, clone.directory]);
    return Object.assign(clone, { said });
  };
  const clone = shallow('--depth', '1', '--filter=blob:none');
  t.regex(clone.said, /filter is ignored[^]*other ids/);
  t.deepEqual([clone.git('log', '--format=%an'), Object.keys(await clone.map())], ['bob', ['/trunk@4']]);
  t.deepEqual(shallow('--depth=1', '-b', 'b').files(), { new: 'new\n' });
  t.deepEqual(shallow('--depth=1', '--branch=v1').files(), { a: 'a\n' });
  t.is(shallow('--depth=2').subjects('HEAD').length, 2);
  t.is(shallow('--depth=1', '--no-single-branch').refs('refs/remotes/origin/').length, 4);

  repository.commit({ new: 'changed\n', other: 'x\n' }, 'branches/b');
  repository.mucc('cp', 'HEAD', 'branches/b/new', 'trunk/new', 'cp', 'HEAD', 'branches/b', 'branches/b2');
  clone.git('pull', '-q');
  clone.commit({ mine: 'mine\n' });
  clone.newTag('v2');
  clone.git('push', '-q', 'origin', 'main', 'v2', 'main:refs/heads/team/mine');
  for (const where of ['trunk', 'tags/v2', 'branches/team/mine']) t.deepEqual(repository.files(where), clone.files());
  t.like(await clone.run('verify'), { differences: [], checked: 3 });
  t.deepEqual((await GitClone.of(repository.url)).files(), { a: 'two\n', new: 'changed\n', mine: 'mine\n' });
});

test('a seed with other filters, with or without its state, brings nothing that is filtered out', async (t) => {
  const repository = await Repository.create([[...LAYOUT, add('trunk/a', 'a\n')]]);
  for (const files of [{ secret: 's\n' }, { secret: null }, { b: 'b\n' }]) repository.commit(files);
  const alone = await GitClone.of(repository.url, ['--exclude', 'secret']);
  for (const args of [[], ['--exclude', 'other']]) {
    const host = fresh('host');
    tool('git', ['init', '-q', '--bare', host]);
    await GitClone.of(repository.url, ['--bare', '--remote', host, ...args]);
    t.is((await GitClone.of(repository.url, ['--exclude', 'secret', '--seed', host])).head(), alone.head());
  }
});

test('two Mercurial workers agree on a branch whose history begins without files', async (t) => {
  const repository = await Repository.create([
    [...LAYOUT, mkdir('vendor')],
    [add('trunk/a', '1\n'), add('vendor/v', '1\n')],
  ]);
  const host = fresh('host');
  tool('hg', ['init', host]);
  const first = await HgClone.of(repository.url, ['--bare', '--remote', host]);
  repository.commit({ b: 'b\n' });
  repository.mucc(['cp', 'HEAD', 'vendor', 'branches/vend']);
  const second = await HgClone.of(repository.url, ['--bare', '--remote', host]);
  await first.run('sync');
  t.deepEqual(await first.map(), await second.map());
});

for (const Clone of [GitClone, HgClone])
  test(`${Clone.name}: after a restore the host gets a new seed, and a plain clone rebuilds without a URL`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n' });
    const { repository } = hosted;
    const backup = fresh('backup');
    tool('svnadmin', ['hotcopy', repository.directory, backup]);
    repository.commit({ lost: 'lost\n' });
    const worker = await Clone.of(repository.url, ['--bare', '--remote', hosted.directory]);
    fs.rmSync(repository.directory, { recursive: true });
    fs.renameSync(backup, repository.directory);
    for (const name of ['x', 'y']) repository.commit({ [name]: 'new\n' });
    await worker.run(['recover', '--send']);
    await worker.run('sync');
    t.regex((await Clone.of(repository.url, ['--seed', hosted.directory])).cloned.stderr, /Starting from the seed/);
    const person = hosted.person();
    await person.run('rebuild');
    t.like(await person.run('verify'), { differences: [] });
  });

test('a shallow clone says what it cannot do', async (t) => {
  const repository = await Repository.create([[...LAYOUT, add('trunk/a', 'a\n')], [copy('branches/b', 'trunk', 1)]]);
  const backup = fresh('backup');
  tool('svnadmin', ['hotcopy', repository.directory, backup]);
  repository.commit({ a: 'later\n' });
  const clone = new GitClone();
  const git = (...args) => spawnSync('git', args, { env: ENV, encoding: 'utf8' }).stderr;
  t.notRegex(git('clone', '--depth=1', '-b', 'nope', repository.url, fresh('none')), /Another run/);
  git('clone', '--depth=1', repository.url, clone.directory);
  t.regex(git('-C', clone.directory, 'push', 'origin', 'main:b'), /which this shallow clone lacks/);
  t.regex((await GitClone.of(repository.url, ['--seed', clone.directory])).cloned.stderr, /not used: it is a shallow/);
  fs.rmSync(repository.directory, { recursive: true });
  fs.renameSync(backup, repository.directory);
  for (const name of ['before', 'after']) {
    t.regex((await clone.run(['recover', '--send'], { status: 1 })).stderr, /begins at r3, which Subversion has lost/);
    repository.commit({ [name]: 'x\n' });
  }
});
