import fs from 'node:fs';
import path from 'node:path';
import { OBSTACLE_CODES } from '../../dist/base/waiting/wording.js';
import { GitClone } from '../support/clone.js';
import { PROJECT } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { followAdvice, IN_A_CLONE, IN_A_MIRROR } from './advice.js';

followAdvice(GitClone);

test('every code has its advice followed, and a row in the manual', (t) => {
  const manual = fs.readFileSync(path.join(PROJECT, 'docs/reference/waiting.md'), 'utf8');
  t.deepEqual(Object.keys({ ...IN_A_CLONE, ...IN_A_MIRROR }).sort(), OBSTACLE_CODES.toSorted());
  t.deepEqual(
    OBSTACLE_CODES.filter((code) => !manual.includes(`\`${code}\``)),
    [],
  );
});
