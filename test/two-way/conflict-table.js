// Every row of the conflict table, and the rules under it, from the built command against a real server.
import { test } from '../support/test.js';
import { pair } from '../support/clone.js';
import { exec, lines, link } from '../support/files.js';

const A = lines('a');
const svnEdit = lines('a', { 2: 'from svn' });
const overlapping = lines('a', { 2: 'from local' });
const apart = lines('a', { 9: 'from local' });
const both = lines('a', { 2: 'from svn', 9: 'from local' });

/** Rows that use different paths share one sync. Conflicts are [kind, path, found, kept]. */
const SCENARIOS = {
  'edits that merge': {
    base: { apart: A, same: A, mode: A, crlf: 'a\r\nb\r\nc\r\nd\r\n\xe9', gone: A },
    svn: { apart: svnEdit, same: svnEdit, mode: exec(A), crlf: 'A\r\nb\r\nc\r\nd\r\n\xe9', twin: 'twin\n', gone: null },
    local: { apart, same: svnEdit, mode: apart, crlf: 'a\r\nb\r\nc\r\nd\r\n\xe8', twin: 'twin\n', gone: null },
    result: { apart: both, same: svnEdit, mode: exec(apart), crlf: 'A\r\nb\r\nc\r\nd\r\n\xe8', twin: 'twin\n' },
    conflicts: [],
  },
  'edit/edit: the local version stays': {
    base: { 'src/text': exec(A), binary: `\0${A}`, link: link('old') },
    svn: { 'src/text': svnEdit, binary: `\0${svnEdit}`, link: link('theirs') },
    local: { 'src/text': exec(overlapping), binary: `\0${apart}`, link: link('ours') },
    result: {
      ...{ 'src/text': exec(overlapping), binary: `\0${apart}`, link: link('ours') },
      ...{ 'found/src/text': exec(svnEdit), 'found/binary': `\0${svnEdit}`, 'found/link': link('theirs') },
    },
    conflicts: ['binary', 'link', 'src/text'].map((path) => ['edit/edit', path, `found/${path}`, 'local']),
  },
  "add/add: Subversion's version stays": {
    base: { a: A },
    svn: { 'dir/': {}, 'dir/new': 'theirs\n' },
    local: { 'dir/new': exec('ours\n'), 'dir/other': 'other\n' },
    result: { a: A, 'dir/new': 'theirs\n', 'dir/other': 'other\n', 'found/dir/new': exec('ours\n') },
    conflicts: [['add/add', 'dir/new', 'found/dir/new', 'svn']],
  },
  'delete/edit of a file, and edit/delete of one': {
    base: { 'dir/one': A, 'dir/two': lines('two'), 'dir/keep': 'keep\n' },
    svn: { 'dir/one': null, 'dir/two': lines('two', { 1: 'svn' }) },
    local: { 'dir/one': apart, 'dir/two': null },
    result: { 'dir/keep': 'keep\n', 'found/dir/one': apart, 'found/dir/two': lines('two', { 1: 'svn' }) },
    conflicts: [
      ['delete/edit', 'dir/one', 'found/dir/one', 'svn'],
      ['edit/delete', 'dir/two', 'found/dir/two', 'local'],
    ],
  },
  'edit/delete of a directory': {
    base: { a: A, 'dir/old': 'old\n', 'dir/sub/deep': 'deep\n' },
    svn: { 'dir/sub/new': 'new\n' },
    local: { dir: null },
    result: { a: A, 'found/dir/old': 'old\n', 'found/dir/sub/deep': 'deep\n', 'found/dir/sub/new': 'new\n' },
    conflicts: [['edit/delete', 'dir', 'found/dir', 'local']],
    gone: ['dir/'],
  },
  'delete/edit of a directory: all of the local one is kept': {
    base: { a: A, 'one/x': 'x\n', 'one/y': 'y\n', 'two/z': 'z\n', 'three/p': 'p\n', 'three/q': 'q\n' },
    svn: { one: null, two: null, three: null },
    local: { 'one/x': 'edited\n', 'two/added': 'added\n', 'three/p': null },
    result: {
      a: A,
      'found/one/x': 'edited\n',
      'found/one/y': 'y\n',
      'found/two/z': 'z\n',
      'found/two/added': 'added\n',
    },
    conflicts: ['one', 'two'].map((path) => ['delete/edit', path, `found/${path}`, 'svn']),
  },
  'a directory that only lost its files in Subversion was not deleted': {
    base: { 'dir/x': 'x\n' },
    svn: { 'dir/x': null },
    local: { 'dir/added': 'added\n' },
    result: { 'dir/added': 'added\n' },
    conflicts: [],
  },
  "file/directory: Subversion's stays": {
    base: { a: A },
    svn: { one: 'a file\n', 'two/': {}, 'two/inside': 'inside\n', 'empty/': {} },
    local: { 'one/inside': 'local inside\n', two: 'a local file\n', empty: 'not a directory\n' },
    result: {
      a: A,
      one: 'a file\n',
      'two/inside': 'inside\n',
      'found/one/inside': 'local inside\n',
      'found/two': 'a local file\n',
      'found/empty': 'not a directory\n',
    },
    conflicts: ['empty', 'one', 'two'].map((path) => ['file/directory', path, `found/${path}`, 'svn']),
  },
  'edits follow renames': {
    base: { a: A, b: lines('b'), 'dir/c': lines('c'), 'dir/d': 'd\n', 'old/e': lines('e') },
    svn: { a2: { from: 'a' }, b: lines('b', { 1: 'svn' }), moved: { from: 'dir' }, 'old/new': 'new\n' },
    local: {
      a: apart,
      b2: lines('b', { 9: 'local' }),
      b: null,
      'dir/c': lines('c', { 5: 'local' }),
      'dir/d': null,
      'dir/added': 'added\n',
      'elsewhere/e': { from: 'old/e' },
    },
    result: {
      a2: apart,
      b2: lines('b', { 1: 'svn', 9: 'local' }),
      'moved/c': lines('c', { 5: 'local' }),
      'moved/added': 'added\n',
      'old/new': 'new\n',
      'elsewhere/e': lines('e'),
    },
    conflicts: [],
  },
  'a name that is taken in found/ is never overwritten': {
    base: { 'a.txt': A, 'dir/b': A, 'found/a.txt': 'first\n', 'found/a.r3.txt': 'second\n', 'found/dir': 'a file\n' },
    svn: { 'a.txt': svnEdit, 'dir/b': svnEdit },
    local: { 'a.txt': overlapping, 'dir/b': overlapping },
    result: {
      ...{ 'a.txt': overlapping, 'dir/b': overlapping, 'found/a.txt': 'first\n', 'found/a.r3.txt': 'second\n' },
      ...{ 'found/dir': 'a file\n', 'found/a.r3-2.txt': svnEdit, 'found/dir.r3/b': svnEdit },
    },
    conflicts: [
      ['edit/edit', 'a.txt', 'found/a.r3-2.txt', 'local'],
      ['edit/edit', 'dir/b', 'found/dir.r3/b', 'local'],
    ],
  },
};

export function conflictTable(label, setup) {
  for (const [title, { base, svn, local, result, conflicts, gone = [] }] of Object.entries(SCENARIOS)) {
    test(`${label}: ${title}`, async (t) => {
      const { repository, clone } = await pair(base, setup);
      repository.commit(svn);
      const commit = clone.commit(local);
      const before = clone.workingFiles();
      const synced = await clone.run('sync');

      t.deepEqual(repository.files(), result);
      t.deepEqual(clone.workingFiles(), result);
      t.true(clone.isClean());
      t.is(clone.parents()[1], commit);
      t.like(synced, { pulled: 1, pushed: 1, revision: 4 });
      t.deepEqual(
        synced.conflicts.map(({ kind, path, found, kept }) => [kind, path, found, kept]),
        conflicts,
      );
      const differs = (name) => JSON.stringify(before[name]) !== JSON.stringify(result[name]);
      t.deepEqual(synced.changed, Object.keys(result).filter(differs).sort());
      t.deepEqual(
        synced.removed,
        Object.keys(before)
          .filter((name) => !(name in result))
          .sort(),
      );
      for (const [kind, path, found] of conflicts)
        t.regex(repository.revprop('svn:log'), new RegExp(`${kind} ${path}: .* ${found}`));
      for (const path of gone) t.false(repository.list().includes(path));
      clone.check();
    });
  }
}
