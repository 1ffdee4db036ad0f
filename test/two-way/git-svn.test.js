import { conflictTable } from './conflict-table.js';
import { merges } from './merges.js';
import { nativePushes } from './native-pushes.js';
import { overlaps } from './overlaps.js';
import { randomEdits } from './random-edits.js';
import { sending } from './sending.js';
import { teamwork } from './teamwork.js';

const setup = { via: 'svn' };
conflictTable('Git, svn://', setup);
sending('Git, svn://', setup);
randomEdits('Git, svn://', setup, { seed: 1, rounds: 3 });
nativePushes('Git, svn://', setup);
merges('Git, svn://', setup);
overlaps('Git, svn://', setup);
teamwork('Git, svn://', setup);
