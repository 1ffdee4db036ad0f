// Several people, with clones of their own, and what Subversion's users see of their work.
import { commitAs } from '../one-history/habits.js';
import { GitClone, pair } from '../support/clone.js';
import { lines } from '../support/files.js';
import { fileWith } from '../support/sandbox.js';
import { test } from '../support/test.js';

const A = lines('a');

export function teamwork(label, setup) {
  const { Clone = GitClone } = setup;

  test(`${label}: two clones pull from each other; what Subversion has is recognised, and only the rest is sent`, async (t) => {
    // Without carried commits, each clone has its own for a merge.
    const args = Clone.withSettings('svn: { carryCommits: false }');
    const { repository, clone: ann } = await pair({ a: A }, { ...setup, args });
    const bob = await Clone.of(repository.url, args);
    const pull = (into, from) => {
      into.fetch(from, from.head());
      into.merge(from.head());
    };
    ann.commit({ a: lines('a', { 1: 'ann' }) }, 'By Ann');
    repository.commit({ c: 'c\n' });
    await ann.run('sync');
    const later = repository.commit({ a: lines('a', { 1: 'sam' }) });
    await bob.run('sync');
    ann.commit({ f: 'f\n' }, 'A feature');
    bob.fetch(ann, ann.head());
    bob.mergeTakingOurs(ann.head());
    t.like(await bob.run('sync'), { pushed: 1, conflicts: [] });
    t.regex(repository.revprop('svn:log'), /^Merge\n\nMerged:\n\* A feature \(\w+, Dev <dev@example.org>\)$/);

    const head = ann.head();
    t.like(await ann.run('sync'), { pushed: 0 });
    t.true(ann.descends(ann.head(), head));
    pull(bob, ann);
    t.like(await bob.run('sync'), { pushed: 0 });
    t.is(repository.youngest(), later + 1);
    for (const clone of [ann, bob]) {
      t.deepEqual(clone.workingFiles(), { a: lines('a', { 1: 'sam' }), c: 'c\n', f: 'f\n' });
      clone.commit({ [clone.head()]: 'x\n' });
      t.like(await clone.run('sync'), { pushed: 1, conflicts: [] });
      t.like(await clone.run(['verify', '--all']), { differences: [], drifted: [] });
    }
  });

  test(`${label}: a commit that a colleague has rebased and sent is not sent again, unless it is picked anew`, async (t) => {
    const { repository, clone: ann } = await pair({ a: A, b: A, c: A }, setup);
    const bob = await Clone.of(repository.url);
    let day = 0;
    const write = (changes) => {
      const date = `2020-01-${10 + day++} 12:00 +0000`;
      ann.write(changes);
      if (ann.vcs === 'git') ann.git('commit', '-qam', 'Work', '--date', date);
      else ann.hg('commit', '-m', 'Work', '-d', date);
      return ann.head();
    };
    const pick = (clone, id) =>
      clone.vcs === 'git' ? clone.git('cherry-pick', id) : clone.hg('graft', '-q', '--force', '-r', id);
    const sendCopies = async (ids, meanwhile) => {
      repository.commit({ [`day${day}`]: 'x\n' });
      await bob.run('sync');
      bob.fetch(ann, ids.at(-1));
      const fetched = bob.vcs === 'hg' && `only(${ids.at(-1)}, .)`;
      for (const id of ids) pick(bob, id);
      if (fetched) bob.hg('--config', 'extensions.strip=', 'strip', '-q', '-r', fetched);
      if (meanwhile) repository.commit(meanwhile);
      await bob.run('sync');
    };

    // Bob sends the first of two, after Subversion has moved again. Then it is taken back there.
    const first = write({ a: lines('a', { 1: 'ann' }) });
    write({ b: lines('a', { 1: 'ann' }) });
    await sendCopies([first], { moved: 'x\n' });
    repository.commit({ a: A });
    t.like(await ann.run('sync'), { pushed: 1, conflicts: [] });
    t.like(repository.files(), { a: A, b: lines('a', { 1: 'ann' }) });
    pick(ann, first);
    repository.commit({ moved: 'y\n' });
    t.like(await ann.run('sync'), { pushed: 1 });
    t.is(repository.files().a, lines('a', { 1: 'ann' }));

    // A conflict makes one revision of two.
    const both = [write({ a: lines('a', { 1: 'two' }) }), write({ c: lines('a', { 1: 'two' }) })];
    await sendCopies(both, { c: lines('a', { 1: 'sam' }) });
    repository.commit({ a: A });
    t.like(await ann.run('sync'), { pushed: 0 });
    t.deepEqual([ann.workingFiles(), repository.files().a], [repository.files(), A]);

    // Bob sends only the later one.
    write({ a: lines('a', { 5: 'earlier' }) });
    const later = write({ b: lines('a', { 1: 'later' }) });
    await sendCopies([later]);
    repository.commit({ b: lines('a', { 1: 'ann' }) });
    const { waiting } = await ann.run('sync', { status: 3 });
    t.like(waiting, [{ code: 'sent-elsewhere', details: { commit: later } }]);
    ann.merge(/merge (?:-r )?(\w{12})`/.exec(waiting[0].advice)[1]);
    await ann.run('sync');
    t.like(repository.files(), { a: lines('a', { 5: 'earlier' }), b: lines('a', { 1: 'ann' }) });
  });

  test(`${label}: a merge carries the messages that it brings and credits a sole author, and templates shape every log`, async (t) => {
    const args = Clone.withSettings(`
authors: { file: ${fileWith('pat = Pat <pat@example.org>')}, setSvnAuthor: true }
messages: { commit: "{message}\\n\\nBy {author} on {branch}", tag: "T-9 {branch} at {id}: {subject}" }`);
    const { repository, clone } = await pair({ a: A }, { ...setup, args });
    repository.hook('pre-revprop-change', 'true');
    for (const name of ['b', 'c'])
      commitAs(clone, 'Pat <pat@example.org>', { [name]: 'x\n' }, `T-1 add ${name}\n\nWhy`);
    repository.commit({ d: 'd\n' });
    await clone.run('pull', { status: 3 });
    const merge = clone.merge(clone.upstream(clone.main));
    await clone.run('sync');
    const entry = (name) => `\\* T-1 add ${name} \\(\\w{10}, Pat <pat@example.org>\\)\n\n  Why`;
    t.regex(
      repository.revprop('svn:log'),
      new RegExp(`^Merge\n\nBy Pat <.*> on ${clone.main}\n\nMerged:\n${entry('b')}\n${entry('c')}$`),
    );
    t.deepEqual([repository.revprop('svn:author'), clone.head()], ['pat', merge]);
    clone.newTag('v1');
    await clone.run(['push', '--new', 'v1']);
    t.is(repository.revprop('svn:log'), `T-9 v1 at ${merge}: Merge`);
    clone.newTag('v2');
    repository.hook('pre-commit', 'svnlook log -t "$2" "$1" | grep -q T-10');
    const { waiting } = await clone.run(['push', '--new', 'v2'], { status: 3 });
    t.regex(waiting[0].advice, /^Run `revbridge push --new v2` with a message after -m/);
    await clone.run(['push', '--new', 'v2', '-m', 'T-10 {as typed}']);
    t.is(repository.revprop('svn:log'), 'T-10 {as typed}');
    clone.commit({ d: 'local\n' }, 'T-10 clash');
    repository.hook('pre-commit', 'true');
    repository.commit({ d: 'svn\n' });
    await clone.run('sync');
    t.regex(repository.revprop('svn:log'), /^T-10 clash\n\nBy .*\n\nConflicts:\n.* is in found\/d$/);
  });

  test(`${label}: with history: rebase a commit keeps its author, in every clone`, async (t) => {
    const { repository, clone } = await pair({ a: A }, { ...setup, args: Clone.withSettings('history: rebase') });
    const old = commitAs(clone, 'Pat <pat@example.org>', { b: 'b\n' }, 'Rebased');
    repository.commit({ c: 'c\n' });
    await clone.run('sync');
    const author = clone.vcs === 'git' ? clone.git('log', '-1', '--format=%an <%ae>') : clone.log('.', '{user}')[0];
    t.not(clone.head(), old);
    t.deepEqual([author, (await Clone.of(repository.url)).head()], ['Pat <pat@example.org>', clone.head()]);
  });

  test(`${label}: a private branch is not sent, and the run says so`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    clone.newBranch('cleanup');
    const first = clone.commit({ b: 'private\n' });
    t.regex((await clone.run('sync')).stderr, /cleanup is not sent: .*revbridge push --new cleanup/);
    const latest = repository.mucc('cp', 'HEAD', 'trunk', 'branches/cleanup');
    for (const command of ['sync', 'push'])
      t.like((await clone.run(command, { status: 3 })).waiting, [{ code: 'not-following' }]);
    t.deepEqual([repository.youngest(), clone.head()], [latest, first]);
  });
}
