// The two-way tests that `npm test` runs only over svn://.
import { conflictTable } from '../two-way/conflict-table.js';
import { merges } from '../two-way/merges.js';

const setup = { via: 'http' };
conflictTable('Git, HTTP', setup);
merges('Git, HTTP', setup);
