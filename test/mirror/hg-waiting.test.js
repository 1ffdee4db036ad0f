import { HgClone } from '../support/hg-clone.js';
import { Hosted } from '../support/mirror.js';
import { tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

test('a branch made from trunk reaches a Mercurial host while default waits for a hook', async (t) => {
  const hosted = await Hosted.create(HgClone, { a: 'a\n' });
  const { repository } = hosted;
  const [worker, host] = [hosted.worker(), new HgClone(hosted.directory)];
  await worker.sync();
  const person = hosted.person();
  person.commit({ b: 'b\n' });
  person.push();
  repository.commit({ a: 'svn\n' });
  tool('svn', ['copy', '-m', 'Branch', `${repository.url}/trunk`, `${repository.url}/branches/new`]);
  repository.hook('pre-commit', 'exit 1');
  const waited = JSON.stringify(await worker.sync(3));
  t.deepEqual([...new Set(waited.match(/\w+-refused/g))], ['hook-refused']);
  t.deepEqual(host.files('new'), { a: 'svn\n' });

  repository.hook('pre-commit');
  await worker.sync();
  const both = { a: 'svn\n', b: 'b\n' };
  t.deepEqual([repository.files(), host.files('default')], [both, both]);
  t.is(host.log('head() and branch(default)').length, 1);
});
