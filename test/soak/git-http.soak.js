// The two-way tests whose outcome is settled before anything is sent, over the second transport.
import { conflictTable } from '../two-way/conflict-table.js';
import { merges } from '../two-way/merges.js';

const setup = { via: 'http' };
conflictTable('Git, HTTP', setup);
merges('Git, HTTP', setup);
