// The releases kept no accounts in their state, only the authors of the commits.
import { PROJECT } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { Build } from './build.js';
import { CLONES, Site } from './clones/site.js';
import { fileOf, RELEASES } from './sets.js';

for (const release of RELEASES)
  for (const vcs of Object.keys(CLONES))
    test(`${release}, ${vcs}: log says once that it shows the commits' authors, until a rebuild`, async (t) => {
      const archive = `${fileOf(release, `clones/${vcs}-working`)}.tar.gz`;
      const { clone } = await Site.unpack(new Build(PROJECT), vcs, archive);
      const warnings = async () => (await clone.run('log')).stderr.match(/An earlier release imported/g) ?? [];
      t.is((await warnings()).length, 1);
      await clone.run('rebuild');
      t.deepEqual(await warnings(), []);
    });
