// Changesets that come from a colleague's clone must leave a Mercurial branch with one head.
import { pair } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { test } from '../support/test.js';

test("pulled changesets are known to the next import, and a head that a colleague's bridge made is joined", async (t) => {
  const { repository, clone: ann } = await pair(
    { a: 'a\n' },
    { Clone: HgClone, args: HgClone.withSettings('svn: { carryCommits: false }') },
  );
  const [bob, dan] = [await HgClone.of(repository.url), await HgClone.of(repository.url)];
  const sent = ann.commit({ ann: 'x\n' });
  repository.commit({ sam: 'x\n' });
  await ann.run('sync');
  // Bob lacks what Ann sent, so his changeset for her revision is another than hers.
  await bob.run('sync');
  dan.hg('pull', '-q', '-u', '-r', bob.head(), bob.directory);
  dan.fetch(ann, sent);
  const youngest = repository.commit({ a: 'later\n' });
  t.like(await dan.run('sync'), { pushed: 0, waiting: [] });
  t.true(dan.descends(dan.head(), ann.head()));
  t.deepEqual(dan.log('head()'), [dan.head()]);
  t.deepEqual(dan.workingFiles(), repository.files());
  t.is(repository.youngest(), youngest);
});
