import { crashes } from '../mirror/crashes.js';
import { GitClone } from '../support/clone.js';

crashes(GitClone, { stride: 1, fullStride: 2, rounds: 1000 });
