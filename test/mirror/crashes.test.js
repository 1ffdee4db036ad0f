import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { crashes } from './crashes.js';

crashes(GitClone, { stride: 12, fullStride: 22, random: 1 });
crashes(HgClone, { stride: 14, fullStride: 20, random: 0 });
