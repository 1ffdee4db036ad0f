// Lines that the bridge adds to attribute and ignore files, beside those that Subversion has.
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, copy, dirProps, edit, LAYOUT, mkdir } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const style = (value) => ({ 'svn:eol-style': value });

test("styles and binary types become attributes, and only a person's own lines are sent", async (t) => {
  const repository = await Repository.create([
    LAYOUT,
    [
      add('trunk/.gitattributes', '*.c diff=cpp'),
      add('trunk/a b.c', 'a\n', style('native')),
      add('trunk/run.bat', 'a\r\nb\r\n', style('CRLF')),
      add('trunk/later', 'a\n'),
      mkdir('trunk/d'),
      add('trunk/d/.gitattributes', ''),
      add('trunk/d/x.sh', 'a\n', style('LF')),
      mkdir('trunk/img'),
      add('trunk/img/i*.png', 'png', { 'svn:mime-type': 'image/png' }),
      add('trunk/img/if.png', 'text', { 'svn:mime-type': 'text/plain' }),
    ],
    [edit('trunk/later', undefined, style('native')), copy('branches/b', 'trunk', 2)],
  ]);
  const clone = await GitClone.of(repository.url, ['--attributes']);
  // A plain clone has nothing but the tracked files to go by.
  const plain = new GitClone(fresh('plain'));
  tool('git', ['clone', '-q', '-c', 'core.autocrlf=true', clone.directory, plain.directory]);
  const said = (name) =>
    plain
      .git('check-attr', 'text', 'eol', 'diff', '--', name)
      .replace(/^.*: /gm, '')
      .replaceAll('unspecified', '-')
      .split('\n')
      .join(' ');
  t.deepEqual(['a b.c', 'run.bat', 'later', 'd/x.sh', 'img/i*.png', 'img/if.png'].map(said), [
    'auto - cpp',
    'auto crlf -',
    'auto - -',
    'auto lf -',
    'unset - unset',
    '- - -',
  ]);
  t.like(plain.workingFiles(), { 'a b.c': 'a\r\n', 'run.bat': 'a\r\nb\r\n', 'd/x.sh': 'a\n' });
  t.true(plain.isClean());

  // Subversion's own texts are in no commit, and deltas will build on them.
  clone.git('gc', '-q', '--prune=now');
  const append = (name, text) => ({ [name]: clone.files()[name] + text });
  const commit = clone.commit({
    ...append('.gitattributes', '\n*.h diff=cpp\n'),
    ...append('img/.gitattributes', '*.svg -diff\n'),
  });
  await clone.run('sync');
  t.is(clone.head(), commit);
  t.like(repository.files(), {
    '.gitattributes': '*.c diff=cpp\n*.h diff=cpp\n',
    'd/.gitattributes': '',
    'img/.gitattributes': '*.svg -diff\n',
  });

  // Both sides change the generated lines of one file, and a merge brings a third change.
  repository.mucc(
    'propset',
    'svn:eol-style',
    'LF',
    'trunk/later',
    'put',
    fileWith('n\n'),
    'branches/b/n',
    'propset',
    'svn:eol-style',
    'native',
    'branches/b/n',
  );
  clone.commit({
    '.gitattributes': clone.files()['.gitattributes'].replace('/later text=auto', '/later -text'),
    'd/x.sh': null,
  });
  const result = await clone.run('sync');
  t.deepEqual(
    [result.conflicts, repository.changes()],
    [[], ['M /trunk', 'M /trunk/.gitattributes', 'D /trunk/d/x.sh']],
  );
  t.regex(result.stderr, /generated lines of \.gitattributes is not sent/);
  clone.git('merge', '-q', '-X', 'ours', '-m', 'Merge', 'svn/b');
  await clone.run('sync');
  t.deepEqual(
    repository.changes().map((line) => line.split(' (')[0]),
    ['M /trunk', 'A /trunk/n'],
  );
  t.regex(clone.files()['.gitattributes'], /^\/later text=auto eol=lf\n\/n text=auto$/m);

  // Somebody copies the clone's file into Subversion, markers and all.
  const copied = clone.files()['.gitattributes'];
  repository.commit({ 'plain/': {}, 'plain/.gitattributes': copied });
  await clone.run('sync');
  clone.commit(append('plain/.gitattributes', '*.x -diff\n'));
  await clone.run('sync');
  t.is(repository.files()['plain/.gitattributes'], `${copied}*.x -diff\n`);
  t.deepEqual((await clone.run(['verify', '--all'])).differences, []);
  t.true(clone.isClean());
});

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: svn:ignore joins an ignore file that Subversion has`, async (t) => {
    const name = Clone === GitClone ? '.gitignore' : '.hgignore';
    const own = Clone === GitClone ? '*.log\n' : 'syntax: glob\n*.log\n';
    const repository = await Repository.create([
      LAYOUT,
      [mkdir('trunk/d', { 'svn:ignore': '*.o\n' }), add('trunk/d/a', 'a\n')],
      [add(`trunk/${name}`, own)],
      [dirProps('trunk', { 'svn:ignore': 'build\n' })],
    ]);
    const clone = await Clone.of(repository.url, ['--add-ignores']);
    const bare = fresh('plain');
    tool(clone.vcs, ['clone', '-q', clone.directory, bare]);
    const plain = new Clone(bare);
    plain.write({ 'd/x.o': '', 'x.o': '', 'x.log': '', build: '' });
    t.deepEqual(plain.untracked(), ['x.o']);
    const before = await Clone.of(repository.url, Clone.withSettings('translate: { ignoreFile: true }'));
    t.is(before.files()[name], own);

    clone.commit({ [name]: `${clone.files()[name]}*.tmp\n` });
    repository.mucc('propset', 'svn:ignore', 'out', 'trunk');
    t.deepEqual((await clone.run('sync')).conflicts, []);
    t.is(repository.files()[name], `${own}*.tmp\n`);
    t.regex(clone.files()[name], /out\n.*\*\.tmp\n$/s);
    const commit = clone.commit({ [name]: clone.files()[name].replace(`${own}*.tmp\n`, '') });
    await clone.run('sync');
    t.deepEqual([clone.head(), repository.changes()], [commit, ['M /trunk', `D /trunk/${name}`]]);
    t.deepEqual((await clone.run(['verify', '--all'])).differences, []);
  });
}
