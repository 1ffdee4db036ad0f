// verify and rebuild.
import fs from 'node:fs';
import path from 'node:path';
import { deflateSync } from 'node:zlib';
import { GitClone, pair } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, addFiles, copy, dirProps, edit, LAYOUT, UUID } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, sabotaged, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const MORE = [
  [copy('branches/b', 'trunk', 2), copy('tags/v1', 'trunk', 2)],
  [dirProps('trunk', { 'svn:externals': '^/x x\n' })],
  [edit('trunk/a', 'a2\n'), add('branches/b/c', 'c\n')],
];
const HISTORY = [LAYOUT, addFiles('trunk', { a: 'a\n', l: { link: 'a' } }), ...MORE];

test('verify names a wrong map, a moved ref and a damaged object, and exits 1', async (t) => {
  const { clone } = await pair(
    { a: 'a\n' },
    { more: [...MORE, [edit('trunk/a', undefined, { 'svn:executable': '*' })]] },
  );
  t.like(await clone.run(['verify', '--all']), { checked: 8, differences: [] });
  const problems = async (...args) =>
    (await clone.run(['verify', ...args], { status: 1 })).differences.map(
      ({ revision, file, problem }) => `${revision} ${file} ${problem}`,
    );
  const map = await clone.map();
  clone.git('update-ref', 'refs/remotes/svn/b', map['/trunk@2']);
  t.regex((await problems())[0], /refs\/remotes\/svn\/b is \w+, and should be/);
  await clone.run('pull');

  const file = path.join(clone.home, 'state/map');
  const sound = fs.readFileSync(file);
  fs.writeFileSync(file, Buffer.from(sound.toString('hex').replace(map['/trunk@6'], map['/branches/b@5']), 'hex'));
  t.deepEqual(await problems('--all'), [
    '6 null lacks history',
    '6 a has the mode "file", not "executable"',
    '6 c is not in Subversion',
    '6 .svnexternals is missing',
  ]);
  fs.writeFileSync(file, sound);

  const [blob, objects] = [clone.git('rev-parse', 'svn/b:c'), path.join(clone.directory, '.git/objects')];
  const packs = fresh('packs');
  fs.renameSync(path.join(objects, 'pack'), packs);
  for (const name of fs.readdirSync(packs).filter((each) => each.endsWith('.pack')))
    tool('git', ['unpack-objects', '-q'], { cwd: clone.directory, input: fs.readFileSync(path.join(packs, name)) });
  const loose = path.join(objects, blob.slice(0, 2), blob.slice(2));
  fs.rmSync(loose);
  t.regex((await problems())[0], /cannot be read: Object \w+ is missing/);
  fs.writeFileSync(loose, deflateSync('blob 2\0x\n'));
  t.deepEqual(await problems(), ['5 c has other content']);
});

test('verify reads a Mercurial clone through hg, and sees what was stripped', async (t) => {
  const { clone } = await pair({ a: 'a\n' }, { more: MORE, Clone: HgClone });
  t.like(await clone.run('verify'), { checked: 3, differences: [] });
  clone.hg('debugstrip', '-q', '-r', 'b');
  t.like((await clone.run('verify', { status: 1 })).differences, [{ path: '/branches/b' }]);
  await clone.run('rebuild');
  t.like(await clone.run('verify'), { differences: [] });
});

test('an edited log is reported as drift, and neither pull nor rebuild changes an id', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { more: MORE });
  const map = await clone.map();
  tool('svnadmin', ['setlog', '--bypass-hooks', '-r2', repository.directory, fileWith('Better words')]);
  await clone.run('pull');
  t.like(await clone.run('verify'), { differences: [], drifted: [2] });
  fs.rmSync(path.join(clone.home, 'state'), { recursive: true });
  await clone.run('rebuild');
  t.deepEqual(await clone.map(), map);
});

async function carriesOn(t, repository, clone, old) {
  t.true(clone.descends(clone.head(), old));
  t.like(await clone.run(['verify', '--all']), { differences: [] });
  repository.commit({ theirs: 't\n' });
  t.like(await clone.run('pull'), { pulled: 1 });
  const commit = clone.commit({ ours: 'o\n' });
  t.like(await clone.run('sync'), { pushed: 1 });
  t.like(await clone.map(), { '/trunk@7': commit });
  t.deepEqual(clone.workingFiles(), { ...repository.files(), [clone.externalsFile]: '[.]\n ^/x x\n' });
  clone.check();
}

test('a clone made by git svn is adopted with its ids, and then pulls and pushes', async (t) => {
  const repository = await Repository.create(HISTORY);
  const clone = new GitClone();
  tool('git', ['svn', 'clone', '-q', '-s', repository.url, clone.directory]);
  const old = Object.fromEntries(
    ['HEAD', 'HEAD~2', 'origin/b', 'origin/tags/v1'].map((name) => [name, clone.head(name)]),
  );
  await clone.run('rebuild');
  t.like(await clone.map(), {
    '/trunk@2': old['HEAD~2'],
    '/branches/b@5': old['origin/b'],
    '/tags/v1@3': old['origin/tags/v1'],
  });
  t.deepEqual(clone.parents(), [old.HEAD], 'one commit adds the externals file, which git-svn lacks');
  await carriesOn(t, repository, clone, old.HEAD);
});

test('a clone made by hg convert is adopted with its ids, and then pulls and pushes', async (t) => {
  const repository = await Repository.create(HISTORY);
  const clone = new HgClone();
  tool('hg', [
    '--config',
    'extensions.convert=',
    '--config',
    'convert.svn.debugsvnlog=0',
    'convert',
    '-q',
    repository.url,
    clone.directory,
  ]);
  clone.switchTo('default');
  const old = clone.head();
  await clone.run(['rebuild', repository.url]);
  t.like(await clone.map(), { '/trunk@2': clone.head(`extra(convert_revision, "svn:${UUID}/trunk@2")`) });
  await carriesOn(t, repository, clone, old);
});

test('a repository that has nothing to do with the source is refused, and left as it is', async (t) => {
  const clone = new GitClone();
  tool('git', ['init', '-q', clone.directory]);
  clone.commit({ a: 'a\n' });
  t.regex(
    (await clone.run(['rebuild', (await Repository.create(HISTORY)).url], { status: 2 })).stderr,
    /No commit here names a Subversion revision/,
  );
  t.false(fs.existsSync(path.join(clone.home, 'state')));
});

test('a rebuild keeps a late start, and the memory of what was sent', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { more: MORE, args: ['-r3'] });
  clone.commit({ b: 'b\n' });
  await clone.run('sync');
  const map = await clone.map();
  clone.git('commit', '-q', '--amend', '-m', 'Amended');
  await clone.run('rebuild');
  t.regex((await clone.run('sync', { status: 3 })).stderr, /rewritten or dropped/);
  t.deepEqual([await clone.map(), repository.youngest()], [map, 6]);
});

test('a rebuild that is killed at any step, and run again, still knows what was sent', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' });
  clone.commit({ b: 'b\n' });
  await clone.run('sync');
  clone.git('commit', '-q', '--amend', '-m', 'Amended');
  let step = 1;
  while ((await sabotaged(['-C', clone.directory, 'rebuild'], `kill:${step}`).finished).signal) step += 2;
  t.true(step > 10);
  t.regex((await clone.run('sync', { status: 3 })).stderr, /rewritten or dropped/);
  t.is(repository.youngest(), 3);
});
