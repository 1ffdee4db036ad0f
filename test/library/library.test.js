import fs from 'node:fs';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import * as library from 'revbridge';
import { PASSWORDS } from '../support/apache.js';
import { GitClone } from '../support/clone.js';
import { add, copy, dateOf, dirProps, edit, LAYOUT, mkdir, remove } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fresh, PROJECT, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const HISTORY = [
  LAYOUT,
  [mkdir('trunk/d'), add('trunk/d/ä', 'one\n', { p: '\0' })],
  [edit('trunk/d/ä', 'two!\n')],
  [copy('trunk/e', 'trunk/d', 3), remove('trunk/d'), dirProps('trunk', { 'svn:mergeinfo': '/branches/b:1-2,3*' })],
];

async function all(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

async function open(t, via) {
  const real = await Repository.create(HISTORY, via);
  real.protect();
  const repository = await library.openRepository(`${real.url}/trunk`, { username: 'bob', password: PASSWORDS.bob });
  t.teardown(() => repository.close());
  return { real, repository };
}

for (const via of ['svn', 'basic']) {
  test(`${via}: the client reads`, async (t) => {
    const { repository } = await open(t, via);
    t.deepEqual(
      [await repository.latestRevision(), await repository.revisionAt(new Date(Date.parse(dateOf(2)) + 5))],
      [4, 2],
    );
    t.is(String((await repository.revisionProperties(3))['svn:log']), 'Revision 3');
    t.deepEqual(await repository.stat('e/ä'), {
      kind: 'file',
      size: 5,
      revision: 3,
      date: new Date(dateOf(3)),
      author: 'alice',
    });
    t.deepEqual([(await repository.stat('/trunk')).size, await repository.stat('d')], [0, undefined]);
    t.deepEqual(
      (await repository.list('/', { depth: 2 })).map(({ path }) => path),
      ['branches', 'tags', 'trunk', 'trunk/e'],
    );
    t.deepEqual(await all(repository.walk('', { revision: 2 })), [
      { path: 'd', kind: 'directory' },
      { path: 'd/ä', kind: 'file' },
    ]);
    t.deepEqual(await repository.properties('e/ä'), { p: Buffer.from('\0') });
    const log = await all(repository.log('e/ä', { since: 3 }));
    t.like(log, [
      { revision: 4, author: 'alice' },
      { revision: 3, message: 'Revision 3' },
    ]);
    t.deepEqual(
      [log.length, log[0].changes[2]],
      [2, { path: '/trunk/e', action: 'add', from: { path: '/trunk/d', revision: 3 } }],
    );
    t.deepEqual(await repository.locations('e/ä'), [
      { path: '/trunk/e/ä', first: 4, last: 4 },
      { path: '/trunk/d/ä', first: 2, last: 3 },
    ]);
    const versions = (await repository.fileRevisions('e/ä')).map((at) => text(repository.read(at.path, at)));
    t.deepEqual(await Promise.all(versions), ['one\n', 'two!\n', 'two!\n']);
    t.deepEqual(await repository.mergeinfo('e'), { '/branches/b/e': [{ first: 1, last: 2, inheritable: true }] });
    await t.throwsAsync(text(repository.read('nothing')), { instanceOf: library.BridgeError, code: 'not-found' });
  });

  test(`${via}: a transaction is one revision or none, and honours locks`, async (t) => {
    const { real, repository } = await open(t, via);
    const lock = await repository.lock('e/ä', 'Mine');
    t.like(lock, { path: '/trunk/e/ä', owner: 'bob', comment: 'Mine' });
    await t.throwsAsync((await repository.transaction()).write('e/ä', 'x').commit('No token'), { code: 'refused' });
    t.is(await (await repository.transaction()).write('e/ä', 'three\n').commit('With it', { locks: [lock] }), 5);
    await repository.unlock('e/ä', lock.token);
    t.deepEqual(await repository.locks(), []);

    const [stale, aborted, transaction] = await Promise.all(
      [4, 5, 5].map((revision) => repository.transaction({ revision })),
    );
    await t.throwsAsync(stale.write('new', 'x').write('e/ä', 'x').commit('Stale'), { code: 'out-of-date' });
    aborted.mkdir('x').abort();
    await t.throwsAsync(aborted.commit('Aborted'), { code: 'usage' });
    transaction
      .write('e/b', Readable.from([Buffer.from('b'), Buffer.from('\n')]))
      .move('e', 'f/g')
      .copy('d', 'e', { revision: 2 })
      .delete('e/ä')
      .mkdir('e/ä')
      .setProperty('f/g/ä', 'p', undefined);
    t.is(await transaction.commit('All at once', { properties: { ticket: '7' } }), 6);
    t.deepEqual(real.changes(), [
      'R /trunk/e (from /trunk/d:2)',
      'R /trunk/e/ä',
      'A /trunk/f',
      'A /trunk/f/g (from /trunk/e:5)',
      'A /trunk/f/g/b',
      'M /trunk/f/g/ä',
    ]);
    t.deepEqual([real.files(), real.revprop('ticket')], [{ 'f/g/b': 'b\n', 'f/g/ä': 'three\n' }, '7']);
  });
}

test('the operations give values, report progress, and stop at a signal', async (t) => {
  const [repository, clone, stop] = [await Repository.create(HISTORY), new GitClone(), new AbortController()];
  const onEvent = ({ type, revision }) => type === 'progress' && revision === 2 && stop.abort();
  await t.throwsAsync(library.clone(repository.url, clone.directory, { signal: stop.signal, onEvent }), {
    code: 'interrupted',
  });
  t.like(await library.pull(clone.directory), { pulled: 2, revision: 4 });
  clone.commit({ 'e/ä': 'local\n' });
  repository.commit({ 'e/ä': 'svn\n' });
  t.like(await library.push(clone.directory), { pushed: 0, waiting: [{ branch: 'main' }] });
  t.like(await library.sync(clone.directory), { pushed: 1 });
  t.deepEqual(await library.conflicts(clone.directory), await clone.run('conflicts'));
  t.like(await library.resolve(clone.directory, 'e', { keep: 'found' }), { resolved: [{ path: 'e/ä' }] });
  await library.rebuild(clone.directory);
  t.is((await library.recover(clone.directory)).common, null);
  t.like(
    [await library.status(clone.directory), await library.verify(clone.directory)],
    [{ conflicts: 0, branches: [{ ahead: 1 }] }, { differences: [] }],
  );
  t.deepEqual(await library.map(clone.directory, { query: 'r5' }), await clone.run(['map', 'r5']));
});

test('the exported names are a promise', (t) => {
  t.is(
    Object.keys(library).join(' '),
    'BridgeError IGNORED_DIRECTORY IGNORED_FILE blame clone cloneExternal conflicts expandWindow externals fromText info inspect join lock locks log map openRepository propdel propget proplist propset publish pull push rebuild recover refresh resolve seed shareSettings show status svnversion sync toText unlock verify',
  );
});

test('the examples in the manual print what their comments say', async (t) => {
  const { url } = await Repository.create([LAYOUT, [add('trunk/README', 'x\n')]]);
  const examples = [
    ...fs.readFileSync(`${PROJECT}/docs/reference/library.md`, 'utf8').matchAll(/^```js\n(.*?)^```/gms),
  ];
  t.is(examples.length, 3);
  for (const [, code] of examples) {
    const input = `const [url, directory] = ${JSON.stringify([url, fresh('clone')])};\n${code}`;
    const expected = [...code.matchAll(/; \/\/ (.*\n)/g)].map(([, line]) => line).join('');
    t.is(tool(process.execPath, ['--input-type=module'], { input, cwd: PROJECT }), expected);
  }
});
