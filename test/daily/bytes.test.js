// Subversion gets what is on the disk, and an untouched clone is clean.
import fs from 'node:fs';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { copy, dirProps } from '../support/history.js';
import { tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const SCRIPT = '# a line of the installer\n'.repeat(400);
const touched = (clone, name) => fs.utimesSync(path.join(clone.directory, name), 1, 1);

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: an auto-prop never changes the line endings of a binary`, async (t) => {
    const more = [[dirProps('trunk', { 'svn:auto-props': '*.sh = svn:eol-style=LF' })]];
    const { repository, clone } = await pair({}, { Clone, more });
    const files = {
      'late.sh': `${SCRIPT}\r\n\0\r`,
      ...(Clone === GitClone && { '.gitattributes': 'marked.sh binary\n', 'marked.sh': `${SCRIPT}\r\n` }),
    };
    clone.commit({ ...files, 'text.sh': 'a\r\n' });
    t.regex((await clone.run('push')).stderr, /late.sh is binary, so it gets no svn:eol-style/);
    t.deepEqual(repository.files(), { ...files, 'text.sh': 'a\n' });
    clone.commit({ 'text.sh': files['late.sh'] });
    await clone.run('push');
    t.deepEqual(
      [repository.files()['text.sh'], repository.prop('svn:eol-style', 'trunk/text.sh')],
      [files['late.sh'], undefined],
    );
  });
}

test('ident, working-tree-encoding and filters leave the bytes alone, both ways', async (t) => {
  const wide = (text) => Buffer.from(`\ufeff${text}`, 'utf16le').toString('latin1');
  const attributes = '*.c ident\n*.rc working-tree-encoding=UTF-16\n*.txt filter=upper\nsecret.txt filter=rot\n';
  const { repository, clone } = await pair({ 'a.c': '$Id: 1 $\n' });
  clone.git('config', 'filter.upper.clean', 'tr a-z A-Z');
  for (const step of ['clean', 'smudge']) clone.git('config', `filter.rot.${step}`, 'tr a-z n-za-m');
  clone.git('config', 'filter.rot.required', 'true');
  const theirs = { '.gitattributes': attributes, 'a.c': '$Id: 2 $\n', 'a.rc': wide('one\r\n'), 'a.txt': 'lower\n' };
  repository.commit(theirs);
  t.regex((await clone.run('pull')).stderr, /filter upper is turned off/);
  for (const name of Object.keys(theirs)) touched(clone, name);
  t.deepEqual([clone.workingFiles(), clone.isClean()], [theirs, true]);
  const ours = { 'a.c': '$Id: 3 $\n', 'a.rc': wide('two\r\n'), 'a.txt': 'mine\n' };
  clone.commit({ ...ours, 'secret.txt': 'abc\n' });
  await clone.run('push');
  t.like(repository.files(), { ...ours, 'secret.txt': 'nop\n' });
});

test('eol=lf after eol=crlf changes the style in Subversion too', async (t) => {
  const { repository, clone } = await pair({});
  clone.commit({ '.gitattributes': '*.bat text eol=crlf\n', 'a.bat': 'a\r\n' });
  await clone.run('sync');
  clone.commit({ '.gitattributes': '*.bat text eol=lf\n', 'a.bat': 'a\n' });
  await clone.run('sync');
  t.deepEqual([repository.files()['a.bat'], repository.prop('svn:eol-style', 'trunk/a.bat')], ['a\n', 'LF']);
  t.deepEqual([clone.workingFiles()['a.bat'], clone.isClean()], ['a\n', true]);
});

test('an old .hgtags or .hgsub in trunk hides no tag, and stops no pull or commit', async (t) => {
  const stale = '1'.repeat(40);
  const files = {
    '.hgtags': `${stale} v1\n${stale} v0\n`,
    '.hgsub': 'lib = lib\n',
    '.hgsubstate': `${stale} lib\n`,
    'lib/x': 'x\n',
  };
  const { repository, clone } = await pair(files, { Clone: HgClone, more: [[copy('tags/v1', 'trunk', 2)]] });
  const hg = (...args) => tool('hg', args, { cwd: clone.directory });
  const tagged = clone.head();
  repository.commit({ 'lib/x': 'svn\n', '.hgsubstate': `${'2'.repeat(40)} lib\n` });
  await clone.run('pull');
  t.is(hg('status'), '');
  clone.write({ 'lib/x': 'mine\n' });
  hg('commit', '-m', 'Mine');
  t.like(await clone.run('sync'), { pushed: 1 });
  t.is(hg('log', '-r', 'tag()', '-T', '{node} {tags}'), `${tagged} v1`);
  t.like(repository.files(), { '.hgsub': files['.hgsub'], '.hgtags': files['.hgtags'], 'lib/x': 'mine\n' });
});

test('a subrepository waits, as a submodule does', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { Clone: HgClone });
  const hg = (...args) => tool('hg', args, { cwd: clone.directory });
  hg('init', 'lib');
  clone.write({ '.hgsub': 'lib = lib\n' });
  hg('commit', '-Am', 'Add a library');
  t.like((await clone.run('push', { status: 3 })).waiting, [{ code: 'unsendable', details: { why: 'subrepository' } }]);
  hg('remove', '.hgsub');
  hg('commit', '-m', 'Take it out');
  await clone.run('push');
  t.deepEqual(repository.files(), { a: 'a\n' });
});
