import { crashes } from '../mirror/crashes.js';
import { HgClone } from '../support/hg-clone.js';

crashes(HgClone, { stride: 1, fullStride: 4, rounds: 200 });
