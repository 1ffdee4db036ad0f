import fs from 'node:fs';
import path from 'node:path';
import { overridesFor } from '../../dist/vcs/git/working-tree/attribute-section.js';
import { attributesIn, endingAskedBy } from '../../dist/objects/trees/attributes.js';
import { EMPTY_DIR, fileOf, withNodes } from '../../dist/objects/trees/tree.js';
import { GitClone, pair } from '../support/clone.js';
import { addFiles, copy } from '../support/history.js';
import { fresh, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const crlf = (text) => text.replaceAll('\n', '\r\n');
const TEXT = '1\n2\n3\n4\n5\n6\n';
const MIXED = '1\r\n2\n3\r\n4\n5\r\n6\r\n';

/** Makes Git look at the contents. */
function statusOf(clone) {
  for (const file of Object.keys(clone.workingFiles()))
    fs.utimesSync(path.join(clone.directory, file), 1, Math.random() * 1e6);
  return clone.git('status', '--porcelain');
}

test('attributes are matched as `git check-attr` does, and the section changes only `text` to `text=auto`', (t) => {
  const texts = {
    '': `# note\n[attr]dos text eol=crlf\n*.bat dos\n/top.cmd eol=crlf\r\n*.bin binary\n*.bin eol=crlf\ndocs/**/w eol=crlf
"with space.*" text eol=crlf\na[[:space:]]b eol=crlf\nall/** eol=crlf\ndir/ eol=crlf\n!neg eol=crlf\nold -crlf eol=crlf
**/any/*.[ch] text=auto eol=crlf\nbad eol=crlf a/b\nno.bat -dos\n\\#x eol=crlf\nsh text eol=lf\nlast eol=lf eol=crlf\n`,
    'sub dir': '*.bat -text\n/here eol=crlf\nkeep.bat text\ndeep/*.txt eol=crlf\n[attr]dos -text\nmac dos\n',
    'sub dir/[x]': '*.bat !text !eol\n?.ini eol=crlf\n',
  };
  const names = `a.bat,A.BAT,top.cmd,a.bin,docs/w,docs/a/b/w,with space.c,a b,all,all/x/y,dir/f,!neg,neg,old,any/a.c,any/b/a.c,bad,no.bat,#x,sh,last,here,keep.bat,deep/a.txt,deep/b/a.txt,mac,a.ini,ab.ini`;
  const paths = ['', 'x/', 'sub dir/', 'sub dir/y/', 'sub dir/[x]/'].flatMap((dir) =>
    names.split(',').map((name) => dir + name),
  );
  const files = Object.entries(texts).map(([dir, text]) => [path.posix.join(dir, '.gitattributes'), text]);
  const clone = new GitClone(fresh('plain'));
  tool('git', ['init', '-q', clone.directory]);
  clone.write(Object.fromEntries(files));
  const judged = () =>
    [...clone.git('check-attr', '-z', 'text', 'crlf', 'eol', '--', ...paths).matchAll(/(?:[^\0]*\0){9}/g)].map(
      ([row]) => {
        const [name, , text, , , old, , , eol] = row.split('\0');
        const stated = [text, old].find((value) => value !== 'unspecified');
        return { name, eol, text: stated ?? (eol === 'unspecified' ? eol : 'set') };
      },
    );
  const before = judged();
  const tree = withNodes(
    EMPTY_DIR,
    files.map(([name, text]) => [name, fileOf(Buffer.from(text))]),
  );
  t.deepEqual(
    paths.filter((name) => endingAskedBy(attributesIn(tree)(name)) === 'crlf'),
    before.filter(({ eol, text }) => eol === 'crlf' && text !== 'unset').map(({ name }) => name),
  );
  const section = overridesFor(Object.entries(texts)).map(({ pattern, setting }) => `${pattern} ${setting}\n`);
  clone.write({ '.git/info/attributes': section.join('') });
  // Macros are expanded line by line there, so one that a later line takes back still counts.
  const expected = before.map((each) =>
    each.text === 'set' || /^(x\/)?no\.bat/.test(each.name) ? { ...each, text: 'auto' } : each,
  );
  t.deepEqual(judged(), expected);
});

test('a clone is clean and can be pulled, on every branch and after an earlier release', async (t) => {
  const files = { '.gitattributes': '*.bat text eol=crlf\n', 'a.bat': crlf(TEXT), 'mixed.bat': MIXED, 'lf.bat': TEXT };
  const nested = { 'sub/.gitattributes': '*.sh eol=lf\n', 'sub/x.sh': crlf(TEXT) };
  const more = [[copy('branches/b', 'trunk', 2), ...addFiles('branches/b', nested)]];
  const { repository, clone } = await pair(files, { more });
  t.is(statusOf(clone), '');
  t.deepEqual(clone.workingFiles(), { ...files, 'lf.bat': crlf(TEXT) });
  clone.switchTo('b');
  t.is(statusOf(clone), '');
  clone.switchTo('main');
  clone.commit({ 'sub/new.sh': crlf(TEXT) });
  await clone.run('sync');
  t.is(repository.files()['sub/new.sh'], crlf(TEXT));

  clone.write({ '.git/info/attributes': '*.own text\n', 'mixed.bat': null });
  clone.git('checkout', '-q', '--', 'mixed.bat');
  t.not(statusOf(clone), '');
  clone.git('config', 'core.autocrlf', 'true');
  repository.commit({ 'a.bat': crlf('new\n'), 'mixed.bat': `${MIXED}7\n` });
  t.like(await clone.run(['sync', '--commit', 'Nothing']), { pulled: 1, pushed: 0 });
  t.is(statusOf(clone), '');
  t.regex(clone.git('check-attr', 'text', 'x.own'), /set$/);
  clone.switchTo('b');
  t.is(statusOf(clone), '');
});

test('what Git normalises arrives with CRLF, and merges with edits in Subversion', async (t) => {
  const { repository, clone } = await pair({ 'a.bat': crlf(TEXT), 'mixed.bat': MIXED }, { args: ['--bare'] });
  const host = new GitClone(fresh('host'));
  tool('git', ['clone', '-q', clone.directory, host.directory]);
  const edited = TEXT.replace('1', 'git');
  host.commit({
    '.gitattributes': '*.bat text eol=crlf\n',
    'a.bat': edited,
    'mixed.bat': edited,
    'new.bat': crlf(TEXT),
  });
  host.commit({ 'new.bat': edited, 'other.txt': TEXT });
  host.git('push', '-q');
  repository.commit({ 'a.bat': crlf(TEXT).replace('6', 'svn'), 'mixed.bat': MIXED.replace('6', 'svn') });
  t.like(await clone.run('sync'), { pushed: 2, conflicts: [] });
  const both = crlf(edited.replace('6', 'svn'));
  t.like(repository.files(), { 'a.bat': both, 'mixed.bat': both, 'new.bat': crlf(edited), 'other.txt': TEXT });
  for (const name of ['a', 'mixed', 'new']) t.is(repository.prop('svn:eol-style', `trunk/${name}.bat`), 'CRLF');
});
