// The Subversion client where things go wrong. Both drivers must give the same answer.
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { clone, IGNORED_DIRECTORY, openRepository } from 'revbridge';
import { PASSWORDS } from '../support/apache.js';
import { add, copy, dumpOf, edit, LAYOUT, mkdir, remove } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fresh } from '../support/sandbox.js';
import { test } from '../support/test.js';

const HISTORY = [LAYOUT, [mkdir('trunk/d'), add('trunk/d/a', 'one\n')]];

async function open(t, via, { history = HISTORY, at = 'trunk', authz, ...options } = {}) {
  const real = await Repository.create(history, via);
  real.protect(authz);
  const warnings = [];
  const onEvent = ({ message }) => warnings.push(message);
  const repository = await openRepository(`${real.url}/${at}`, {
    username: 'bob',
    password: PASSWORDS.bob,
    onEvent,
    ...options,
  });
  t.teardown(() => repository.close());
  return { real, repository, warnings };
}

const codeOf = (promise) =>
  promise.then(
    () => 'done',
    (error) => error.code,
  );

for (const via of ['svn', 'basic']) {
  test(`${via}: mistakes get the same codes`, async (t) => {
    const { repository } = await open(t, via, { authz: '[/]\n* =\n[/trunk]\n* = rw\n' });
    const commit = async (change, options) => change(await repository.transaction()).commit('No', options);
    const lock = await repository.lock('d/a');
    const cases = [
      ['not-found', () => repository.list('d/a')],
      ['not-found', () => repository.stat('d', { revision: 99 })],
      ['usage', () => repository.stat('d', { revision: -1 })],
      ['usage', () => repository.replay({ from: 1, to: Infinity }, () => {})],
      ['done', () => repository.locks('missing')],
      ['done', () => repository.mergeinfo('d')],
      ['not-found', () => repository.lock('missing')],
      ['refused', () => repository.unlock('d/a', 'opaquelocktoken:other')],
      ['usage', () => commit((changes) => changes.setProperty('d', 'a b', ''))],
      ['usage', () => commit((changes) => changes.mkdir('x'), { properties: { 'svn:author': 'eve' } })],
      ['ENOENT', () => commit((changes) => changes.write('x', fs.createReadStream(fresh('missing'))))],
      ['done', () => commit((changes) => changes.delete('d').mkdir('d'), { locks: [lock] })],
      ['interrupted', () => Promise.all([repository.latestRevision(), repository.close()])],
      ['interrupted', () => repository.latestRevision()],
    ];
    for (const [code, call] of cases) t.is(await codeOf(call()), code, String(call));
  });

  test(`${via}: a transaction does not overwrite what came with a replaced directory`, async (t) => {
    const rival = [[copy('branches/b', 'trunk', 2)], [edit('branches/b/d/a', 'two\n')], [add('trunk/x', '')]];
    const { real, repository } = await open(t, via, { history: [...HISTORY, ...rival] });
    const [write, erase, gone, apart] = await Promise.all([1, 2, 3, 4].map(() => repository.transaction()));
    real.mucc('rm', 'trunk/x', 'rm', 'trunk/d', 'cp', '5', 'branches/b/d', 'trunk/d');
    for (const stale of [write.write('d/a', 'stale\n'), erase.delete('d'), gone.write('x', 'stale\n')])
      t.is(await codeOf(stale.commit('Stale')), 'out-of-date');
    await apart.write('y', 'y\n').commit('Elsewhere');
    t.deepEqual(real.files(), { 'd/a': 'two\n', y: 'y\n' });
  });

  test(`${via}: a transaction takes bytes as they were at the call, and reports a failed hook`, async (t) => {
    const { real, repository, warnings } = await open(t, via);
    real.hook('post-commit', 'echo Broken >&2; exit 1');
    const [reused, unread, large] = [new Uint8Array([65]), Readable.from(['x']), 'x'.repeat(250_000)];
    const transaction = (await repository.transaction()).write('a', reused).write('b', unread);
    reused[0] = 66;
    await transaction
      .write('b', new Blob([large]).stream())
      .write('c', '')
      .commit('Bytes');
    t.deepEqual([real.files(), unread.destroyed], [{ a: 'A', b: large, c: '', 'd/a': 'one\n' }, true]);
    t.regex(warnings.join(), /r3 is committed[^]*Broken/);
  });

  test(`${via}: a replay has every life of the directory, ignores what batons return, and stops at a signal`, async (t) => {
    const lives = [[remove('trunk/d')], [add('trunk/x', '')], [mkdir('trunk/d')], [add('trunk/d/b', '')]];
    const stop = new AbortController();
    const { repository } = await open(t, via, { history: [...HISTORY, ...lives], at: 'trunk/d', signal: stop.signal });
    const [seen, deleted] = [[], []];
    const directory = {
      ...IGNORED_DIRECTORY,
      openDirectory: () => directory,
      deleteEntry: (name) => deleted.push(name),
    };
    const editorFor = (revision) => (seen.push(revision), { openRoot: () => directory, close() {} });
    for (const range of [{ from: 1 }, { from: 1, to: 4 }]) await repository.replay(range, editorFor);
    t.deepEqual(
      [seen, deleted],
      [
        [2, 3, 5, 6, 2, 3],
        ['d', 'd'],
      ],
    );
    t.is(await codeOf(repository.replay({ from: 5 }, () => void stop.abort())), 'interrupted');
  });
}

test('a connection that Apache closed during long work is not used again', async (t) => {
  const { real, repository } = await open(t, 'basic');
  // Longer than Apache's default KeepAliveTimeout, with no turn for the event loop.
  const slow = {
    async *[Symbol.asyncIterator]() {
      yield Buffer.from(Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 6000));
    },
  };
  await (await repository.transaction()).write('d/a', slow).commit('Slow');
  t.deepEqual(real.files(), { 'd/a': 'timed-out' });
});

test('a dump may come as a web stream', async (t) => {
  const settings = { svn: { layout: 'standard' } };
  t.like(await clone(new Blob([dumpOf(HISTORY)]).stream(), fresh('clone'), { settings }), { revision: 2 });
});
