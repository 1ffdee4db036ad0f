import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { randomHistories } from './random-histories.js';

randomHistories(GitClone, { seed: 5, numRuns: 1, length: 45 });
randomHistories(HgClone, { seed: 6, numRuns: 1, length: 30 });
