// What is carried is published, so it can be seen first, kept back, hidden and taken back.
import { PASSWORDS } from '../support/apache.js';
import { GitClone, pair } from '../support/clone.js';
import { relayTo } from '../support/relay.js';
import { Repository } from '../support/repository.js';
import { fileWith, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { commitAs, mergeTopic, revpropsOf } from './habits.js';

const STEPS = [{ t: 'a password\n' }, { t: 'done\n' }];
const authorOf = (clone) => clone.git('log', '-1', '--format=%an');

test('a dry run lists the commits that a revision would carry', async (t) => {
  const { clone } = await pair({ a: 'a\n' });
  const carried = mergeTopic(clone, STEPS).map((commit, index) => ({ commit, subject: `Step ${index + 1}` }));
  t.like(await clone.run(['sync', '--dry-run']), { sent: [{ carried }] });
  t.regex(tool('sh', ['-c', 'git push -n svn main 2>&1'], { cwd: clone.directory }), /carries \w{10}: Step 1/);
});

const refusing = (name) => `! svnlook proplist --revprop -t "$2" "$1" | grep -q ${name}`;
for (const [title, prepare, settings, cause] of [
  ['a setting', () => {}, 'svn: { carryCommits: false }', 'carryCommits is off'],
  [
    'a hook that refuses the objects',
    (repository) => repository.hook('pre-commit', refusing('objects')),
    '',
    'refused',
  ],
  ['a hook that refuses the record', (repository) => repository.hook('pre-commit', refusing('record')), '', 'refused'],
])
  test(`${title} lets the revision go without its commits, and the run says what that costs`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n' }, { args: GitClone.withSettings(settings) });
    prepare(repository);
    const plain = clone.commit({ b: 'b\n' });
    t.is((await clone.run('sync')).stderr, '');
    const [draft] = mergeTopic(clone, STEPS);
    const merge = clone.head();
    t.regex((await clone.run('sync')).stderr, new RegExp(`r4 does not carry .*${cause}.* Other clones get other ids`));
    const other = await GitClone.of(repository.url);
    t.deepEqual([clone.head(), other.parents(), other.keeps(draft), authorOf(other)], [merge, [plain], false, 'Dev']);
  });

test('an administrator takes commits back by deleting one property', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' });
  const [draft] = mergeTopic(clone, STEPS);
  await clone.run('sync');
  tool('svnadmin', ['delrevprop', repository.directory, '-r3', 'revbridge:objects']);
  const other = await GitClone.of(repository.url);
  t.regex(other.cloned.stderr, /r3 cannot give back the commits that were pushed: it does not carry its commits/);
  t.deepEqual([other.keeps(draft), authorOf(other), other.files()], [false, 'Dev', clone.files()]);
  t.like(await other.run(['map', 'r3']), [{ commit: other.head() }]);
});

for (const [title, steps] of [
  ['a file that is changed and changed back', [{ 'secret/s': 'leak\n' }, { 'secret/s': 's\n', t: 't\n' }]],
  ['a file that comes and goes', [{ 'secret/deep/new': 'leak\n' }, { 'secret/deep/new': null, t: 't\n' }]],
])
  test(`an account that may not read ${title} gets no carried commit, also after a dump and load`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n', 'secret/s': 's\n' });
    mergeTopic(clone, steps);
    await clone.run('sync');
    for (const each of [repository, await Repository.create(repository.dump())]) {
      each.protect('[/]\n* = rw\n[/trunk/secret]\nbob =\n');
      const listFor = (user) =>
        each.svn(
          'proplist',
          '--revprop',
          '-r3',
          '--no-auth-cache',
          '--username',
          user,
          '--password',
          PASSWORDS[user],
          each.url,
        );
      t.deepEqual(
        ['alice', 'bob'].map((user) => listFor(user).includes('revbridge:objects')),
        [true, false],
      );
    }
  });

test("the log of a pull's merge begins with the commits' own messages, and combined commits name their authors", async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' });
  commitAs(clone, 'Ann <ann@example.org>', { b: 'b\n' }, 'Add b\n\nBecause.');
  repository.commit({ c: 'c\n' });
  clone.git('pull', '-q', '--no-rebase', '--no-edit');
  clone.git('push', '-q');
  t.regex(repository.revprop('svn:log'), /^Add b\n\nBecause\.\n\nMerged:\n\* Add b \(\w+, Ann <ann@example.org>\)$/);

  repository.hook('pre-commit', 'svnlook log -t "$2" "$1" | grep -q T-1');
  commitAs(clone, 'Ann <ann@example.org>', { d: 'd\n' }, 'Add d');
  const head = commitAs(clone, 'Bob <bob@example.org>', { e: 'e\n' }, 'T-1 Add e');
  await clone.run('sync');
  t.regex(repository.revprop('svn:log'), /Combined:\n\* Add d \(\w+, Ann <.*\n\* T-1 Add e \(\w+, Bob </);
  t.is((await GitClone.of(repository.url)).head(), head);
});

test('svn:author is set by the next run, if a cut came after the commit', async (t) => {
  const repository = (await pair({ a: 'a\n' })).repository;
  repository.hook('pre-revprop-change', 'true');
  const relay = await relayTo(repository.url);
  const settings = `svn: { retries: 0 }\nauthors: { file: ${fileWith('dev = Dev <dev@example.org>')}, setSvnAuthor: true }`;
  const clone = await GitClone.of(relay.url, GitClone.withSettings(settings));
  clone.commit({ b: 'b\n' });
  relay.judge = (chunk, direction) => (direction === 'up' && chunk.includes('change-rev-prop') ? 'cut' : undefined);
  await clone.run('sync', { status: 1 });
  t.is(revpropsOf(repository, 3).get('svn:author'), undefined);
  relay.judge = () => {};
  await clone.run('sync');
  t.deepEqual([repository.youngest(), repository.revprop('svn:author')], [3, 'dev']);
});

test('the map names the revision that carries a tagged commit, also one of an unrelated history', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' });
  clone.git('switch', '-q', '--orphan', 'other');
  const [first] = STEPS.map((changes) => clone.commit(changes));
  clone.git('switch', '-q', 'main');
  clone.git('merge', '-q', '--allow-unrelated-histories', '--no-edit', 'other');
  clone.git('tag', 'rc', first);
  clone.git('push', '-q', 'svn', 'main', 'rc');
  const other = await GitClone.of(repository.url);
  t.is(other.head('rc'), first);
  t.like(await other.run(['map', first]), [{ revision: 3 }, { revision: 4, path: '/tags/rc' }]);
});

test('a tag whose object is gone is still annotated, with a warning', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' });
  clone.git('tag', '-a', '-m', 'One', 'v1');
  clone.git('push', '-q', 'svn', 'v1');
  tool('svnadmin', ['delrevprop', repository.directory, '-r3', 'revbridge:objects']);
  const other = await GitClone.of(repository.url);
  t.regex(other.cloned.stderr, /does not carry its tag object/);
  t.is(other.git('cat-file', '-t', 'v1'), 'tag');
});
