// Hard histories. Each is cloned from its dump and from the server, which must agree, and judged by `svn export`.
import fs from 'node:fs';
import path from 'node:path';
import git from 'isomorphic-git';
import { cloneBothWays } from '../support/both-ways.js';
import { GitClone } from '../support/clone.js';
import { exec, link } from '../support/files.js';
import { add, copy, dirProps, dumpOf, edit, LAYOUT, mkdir, remove, replace, UUID } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, PROJECT, ROOT } from '../support/sandbox.js';
import { test } from '../support/test.js';

const START = [LAYOUT, [add('trunk/a', 'a\n')]];

test('branches and annotated tags start from their copy source; isomorphic-git reads the pack too', async (t) => {
  const history = [
    ...START,
    [edit('trunk/a', 'b\n', { 'svn:executable': '' })],
    [copy('branches/b', 'trunk', 2)],
    [edit('branches/b/a', 'c\n')],
    [copy('tags/v1', 'branches/b', 5)],
    [dirProps('trunk', { x: 'y' })],
  ];
  const { clone, map } = await cloneBothWays(t, history, { args: ['-A', path.join(PROJECT, 'fixtures/authors.txt')] });
  t.deepEqual(
    [map['/branches/b@4'], map['/tags/v1@6'], map['/trunk@7']],
    [map['/trunk@2'], map['/branches/b@5'], map['/trunk@3']],
  );
  t.deepEqual(clone.parents('svn/b'), [map['/trunk@2']]);
  t.is(
    clone.git('log', '-1', '--format=%an <%ae> %aI %B'),
    'Alice Müller <alice@example.org> 2005-01-01T03:00:00+00:00 Revision 3',
  );
  t.is(clone.git('notes', '--ref=svn', 'show', 'v1^{commit}'), 'r5 /branches/b\nr6 /tags/v1');
  t.deepEqual(await clone.run(['map', 'r5']), [{ revision: 5, path: '/branches/b', commit: map['/branches/b@5'] }]);
  t.deepEqual(
    (await clone.run(['map', map['/trunk@3'].slice(0, 9)])).map((entry) => entry.revision),
    [3, 7],
  );
  t.deepEqual(clone.workingFiles(), { a: exec('b\n') });
  const at = { fs, dir: clone.directory };
  t.like((await git.readTag({ ...at, oid: await git.resolveRef({ ...at, ref: 'v1' }) })).tag, {
    tag: 'v1',
    message: 'Revision 6\n',
    object: map['/branches/b@5'],
  });
  t.is(Buffer.from((await git.readBlob({ ...at, oid: map['/branches/b@5'], filepath: 'a' })).blob).toString(), 'c\n');
});

test('a directory copied in from outside the project arrives whole', async (t) => {
  const history = [
    [
      mkdir('p'),
      mkdir('p/trunk'),
      mkdir('other'),
      mkdir('other/sub'),
      add('other/sub/x', 'x\n', { 'svn:executable': '*' }),
    ],
    [copy('p/trunk/lib', 'other', 1)],
    [edit('p/trunk/lib/sub/x', 'y\n')],
    [add('other/y', 'y\n')],
  ];
  const { clone, map } = await cloneBothWays(t, history, { project: 'p' });
  t.deepEqual(clone.files(map['/p/trunk@2']), { 'lib/sub/x': exec('x\n') });
});

test('a copy from before the start revision arrives whole', async (t) => {
  const history = [
    ...START,
    [mkdir('trunk/d'), add('trunk/d/x', 'x\n')],
    [remove('trunk/d'), copy('branches/b', 'trunk', 2)],
    [edit('trunk/a', 'b\n')],
    [copy('trunk/d', 'trunk/d', 3)],
  ];
  const { clone, map } = await cloneBothWays(t, history, { args: ['-r', '5'] });
  t.deepEqual(Object.keys(map), ['/branches/b@5', '/trunk@5', '/trunk@6']);
  t.deepEqual(clone.workingFiles(), { a: 'b\n', 'd/x': 'x\n' });
});

test('each life of a branch has the right parents, and old lives stay reachable', async (t) => {
  const history = [
    ...START,
    [copy('branches/b', 'trunk', 2), add('branches/b/x', 'x\n')],
    [remove('branches/b')],
    [edit('trunk/a', 'b\n')],
    [copy('branches/b', 'trunk', 5)],
    [remove('trunk')],
    [copy('trunk', 'trunk', 6)],
    [add('branches/b/y', 'y\n')],
    [replace(copy('trunk', 'branches/b', 9))],
  ];
  const { repository, clone, map } = await cloneBothWays(t, history);
  t.deepEqual(clone.parents(map['/branches/b@6']), [map['/trunk@5'], map['/branches/b@3']]);
  t.deepEqual(clone.parents(map['/trunk@8']), [map['/trunk@5']]);
  t.deepEqual(clone.parents(map['/trunk@10']), [map['/branches/b@9'], map['/trunk@8']]);
  t.deepEqual(clone.refs('refs/svn/deleted/'), ['branches/b@4', 'trunk@10', 'trunk@7']);

  const early = await GitClone.of(repository.url, ['--bare', '-r', '0:3']);
  await early.run('pull');
  t.deepEqual([early.head('main'), early.head('b')], [map['/trunk@10'], map['/branches/b@9']]);
  const single = await GitClone.of(`${repository.url}/trunk`);
  t.deepEqual(Object.keys(await single.map()), [
    ...['/trunk@1', '/trunk@2', '/trunk@5', '/branches/b@6'],
    ...['/trunk@8', '/branches/b@9', '/trunk@10'],
  ]);
});

test('a tag has the tree, author, date and message that Subversion has, and a move is reported', async (t) => {
  const history = [
    ...START,
    [add('trunk/b', 'b\n')],
    {
      author: 'bob',
      log: 'Mixed',
      nodes: [copy('tags/v1', 'trunk', 2), copy('tags/v1/b', 'trunk/b', 3, 'file'), add('tags/v1/version', '1\n')],
    },
  ];
  const { repository, clone, map } = await cloneBothWays(t, history);
  t.deepEqual(clone.parents('v1'), [map['/trunk@3']]);
  t.is(clone.git('tag', '--format=%(taggername) %(taggerdate:iso) %(subject)'), 'bob 2005-01-01 04:00:00 +0000 Mixed');
  const old = clone.git('rev-parse', 'v1');
  clone.git('tag', 'v2');
  repository.commit({ version: '2\n' }, 'tags/v1');
  repository.mucc('cp', '2', 'trunk', 'tags/v2');
  t.regex((await clone.run('pull')).stderr, /Tag v1 moved in r5[^]*Tag v2 now follows Subversion/);
  t.deepEqual(clone.files('v1'), repository.files('tags/v1'));
  t.is(clone.git('rev-parse', 'refs/svn/deleted/tags/v1@5'), old);
  t.is(clone.refs('refs/svn/deleted/tags/').length, 2);
});

test('one revision touches several branches, or renames their parent', async (t) => {
  const history = [
    ...START,
    [mkdir('branches/team'), copy('branches/team/x', 'trunk', 2), copy('branches/team/y', 'trunk', 2)],
    [edit('trunk/a', '1\n'), edit('branches/team/x/a', '2\n')],
    [copy('branches/crew', 'branches/team', 4), remove('branches/team')],
  ];
  const { clone, map } = await cloneBothWays(t, history);
  t.deepEqual(Object.keys(map).slice(2), [
    '/branches/team/x@3',
    '/branches/team/y@3',
    '/branches/team/x@4',
    '/trunk@4',
    '/branches/crew/x@5',
    '/branches/crew/y@5',
  ]);
  t.is(map['/branches/crew/x@5'], map['/branches/team/x@4']);
  t.deepEqual(clone.refs('refs/remotes/svn/'), ['crew/x', 'crew/y', 'trunk']);
});

test('names that Git forbids are escaped, and push finds the path', async (t) => {
  const names = {
    'v 2 (x)': 'v%202%20(x)',
    'a..b': 'a.%2Eb',
    '.x': '%2Ex',
    'a~1': 'a%7E1',
    '50%': '50%25',
    'x.lock': 'x%2Elock',
    '-x': '%2Dx',
    'é@{1}.': 'é%40{1}%2E',
  };
  const { repository, clone } = await cloneBothWays(t, [
    ...START,
    Object.keys(names).map((name) => copy(`branches/${name}`, 'trunk', 2)),
  ]);
  t.deepEqual(clone.refs('refs/remotes/svn/').sort(), [...Object.values(names), 'trunk'].sort());
  clone.switchTo(names['v 2 (x)']);
  clone.commit({ b: 'b\n' });
  await clone.run(['push', names['v 2 (x)']]);
  t.deepEqual(repository.files('branches/v 2 (x)'), { a: 'a\n', b: 'b\n' });
});

test('names that would collide stay distinct', async (t) => {
  const made = ['branches/trunk', 'branches/main', 'branches/1.0', 'tags/1.0', 'branches/a'].flatMap((root) => [
    copy(root, 'trunk', 2),
    add(`${root}/name`, root),
  ]);
  const history = [...START, made, [remove('branches/a')], [mkdir('branches/a'), copy('branches/a/b', 'trunk', 2)]];
  const { clone } = await cloneBothWays(t, history, { args: ['--bare'] });
  t.deepEqual(clone.refs('refs/heads/'), ['1.0', 'a%2Fb@svn', 'main', 'main@svn', 'trunk@svn']);
  t.deepEqual(
    ['heads/1.0', 'tags/1.0', 'main@svn', 'main'].map((ref) => clone.files(ref).name),
    ['branches/1.0', 'tags/1.0', 'branches/main', undefined],
  );
});

test('metadata directories are left out, with a warning', async (t) => {
  const names = ['.git', '.GIT', 'git~1', '.git.', '.g\u200cit'];
  const nodes = [
    ...names.flatMap((name) => [mkdir(`trunk/${name}`), add(`trunk/${name}/config`, 'bad')]),
    add('trunk/.gitmodules', 'link /etc/passwd', { 'svn:special': '*' }),
  ];
  const { clone } = await cloneBothWays(t, [...START, nodes], { exact: false });
  t.deepEqual(clone.workingFiles(), { a: 'a\n' });
  t.is(clone.cloned.stderr.match(/is left out/g).length, 6);
  t.not(fs.readFileSync(path.join(clone.directory, '.git/config'), 'utf8'), 'bad');
});

test('a path with .., or through a symlink, writes nothing outside', async (t) => {
  const dots = await GitClone.of(fileWith(dumpOf([...START, [mkdir('trunk/..'), add('trunk/../escaped', 'x')]])));
  t.deepEqual(dots.workingFiles(), { a: 'a\n' });
  const history = [...START, [add('trunk/l', `link ${ROOT}`, { 'svn:special': '*' })], [add('trunk/l/escaped', 'x')]];
  t.regex(
    (await GitClone.of(fileWith(dumpOf(history)), [], { status: 1 })).cloned.stderr,
    /r4: \/trunk\/l is changed as a directory/,
  );
  t.false(fs.existsSync(path.join(ROOT, 'escaped')));
});

test('a tracked directory that looks like a clone supplies no settings', async (t) => {
  const decoy = ['fake', 'fake/objects', 'fake/refs', 'fake/revbridge', 'fake/revbridge/state'].map((name) =>
    mkdir(`trunk/${name}`),
  );
  const files = [
    'HEAD',
    'objects/x',
    'refs/x',
    'revbridge/bridge.config.yaml',
    'revbridge/state/head.json',
    'bridge.config.yaml',
  ].map((name) => add(`trunk/fake/${name}`, 'bad: 1\n'));
  const repository = await Repository.create([...START, [...decoy, ...files]]);
  const clone = await GitClone.of(repository.url);
  t.like(await new GitClone(path.join(clone.directory, 'fake')).run('status'), { url: repository.url });
});

test('missing and broken authors, dates and logs get fixed fallbacks', async (t) => {
  const odd = [{ author: null, date: null, log: null }, { date: 'yesterday' }, { author: 'a <b>\nc' }];
  const { clone } = await cloneBothWays(
    t,
    [...START, ...odd.map((props, index) => ({ ...props, nodes: [edit('trunk/a', `${index}\n`)] }))],
    { exact: false },
  );
  t.deepEqual(clone.git('log', '-3', '--reverse', '--format=%an|%ae|%at|%s').split('\n'), [
    `(no author)|no-author@${UUID}|0|(no log message)`,
    `alice|alice@${UUID}|0|Revision 4`,
    `a (b) c|a_(b)_c@${UUID}|1104555600|Revision 5`,
  ]);
  t.regex(
    clone.cloned.stderr,
    /r3 has no author[^]*r4 has no valid date[^]*r5 has an author that is not a usable name/,
  );
});

test('a log that is not UTF-8, or holds control characters, with an encoding that can be set', async (t) => {
  const logs = [Buffer.from('caf\xe9 \x80', 'latin1'), 'one\r\ntwo\rthree\x01\0four'];
  const history = [...START, ...logs.map((log, index) => ({ log, nodes: [edit('trunk/a', `${index}\n`)] }))];
  const { repository, clone } = await cloneBothWays(t, history);
  t.is(clone.git('log', '-2', '--format=%B'), 'one\ntwo\nthree\x01\ufffdfour\n\ncafé €');
  const russian = await GitClone.of(repository.url, ['--config', fileWith('svn: { encoding: windows-1251 }\n')]);
  t.is(russian.git('log', '-1', '--format=%s', 'HEAD^'), 'cafй Ђ');
});

test('svn:special decides the mode only where the text is a link', async (t) => {
  const special = { 'svn:special': '*' };
  const history = [
    LAYOUT,
    [add('trunk/empty', '', special), add('trunk/plain', 'text', special), add('trunk/l', 'link target')],
    [edit('trunk/l', undefined, special)],
    [edit('trunk/l', 'link target2'), edit('trunk/plain', 'link now')],
    [edit('trunk/l', undefined, {})],
  ];
  const { clone, map } = await cloneBothWays(t, history, { exact: false });
  t.deepEqual(
    [2, 3, 4, 5].map((revision) => clone.files(map[`/trunk@${revision}`])),
    [
      { empty: '', plain: 'text', l: 'link target' },
      { empty: '', plain: 'text', l: link('target') },
      { empty: '', plain: link('now'), l: link('target2') },
      { empty: '', plain: link('now'), l: 'link target2' },
    ],
  );
});

test('names that differ only in case or in how an accent is composed are different names', async (t) => {
  const history = [
    LAYOUT,
    [add('trunk/a.txt', '1\n'), add('trunk/\u00e9', 'composed\n'), add('trunk/e\u0301', 'decomposed\n')],
    [copy('trunk/A.txt', 'trunk/a.txt', 2, 'file'), remove('trunk/a.txt')],
  ];
  const { clone } = await cloneBothWays(t, history);
  t.deepEqual(clone.files(), { 'A.txt': '1\n', '\u00e9': 'composed\n', 'e\u0301': 'decomposed\n' });
});

test('externals are listed in one file, which follows copies and gives way to a real one', async (t) => {
  const history = [
    ...START,
    [
      dirProps('trunk', { 'svn:externals': '^/x x\r\n\r\n^/y y' }),
      mkdir('trunk/z', { 'svn:externals': '^/z z\n' }),
      mkdir('trunk/none', { 'svn:externals': '' }),
    ],
    [copy('trunk/inner', 'trunk', 3), dirProps('trunk', {}), remove('trunk/z')],
    [add('trunk/.svnexternals', 'real\n')],
    [remove('trunk/.svnexternals'), remove('trunk/inner')],
  ];
  const { clone, map } = await cloneBothWays(t, history, { exact: false });
  t.deepEqual(
    [3, 4, 5, 6].map((revision) => clone.files(map[`/trunk@${revision}`])),
    [
      { a: 'a\n', '.svnexternals': '[.]\n ^/x x\n \n ^/y y\n[z]\n ^/z z\n' },
      { a: 'a\n', 'inner/a': 'a\n', '.svnexternals': '[inner]\n ^/x x\n \n ^/y y\n[inner/z]\n ^/z z\n' },
      { a: 'a\n', 'inner/a': 'a\n', '.svnexternals': 'real\n' },
      { a: 'a\n' },
    ],
  );
  t.regex(clone.cloned.stderr, /\.svnexternals is a file in Subversion/);
});

test('the layout is decided at the last revision that is asked for, and can be given as git-svn takes it', async (t) => {
  const history = [
    [mkdir('p'), mkdir('p/trunk'), add('p/trunk/a', 'a\n'), mkdir('p/rel')],
    [copy('p/rel/1', 'p/trunk', 1)],
  ];
  const { repository, clone } = await cloneBothWays(t, history);
  t.regex(clone.cloned.stderr, /trunk one level down, in p\./);
  t.deepEqual(Object.keys(clone.files()), ['p/rel/1/a', 'p/trunk/a']);
  const custom = await GitClone.of(repository.url, ['-T', 'p/trunk', '-t', 'p/rel']);
  t.deepEqual(Object.keys(await custom.map()), ['/p/trunk@1', '/p/rel/1@2']);
  repository.mucc('mv', 'p/trunk', 'trunk');
  const early = await GitClone.of(repository.url, ['-r', '0:1']);
  await early.run('pull');
  t.deepEqual(await early.map(), await (await GitClone.of(repository.url)).map());
});

test('a project that gets its trunk after the end of -r is cloned as one directory, with a warning', async (t) => {
  const repository = await Repository.create([[add('a', 'a\n')], [mkdir('trunk'), copy('trunk/a', 'a', 1)]]);
  const { cloned } = await GitClone.of(repository.url, ['-r', '0:1', '--json']);
  t.like(cloned.json, { layout: 'single', revision: 1 });
  t.regex(cloned.stderr, /Later revisions have the layout "trunk, branches\/\*, tags\/\*"/);
});
