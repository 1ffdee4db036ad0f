import { GitClone } from '../support/clone.js';
import { restores } from './restore.js';
import { damagedStates } from './state.js';

restores(GitClone);
damagedStates(GitClone);
