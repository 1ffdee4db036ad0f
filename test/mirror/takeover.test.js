// A worker with an empty disk, on a remote that already has the history.
import fs from 'node:fs';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, addFiles, copy, mkdir, remove } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { Repository } from '../support/repository.js';
import { fileWith, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const HG_CONVERT = ['--config', 'extensions.convert=', '--config', 'convert.svn.debugsvnlog=0', 'convert', '-q'];

/** A clone by git svn or hg convert, whose trees lack the externals file. */
function convert({ repository, isGit, Clone }) {
  for (const root of ['trunk', 'branches/b']) repository.mucc('propset', 'svn:externals', '^/x x', root);
  for (const text of ['2\n', '3\n']) repository.commit({ a: text });
  repository.commit({ c: 'c\n' }, 'branches/b');
  const clone = new Clone();
  if (isGit) tool('git', ['svn', 'clone', '-q', '-s', repository.url, clone.directory]);
  else tool('hg', [...HG_CONVERT, repository.url, clone.directory]);
  return clone;
}

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: a mirror of an adopted clone is taken over with its ids and its main branch`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n' });
    const { repository } = hosted;
    const old = convert(hosted);
    await old.run(['rebuild', repository.url]);
    old.editSettings('target:', `target:\n  remote: ${hosted.directory}`);
    await old.run('sync');
    const latest = repository.commit({ a: '4\n' });
    const heir = hosted.worker();
    t.like(await heir.sync(), { pushed: 0, revision: latest });
    await old.run('sync');
    const [map, main] = [await old.map(), hosted.isGit ? 'master' : 'default'];
    t.deepEqual([await heir.map(), hosted.head(main)], [map, map[`/trunk@${latest}`]]);
    if (hosted.isGit) t.deepEqual([heir.head(), heir.refs('refs/heads/')], [hosted.head(main), ['b', 'master']]);
  });

  test(`${Clone.name}: a remote that another tool filled is not sent to Subversion, and can be adopted`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n' });
    const [old, worker] = [convert(hosted), hosted.worker()];
    if (hosted.isGit) old.git('push', '-q', hosted.directory, 'master:main');
    else old.hg('push', '-q', hosted.directory);
    const before = hosted.head(old.main);
    t.regex((await worker.sync(2)).error.hint, /revbridge rebuild/);
    await worker.run('rebuild');
    t.like(await worker.sync(), { pushed: 0 });
    t.true(worker.descends(hosted.head(old.main), before));
  });

  test(`${Clone.name}: a worker that lacks the mirror's filter is refused, however often it runs`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n', secret: 's\n' }, 'filter: { paths: { exclude: secret } }');
    await hosted.worker().sync();
    const [before, latest] = [hosted.head(new Clone().main), hosted.repository.commit({ a: 'new\n' })];
    hosted.more = '';
    const heir = hosted.worker();
    for (let run = 0; run < 2; run++) t.regex((await heir.sync(2)).error.message, /has other files/);
    t.deepEqual([hosted.head(heir.main), hosted.repository.youngest()], [before, latest]);
  });

  test(`${Clone.name}: a commit that was stored in another form gets the sender's id, though the remote lacks that`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n' }, 'translate: { placeholder: .keep }');
    hosted.repository.mucc('propset', 'svn:eol-style', 'native', 'trunk/a', 'propset', 'svn:keywords', 'Id', 'trunk/a');
    const [sender, heir] = [hosted.worker(), hosted.worker()];
    await sender.sync();
    const person = hosted.person();
    person.commit({ a: '$Id: a 1 x $\r\n', 'd/.keep': '', 'd/f': 'f\n' });
    person.push();
    hosted.protect(person.main);
    t.like(await sender.sync(3), { pushed: 1 });
    hosted.protect('nothing');
    t.like(await heir.sync(), { pushed: 0 });
    t.deepEqual(await heir.map(), await sender.map());
  });

  test(`${Clone.name}: a mirror that filled an empty repository is taken over whole, and not with another layout`, async (t) => {
    const hosted = await Hosted.create(Clone, {});
    const repository = (hosted.repository = await Repository.create());
    const [person, worker, heir] = [hosted.person(), hosted.worker(), hosted.worker()];
    for (const name of ['a', 'b']) person.commit({ [name]: 'x\n' });
    person.push();
    await worker.sync();
    repository.commit({ c: 'c\n' }, '');
    await worker.sync();
    await heir.sync();
    t.deepEqual(await heir.map(), await worker.map());
    repository.commit({ 'trunk/': {}, 'trunk/d': 'd\n' }, '');
    await worker.sync();
    const [guesser, told] = [hosted.worker(), hosted.worker()];
    await guesser.sync();
    t.like(await guesser.sync(), { pulled: 0, waiting: [] });
    t.deepEqual(await guesser.map(), await worker.map());
    fs.writeFileSync(told.config, fs.readFileSync(told.config, 'utf8').replace('" }', '", layout: standard }'));
    t.regex((await told.sync(2)).error.hint, /svn\.layout/);
  });

  test(`${Clone.name}: a project that has moved stops the mirror unchanged, until a rebuild follows it`, async (t) => {
    const hosted = await Hosted.create(Clone, {});
    const made = ['p', 'p/trunk', 'p/branches', 'p/tags'].map((name) => mkdir(name));
    const lines = ['p/branches/b', 'p/tags/v1'].map((name) => copy(name, 'p/trunk', 1));
    const repository = await Repository.create([[...made, ...addFiles('p/trunk', { a: 'a\n' })], lines]);
    hosted.repository = { url: `${repository.url}/p` };
    const worker = hosted.worker();
    await worker.sync();
    const tagged = hosted.head('v1');
    repository.mucc('mv', 'p', 'q');
    const latest = repository.commit({ a: 'moved\n' }, 'q/trunk');
    t.regex((await worker.sync(1)).error.hint, /rebuild NEW_URL/);
    await worker.run(['rebuild', `${repository.url}/q`]);
    fs.writeFileSync(worker.config, fs.readFileSync(worker.config, 'utf8').replace('/p"', '/q"'));
    t.like(await worker.sync(), { pushed: 0, revision: latest });
    t.deepEqual([hosted.head('v1'), hosted.person().workingFiles()], [tagged, { a: 'moved\n' }]);
  });

  test(`${Clone.name}: a mirror that starts at the move of its project is taken over from there`, async (t) => {
    const hosted = await Hosted.create(Clone, {});
    const repository = await Repository.create([
      [mkdir('p'), add('p/a', 'a\n')],
      [copy('q', 'p', 1), remove('p')],
    ]);
    hosted.repository = { url: `${repository.url}/q` };
    const [worker, heir] = [hosted.worker(), hosted.worker()];
    for (const each of [worker, heir]) {
      fs.writeFileSync(each.config, fs.readFileSync(each.config, 'utf8').replace('" }', '", start: HEAD }'));
      await each.sync();
      repository.commit({ a: each.directory }, 'q');
    }
    t.deepEqual(Object.keys(await heir.map()), ['/q@2', '/q@3']);
  });
}

test('a worker refuses a server that has lost revisions which the remote has', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  const backup = await Repository.create(hosted.repository.dump());
  hosted.repository.commit({ lost: 'x\n' });
  await hosted.worker().sync();
  hosted.repository = backup;
  t.regex((await hosted.worker().sync(1)).error.message, /ends at r3, before r4/);
  t.is(backup.youngest(), 3);
});

test('a branch that could not move is no rewrite to the next worker', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  await hosted.worker().sync();
  hosted.protect('main');
  hosted.repository.commit({ x: 'x\n' });
  await hosted.worker().sync(3);
  hosted.protect('nothing');
  const person = hosted.person();
  person.commit({ y: 'y\n' });
  person.push();
  t.like(await hosted.worker().sync(), { pushed: 1 });
});

test('after a takeover a tag follows though its log was edited, and a branch that is made again comes back', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  const { repository } = hosted;
  await hosted.worker().sync();
  const remote = new GitClone(hosted.directory);
  const old = remote.git('rev-parse', 'v1');
  tool('svnadmin', ['setlog', '--bypass-hooks', '-r3', repository.directory, fileWith('Better words')]);
  remote.git('branch', '-D', 'b');
  const revision = repository.commit({ x: 'x\n' });
  for (const line of ['tags/v1', 'branches/b']) repository.mucc('rm', line, 'cp', String(revision), 'trunk', line);
  const heir = hosted.worker();
  await heir.sync();
  t.like(await heir.map(), { '/tags/v1@5': hosted.head('v1'), '/branches/b@6': hosted.head('b') });
  t.is(remote.git('rev-parse', 'refs/svn/deleted/tags/v1@5'), old);
});

test('a worker whose own import has other ids sends none of the commits on the remote', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  const stray = await GitClone.of(hosted.repository.url, ['--bare', '-A', fileWith('alice = A <a@example.org>\n')]);
  const worker = hosted.worker();
  await worker.sync();
  stray.editSettings('target:', `target:\n  remote: ${hosted.directory}`);
  for (let run = 0; run < 2; run++) t.regex((await stray.run('sync', { status: 3 })).stderr, /has other commits/);
  const heir = hosted.worker();
  await heir.sync();
  t.deepEqual(await heir.map(), await worker.map());
});

test('the first sync warns of a trunk that is not there, and status names a bridge that has no clone yet', async (t) => {
  const { url } = await Repository.create([[mkdir('trunk')]]);
  const bridge = (svn) => `{ svn: { ${svn} }, target: { path: ${new GitClone().directory} } }`;
  const config = fileWith(`bridges: [${bridge(`url: "${url}", trunk: trnk`)}, ${bridge(`url: "${url}/none"`)}]`);
  t.regex((await revbridge(['--config', config, 'sync'], { status: 1 })).stderr, /There is no trnk/);
  t.regex((await revbridge(['--config', config, 'status'])).stdout, /\/none, not cloned yet/);
});
