// A forced push replaces a branch or tag.
import fs from 'node:fs';
import path from 'node:path';
import { PASSWORDS } from '../support/apache.js';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { addFiles, LAYOUT } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { Repository } from '../support/repository.js';
import { test } from '../support/test.js';
import { PlainGit, TICKET_HOOK } from './plain-git.js';

/** The topic has two commits, in r4 and r5. */
async function withTopic(via = 'svn') {
  const repository = await Repository.create([LAYOUT, addFiles('trunk', { a: 'a\n' })], via);
  const clone = PlainGit.from(`svn::${repository.url}`);
  clone.newBranch('topic');
  for (const name of ['one', 'two']) clone.commit({ [name]: 'x\n' }, `T-1 ${name}`);
  clone.git('push', '-u', 'origin', 'topic');
  return { repository, clone };
}

for (const via of ['svn', 'http'])
  test(`${via}: a rebased topic is replaced in one revision, and a push that is stopped is finished by the same`, async (t) => {
    const { repository, clone } = await withTopic(via);
    const hg = await HgClone.of(repository.url);
    const colleague = await GitClone.of(repository.url);
    colleague.switchTo('topic');
    repository.commit({ b: 'b\n' });
    clone.git('pull', '--rebase', 'origin', 'main');
    repository.hook('pre-commit', '! svnlook log -t "$2" "$1" | grep -q two');
    await clone.fails('push', '--force-with-lease');
    t.deepEqual(repository.changes(7), ['R /branches/topic (from /trunk:6)']);
    repository.hook('pre-commit');
    clone.git('push', '--force-with-lease');
    t.is(repository.youngest(), 9);
    t.is(PlainGit.from(`svn::${repository.url}`).head('origin/topic'), clone.head());
    const [waiting] = (await colleague.run('sync', { status: 3 })).waiting;
    t.like(waiting, { code: 'not-following', details: { replacedIn: 7 } });
    colleague.git('pull', '--rebase');
    t.like(await colleague.run('sync'), { pushed: 0, waiting: [] });
    t.like(await hg.run('sync'), { pushed: 0, waiting: [] });
    t.is(hg.log('head() and branch(topic) - closed()').length, 1);
  });

test("another account's revision, or another committer's, is replaced only with -o replace", async (t) => {
  const { repository, clone } = await withTopic();
  repository.protect();
  const as = (name) => ({ REVBRIDGE_USERNAME: name, REVBRIDGE_PASSWORD: PASSWORDS[name] });
  const push = (env, ...args) => clone.start(['push', '--force', ...args], env).finished;
  clone.git('commit', '--amend', '-m', 'Reworded');
  t.regex((await push(as('bob'))).stderr, /r3 is not your own/);
  t.like(await push(as('bob'), '-o', 'replace'), { status: 0 });
  clone.git('commit', '--amend', '-m', 'Again');
  t.regex((await push({ ...as('bob'), GIT_COMMITTER_EMAIL: 'cy@example.org' })).stderr, /r7 is not your own/);
  t.like(await push(as('bob')), { status: 0 });
  t.regex((await push(as('bob'), '-o', 'replace', 'origin', 'main~1:main')).stderr, /keeps its history/);
});

test('a revision that lands after the lease was checked is not replaced', async (t) => {
  const { repository, clone } = await withTopic();
  clone.git('commit', '--amend', '-m', 'Reworded');
  const rival = `svn mkdir -qm rival file://$1/branches/topic/rival`;
  repository.hook('start-commit', `[ -e "$1/once" ] || { touch "$1/once"; ${rival}; }`);
  await clone.fails('push', '--force-with-lease', '-o', 'replace');
  t.deepEqual(repository.changes(), ['A /branches/topic/rival']);
});

test('a forced push that was stopped can be taken back, and a lease on no branch holds', async (t) => {
  const { repository, clone } = await withTopic();
  const before = clone.head();
  clone.git('commit', '--amend', '-m', 'Refused');
  repository.hook('pre-commit', '! svnlook log -t "$2" "$1" | grep -q Refused');
  await clone.fails('push', '--force-with-lease');
  clone.git('reset', '--hard', before);
  clone.git('push', '--force');
  t.is(PlainGit.from(repository.url).head('origin/topic'), before);

  const rival = `svn copy -qm rival ${repository.url}/trunk ${repository.url}/branches/new && svn mkdir -qm work ${repository.url}/branches/new/work`;
  fs.mkdirSync(path.join(clone.directory, '.git/hooks'), { recursive: true });
  fs.writeFileSync(
    path.join(clone.directory, '.git/hooks/pre-push'),
    `#!/bin/sh\n${rival} && svn rm -qm more ${repository.url}/branches/new/a\n`,
    { mode: 0o755 },
  );
  await clone.fails('push', '-o', 'replace', '--force-with-lease=new:', 'origin', 'topic:new');
  t.deepEqual(repository.changes(), ['D /branches/new/a']);
});

test('a tag is replaced or deleted only with -o replace, and its signature stays out of the log', async (t) => {
  const { repository, clone } = await withTopic();
  repository.hook('pre-commit', TICKET_HOOK);
  clone.git('tag', '-m', 'T-1 one\n-----BEGIN SSH SIGNATURE-----\nx\n-----END SSH SIGNATURE-----', 'v1');
  clone.git('push', 'origin', 'v1');
  t.is(repository.revprop('svn:log'), 'T-1 one');
  clone.git('tag', '-fm', 'T-2 two', 'v1');
  t.regex(await clone.fails('push', '--force', 'origin', 'v1'), /only with -o replace/);
  clone.git('push', '--force', '-o', 'replace', 'origin', 'v1');
  t.is(PlainGit.from(repository.url).git('rev-parse', 'v1'), clone.git('rev-parse', 'v1'));
  clone.git('push', '-o', 'replace', '-o', 'message=T-3', 'origin', ':v1');
  t.deepEqual(repository.changes(), ['D /tags/v1']);
});

test('a mirror repeats a forced push on the other side, for the branches that publish.replace names', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' }, 'publish: { replace: [b] }');
  const { repository } = hosted;
  await hosted.worker().sync();
  const [worker, person] = [hosted.worker(), hosted.person()];
  person.switchTo('b');
  const first = person.commit({ one: 'x\n' });
  person.push();
  await worker.sync();
  person.git('reset', '-q', '--hard', 'HEAD~1');
  const second = person.commit({ two: 'x\n' });
  person.git('push', '--force');
  t.like(await worker.sync(), { waiting: [] });
  t.deepEqual([repository.files('branches/b'), hosted.head('b')], [{ a: 'a\n', two: 'x\n' }, second]);

  for (const commit of [first, second]) {
    person.git('push', '--force', 'origin', `${commit}:b`);
    t.like(await worker.sync(), { waiting: [] });
    t.deepEqual([hosted.head('b'), PlainGit.from(repository.url).head('origin/b')], [commit, commit]);
  }

  const direct = PlainGit.from(repository.url, '--branch', 'b');
  direct.git('commit', '--amend', '-m', 'Reworded');
  direct.git('push', '--force', '-o', 'replace');
  t.like(await worker.sync(), { pushed: 0, waiting: [] });
  t.is(hosted.head('b'), direct.head());
  t.like(await hosted.worker().sync(), { pushed: 0, waiting: [] });
});
