// What a release offered to programs is still there, with the same types.
import fs from 'node:fs';
import { PROJECT } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { Build } from './build.js';
import { breaches } from './interface/compare.js';
import { PARTS } from './interface/parts.js';
import { parseRecord } from './interface/record.js';
import { fileOf, RELEASES } from './sets.js';

test('both releases are guarded', (t) => {
  t.deepEqual(RELEASES, ['189f447', 'f2bb2a0']);
});

for (const [part, describe] of Object.entries(PARTS)) {
  test(`the ${part} of every release are kept`, async (t) => {
    const today = await describe(new Build(PROJECT));
    for (const release of RELEASES) {
      const released = parseRecord(fs.readFileSync(fileOf(release, `${part}.txt`), 'utf8'));
      t.true(released.size > 0);
      t.deepEqual(breaches(released, today), [], `since ${release}`);
    }
  });
}
