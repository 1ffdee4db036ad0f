import { GitClone, pair } from '../support/clone.js';
import { writeFiles } from '../support/files.js';
import { HgClone } from '../support/hg-clone.js';
import { addFiles, copy, dirProps } from '../support/history.js';
import { fileWith, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { checkout } from './team.js';

const FILES = { 'd/dos': 'a\r\n$Id: old $\r\n', 'd/mixed': 'a\r\nb\n', 'd/e/f': 'f\n' };
/** The arguments of `svn propset`, which takes some and refuses others. */
const ATTEMPTS = [
  ['svn:eol-style', 'native', 'd/dos'],
  ['svn:keywords', ' Id Rev\n', 'd/dos'],
  ['svn:executable', 'yes', 'd/dos'],
  ['svn:eol-style', 'LF', 'd/mixed'],
  ['svn:eol-style', 'unix', 'd/e/f'],
  ['svn:needs-lock', 'x', '-R', 'd/e'],
  ['svn:ignore', '*.o', 'd'],
  ['svn:ignore', '*.o', 'd/dos'],
  ['svn:executable', '*', 'd'],
  ['svn:externals', '^/x one two', 'd'],
  ['svn:externals', '^/tags lib', 'd'],
  ['svn:mime-type', 'plain', 'd/mixed'],
  ['svn:mime-type', 'text/plain; charset=utf-8', 'd/mixed'],
  ['svn:mergeinfo', '/x:2,1', 'd/e'],
  ['svn:mergeinfo', 'junk', 'd/e'],
  ['svn:ignores', 'x', 'd'],
  ['svn:log', 'x', 'd'],
  ['bad name', 'x', 'd'],
  ['own:note', 'é <&>\r\n', 'd', 'd/dos'],
];

for (const [Clone, via] of [
  [GitClone, 'http'],
  [HgClone, 'svn'],
]) {
  test(`${Clone.name}, ${via}: propset takes, refuses and stores what svn does`, async (t) => {
    const { repository, clone } = await pair(FILES, {
      Clone,
      via,
      more: [addFiles('branches', { 'b/d/dos': FILES['d/dos'], 'b/d/mixed': FILES['d/mixed'], 'b/d/e/f': 'f\n' })],
    });
    const cwd = checkout(repository, 'branches/b');
    const svn = (...args) => tool('svn', ['--non-interactive', ...args], { cwd });
    for (const args of ATTEMPTS) {
      let status = 0;
      try {
        svn('propset', ...args);
        svn('commit', '-m', 'Set');
        svn('update', '--ignore-externals');
      } catch {
        status = 2;
      }
      await clone.run(['propset', ...args, '-m', 'Set'], { status });
    }
    const stored = (where) =>
      repository
        .svn('proplist', '-Rv', repository.at(`${where}/d`))
        .replaceAll(where, '')
        .split('Properties on')
        .sort();
    t.deepEqual(stored('trunk'), stored('branches/b'));
    t.deepEqual(repository.files(), repository.files('branches/b'));
    t.deepEqual(clone.workingFiles()['d/dos'], { exec: 'a\n$Id$\n' });
    t.is(
      (await revbridge(['-C', clone.directory, 'propget', 'svn:ignore', 'd'])).stdout,
      svn('propget', 'svn:ignore', 'd'),
    );
    t.like(await clone.run(['proplist', '-R', 'd/e']), [
      { name: 'svn:mergeinfo' },
      { path: 'd/e/f', name: 'svn:needs-lock', value: '*' },
    ]);

    await clone.run(['propset', 'bytes', '-F', fileWith(Buffer.from([0, 255])), 'd/dos', '-m', 'Set']);
    t.like(await clone.run(['propget', 'bytes', 'd/dos']), [{ base64: 'AP8=' }]);
    await clone.run(['propdel', 'svn:executable', 'd/dos', '-m', 'Delete']);
    t.is(repository.prop('svn:executable', 'trunk/d/dos'), undefined);
    t.like(await clone.run(['propdel', 'svn:executable', 'd/dos', '-m', 'Again']), { revision: null });

    repository.mucc('propset', 'svn:ignore', '*.a', repository.at('trunk/d'));
    t.like(await clone.run(['propset', 'svn:ignore', '*.b', 'd', '-m', 'Stale'], { status: 1 }), {
      error: { code: 'out-of-date' },
    });
    t.is(repository.prop('svn:ignore', 'trunk/d'), '*.a\n');
  });

  test(`${Clone.name}, ${via}: a log is mended where the hook allows it, and the clone carries on`, async (t) => {
    const { repository, clone } = await pair(FILES, { Clone, via });
    const mend = ['propset', '--revprop', '-r', '2', 'svn:log', 'Mended\r\n'];
    t.regex((await clone.run(mend, { status: 1 })).error.hint, /pre-revprop-change/);
    repository.hook('pre-revprop-change', 'exit 0');
    await clone.run(mend);
    t.is(repository.revprop('svn:log', 2), 'Mended\n');
    await clone.run(['propdel', '--revprop', '-r', 'HEAD', 'svn:author']);
    t.deepEqual(
      (await clone.run(['proplist', '--revprop', '-r', '2'])).map(({ name }) => name),
      ['svn:date', 'svn:log'],
    );
    clone.commit({ x: 'x\n' });
    t.like(await clone.run('sync'), { pushed: 1 });
  });

  test(`${Clone.name}: a property that both sides of a merge changed is merged by line`, async (t) => {
    const props = (list, ignore) => ({ list, 'svn:ignore': ignore });
    const more = [
      [dirProps('trunk/d', props('1\n2\n3\n4\n', 'old\ngone\n'))],
      [copy('branches/b', 'trunk', 3)],
      [dirProps('trunk/d', props('one\n2\n3\n4\n', 'old\ngone\nours\n'))],
      [dirProps('branches/b/d', props('1\n2\n3\nfour\n', 'old\ntheirs\n')), ...addFiles('branches/b', { x: 'x\n' })],
    ];
    const { repository, clone } = await pair(FILES, { Clone, more });
    clone.merge(clone.upstream('b'));
    await clone.run('push');
    t.deepEqual(
      ['list', 'svn:ignore'].map((name) => repository.prop(name, 'trunk/d')),
      ['one\n2\n3\nfour\n', 'old\nours\ntheirs\n'],
    );
  });

  test(`${Clone.name}: a revert of a pick takes its mergeinfo back, so that svn merge brings it again`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n' }, { Clone, more: [[copy('branches/b', 'trunk', 2)]] });
    repository.commit({ a: 'fix\n' });
    await clone.run('pull');
    const fix = clone.head();
    clone.switchTo('b');
    const revert = () =>
      Clone === GitClone
        ? clone.git('revert', '--no-edit', 'HEAD')
        : tool('hg', ['backout', '-r', '.', '--config', 'ui.editor=true'], { cwd: clone.directory });
    const pushedInfo = async () => (await clone.run('push'), repository.prop('svn:mergeinfo', 'branches/b'));
    if (Clone === GitClone) clone.git('cherry-pick', '-x', fix);
    else clone.hg('graft', fix);
    t.is(await pushedInfo(), '/trunk:4');
    for (const expected of [undefined, '/trunk:4', undefined]) {
      revert();
      t.is(await pushedInfo(), expected);
    }
    const cwd = checkout(repository, 'branches/b');
    tool('svn', ['merge', '^/trunk'], { cwd });
    t.regex(tool('svn', ['diff', 'a'], { cwd }), /^\+fix/m);
  });
}

test('a revert of a merge leaves the mergeinfo that svn merge -c -N does', async (t) => {
  const more = [[copy('branches/b', 'trunk', 2)], addFiles('branches/b', { x: 'x\n' })];
  const { repository, clone } = await pair({ a: 'a\n' }, { more });
  repository.mucc('propset', 'svn:mergeinfo', '/elsewhere:1', repository.at('trunk'));
  await clone.run('pull');
  clone.merge('svn/b');
  const [{ revision }] = (await clone.run('push')).sent;
  const cwd = checkout(repository);
  tool('svn', ['merge', '-c', `-${revision}`, '.'], { cwd });
  clone.git('revert', '--no-edit', '-m', '1', 'HEAD');
  await clone.run('push');
  t.is(`${repository.prop('svn:mergeinfo', 'trunk')}\n`, tool('svn', ['propget', 'svn:mergeinfo'], { cwd }));
});

test('a revert of a merge takes back its properties and empty directories too', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { more: [[copy('branches/b', 'trunk', 2)]] });
  repository.commit({ z: 'z\n', 'empty/': {} }, 'branches/b');
  repository.mucc('propset', 'svn:needs-lock', '*', 'branches/b/a', 'propset', 'svn:ignore', 'out', 'branches/b');
  const standing = () => [repository.list(), repository.svn('proplist', '-Rv', repository.at('trunk'))];
  const before = standing();
  await clone.run('pull');
  clone.merge('svn/b');
  await clone.run('push');
  t.deepEqual([repository.list(), repository.prop('svn:needs-lock', 'trunk/a')], [['a', 'empty/', 'z'], '*']);
  clone.git('revert', '--no-edit', '-m', '1', 'HEAD');
  await clone.run('push');
  t.deepEqual(standing(), before);
});

test("git-svn's svn-properties attribute sets properties on what a push adds", async (t) => {
  const { repository, clone } = await pair(
    { 'old.c': 'x\n' },
    { more: [[dirProps('trunk', { 'svn:auto-props': '*.c = svn:keywords=Rev;own=1' })]] },
  );
  writeFiles(clone.directory, { '.gitattributes': '*.c svn-properties=svn:keywords=Id;svn:eol-style=LF\n' });
  clone.commit({ 'new.c': '$Id: x $\r\n', 'old.c': 'y\n' });
  await clone.run('push');
  t.deepEqual(
    ['svn:keywords', 'own'].map((name) => repository.prop(name, 'trunk/new.c')),
    ['Id', '1'],
  );
  t.deepEqual([repository.files()['new.c'], repository.prop('svn:keywords', 'trunk/old.c')], ['$Id$\n', undefined]);
});
