import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { crashes } from './crashes.js';

crashes(GitClone, { stride: 5, fullStride: 13, random: 3 });
crashes(HgClone, { stride: 14, fullStride: 21, random: 1 });
