import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { crashes } from './crashes.js';

crashes(GitClone, { stride: 19, fullStride: 28, rounds: 0 });
crashes(HgClone, { stride: 17, fullStride: 20, rounds: 0 });
