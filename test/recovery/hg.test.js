import { HgClone } from '../support/hg-clone.js';
import { restores } from './restore.js';
import { damagedStates } from './state.js';

restores(HgClone);
damagedStates(HgClone);
