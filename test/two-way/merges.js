// Merges between Subversion's branches, judged by what `svn merge` makes of them afterwards.
import { GitClone, pair } from '../support/clone.js';
import { lines } from '../support/files.js';
import { add, addFiles, copy, dirProps, edit, mkdir, remove } from '../support/history.js';
import { fresh } from '../support/sandbox.js';
import { test } from '../support/test.js';

const A = lines('a');
const TOPIC = [copy('branches/topic', 'trunk', 2)];

/** The paths that `svn merge` reports, each behind its status. */
function svnMerge(repository, from, into) {
  const checkout = fresh('checkout');
  repository.svn('checkout', '-q', repository.at(into), checkout);
  const said = repository.svn('merge', '--accept=postpone', repository.at(from), checkout);
  return [...said.matchAll(/^([ ADUCG]{4}) checkout\d+\/(.*)$/gm)].map(
    ([, status, path]) => `${status.trim()} ${path}`,
  );
}

export function merges(label, setup) {
  const { Clone = GitClone } = setup;

  test(`${label}: what a merge adds is copied from its source, so that svn can merge back`, async (t) => {
    const made = [mkdir('branches/topic/d'), add('branches/topic/d/x', lines('x')), add('branches/topic/d/y', 'y\n')];
    const more = [TOPIC, [...made, add('branches/topic/f', lines('f'), { p: 'kept' }), add('branches/topic/g', 'g\n')]];
    const { repository, clone } = await pair({ a: A }, { ...setup, more });
    const merge = clone.merge(clone.upstream('topic'), { f: lines('f', { 1: 'edited' }), 'd/y': null, 'd/z': 'z\n' });
    await clone.run('push');
    t.like(await clone.map(), { '/trunk@5': merge });
    t.deepEqual(repository.changes(), [
      'M /trunk',
      'A /trunk/d (from /branches/topic/d:4)',
      'D /trunk/d/y',
      'A /trunk/d/z',
      'A /trunk/f (from /branches/topic/f:4)',
      'A /trunk/g (from /branches/topic/g:4)',
    ]);
    t.is(repository.prop('p', 'trunk/f'), 'kept');
    repository.commit({ f: lines('f', { 9: 'topic' }) }, 'branches/topic');
    t.deepEqual(svnMerge(repository, 'trunk', 'branches/topic').sort(), ['A d/z', 'D d/y', 'U f']);
  });

  test(`${label}: a merged commit counts in the mergeinfo though its own branch had moved`, async (t) => {
    const { repository, clone } = await pair({ a: A }, { ...setup, more: [TOPIC] });
    clone.switchTo('topic');
    const fix = clone.commit({ a: lines('a', { 1: 'fix' }) }, 'Fix');
    clone.switchTo(clone.main);
    clone.commit({ own: 'own\n' });
    clone.merge(fix);
    repository.commit({ later: 'later\n' }, 'branches/topic');
    t.like(await clone.run('sync'), { pushed: 3 });
    t.regex(repository.prop('svn:mergeinfo', 'trunk'), /^\/branches\/topic:(3,)?5$/);
    repository.commit({ a: lines('a', { 1: 'better' }) });
    t.deepEqual(svnMerge(repository, 'branches/topic', 'trunk'), ['A later']);
  });

  test(`${label}: a commit that came inside another clone's merge is not sent again`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    const other = await Clone.of(repository.url);
    const theirs = other.commit({ a: lines('a', { 5: 'other' }) });
    clone.commit({ b: 'b\n' });
    clone.fetch(other, theirs);
    clone.merge(theirs);
    await clone.run('sync');
    const latest = repository.commit({ a: lines('a', { 5: 'newer' }) });
    t.like(await other.run('sync'), { pushed: 0 });
    t.deepEqual(other.workingFiles(), repository.files());
    t.is(repository.youngest(), latest);
  });

  test(`${label}: nothing is sent during a merge by hand, and a rebuild keeps that merge's id`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    clone.commit({ b: 'b\n' });
    repository.commit({ c: 'c\n' });
    await clone.run('pull', { status: 3 });
    clone.startMerge(clone.upstream(clone.main));
    t.like(await clone.run('sync', { status: 3 }), {
      pushed: 0,
      waiting: [{ reason: 'a merge or rebase is in progress' }],
    });
    const merge = clone.commit({});
    await clone.run('sync');
    await clone.run('rebuild');
    t.like(await clone.map(), { '/trunk@4': merge });
    t.like(await clone.run('sync'), { pushed: 0 });
  });

  test(`${label}: a merge writes mergeinfo, so that svn merge finds nothing left, with its parents either way round`, async (t) => {
    const more = [
      [copy('branches/topic', 'trunk', 2)],
      [add('branches/topic/t', 't\n', { p: 'kept' })],
      [add('trunk/u', 'u\n')],
    ];
    const { repository, clone } = await pair({ a: A }, { ...setup, more });
    const merge = clone.merge(clone.upstream('topic'));
    t.like(await clone.run('push'), { pushed: 1 });
    t.like(await clone.map(), { '/trunk@6': merge });
    t.deepEqual(
      [repository.prop('svn:mergeinfo', 'trunk'), repository.prop('p', 'trunk/t')],
      ['/branches/topic:3-4', 'kept'],
    );
    t.is((await Clone.of(repository.url)).head(), merge);
    const checkout = fresh('checkout');
    repository.svn('checkout', '-q', repository.at('trunk'), checkout);
    t.notRegex(repository.svn('merge', '-r0:HEAD', repository.at('branches/topic'), checkout), /^[ADUC]/m);

    repository.commit({ t2: 't2\n' }, 'branches/topic');
    repository.commit({ u2: 'u2\n' });
    await clone.run('pull');
    const reversed = clone.mergeReversed('topic');
    t.like(await clone.run(['push', clone.main]), { pushed: 1 });
    t.like(await clone.map(), { '/trunk@9': reversed });
    t.is(
      repository.svn('mergeinfo', '--show-revs=eligible', repository.at('branches/topic'), repository.at('trunk')),
      '',
    );
  });

  test(`${label}: a merged line-ending style changes the text with it, and spares a file of the same name`, async (t) => {
    const [eol, crlf] = [(style) => ({ 'svn:eol-style': style }), (text) => text.replaceAll('\n', '\r\n')];
    const more = [
      [edit('trunk/dropped', undefined, eol('LF'))],
      [copy('branches/topic', 'trunk', 3)],
      [
        edit('branches/topic/dropped', crlf(A), {}),
        edit('branches/topic/set', undefined, eol('LF')),
        add('branches/topic/both', 'text\n', eol('LF')),
      ],
      [edit('trunk/set', 'one\r\ntwo\n')],
    ];
    const { repository, clone } = await pair({ dropped: A, set: 'one\n' }, { ...setup, more });
    clone.merge(clone.upstream('topic'));
    repository.commit({ both: 'binary\0\r\n' });
    t.like(await clone.run('sync'), { conflicts: [{ kind: 'add/add' }] });
    t.deepEqual(
      ['dropped', 'set', 'both'].map((name) => repository.prop('svn:eol-style', `trunk/${name}`)),
      [undefined, 'LF', undefined],
    );
    t.deepEqual(clone.workingFiles(), {
      dropped: crlf(A),
      set: 'one\ntwo\n',
      both: 'binary\0\r\n',
      'found/both': 'text\n',
    });
    t.deepEqual(repository.files(), clone.workingFiles());
  });

  test(`${label}: a merge empties, removes and replaces directories as its source did, and follows a rename`, async (t) => {
    const [inTopic, files] = [
      (path) => `branches/topic/${path}`,
      { 'kept/in/x': 'x\n', 'gone/y': 'y\n', f: 'f\n', r: A },
    ];
    const more = [
      [mkdir('trunk/gone/empty')],
      [copy('branches/topic', 'trunk', 3)],
      [...['kept/in/x', 'gone', 'f'].map((path) => remove(inTopic(path))), edit(inTopic('r'), undefined, { p: '1' })],
      [mkdir(inTopic('f')), copy('trunk/renamed', 'trunk/r', 3, 'file'), remove('trunk/r')],
    ];
    const { repository, clone } = await pair(files, { ...setup, more });
    const merge = clone.merge(clone.upstream('topic'));
    await clone.run('push');
    t.like(await clone.map(), { '/trunk@7': merge });
    t.deepEqual(
      [repository.list(), repository.prop('p', 'trunk/renamed')],
      [['f/', 'kept/', 'kept/in/', 'renamed'], '1'],
    );
  });

  test(`${label}: a merge whose files were there already brings its properties; one that takes nothing does not`, async (t) => {
    const more = [TOPIC, [edit('branches/topic/a', 'same\n', { p: '1' })], [edit('trunk/a', 'same\n')]];
    const { repository, clone } = await pair({ a: A }, { ...setup, more });
    clone.merge(clone.upstream('topic'));
    await clone.run('push');
    repository.commit({ a: 'unwanted\n' }, 'branches/topic');
    repository.mucc('propset', 'p', '2', 'branches/topic/a');
    await clone.run('pull');
    clone.merge(clone.upstream('topic'), { a: 'same\n' });
    t.like(await clone.run('push'), { pushed: 1 });
    t.is(repository.prop('p', 'trunk/a'), '1');
  });

  test(`${label}: a merge respects a removed placeholder, and a copy brings what the filter hides`, async (t) => {
    const args = Clone.withSettings('translate: { placeholder: .keep }\nfilter: { paths: { exclude: d/hidden } }');
    const more = [
      TOPIC,
      addFiles('branches/topic', { 'd/hidden': 'h\n', 'd/shown': 's\n' }),
      [mkdir('branches/topic/e')],
    ];
    const { repository, clone } = await pair({ a: A }, { ...setup, more, args });
    clone.merge(clone.upstream('topic'), { 'e/.keep': null });
    t.notRegex((await clone.run('push')).stderr, /leaves out/);
    t.deepEqual(repository.list(), ['a', 'd/', 'd/hidden', 'd/shown']);
  });

  test(`${label}: a merge brings the properties and empty directories that svn merge would`, async (t) => {
    const inTopic = (path, props) => edit(`branches/topic/${path}`, undefined, props);
    const more = [
      [
        ...['a', 'b', 'c', 'r'].map((name) => edit(`trunk/${name}`, undefined, { p: '1', q: '1' })),
        mkdir('trunk/gone'),
      ],
      [copy('branches/topic', 'trunk', 3)],
      [inTopic('a', { p: '2' }), inTopic('c', { p: 'theirs', q: '1' }), inTopic('r', { p: '2', q: '1' })],
      [
        mkdir('branches/topic/empty'),
        mkdir('branches/topic/empty/inner'),
        dirProps('branches/topic', { 'svn:ignore': 'x\n' }),
      ],
      [dirProps('branches/topic/empty/inner', { p: '2' }), edit('trunk/c', undefined, { p: 'ours', q: '1' })],
    ];
    const { repository, clone } = await pair({ a: A, b: 'b\n', c: 'c\n', r: lines('r') }, { ...setup, more });
    const props = (...paths) =>
      paths.map((path) => ['p', 'q'].map((name) => repository.prop(name, `trunk/${path}`) ?? '-').join(''));
    const merge = async () => {
      await clone.run('pull');
      const commit = clone.merge(clone.upstream('topic'));
      const { stderr } = await clone.run('push');
      t.is(Object.values(await clone.map()).at(-1), commit);
      return stderr;
    };
    repository.commit({ gone: null, renamed: { from: 'r' }, 'new/': {}, 'new/n': 'n\n' }, 'branches/topic');
    repository.mucc('propset', 'p', '2', 'branches/topic/new', 'propdel', 'q', 'branches/topic/a');
    t.regex(await merge(), /Both sides of the merge changed p of c/);
    t.deepEqual(props('a', 'b', 'c', 'renamed', 'empty/inner', 'new'), ['2-', '11', 'ours1', '21', '2-', '2-']);
    t.deepEqual(
      [repository.list(), repository.prop('svn:ignore', 'trunk')],
      [repository.list('branches/topic'), 'x\n'],
    );

    repository.mucc('propset', 'p', '1', 'trunk/a', 'rm', 'trunk/empty', 'propset', 'p', '3', 'branches/topic/b');
    repository.commit({ t: 't\n' }, 'branches/topic');
    t.notRegex(await merge(), /Both sides/);
    t.deepEqual([props('a', 'b'), repository.list().includes('empty/')], [['1-', '31'], false]);
  });
}
