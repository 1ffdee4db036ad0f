import { FORMATS, fuzzedFiles } from '../import/on-disk.js';
import { randomHistories } from '../import/random-histories.js';
import { randomReorganisations } from '../import/random-reorganisations.js';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { randomEdits } from '../two-way/random-edits.js';

randomHistories(GitClone, { seed: 5, numRuns: 3, length: 45 });
randomReorganisations(GitClone, { seed: 1, numRuns: 30, length: 40 });
randomReorganisations(HgClone, { seed: 2, numRuns: 10, length: 40 });
randomEdits('Git, svn://', { via: 'svn' }, { seed: 1, rounds: 8 });
randomEdits('Git, HTTP', { via: 'http' }, { seed: 2, rounds: 4 });
randomEdits('Mercurial, svn://', { via: 'svn', Clone: HgClone }, { seed: 3, rounds: 4 });
for (const [seed, format] of FORMATS.entries()) fuzzedFiles(format, { seed, numRuns: 60 });
