// Tags, and branches that are made anew under an old name.
import { PlainGit } from '../direct/plain-git.js';
import { GitClone, pair } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { mergeTopic } from './habits.js';

const tagsOf = (clone) => clone.git('for-each-ref', '--format=%(refname) %(objectname)', 'refs/tags');

test('tags come back as they were made, on any commit that Subversion has', async (t) => {
  const more = [[add('trunk/id', '$Id$\n', { 'svn:keywords': 'Id' })]];
  const { repository, clone } = await pair({ a: 'a\n' }, { more });
  const write = (type, input) =>
    tool('git', ['-C', clone.directory, 'hash-object', '--literally', '-w', '-t', type, '--stdin'], { input }).trim();
  const [inner] = mergeTopic(clone, [{ t: '1\n' }, { t: '2\n' }]);
  const expanded = clone.commit({ id: '$Id: by hand $\n' });
  clone.git('tag', 'light', 'HEAD~1');
  clone.git('tag', '-m', 'On a topic', 'inner', inner);
  clone.git('tag', '-m', 'Stored otherwise', 'keyword', expanded);
  clone.git('tag', '-m', 'A tag of a tag', 'nested', 'inner');
  const signature = '-----BEGIN PGP SIGNATURE-----\n\nAAAA\n-----END PGP SIGNATURE-----\n';
  clone.git(
    'tag',
    'signed',
    write(
      'tag',
      `object ${inner}\ntype commit\ntag signed\ntagger Zoë <z@example.org> 1 +0100\n\nSigned\n${signature}`,
    ),
  );
  const pushed = tagsOf(clone);
  clone.git('push', '-q', 'svn', 'main', '--tags');
  t.is(tagsOf(clone), pushed);

  const other = PlainGit.from(repository.url);
  t.is(tagsOf(other), pushed);
  t.deepEqual(repository.files('tags/keyword').id, '$Id$\n');
  t.like(await other.run(['verify', '--all']), { differences: [] });
  await other.run('rebuild');
  t.is(tagsOf(other), pushed);
  other.check();
});

test('a signed commit in another encoding, with a tree as early Git wrote it, comes back', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' });
  const write = (type, text) =>
    tool('git', ['-C', clone.directory, 'hash-object', '--literally', '-w', '-t', type, '--stdin'], {
      input: Buffer.from(text, 'latin1'),
    }).trim();
  const tree = write('tree', `100664 a\0${Buffer.from(write('blob', 'new\n'), 'hex').toString('latin1')}`);
  const person = 'Zo\xeb <z@example.org> 1700000000 +0100';
  const header = `tree ${tree}\nparent ${clone.head()}\nauthor ${person}\ncommitter ${person}\nencoding ISO-8859-1\ngpgsig one\n \n two`;
  const commit = write('commit', `${header}\n\nCaf\xe9\r\n`);
  clone.git('push', '-q', 'svn', `${commit}:refs/heads/main`);
  t.is(PlainGit.from(repository.url).head(), commit);
});

/** Deletes `b` and makes it anew from trunk. Gives the old and the new head. */
function remake(person) {
  person.git('switch', '-q', 'b');
  const old = person.head();
  person.git('switch', '-q', 'main');
  person.git('branch', '-qD', 'b');
  person.git('push', '-q', 'origin', '--delete', 'b');
  person.newBranch('b');
  const fresh = person.commit({ fresh: 'x\n' });
  person.git('push', '-qu', 'origin', 'b');
  return [old, fresh];
}

test('a branch under an old name has nothing of the abandoned one, which no clone sends to it', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  const { repository } = hosted;
  repository.commit({ abandoned: 'x\n' }, 'branches/b');
  const [worker, working, bare] = [
    hosted.worker(),
    await GitClone.of(repository.url),
    await GitClone.of(repository.url, ['--bare']),
  ];
  await worker.sync();
  working.switchTo('b');
  await working.run('sync');
  const [old, fresh] = remake(PlainGit.from(repository.url));

  const waiting = [{ branch: 'b', code: 'not-following' }];
  t.like(await working.run('sync', { status: 3 }), { pushed: 0, waiting });
  t.like(await worker.sync(3), { pushed: 0, waiting });
  t.like(await bare.run('sync'), { pushed: 0 });
  t.deepEqual([bare.head('b'), hosted.head('b'), bare.keeps(old)], [fresh, old, true]);
  t.false(bare.descends(fresh, old));

  new GitClone(hosted.directory).git('branch', '-m', 'b', 'old-b');
  t.like(await worker.sync(), { pushed: 0, waiting: [] });
  t.like(await hosted.worker().sync(), { pushed: 0, waiting: [] });
  t.deepEqual([hosted.head('b'), repository.files('branches/b')], [fresh, { a: 'a\n', fresh: 'x\n' }]);
});

test('a Mercurial branch under an old name starts where it was started', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { Clone: HgClone });
  repository.mucc('cp', 'HEAD', 'trunk', 'branches/b');
  repository.commit({ abandoned: 'x\n' }, 'branches/b');
  repository.mucc('rm', 'branches/b');
  await clone.run('pull');
  clone.hg('branch', '-f', 'b');
  const fresh = clone.commit({ fresh: 'x\n' });
  await clone.run(['push', '--new', 'b']);
  const other = await HgClone.of(repository.url);
  t.deepEqual(other.log('head() and branch(b) and not closed()'), [fresh]);
});
