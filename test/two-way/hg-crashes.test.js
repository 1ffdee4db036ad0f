import fs from 'node:fs';
import { pair } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { sabotaged } from '../support/sandbox.js';
import { test } from '../support/test.js';

test("a pull that is killed before Mercurial has another clone's changeset brings it in the next time", async (t) => {
  const { repository, clone: sender } = await pair({ a: 'a\n' }, { Clone: HgClone });
  const behind = await HgClone.of(repository.url);
  const sent = sender.commit({ b: 'b\n' });
  await sender.run('push');
  repository.commit({ a: 'later\n' });

  // The step at which the bridge's own store is safe on disk, and the bundle is not yet.
  for (let step = 1; ; step++) {
    const clone = new HgClone();
    fs.cpSync(behind.directory, clone.directory, { recursive: true });
    t.not((await sabotaged(['-C', clone.directory, 'pull'], `kill:${step}`).finished).status, 0);
    if (!fs.existsSync(`${clone.home}/bundles`) || fs.readdirSync(`${clone.home}/bundles`).length === 0) continue;
    t.false(clone.keeps(sent));
    await clone.run('pull');
    t.deepEqual([clone.parents(), clone.workingFiles()], [[sent], repository.files()]);
    return clone.check();
  }
});
