import { conflictTable } from './conflict-table.js';
import { merges } from './merges.js';
import { nativePushes } from './native-pushes.js';
import { sending } from './sending.js';

const setup = { via: 'http' };
conflictTable('Git, HTTP', setup);
sending('Git, HTTP', setup);
nativePushes('Git, HTTP', setup);
merges('Git, HTTP', setup);
