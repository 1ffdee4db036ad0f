import { conflictTable } from './conflict-table.js';
import { merges } from './merges.js';
import { nativePushes } from './native-pushes.js';
import { randomEdits } from './random-edits.js';
import { sending } from './sending.js';

const setup = { via: 'http' };
conflictTable('Git, HTTP', setup);
sending('Git, HTTP', setup);
randomEdits('Git, HTTP', setup, { seed: 2, rounds: 4 });
nativePushes('Git, HTTP', setup);
merges('Git, HTTP', setup);
