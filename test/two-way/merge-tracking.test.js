// Merges and picks, judged by what `svn merge` records in a twin repository, and by how it carries on.
import { GitClone, pair } from '../support/clone.js';
import { lines } from '../support/files.js';
import { HgClone } from '../support/hg-clone.js';
import { add, addFiles, copy, dirProps, edit, LAYOUT, mkdir, remove, UUID } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fresh } from '../support/sandbox.js';
import { test } from '../support/test.js';

const FILES = Object.fromEntries(
  ['a', 'src/b', 'src/c', 'lib/d', 'doc/e', 'idle/f'].map((name) => [name, lines(name)]),
);
const TOPIC = 'branches/topic';
const info = (value) => ({ 'svn:mergeinfo': value });
const changed = (root, name, changes, props) => edit(`${root}/${name}`, lines(name, changes), props);

/** Merges and commits. Gives the paths whose contents changed, each behind its status. */
function svnMerge(repository, from, into, ...options) {
  const checkout = fresh('checkout');
  repository.svn('checkout', '-q', repository.at(into), checkout);
  const said = repository.svn('merge', '--accept=postpone', ...options, repository.at(from), checkout);
  repository.svn('commit', '-qm', 'Merge', checkout);
  return [...said.matchAll(/^([ADUCG])[ UG]  ? checkout\d+\/(.*)$/gm)].map((row) => `${row[1]} ${row[2]}`).sort();
}

/** Every property below a branch, by path. */
function propsIn(repository, branch) {
  const blocks = repository.svn('proplist', '-Rv', repository.at(branch)).split("Properties on '").slice(1);
  return Object.fromEntries(
    blocks.map((block) => {
      const [, path, rest] = /^(.*?)':\n(.*)$/s.exec(block.slice(repository.fileUrl.length));
      return [path, rest.split(/^ {2}(?=\S)/m).sort()];
    }),
  );
}

const eligible = (repository, from, into) =>
  repository.svn('mergeinfo', '-R', '--show-revs=eligible', repository.at(from), repository.at(into)).match(/\S+/g) ??
  [];

function pick(clone, ...commits) {
  if (clone.vcs === 'git') clone.git('cherry-pick', '-x', ...commits);
  else clone.hg('graft', '-q', ...(commits.length > 1 ? ['--log'] : []), ...commits);
  return clone.head();
}

async function twins(Clone, more) {
  const twin = await Repository.create([LAYOUT, addFiles('trunk', FILES), ...more]);
  return { ...(await pair(FILES, { Clone, more })), twin };
}

test('merges both ways leave the mergeinfo that svn merge leaves, below the root too', async (t) => {
  const { repository, clone, twin } = await twins(GitClone, [
    [copy(TOPIC, 'trunk', 2), copy('branches/other', 'trunk', 2)],
    [changed('branches/other', 'lib/d', { 1: 'other' }), changed('branches/other', 'src/c', { 1: 'other' })],
    [changed('trunk', 'src/b', { 1: 'picked' })],
    // Topic has picked r5 into a directory, and has a record on a file, an empty one, and one that is not inherited.
    [
      changed(TOPIC, 'src/b', { 1: 'picked' }),
      dirProps(`${TOPIC}/src`, info('/trunk/src:5')),
      edit(`${TOPIC}/a`, undefined, info('/branches/other/a:4')),
      dirProps(`${TOPIC}/doc`, info('/trunk/doc:3-5*')),
      dirProps(`${TOPIC}/idle`, info('')),
    ],
    // Trunk picks r4 into a directory, and gains another with mergeinfo.
    [changed('trunk', 'lib/d', { 1: 'other' }), dirProps('trunk/lib', info('/branches/other/lib:4'))],
    [mkdir('trunk/new'), mkdir('trunk/new/in', info('/branches/other/new/in:4')), add('trunk/new/in/g', 'g\n')],
    [...['a', 'src/c', 'doc/e'].map((name) => changed('trunk', name, { 5: 'trunk' })), mkdir('trunk/empty')],
  ]);
  const both = (changes, root) => [repository, twin].map((each) => each.commit(changes, root));
  const mergeBoth = async (from, into, [source, target]) => {
    await clone.run('pull');
    clone.switchTo(target);
    const merge = clone.merge(source);
    await clone.run('push');
    svnMerge(twin, from, into);
    t.is(Object.values(await clone.map()).at(-1), merge);
    t.deepEqual(propsIn(repository, into), propsIn(twin, into));
    t.deepEqual(eligible(repository, from, into), []);
  };
  await mergeBoth('trunk', TOPIC, ['main', 'topic']);
  t.deepEqual(repository.changes(), twin.changes());
  // After a reintegration svn would leave a record here that says no more than the root's.
  for (const each of [repository, twin]) each.mucc('propdel', 'svn:mergeinfo', `${TOPIC}/idle`);
  both({ 'lib/d': lines('lib/d', { 1: 'other', 9: 'topic' }), 'new/in/g': 'topic\n' }, TOPIC);
  await mergeBoth(TOPIC, 'trunk', ['topic', 'main']);
  both({ 'lib/h': 'h\n', 'idle/f': 'trunk\n' });
  await mergeBoth('trunk', TOPIC, ['main', 'topic']);
  both({ 'lib/h': 'topic\n' }, TOPIC);
  t.deepEqual(svnMerge(repository, TOPIC, 'trunk'), ['U lib/h']);
});

/** A clone that has merged trunk into a branch, after `svn merge` skipped a directory. */
async function afterSparseMerge(props) {
  const more = [
    [copy(TOPIC, 'trunk', 2)],
    [changed('trunk', 'a', { 1: 'merged' }), changed('trunk', 'src/b', { 1: 'missed' })],
    [
      changed(TOPIC, 'a', { 1: 'merged' }),
      dirProps(TOPIC, { ...info('/trunk:3-4'), ...props }),
      dirProps(`${TOPIC}/src`, info('/trunk/src:3-4*')),
    ],
    [changed('trunk', 'src/c', { 1: 'later' })],
  ];
  const { repository, clone } = await pair(FILES, { more });
  clone.switchTo('topic');
  clone.merge('main');
  return { repository, clone };
}

test('svn merge of a revision that carries several commits has a second parent in the clone that sent them', async (t) => {
  const { repository, clone } = await pair(FILES, { more: [[copy(TOPIC, 'trunk', 2)]] });
  const own = [clone.commit({ one: '1\n' }), clone.commit({ two: '2\n' })];
  repository.commit({ theirs: 'theirs\n' });
  await clone.run('pull', { status: [0, 3] });
  const merge = clone.merge('svn/trunk');
  await clone.run('sync');
  t.is(clone.head(), merge);
  svnMerge(repository, 'trunk', TOPIC);
  await clone.run('pull');
  t.true([...own, merge].every((commit) => clone.descends('svn/topic', commit)));
});

test('what a merge in a sparse checkout left out of a directory comes with the next merge', async (t) => {
  const { repository, clone } = await afterSparseMerge({});
  await clone.run('push');
  t.deepEqual(repository.files(TOPIC), repository.files('trunk'));
  t.deepEqual(eligible(repository, 'trunk', TOPIC), []);
});

test('what such a merge left out stays on offer where the commit graph takes it for merged', async (t) => {
  const { repository, clone } = await afterSparseMerge({ 'svk:merge': `${UUID}:/trunk:4` });
  t.regex((await clone.run('push')).stderr, /left \/trunk\/src:3-5 out of src/);
  t.is(repository.prop('svn:mergeinfo', `${TOPIC}/src`), '/trunk/src:3-4*,6');
  t.deepEqual(svnMerge(repository, 'trunk', TOPIC), ['U src/b']);
});

for (const Clone of [GitClone, HgClone]) {
  const label = Clone === GitClone ? 'Git' : 'Mercurial';

  test(`${label}: a pick goes as svn merge -c, and keeps its id in every clone`, async (t) => {
    const { repository, clone, twin } = await twins(Clone, [
      [copy(TOPIC, 'trunk', 2), dirProps('trunk/src', info('/branches/other/src:2'))],
      [changed(TOPIC, 'a', { 1: 'not picked' }, { early: '1' })],
      [
        changed(TOPIC, 'src/b', { 1: 'picked' }, { p: '1' }),
        mkdir(`${TOPIC}/new`, { p: '2' }),
        copy(`${TOPIC}/new/moved`, `${TOPIC}/lib/d`, 4, 'file'),
        remove(`${TOPIC}/lib/d`),
        copy(`${TOPIC}/twin`, `${TOPIC}/doc/e`, 4, 'file'),
        mkdir(`${TOPIC}/empty`),
        dirProps(TOPIC, info('/branches/other:2')),
      ],
      [edit(`${TOPIC}/src/c`, undefined, { late: '1' })],
    ]);
    const picked = pick(clone, (await clone.map())[`/${TOPIC}@5`]);
    await clone.run('push');
    svnMerge(twin, TOPIC, 'trunk', '-c5');
    t.deepEqual([propsIn(repository, 'trunk'), repository.changes()], [propsIn(twin, 'trunk'), twin.changes()]);
    t.deepEqual([clone.head(), (await Clone.of(repository.url)).head()], [picked, picked]);

    clone.merge(clone.upstream('topic'));
    await clone.run('push');
    t.deepEqual([repository.prop('early', 'trunk/a'), repository.prop('late', 'trunk/src/c')], ['1', '1']);
    t.deepEqual(eligible(repository, TOPIC, 'trunk'), []);
  });

  test(`${label}: picks count from a branch that goes in the same run and had moved, but not part of a revision`, async (t) => {
    const { repository, clone } = await pair(FILES, { Clone, more: [[copy(TOPIC, 'trunk', 2)]] });
    clone.switchTo('topic');
    const fixes = [clone.commit({ n: 'one\n' }, 'One'), clone.commit({ n: 'two\n' }, 'Two')];
    clone.switchTo(clone.main);
    pick(clone, ...fixes);
    repository.commit({ later: 'later\n' }, TOPIC);
    await clone.run('sync');
    t.is(repository.prop('svn:mergeinfo', 'trunk'), `/${TOPIC}:5-6`);
    t.deepEqual(repository.changes(7), ['M /trunk', `A /trunk/n (from /${TOPIC}/n:5)`]);

    // The first cannot be sent alone, so both go as r9.
    clone.switchTo('topic');
    clone.commit({ '.svn/x': 'x\n', o: 'o\n' }, 'Held back');
    const second = clone.commit({ '.svn/x': null }, 'Put right');
    clone.switchTo(clone.main);
    clone.commit(
      { p: 'p\n' },
      clone.vcs === 'git' ? `(cherry picked from commit ${second})` : `(grafted from ${second})`,
    );
    t.regex((await clone.run('sync')).stderr, /r9 contains more than was picked/);
    t.deepEqual(svnMerge(repository, TOPIC, 'trunk'), ['A later', 'A o']);
  });
}

test('picks inside a merged private branch build on one another, also from a branch that was rebased', async (t) => {
  const more = [
    [copy(TOPIC, 'trunk', 2)],
    [mkdir(`${TOPIC}/new`), add(`${TOPIC}/new/g`, '1\n', { p: '1' }), changed(TOPIC, 'a', { 1: '1' }, { p: '1' })],
    [
      edit(`${TOPIC}/new/g`, '2\n', { p: '2' }),
      changed(TOPIC, 'a', { 1: '2' }, { p: '2' }),
      add(`${TOPIC}/new/h`, 'h\n'),
    ],
  ];
  const { repository, clone } = await pair(FILES, { more, args: GitClone.withSettings('history: rebase') });
  clone.switchTo('topic');
  const commits = [clone.head('HEAD~'), clone.head(), clone.commit({ fix: 'fix\n' }, 'Fix')];
  clone.switchTo('main');
  clone.newBranch('private');
  pick(clone, ...commits);
  clone.switchTo('main');
  clone.commit({ own: 'own\n' });
  clone.merge('private');
  repository.commit({ later: 'later\n' }, TOPIC);
  await clone.run('sync');
  t.is(repository.prop('svn:mergeinfo', 'trunk'), `/${TOPIC}:4-5,7`);
  t.deepEqual([repository.prop('p', 'trunk/a'), repository.prop('p', 'trunk/new/g')], ['2', '2']);
  t.true(repository.changes().includes(`A /trunk/new/h (from /${TOPIC}/new/h:5)`));
  t.deepEqual(svnMerge(repository, TOPIC, 'trunk'), ['A later']);
});
