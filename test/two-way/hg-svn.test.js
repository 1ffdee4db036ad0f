import { HgClone } from '../support/hg-clone.js';
import { conflictTable } from './conflict-table.js';
import { merges } from './merges.js';
import { nativePushes } from './native-pushes.js';
import { overlaps } from './overlaps.js';
import { randomEdits } from './random-edits.js';
import { sending } from './sending.js';
import { teamwork } from './teamwork.js';

const setup = { via: 'svn', Clone: HgClone };
conflictTable('Mercurial, svn://', setup);
sending('Mercurial, svn://', setup);
randomEdits('Mercurial, svn://', setup, { seed: 3, rounds: 2 });
nativePushes('Mercurial, svn://', setup);
merges('Mercurial, svn://', setup);
overlaps('Mercurial, svn://', setup);
teamwork('Mercurial, svn://', setup);
