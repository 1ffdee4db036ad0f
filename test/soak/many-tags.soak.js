import fs from 'node:fs';
import path from 'node:path';
import { GitClone } from '../support/clone.js';
import { Hosted } from '../support/mirror.js';
import { test } from '../support/test.js';

test('with very many tags, an idle sync looks at them once an hour, and misses no work', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  const { repository } = hosted;
  repository.mucc(...Array.from({ length: 1001 }, (_, index) => ['cp', '2', 'trunk', `tags/t${index}`]).flat());
  const [worker, remote] = [hosted.worker(), new GitClone(hosted.directory)];
  const removeTag = () => [worker, remote].forEach((each) => each.git('tag', '-d', 't7'));
  const tags = () => [worker, remote].map((each) => each.refs('refs/tags/').length);
  await worker.sync();
  removeTag();
  await worker.sync();
  t.deepEqual(tags(), [1001, 1001]);

  const file = path.join(worker.home, 'state/head.json');
  const head = JSON.parse(fs.readFileSync(file));
  head.refsChecked.time -= 3_600_000;
  fs.writeFileSync(file, JSON.stringify(head));
  await worker.sync();
  t.deepEqual(tags(), [1002, 1002]);

  const person = hosted.person();
  const commit = person.commit({ b: 'b\n' });
  person.push();
  removeTag();
  t.like(await worker.sync(), { pushed: 1, sent: [{ commits: [commit] }] });
  t.deepEqual([worker.head(), tags()[0]], [commit, 1002]);

  repository.mucc('rm', 'tags/t8');
  await worker.sync();
  t.deepEqual(tags(), [1001, 1001]);
});
