// Records the set of a release: npx ava --config test/release/record/ava.config.js -- BUILT-CHECKOUT
// It runs under AVA because the sandbox and the servers do.
import fs from 'node:fs';
import path from 'node:path';
import { fresh, tool } from '../../support/sandbox.js';
import { test } from '../../support/test.js';
import { Build } from '../build.js';
import { CLONES } from '../clones/site.js';
import { PARTS } from '../interface/parts.js';
import { formatRecord } from '../interface/record.js';
import { fileOf } from '../sets.js';
import { recordClone } from './clones.js';
import { GIT_ONLY, STATES } from './states.js';

if (!process.argv[2]) throw new Error('Give the path of a built checkout after "--".');
const build = new Build(path.resolve(process.argv[2]));
const release = tool('git', ['-C', build.checkout, 'rev-parse', '--short=7', 'HEAD']).trim();
fs.mkdirSync(fileOf(release, 'clones'), { recursive: true });

// An empty template keeps Git's sample hooks out of the archives.
const template = fresh('template');
fs.mkdirSync(template);
tool('git', ['config', '--global', 'init.templateDir', template]);

for (const [part, describe] of Object.entries(PARTS)) {
  test(`interface: ${part}`, async (t) => {
    const record = await describe(build);
    t.true(record.size > 0);
    fs.writeFileSync(fileOf(release, `${part}.txt`), formatRecord(record));
  });
}

for (const vcs of Object.keys(CLONES)) {
  for (const state of Object.keys(STATES).filter((name) => vcs === 'git' || !GIT_ONLY.includes(name))) {
    test(`clone: ${vcs}, ${state}`, async (t) => {
      const name = fileOf(release, `clones/${vcs}-${state}`);
      const ids = await recordClone(build, vcs, state, `${name}.tar.gz`);
      t.like(ids.carriedOn, ids.found);
      fs.writeFileSync(`${name}.json`, `${JSON.stringify(ids, undefined, 2)}\n`);
    });
  }
}
