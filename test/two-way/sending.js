// What becomes of local commits in Subversion, on any target and over any transport.
import fs from 'node:fs';
import { test } from '../support/test.js';
import { GitClone, pair } from '../support/clone.js';
import { exec, lines, link } from '../support/files.js';
import { add, copy, dirProps, edit, mkdir } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, launch, until } from '../support/sandbox.js';

const A = lines('a');

/** A hook that, the first time it runs, lets a rival commit a file. */
function rivalHook(repository, name, text) {
  const flag = fileWith('');
  return `rm ${flag} 2>/dev/null || exit 0\nsvnmucc -u rival -m Rival put ${fileWith(text)} ${repository.at(name)} >&2`;
}

export function sending(label, setup) {
  const { Clone = GitClone, via } = setup;

  test(`${label}: each commit becomes one revision and keeps its id, in every clone`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    const commits = [
      clone.commit({ a: lines('a', { 3: 'x' }), 'new/dir/b': exec('b\n'), empty: '' }, 'First\n\nWith a body'),
      clone.commit({ l: link('a'), 'new/dir/b': 'b\n' }, 'Second'),
    ];
    t.like(await clone.run(['push', '--dry-run']), { pushed: 2, dryRun: true });
    t.is(repository.youngest(), 2);
    t.like(await clone.run('push'), { pulled: 0, pushed: 2, changed: [], removed: [] });
    t.is(clone.head(), commits[1]);
    t.deepEqual(
      [3, 4].map((revision) => repository.files('trunk', revision)),
      commits.map((commit) => clone.files(commit)),
    );
    t.is(repository.revprop('svn:log', 3), 'First\n\nWith a body');
    t.is(repository.revprop('revbridge:commit', 3), commits[0]);
    t.is(repository.prop('revbridge:touch', 'trunk'), undefined);
    const map = await clone.map();
    t.like(map, { '/trunk@3': commits[0], '/trunk@4': commits[1] });
    t.deepEqual(await (await Clone.of(repository.url)).map(), map);
  });

  test(`${label}: push refuses a branch that has moved, and sync merges commit by commit`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    const commits = [clone.commit({ b: '1\n' }), clone.commit({ b: '2\n' })];
    repository.commit({ c: 'svn\n' });
    t.regex((await clone.run('push', { status: 3 })).stderr, /moved in Subversion\n.*revbridge sync/);
    t.like((await clone.run('status')).branches, [{ branch: clone.main, ahead: 2, behind: 1 }]);
    t.like(await clone.run('sync'), { pushed: 2, changed: ['c'], conflicts: [] });
    const map = await clone.map();
    t.deepEqual(clone.parents(map['/trunk@4']), [map['/trunk@3'], commits[0]]);
    t.deepEqual(clone.parents(), [map['/trunk@4'], commits[1]]);
    t.deepEqual(repository.files('trunk', 4), { a: A, b: '1\n', c: 'svn\n' });
    t.like((await clone.run('status')).branches, [{ ahead: 0, behind: 0, waiting: null }]);
  });

  test(`${label}: commits that conflict go as one revision, which every clone reports until the copy is gone`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    clone.commit({ b: 'b\n' }, 'One');
    clone.commit({ a: 'local 1\n' }, 'Two');
    const commit = clone.commit({ a: 'local 2\n' }, 'Three');
    repository.commit({ a: 'svn\n' });
    const conflict = {
      kind: 'edit/edit',
      branch: clone.main,
      path: 'a',
      found: 'found/a',
      kept: 'local',
      commit,
      svnRevision: 3,
    };
    t.like(await clone.run(['sync', '--dry-run']), {
      pulled: 1,
      pushed: 1,
      changed: ['found/a'],
      conflicts: [{ ...conflict, revision: null }],
    });
    t.like(await clone.run('status'), { revision: 2 });
    t.like(await clone.run('sync'), { pulled: 1, pushed: 1 });
    t.deepEqual(repository.files(), { a: 'local 2\n', b: 'b\n', 'found/a': 'svn\n' });
    t.regex(repository.revprop('svn:log'), /^One\n\nTwo\n\nThree\n\nConflicts:/);
    const reported = await clone.run('conflicts');
    t.like(reported, [{ ...conflict, revision: 4, open: true, localAuthor: 'Dev <dev@example.org>' }]);
    t.deepEqual(await (await Clone.of(repository.url)).run('conflicts'), reported);
    clone.write({ found: null });
    await clone.run(['sync', '--commit', 'Settle it']);
    t.deepEqual(await clone.run('conflicts'), []);
    t.like(await clone.run(['conflicts', '--all']), [{ path: 'a', open: false }]);
  });

  test(`${label}: history: rebase leaves one line of commits, and keeps the old head`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    clone.editSettings('history: merge', 'history: rebase');
    clone.commit({ b: '1\n' });
    const old = clone.commit({ b: '2\n' }, 'Refuse me');
    repository.commit({ c: 'svn\n' });
    repository.hook('pre-commit', '! svnlook log -t "$2" "$1" | grep -q Refuse');
    await clone.run('sync', { status: 3 });
    t.is(clone.head(), old, 'not reset while a commit is unsent');
    repository.hook('pre-commit');
    t.like(await clone.run('sync'), { pushed: 1 });
    const map = await clone.map();
    t.is(clone.head(), map['/trunk@5']);
    t.deepEqual([clone.parents(), clone.parents(map['/trunk@4'])], [[map['/trunk@4']], [map['/trunk@3']]]);
    t.deepEqual(clone.workingFiles(), { a: A, b: '2\n', c: 'svn\n' });
    t.true(clone.keeps(old));
    clone.commit({ b: '3\n' });
    t.like(await clone.run('sync'), { pushed: 1, conflicts: [] });
  });

  test(`${label}: changes to the externals file set properties, and merge by directory`, async (t) => {
    const more = [
      [dirProps('trunk', { 'svn:externals': '^/one one\n' }), dirProps('trunk/lib', { 'svn:externals': '^/two two' })],
    ];
    const { repository, clone } = await pair({ 'lib/a': A, b: 'b\n' }, { ...setup, more });
    const name = clone.externalsFile;
    t.is(clone.workingFiles()[name], '[.]\n ^/one one\n[lib]\n ^/two two\n');
    repository.mucc('propset', 'svn:externals', '^/svn one', 'trunk');
    clone.commit({ [name]: '\xef\xbb\xbf[new/dir]\r\n ^/three three\r\n[.]\r\n ^/one one\r\n', lib: null });
    t.like(await clone.run('sync'), { conflicts: [] });
    t.deepEqual(repository.list(), ['b', 'new/', 'new/dir/']);
    t.is(repository.prop('svn:externals', 'trunk/new/dir'), '^/three three\n');
    const merged = '[.]\n ^/svn one\n[new/dir]\n ^/three three\n';
    t.is(clone.workingFiles()[name], merged);

    repository.mucc('propset', 'svn:externals', '^/theirs one', 'trunk');
    clone.commit({ [name]: merged.replace('svn', 'ours') });
    t.like((await clone.run('sync')).conflicts, [{ kind: 'edit/edit', path: name, kept: 'local' }]);
    t.is(repository.prop('svn:externals', 'trunk'), '^/ours one\n');
    t.deepEqual(repository.files(), { b: 'b\n', [`found/${name}`]: merged.replace('svn', 'theirs') });
  });

  test(`${label}: a hook refuses the second of three commits, and a post-commit hook fails`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    const commits = ['one', 'two', 'three'].map((name) => clone.commit({ [name]: name }, name));
    repository.hook(
      'pre-commit',
      'if svnlook log -t "$2" "$1" | grep -q two; then echo "Name a ticket" >&2; exit 1; fi',
    );
    const refused = await clone.run('push', { status: 3 });
    t.is(refused.pushed, 1);
    t.regex(refused.stderr, /Name a ticket/);
    const [status] = (await clone.run('status')).branches;
    t.is(status.ahead, 2);
    t.regex(status.waiting.reason, /Name a ticket/);
    repository.hook('pre-commit');
    repository.hook('post-commit', 'echo "The mailer is down" >&2; exit 1');
    t.regex((await clone.run('push')).stderr, /warning: r4 .*committed[^]*The mailer is down/);
    t.like(await clone.map(), { '/trunk@3': commits[0], '/trunk@4': commits[1], '/trunk@5': commits[2] });
  });

  test(`${label}: a rival lands on another file while the hook runs`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    const commit = clone.commit({ a: 'local\n' });
    repository.hook('pre-commit', rivalHook(repository, 'trunk/b', 'rival\n'));
    t.like(await clone.run('sync'), { pulled: 1, pushed: 1, changed: ['b'] });
    const map = await clone.map();
    t.deepEqual(clone.parents(map['/trunk@4']), [map['/trunk@3'], commit]);
    t.deepEqual(clone.files(map['/trunk@4']), { a: 'local\n', b: 'rival\n' });
    t.deepEqual(clone.workingFiles(), repository.files());
  });

  test(`${label}: a rival lands on the same file while the hook runs`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    clone.commit({ a: 'local\n' });
    repository.hook('pre-commit', rivalHook(repository, 'trunk/a', 'rival\n'));
    t.like(await clone.run('sync'), { pulled: 1, pushed: 1, conflicts: [{ kind: 'edit/edit' }] });
    t.deepEqual(repository.files(), { a: 'local\n', 'found/a': 'rival\n' });
  });

  test(`${label}: a stale base is refused, though only another file changed`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    clone.commit({ a: 'first\n' });
    const commit = clone.commit({ a: 'second\n' });
    repository.hook('post-commit', rivalHook(repository, 'trunk/b', 'rival\n'));
    t.like(await clone.run('push', { status: 3 }), { pulled: 1, pushed: 1 });
    t.is(repository.youngest(), 4);
    await clone.run('sync');
    t.is(clone.parents()[1], commit);
    t.deepEqual(repository.files(), { a: 'second\n', b: 'rival\n' });
  });

  test(`${label}: a directory goes with its last file, unless it holds what the clone cannot see`, async (t) => {
    const files = { 'plain/sub/a': A, 'ext/a': A, 'hollow/a': A, 'meta/a': A };
    const more = [
      [
        dirProps('trunk/ext', { 'svn:externals': '^/x x\n' }),
        mkdir('trunk/hollow/empty'),
        add('trunk/meta/.git', 'x'),
        add('trunk/meta/.hg', 'x'),
      ],
    ];
    const { repository, clone } = await pair(files, { ...setup, more });
    const commit = clone.commit({ plain: null, ext: null, hollow: null, meta: null });
    await clone.run('push');
    t.deepEqual(repository.list(), ['ext/', 'hollow/', 'hollow/empty/', 'meta/', `meta/.${clone.vcs}`]);
    t.is(clone.head(), commit);
  });

  test(`${label}: a file becomes a directory or a symlink, and back, in one revision`, async (t) => {
    const more = [[edit('trunk/kept', undefined, { 'svn:mime-type': 'text/x-kept' })]];
    const { repository, clone } = await pair(
      { one: 'one\n', two: 'two\n', 'three/x': 'x\n', four: link('one'), kept: A },
      { ...setup, more },
    );
    const commit = clone.commit({
      one: null,
      'one/y': 'y\n',
      two: link('one/y'),
      three: 'three\n',
      four: 'link one',
      kept: exec('new\n'),
    });
    await clone.run('push');
    t.deepEqual(
      repository.changes(),
      [
        'R /trunk/four',
        'M /trunk/kept',
        'R /trunk/one',
        'A /trunk/one/y',
        'R /trunk/three',
        'R /trunk/two',
        'M /trunk',
      ].sort((a, b) => (a.slice(2) < b.slice(2) ? -1 : 1)),
    );
    t.deepEqual(repository.files(), clone.files(commit));
    t.is(repository.prop('svn:mime-type', 'trunk/kept'), 'text/x-kept');
    t.is(clone.head(), commit);
  });

  test(`${label}: odd names are encoded once`, async (t) => {
    const branch = "b@1 #x&y+z'%20 日本";
    const { repository, clone } = await pair({ a: A }, { ...setup, more: [[copy(`branches/${branch}`, 'trunk', 2)]] });
    const names = ['a@b', "it's", '%20', '#1', 'x&y', 'p+q', ' two  spaces', '日本/語.txt', '<"q?">', '-r', 'a;b'];
    clone.commit(Object.fromEntries(names.map((name) => [name, `${name.length}\n`])));
    await clone.run('sync');
    t.deepEqual(repository.files(), clone.workingFiles());
    clone.commit(Object.fromEntries(names.map((name, index) => [name, index % 2 ? null : 'edited\n'])));
    await clone.run('sync');
    t.deepEqual(repository.files(), clone.workingFiles());

    const inner = await Clone.of(`${repository.url}/branches/${encodeURIComponent(branch)}`);
    inner.commit({ 'x y': 'z\n' });
    await inner.run('push');
    t.deepEqual(repository.files(`branches/${branch}`), { a: A, 'x y': 'z\n' });
  });

  test(`${label}: a name that Subversion cannot hold stops the branch before anything is sent`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    clone.commit({ fine: 'fine\n' });
    clone.commit({ 'tab\there': 'x\n' });
    t.regex(
      (await clone.run('sync', { status: 3 })).stderr,
      /"tab\\there" cannot go to Subversion: .*control character/,
    );
    t.is(repository.youngest(), 2);
    clone.commit({ tab: { from: 'tab\there' } });
    t.like(await clone.run('sync'), { pushed: 2 });
    t.deepEqual(repository.files(), clone.workingFiles());
  });

  test(`${label}: commits on a branch that Subversion deleted are kept, and the others go through`, async (t) => {
    const { repository, clone } = await pair({ a: A }, { ...setup, more: [[copy('branches/topic', 'trunk', 2)]] });
    clone.commit({ b: 'b\n' });
    clone.switchTo('topic');
    const commit = clone.commit({ c: 'c\n' });
    repository.mucc('rm', 'branches/topic');
    const synced = await clone.run('sync', { status: 3 });
    t.like(synced, { pushed: 1, waiting: [{ branch: 'topic', reason: '/branches/topic was deleted in Subversion' }] });
    t.is(clone.head(), commit);
    t.deepEqual(repository.list('branches'), []);
  });

  test(`${label}: a checked-out branch moves whole or not at all`, async (t) => {
    const { repository, clone } = await pair({ a: A, b: 'b\n', c: 'c\n' }, setup);
    const head = clone.head();
    repository.commit({ a: 'svn\n', b: 'svn\n' });
    clone.write({ a: 'uncommitted\n', c: 'unrelated\n' });
    t.regex((await clone.run('pull', { status: 3 })).stderr, /uncommitted changes are in the way/);
    t.is(clone.head(), head);
    t.deepEqual(clone.workingFiles(), { a: 'uncommitted\n', b: 'b\n', c: 'unrelated\n' });
    clone.write({ a: A });
    t.like(await clone.run('pull'), { changed: ['a', 'b'] });
    t.deepEqual(clone.workingFiles(), { a: 'svn\n', b: 'svn\n', c: 'unrelated\n' });
  });

  test(`${label}: a run that is killed while its commit lands holds no lock and sends nothing twice`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    const commit = clone.commit({ b: 'b\n' });
    const [entered, go] = [fresh('entered'), fresh('go')];
    repository.hook('pre-commit', `touch ${entered}; for i in $(seq 600); do test -e ${go} && break; sleep 0.05; done`);
    const run = launch(['-C', clone.directory, 'sync']);
    await until(() => fs.existsSync(entered), 'the hook');
    t.like(await clone.run('pull', { status: 4 }), { error: { code: 'locked' } });
    run.kill();
    await run.finished;
    fs.writeFileSync(go, '');
    await until(() => repository.youngest() === 3, 'the commit');
    t.like(await clone.run('sync'), { pulled: 0, pushed: 0 });
    t.like(await clone.map(), { '/trunk@3': commit });
  });

  test(`${label}: an empty repository takes a first commit`, async (t) => {
    const repository = await Repository.create([], via);
    const clone = await Clone.of(repository.url);
    const commit = clone.commit({ a: A });
    await clone.run('sync');
    t.deepEqual(await clone.map(), { '/@1': commit });
    t.deepEqual(repository.files(''), { a: A });
  });
}
