import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { randomHistories } from './random-histories.js';
import { randomReorganisations } from './random-reorganisations.js';

randomHistories(GitClone, { seed: 5, numRuns: 1, length: 45 });
randomHistories(HgClone, { seed: 6, numRuns: 1, length: 30 });

randomReorganisations(GitClone, { seed: 7, numRuns: 2, length: 25 });
randomReorganisations(HgClone, { seed: 2, numRuns: 2, length: 30 });
