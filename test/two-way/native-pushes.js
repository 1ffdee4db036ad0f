// Pushes that Subversion users cannot tell from their own, on any target and over any transport.
import { GitClone, pair } from '../support/clone.js';
import { lines, writeFiles } from '../support/files.js';
import { dirProps, edit } from '../support/history.js';
import { ENV, fileWith, fresh } from '../support/sandbox.js';
import { test } from '../support/test.js';

const A = lines('a');
const crlf = (text) => text.replaceAll('\n', '\r\n');

export function nativePushes(label, setup) {
  const { Clone = GitClone } = setup;

  test(`${label}: line endings and keywords are stored as the client would, and conflict with nothing`, async (t) => {
    const props = { 'svn:eol-style': 'native', 'svn:keywords': 'Id rev', custom: 'kept' };
    const head = '$Id$ $Revision::    $ $Date: stays $\n';
    const more = [[edit('trunk/a', undefined, props), edit('trunk/dos', undefined, { 'svn:eol-style': 'CRLF' })]];
    const { repository, clone } = await pair({ a: head + A, dos: crlf(A) }, { ...setup, more });
    const expanded = '$Id: a 3 alice $ $Revision:: 3  $ $Date: stays $\n';
    repository.commit({ a: head + lines('a', { 10: 'svn' }) });
    clone.commit({ a: crlf(expanded + lines('a', { 3: 'one' })), dos: A.replace('\n', '\r\n') });
    clone.commit({ a: crlf(expanded + lines('a', { 3: 'two' })) });
    const synced = await clone.run('sync');
    t.like(synced, { pushed: 2, conflicts: [] });
    const stored = { a: head + lines('a', { 3: 'two', 10: 'svn' }), dos: crlf(A) };
    t.deepEqual([repository.files(), clone.workingFiles()], [stored, stored]);
    clone.commit({ dos: `${crlf(A)}more\n` });
    t.regex((await clone.run('push')).stderr, /dos has mixed line endings/);
    t.deepEqual(repository.svn('diff', '-c', '7', repository.fileUrl).match(/^[-+][^-+].*/gm), ['+more']);
    t.is(repository.prop('custom', 'trunk/a'), 'kept');
  });

  test(`${label}: new files get auto-props, and binaries a MIME type and no eol-style`, async (t) => {
    const more = [
      [
        dirProps('', { 'svn:auto-props': '*.TXT = svn:eol-style=native;a=root\n' }),
        dirProps('trunk/d', { 'svn:auto-props': '*.txt = a="in;;ner"\n' }),
      ],
    ];
    const { repository, clone } = await pair({ 'd/a': A }, { ...setup, more });
    const HOME = fresh('home');
    writeFiles(HOME, {
      '.subversion/config':
        '[miscellany]\nenable-auto-props = yes\n[auto-props]\n*.c = svn:keywords=Id;svn:needs-lock\n',
    });
    clone.commit({ 'x.txt': 'x\r\n', 'd/y.txt': 'y\n', 'z.c': 'z\n', 'binary.txt': 'b\0\r\n' });
    await clone.run('push', { env: { ...ENV, HOME } });
    const props = (file) =>
      ['svn:eol-style', 'svn:mime-type', 'svn:needs-lock', 'a']
        .map((name) => repository.prop(name, `trunk/${file}`) ?? '-')
        .join(' ');
    t.deepEqual(['x.txt', 'd/y.txt', 'z.c', 'binary.txt'].map(props), [
      'native - - root',
      'native - - in;ner',
      '- - * -',
      '- application/octet-stream - root',
    ]);
    t.like(clone.workingFiles(), { 'x.txt': 'x\n', 'binary.txt': 'b\0\r\n' });
  });

  test(`${label}: renames and copies keep their history and properties`, async (t) => {
    const more = [
      [edit('trunk/a', undefined, { p: 'file' }), dirProps('trunk/dir', { p: 'dir', 'svn:externals': '^/x x\n' })],
    ];
    const { repository, clone } = await pair(
      { a: A, k: lines('k'), 'dir/b': lines('b'), 'dir/sub/c': lines('c'), 'dir/d': 'd\n' },
      { ...setup, more },
    );
    clone.write({ moved: { from: 'dir' }, a2: { from: 'a' } });
    clone.commit({
      a2: lines('a', { 1: 'edited' }),
      'moved/b': lines('b', { 1: 'edited' }),
      'moved/d': null,
      k2: lines('k'),
    });
    await clone.run('push');
    t.deepEqual(repository.changes(), [
      'M /trunk',
      'D /trunk/a',
      'A /trunk/a2 (from /trunk/a:3)',
      'D /trunk/dir',
      'A /trunk/k2 (from /trunk/k:3)',
      'A /trunk/moved (from /trunk/dir:3)',
      'M /trunk/moved/b',
      'D /trunk/moved/d',
    ]);
    t.deepEqual([repository.prop('p', 'trunk/a2'), repository.prop('p', 'trunk/moved')], ['file', 'dir']);
    t.deepEqual(clone.workingFiles(), { ...repository.files(), [clone.externalsFile]: '[moved]\n ^/x x\n' });
  });

  test(`${label}: a tag on a commit that was merged on its way holds that commit's tree`, async (t) => {
    const { repository, clone } = await pair({ a: A, 'd/k': lines('k'), gone: '' }, setup);
    clone.commit({ a: lines('a', { 1: 'local' }), gone: null });
    const commit = clone.commit({ 'd/k': lines('k', { 1: 'local' }), 'd/n': 'n\n' });
    const files = clone.workingFiles();
    clone.newTag('v1');
    repository.commit({ b: 'b\n' });
    await clone.run('sync');
    await clone.run(['push', '--new', 'v1']);
    t.deepEqual([repository.files('tags/v1'), repository.changes()[0]], [files, 'A /tags/v1 (from /trunk:2)']);
    t.like(await clone.map(), { [`/tags/v1@${repository.youngest()}`]: commit });
    t.like(await clone.run(['verify', '--all']), { differences: [], drifted: [] });
    t.like(await clone.run('sync'), { pushed: 0, pulled: 0 });
  });

  test(`${label}: branches and tags are made only when asked for, as copies`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    clone.newBranch('team/x');
    const commit = clone.commit({ b: 'b\n' });
    clone.newTag('v1');
    t.like(await clone.run('sync'), { pushed: 0 });
    t.regex((await clone.run(['push', '--new', 'v1'], { status: 3 })).stderr, /not in Subversion/);
    t.like(await clone.run(['push', '--new', 'v1', 'team/x']), { pushed: 3, pulled: 0 });
    t.deepEqual(
      [repository.changes(3), repository.changes(5)],
      [['A /branches/team', 'A /branches/team/x (from /trunk:2)'], ['A /tags/v1 (from /branches/team/x:4)']],
    );
    t.like(await clone.map(), { '/branches/team/x@4': commit, '/tags/v1@5': commit });
    clone.editSettings(/$/, 'publish: { tags: v* }\n');
    for (const name of ['v2', 'private']) clone.newTag(name);
    t.like(await clone.run('sync'), { pushed: 1 });
    t.deepEqual(
      repository.list('tags').filter((path) => /^[^/]+\/$/.test(path)),
      ['v1/', 'v2/'],
    );
    t.deepEqual(await (await Clone.of(repository.url)).map(), await clone.map());
  });

  test(`${label}: the author is kept, and becomes svn:author where the server allows`, async (t) => {
    const args = Clone.withSettings(
      `authors: { file: ${fileWith('dev = Dev <DEV@example.org>')}, setSvnAuthor: true }`,
    );
    const { repository, clone } = await pair({ a: A }, { ...setup, args });
    clone.commit({ b: '1\n' });
    t.regex((await clone.run('push')).stderr, /r3 keeps the bridge's account/);
    t.is(repository.revprop('revbridge:author'), 'Dev <dev@example.org>');
    repository.hook('pre-revprop-change', 'true');
    clone.commit({ b: '2\n' });
    await clone.run('push');
    t.is(repository.revprop('svn:author'), 'dev');
  });
}
