// Damaged and partial sources, and what must not vanish in silence.
import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { PlainGit } from '../direct/plain-git.js';
import { GitClone, pair } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, copy, dirProps, dumpOf, edit, LAYOUT, mkdir } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { refusal } from './restore.js';

const layoutIn = (project) => [mkdir(project), ...LAYOUT.map((node) => mkdir(`${project}/${node.path}`))];
const SHARED = [[...layoutIn('p'), mkdir('q')], [add('q/x', '1\n')], [add('p/trunk/a', 'a\n')]];

test('a mended log or date is no restore', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { more: [[copy('tags/v1', 'trunk', 2)]] });
  repository.hook('pre-revprop-change', 'exit 0');
  const mend = (revision, name, value) =>
    repository.svn('propset', '--revprop', `-r${revision}`, name, value, repository.fileUrl);
  for (const revision of [1, 2, 3]) mend(revision, 'svn:date', `2011-01-0${revision}T00:00:00.000000Z`);
  mend(3, 'svn:log', 'Mended');
  const ids = await clone.map();
  repository.commit({ b: 'b\n' });
  t.is((await clone.run('pull')).pulled, 1);
  mend(4, 'svn:date', '2011-01-04T00:00:00.000000Z');
  fs.rmSync(path.join(clone.home, 'state'), { recursive: true });
  await clone.run('rebuild');
  t.like(await clone.map(), ids);
  t.is((await clone.run('recover')).common, null);
});

test("where only another project's revisions were lost, none is skipped", async (t) => {
  const repository = await Repository.create(SHARED);
  const restore = repository.backUp();
  for (const text of ['2', '3', '4']) repository.commit({ x: text }, 'q');
  const [early, late] = [await GitClone.of(`${repository.url}/p`), await GitClone.of(`${repository.url}/p`)];
  restore();
  repository.commit({ b: 'b\n' }, 'p/trunk');
  t.regex((await early.run('pull')).stderr, /has lost none/);
  for (const text of ['5', '6', '7']) repository.commit({ x: text }, 'q');
  await late.run('pull');
  for (const clone of [early, late]) t.deepEqual(clone.workingFiles(), repository.files('p/trunk'));
});

test('a restored repository of an external is noticed, in history and in the working tree', async (t) => {
  const library = await Repository.create([LAYOUT]);
  tool('svnadmin', ['setuuid', library.directory]);
  const restore = library.backUp();
  library.commit({ l: 'before\n' });
  const more = [[dirProps('trunk', { 'svn:externals': `-r2 ${library.url}/trunk lib\n` })]];
  const { repository, clone: written } = await pair({ a: 'a\n' }, { more, args: ['--externals'] });
  const plain = await GitClone.of(repository.url);
  await plain.run(['externals', 'update']);
  restore();
  library.commit({ l: 'after\n' });
  repository.commit({ b: 'b\n' });
  t.regex((await written.run('pull')).stderr, /external lib has other files.*restored/);
  await plain.run(['externals', 'update']);
  for (const clone of [written, plain]) t.is(clone.workingFiles()['lib/l'], 'after\n');
});

test('a gate rejects pushes after a restore, and its users only fast-forward afterwards', async (t) => {
  const { repository, clone: gate } = await pair({ a: 'a\n' }, { args: ['--bare'] });
  await gate.run(['gate', 'install']);
  const person = PlainGit.from(gate.directory);
  const restore = repository.backUp();
  person.commit({ b: 'b\n' });
  person.git('push');
  restore();
  repository.commit({ c: 'c\n' });
  person.commit({ d: 'd\n' });
  t.regex(await person.fails('push'), /revbridge recover/);
  await gate.run(['recover', '--send']);
  person.git('pull', '--no-rebase');
  person.git('push');
  t.deepEqual(Object.keys(repository.files()), ['a', 'b', 'c', 'd']);
});

test('git fetch does not start over where the state, or all the bridge has, is gone', async (t) => {
  const { repository } = await pair({ a: 'a\n' });
  for (const gone of ['revbridge/state', 'revbridge']) {
    const clone = PlainGit.from(`svn::${repository.url}`);
    fs.rmSync(path.join(clone.directory, '.git', gone), { recursive: true });
    t.regex(await clone.fails('fetch'), /is missing.*\n.*revbridge rebuild/);
    await revbridge(['-C', clone.directory, 'rebuild']);
    clone.git('fetch');
  }
});

test('clone and rebuild can be run again with --subdirectory', async (t) => {
  for (const layout of [[], ['-s'], ['-T', 'trunk']]) {
    const args = [...layout, '--subdirectory', 'tool'];
    const { repository, clone } = await pair({ 'tool/tool/a': 'a\n' }, { args });
    await clone.run(['clone', repository.url, '.', ...args]);
    await clone.run(['rebuild', ...args]);
    t.deepEqual(clone.workingFiles(), { 'tool/a': 'a\n' });
  }
});

test('nothing is kept of a packed dump whose checksum fails', async (t) => {
  const packed = zlib.gzipSync(dumpOf([LAYOUT, [add('trunk/price', 'p\n')], [add('trunk/big', 'x'.repeat(2e6))]]), {
    level: 0,
  });
  packed.write('prise', packed.indexOf('price'));
  for (const [source, input] of [[fileWith(packed)], ['-', packed], [fileWith(packed.subarray(0, -20))]]) {
    const directory = fresh('clone');
    t.regex((await revbridge(['clone', '-s', source, directory], { status: 1, input })).stderr, /gzip data is damaged/);
    t.false(fs.existsSync(directory));
  }
});

test('a dump with --url must be all of the project, under the same numbers', async (t) => {
  const more = [
    [edit('q/x', '2\n')],
    [edit('p/trunk/a', 'b\n')],
    [copy('p/tags/v1', 'p/trunk', 5)],
    [edit('p/trunk/a', 'c\n')],
  ];
  const repository = await Repository.create([...SHARED, ...more]);
  const url = `${repository.url}/p`;
  const filtered = (...args) =>
    fileWith(tool('svndumpfilter', ['include', '--quiet', ...args], { input: repository.dump(), bytes: true }));
  const remote = (at) => fileWith(tool('svnrdump', ['dump', '-q', at], { bytes: true }));
  const expected = await (await GitClone.of(url)).map();
  for (const dump of [filtered('p'), filtered('p', '--drop-empty-revs'), remote(url)])
    t.deepEqual(await (await GitClone.of(dump, ['--url', url])).map(), expected);
  for (const dump of [
    filtered('p', '--drop-empty-revs', '--renumber-revs'),
    filtered('p/trunk'),
    remote(`${url}/trunk`),
  ])
    t.regex((await GitClone.of(dump, ['--url', url], { status: 1 })).cloned.stderr, /not the whole history/);
});

/** The first text of r4, on a branch, and of r7, on trunk, are damaged. Each is whole again in the revision after next. */
async function damagedRepository(via) {
  const repository = await Repository.create([], via);
  fs.writeFileSync(
    path.join(repository.directory, 'db/fsfs.conf'),
    '[rep-sharing]\nenable-rep-sharing = false\n[deltification]\nmax-deltification-walk = 0\n',
  );
  const history = [
    LAYOUT,
    [add('trunk/a', '1\n')],
    [copy('branches/spike', 'trunk', 2)],
    [add('branches/spike/sketch', '1\n'), add('branches/spike/sound', 's\n')],
    [edit('trunk/a', '2\n')],
    [edit('branches/spike/sketch', '2\n')],
    [edit('trunk/a', '3\n'), add('trunk/b', 'b\n')],
    [copy('tags/v1', 'trunk', 7)],
    [edit('trunk/a', '4\n')],
  ];
  tool('svnadmin', ['load', '-q', repository.directory], { input: dumpOf(history) });
  return repository;
}

for (const via of ['svn', 'http']) {
  test(`a damaged text is named over ${via}, stops nothing that is filtered out, and can be skipped`, async (t) => {
    const repository = await damagedRepository(via);
    for (const revision of [4, 7]) repository.damage(revision);
    const failed = await GitClone.of(repository.url, [], { status: 1 });
    t.regex(failed.cloned.stderr, /r4: The server cannot read \/branches\/spike\/sketch[^]*--skip-damaged/);
    const settings = GitClone.withSettings('filter: { branches: { exclude: spike } }');
    t.regex((await GitClone.of(repository.url, settings, { status: 1 })).cloned.stderr, /r7: .* \/trunk\/a\./);

    await failed.run(['clone', repository.url, '.', '--skip-damaged']);
    t.deepEqual(
      [failed.files('main'), failed.files('svn/spike')],
      [repository.files(), repository.files('branches/spike')],
    );
    t.deepEqual(failed.files('v1'), { b: 'b\n' });
    const { gaps, differences } = await failed.run(['verify', '--all']);
    t.deepEqual(differences, []);
    t.deepEqual(
      gaps.map(({ path, revision }) => `${path}@${revision}`),
      ['/branches/spike/sketch@4', '/trunk/a@7', '/tags/v1/a@8'],
    );
    failed.git('switch', '-qc', 'mend', 'v1');
    repository.mucc('cp', '7', 'trunk', 'branches/mend');
    await failed.run('pull');
    failed.commit({ a: 'mended\n' });
    await failed.run(['push', 'mend']);
    t.is(repository.files('branches/mend').a, 'mended\n');
  });
}

test('a revision that is damaged as a whole is skipped up to the next state that can be read', async (t) => {
  const repository = await damagedRepository('svn');
  repository.damage(5, { whole: true });
  t.regex(
    (await GitClone.of(repository.url, [], { status: 1 })).cloned.stderr,
    /r5: The server cannot read this revision/,
  );
  const clone = await GitClone.of(repository.url, ['--skip-damaged']);
  t.deepEqual(
    [clone.files('main'), clone.files('svn/spike')],
    [repository.files(), repository.files('branches/spike')],
  );
  t.like((await clone.run('verify')).gaps[0], { revision: 5, path: '/' });
});

for (const Clone of [GitClone, HgClone])
  test(`${Clone.name}: a mirror waits and tells where trunk or many tags vanish`, async (t) => {
    const told = fresh('told');
    const hosted = await Hosted.create(Clone, { a: 'a\n' }, `notify: { command: [sh, -c, 'cat >>${told}'] }`);
    const { repository } = hosted;
    const worker = hosted.worker();
    const host = new Clone(hosted.directory);
    const tags = () => (hosted.isGit ? host.refs('refs/tags/') : host.hg('tags', '-q').split('\n').slice(1)).length;
    const events = () =>
      fs
        .readFileSync(told, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).event);
    repository.mucc(['v2', 'v3', 'v4'].flatMap((name) => ['cp', 'HEAD', 'trunk', `tags/${name}`]));
    await worker.sync();
    repository.mucc('rm', 'tags/v4');
    await worker.sync();
    repository.mucc('rm', 'tags');
    for (const each of [worker, worker, hosted.worker()]) t.like((await each.sync(3)).waiting, [{ code: 'vanished' }]);
    t.is(tags(), 3);
    await revbridge([...worker.args, '--accept-deletions']);
    t.deepEqual([tags(), events()], [0, ['waiting', 'waiting', 'resumed']]);

    const before = repository.mucc('mv', 'trunk', 'elsewhere') - 1;
    t.regex((await worker.sync(3)).waiting[0].reason, /\/trunk/);
    repository.mucc('cp', String(before), 'trunk', 'trunk');
    await worker.sync();
  });

test('verify holds the list of branches and tags against the server, and needs a commit to compare', async (t) => {
  const { clone } = await pair({ a: 'a\n' }, { more: [[copy('tags/v1', 'trunk', 2)]] });
  const file = path.join(clone.home, 'state/head.json');
  const head = JSON.parse(fs.readFileSync(file, 'utf8'));
  head.lines[1].alive = false;
  fs.writeFileSync(file, JSON.stringify(head));
  t.regex((await clone.run('verify', { status: 1 })).differences[0].problem, /tags\/v1 is a tag in Subversion/);
  const empty = await GitClone.of((await Repository.create()).url);
  t.is((await empty.run('verify', { status: 1 })).checked, 0);
});

test('where patterns overlap, each directory goes by the one that fits it', async (t) => {
  const more = [
    [copy('branches/wide', 'trunk', 2), copy('branches/narrow', 'trunk/app', 2), copy('tags/one', 'trunk', 2)],
    [copy('tags/two', 'trunk/app', 2), mkdir('branches/narrow/app'), add('branches/narrow/app/n', 'n\n')],
  ];
  const args = ['-T', 'trunk/app', '-b', 'branches/*/app', '-b', 'branches', '-t', 'tags/*/app', '-t', 'tags'];
  const { clone } = await pair({ 'app/a': 'a\n', 'lib/l': 'l\n' }, { more, args });
  t.regex(clone.cloned.stdout, /Left out by the layout: branches\/wide\/lib, tags\/one\/lib, trunk\/lib\./);
  t.deepEqual(clone.files('svn/narrow'), { a: 'a\n', 'app/n': 'n\n' });
  for (const name of ['svn/wide', 'one', 'two']) t.deepEqual(clone.files(name), { a: 'a\n' });
  t.deepEqual((await clone.run('verify')).differences, []);
});

test('projects below the roots, and a dump of one subtree, get the options that fit them', async (t) => {
  const below = [
    LAYOUT,
    [mkdir('trunk/app'), mkdir('tags/app'), add('trunk/app/a', 'a\n')],
    [copy('tags/app/1.0', 'trunk/app', 2)],
  ];
  const subtree = [
    [mkdir('x'), ...layoutIn('x/p')],
    [add('x/p/trunk/a', 'a\n')],
    [copy('x/p/tags/1.0', 'x/p/trunk', 2)],
  ];
  const { url } = await Repository.create(below);
  t.regex((await revbridge(['inspect', url, '--json'])).json.doubt, /-T trunk\/app/);
  for (const source of [url, fileWith(dumpOf(below)), fileWith(dumpOf(subtree))]) {
    const [options] = /-T \S+ -b \S+ -t [^\s.]+/.exec((await GitClone.of(source)).cloned.stderr);
    t.deepEqual((await GitClone.of(source, options.split(' '))).files('1.0'), { a: 'a\n' });
  }
});

test('a file that is moved in from outside is named', async (t) => {
  const repository = await Repository.create([...SHARED, [copy('p/trunk/x', 'q/x', 2, 'file')]]);
  const clone = await GitClone.of(`${repository.url}/p`);
  t.regex(clone.cloned.stderr, /left out for \/p\/trunk\/x \(r4, from \/q\/x\)/);
  repository.commit({ 'vendor/': {}, 'vendor/v': 'v\n' }, 'p');
  repository.mucc('cp', 'HEAD', 'p/vendor', 'p/trunk/v', 'cp', 'HEAD', 'p/trunk/a', 'p/trunk/b');
  t.regex((await clone.run('pull')).stderr, /left out for \/p\/trunk\/v \(r6, from \/p\/vendor\)\./);
});

test('a login that is an address is listed as one, and logins may match in any case', async (t) => {
  const by = (author) => ({ author, nodes: [add(`trunk/${author}`, '')] });
  const { url } = await Repository.create([LAYOUT, by('bea@example.org'), by('CORP\\Ann')]);
  t.regex((await revbridge(['authors', url])).stdout, /^bea@example.org = bea@example.org <bea@example.org>$/m);
  const file = fileWith('corp\\ann = Ann <ann@example.org>\n');
  const authorWith = async (ignoreCase) =>
    (await GitClone.of(url, GitClone.withSettings(JSON.stringify({ authors: { file, ignoreCase } })))).git(
      'log',
      '-1',
      '--format=%an',
    );
  t.deepEqual([await authorWith(true), await authorWith(false)], ['Ann', 'CORP\\Ann']);
});

test('a damaged text in the middle of the state is found by verify', async (t) => {
  const files = Object.fromEntries(
    Array.from({ length: 1500 }, (_, index) => [`d${index % 50}/f${index}`, `${index}`]),
  );
  const { clone } = await pair(files);
  const file = path.join(clone.home, 'state/nodes');
  fs.writeFileSync(file, fs.readFileSync(file).fill(0, 4096, 8192));
  t.regex((await refusal(clone, 'verify')).message, /nodes is damaged/);
});
