import { conflictTable } from './conflict-table.js';
import { randomEdits } from './random-edits.js';
import { sending } from './sending.js';

const setup = { via: 'http' };
conflictTable('Git, HTTP', setup);
sending('Git, HTTP', setup);
randomEdits('Git, HTTP', setup, { seed: 2, rounds: 4 });
