// What people do on a host: pull requests, bookmarks, deleted branches and moved tags.
import fs from 'node:fs';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { Hosted } from '../support/mirror.js';
import { test } from '../support/test.js';

async function mirror(Clone) {
  const hosted = await Hosted.create(Clone, { a: 'a\n' });
  const worker = hosted.worker();
  await worker.sync();
  return { hosted, worker, repository: hosted.repository, person: hosted.person() };
}

test('a merged branch that was deleted on the host is reported once, and a tag that moved there is named', async (t) => {
  const { hosted, worker, repository, person } = await mirror(GitClone);
  person.switchTo('b');
  person.commit({ fix: 'fix\n' });
  person.push();
  await worker.sync();
  person.switchTo('main');
  person.merge('b');
  person.git('tag', '-f', 'v1');
  person.git('push', '-qf', 'origin', 'main', ':b', 'v1');
  t.regex(
    (await worker.run('sync')).stderr,
    /b was merged and deleted on the remote[^]*Tag v1 on the remote is not at/,
  );
  t.notRegex((await worker.run('sync')).stderr, /deleted/);
  t.deepEqual(new GitClone(hosted.directory).refs('refs/heads/'), ['main']);
  t.deepEqual(repository.files('tags/v1'), { a: 'a\n' });
  const revision = repository.commit({ more: 'more\n' }, 'branches/b');
  await worker.sync();
  t.is(hosted.head('b'), (await worker.map())[`/branches/b@${revision}`]);
});

test('a hosted main that shares no history with trunk is not sent', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  const person = hosted.person();
  person.commit({ old: 'an older conversion\n' });
  person.push();
  t.like(await hosted.worker().sync(3), { pushed: 0, waiting: [{ code: 'unrelated' }] });
});

test('on a Mercurial host only @ goes to trunk, and it follows Subversion past other heads', async (t) => {
  const { hosted, worker, repository, person } = await mirror(HgClone);
  fs.writeFileSync(path.join(hosted.directory, '.hg/hgrc'), '[phases]\npublish = False\n');
  person.hg('bookmark', '@');
  person.hg('push', '-B', '@', '--config', 'ui.quiet=1', '-r', person.commit({ sent: 'x\n' }));
  person.hg('bookmark', 'review');
  person.commit({ unreviewed: 'x\n' });
  person.hg('push', '-q', '-B', 'review');
  repository.commit({ svn: 'x\n' });
  t.like(await worker.sync(), { pushed: 1 });
  repository.commit({ svn: 'y\n' });
  await worker.sync();
  t.deepEqual(Object.keys(repository.files()).sort(), ['a', 'sent', 'svn']);
  const reviewer = hosted.person();
  t.deepEqual(reviewer.workingFiles(), repository.files());
  reviewer.merge('review');
  reviewer.push();
  await worker.sync();
  t.is(repository.files().unreviewed, 'x\n');
});

test('in a Mercurial clone, topics and bookmarks beside @ are private, and the run says so', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { Clone: HgClone });
  const base = clone.head();
  clone.write({ topic: 'x\n', '.hg/topic.py': TOPIC_EXTENSION });
  clone.hg('--config', 'extensions.topic=.hg/topic.py', 'commit', '-Am', 'In a topic');
  t.regex((await clone.run('sync')).stderr, /checked-out changeset is not sent/);
  clone.hg('bookmark', '-r', base, '@');
  clone.switchTo('@');
  clone.hg('bookmark', 'mine');
  clone.commit({ mine: 'x\n' });
  clone.switchTo('@');
  repository.commit({ svn: 'x\n' });
  t.like(await clone.run('sync'), { pushed: 0 });
  t.deepEqual([clone.workingFiles(), clone.log('.', '{activebookmark}')], [repository.files(), ['@']]);
});

/** Marks a changeset as the topic extension does. */
const TOPIC_EXTENSION = `
def reposetup(ui, repo):
    class topical(repo.__class__):
        def commit(self, *args, **options):
            return super().commit(*args, **{**options, 'extra': {b'topic': b'idea'}})
    repo.__class__ = topical
`;
