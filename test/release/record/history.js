// The Subversion side of every recorded clone. It has one of each thing that the state must remember.
import { exec, lines, link } from '../../support/files.js';
import { add, addFiles, copy, dirProps, edit, LAYOUT, mkdir, remove } from '../../support/history.js';

const FILES = { 'a.txt': lines('a'), 'lib/b.txt': lines('b'), 'run.sh': exec('true\n'), latest: link('a.txt') };

export const HISTORY = [
  LAYOUT,
  [...addFiles('trunk', FILES), mkdir('trunk/empty'), add('trunk/café.txt', 'c\n', { 'svn:eol-style': 'native' })],
  [copy('branches/topic', 'trunk', 2), copy('branches/gone', 'trunk', 2), copy('tags/v1', 'trunk', 2)],
  { author: 'bob', nodes: [edit('branches/topic/lib/b.txt', lines('b', { 2: 'topic' }))] },
  [
    dirProps('trunk', { 'svn:mergeinfo': '/branches/topic:3-4', 'svn:ignore': '*.o\n' }),
    edit('trunk/lib/b.txt', lines('b', { 2: 'topic' })),
  ],
  [remove('branches/gone'), edit('trunk/a.txt', lines('a', { 1: 'first' }))],
];

/** Changes an old text and copies from an old revision, so that importing it relies on the old state. */
export const NEXT = {
  author: 'bob',
  date: '2040-01-01T00:00:00.000000Z',
  nodes: [
    edit('trunk/lib/b.txt', lines('b', { 2: 'topic', 9: 'next' })),
    copy('trunk/restored', 'branches/gone/lib', 4),
    copy('tags/v2', 'trunk', 5),
  ],
};
