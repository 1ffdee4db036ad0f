import { crashes } from '../mirror/crashes.js';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';

crashes(GitClone, { stride: 1, fullStride: 2, random: 150 });
crashes(HgClone, { stride: 1, fullStride: 4, random: 50 });
