// A repository on disk is read directly. svnserve is the judge.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { ClientConfig } from '../../dist/svn/client-config.js';
import { openSession } from '../../dist/svn/open.js';
import { compareTrees, listTree } from '../../dist/svn/reading.js';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, copy, dateOf, edit, LAYOUT } from '../support/history.js';
import { ENV, fresh, revbridge, ROOT } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { BY_SVNSERVE, FORMATS, fuzzedFiles, HISTORY, longText, repositoryIn, WITHOUT_SUBVERSION } from './on-disk.js';
import { samples } from './random-reorganisations.js';

const NEWEST = { version: '1.14' };

test('every format gives the ids that svnserve gives, with no Subversion installed', async (t) => {
  const ways = ['', '/trunk'];
  const { url: judge } = repositoryIn(NEWEST, HISTORY);
  const expected = await Promise.all(ways.map(async (way) => (await GitClone.of(judge + way, BY_SVNSERVE)).map()));
  for (const format of FORMATS) {
    const { url } = repositoryIn(format, HISTORY);
    for (const [index, way] of ways.entries()) {
      const clone = await GitClone.of(url + way, [], WITHOUT_SUBVERSION);
      t.deepEqual(await clone.map(), expected[index], JSON.stringify(format));
      if (index === 0) t.like(await clone.run(['verify', '--all'], WITHOUT_SUBVERSION), { differences: [] });
    }
  }
});

test('logs, listings and comparisons of a random history are those of svnserve', async (t) => {
  const [{ history }] = samples({ seed: 3, numRuns: 1, length: 40 });
  const { url } = repositoryIn({ ...NEWEST, isPacked: true }, history);
  const options = { logins: {}, config: new ClientConfig(fresh('config')), scratch: ROOT, timeout: 60_000 };
  const sessions = await Promise.all([true, false].map((readsFiles) => openSession(url, { ...options, readsFiles })));
  t.teardown(() => Promise.all(sessions.map((session) => session.close())));
  const inOrder = (answer) =>
    JSON.stringify(answer, (_, value) => (value instanceof Map || value instanceof Set ? [...value].sort() : value), 1);
  const assertAlike = async (ask) => t.is(...(await Promise.all(sessions.map(ask))).map(inOrder));
  const logOf = async (session, query) => {
    const entries = [];
    await session.log(query, ({ revision, changes, props }) =>
      entries.push([
        revision,
        props,
        changes.map(({ path, action, from }) => JSON.stringify([path, action, from])).sort(),
      ]),
    );
    return entries;
  };
  for (let revision = 1; revision <= history.length; revision += 6) {
    const { files, directories } = await listTree(sessions[1], '', revision, () => false);
    await assertAlike((session) => listTree(session, '', revision, () => false));
    await assertAlike((session) => session.revisionAt(dateOf(revision)));
    await assertAlike(async (session) => {
      const found = await compareTrees(session, { path: '', revision: revision >> 1 }, { path: '', revision });
      return [found.files, found.deleted.sort()];
    });
    for (const inner of [...files.keys(), ...directories.keys()]) {
      await assertAlike((session) => logOf(session, { path: inner, from: revision, to: 0 }));
      await assertAlike((session) => session.stat(inner, revision));
    }
    for (const inner of directories.keys()) {
      const query = { path: inner, from: 1, to: revision, limit: 2, withChanges: true, withProps: true };
      await assertAlike((session) => logOf(session, query));
      await assertAlike((session) => session.listInFull(inner, revision));
    }
  }
  await assertAlike((session) => session.list('none', 1).catch(({ code }) => code));
  await assertAlike((session) => session.kindOf('', 999).catch(({ code }) => code));
});

test('a large text is put together from a chain of deltas, and carried on as one', async (t) => {
  const texts = [-1, 10, 300_000, 20].map((changed) => longText(400_000, changed));
  const history = [
    [...LAYOUT, add('trunk/big', texts[0])],
    ...texts.slice(1).map((text) => [edit('trunk/big', text)]),
    [edit('trunk/big', texts[3].slice(0, 5000))],
    [copy('trunk/again', 'trunk/big', 4, 'file')],
  ];
  const { url } = repositoryIn(NEWEST, history);
  for (const args of [[], ['-r', '4']]) {
    const clone = await GitClone.of(url, args, WITHOUT_SUBVERSION);
    t.true(clone.files().again === texts[3] && clone.files().big === texts[3].slice(0, 5000));
  }
});

/** Long enough for a thread to read ahead. Each plain branch makes the import break off, and ask for a log. */
const LONG = [
  [...LAYOUT, add('trunk/a', longText(50))],
  ...Array.from({ length: 300 }, (_, index) =>
    index % 70 === 30
      ? [{ path: `branches/b${index}`, kind: 'dir', action: 'add' }, add(`branches/b${index}/x`, 'x\n')]
      : [edit('trunk/a', longText(50, index % 40))],
  ),
];

for (const Clone of [GitClone, HgClone])
  test(`${Clone.name}: a long history gives the same ids while others pack it and commit`, async (t) => {
    const { directory, url } = repositoryIn(NEWEST, LONG);
    const expected = await (await Clone.of(url, BY_SVNSERVE)).map();
    const script =
      'sleep 0.2; svnadmin pack -q "$0" & for n in 1 2 3 4 5 6; do svnmucc -m More propset n $n "$1"; done; wait';
    const others = spawn('sh', ['-c', script, directory, url], { env: ENV, stdio: 'ignore' });
    const ended = new Promise((resolve) => others.on('close', resolve));
    const clone = await Clone.of(url, ['--trace']);
    t.is(await ended, 0);
    t.notRegex(clone.cloned.stderr, /svnserve takes over/);
    t.deepEqual(await clone.map(), expected);
    t.deepEqual(await (await Clone.of(url)).map(), expected);
  });

test('what the reader does not know goes to svnserve', async (t) => {
  const { directory, url } = repositoryIn({ version: '1.8' }, HISTORY);
  const expected = await (await GitClone.of(url)).map();
  // Subversion takes any number of spaces in a list of changes.
  const file = path.join(directory, 'db/revs/1/7');
  fs.chmodSync(file, 0o644);
  fs.writeFileSync(file, fs.readFileSync(file, 'latin1').replace(' modify-file ', '  modify-file '), 'latin1');
  const clone = await GitClone.of(url, ['--trace']);
  t.regex(clone.cloned.stderr, /svnserve takes over: The list of changes in r7/);
  t.deepEqual(await clone.map(), expected);
});

fuzzedFiles({ version: '1.8' }, { seed: 1, numRuns: 15 });
fuzzedFiles({ ...NEWEST, isPacked: true }, { seed: 2, numRuns: 15 });

for (const [version, was, is] of [
  ['1.5', /\n\n_(?=\S+ add true true \/trunk\/link)/, '\n\n\n'],
  ['1.9', /\n\n_(?=\S+ add-file true true false \/trunk\/link)/, '\n\n\n'],
  ['1.9', /text(?=: .*\nprops: .*\ncpath: \/trunk\/link)/, 'tex?'],
])
  test(`${version}: damage that would hide a change or a text is an error: ${was.source}`, async (t) => {
    const { directory, url } = repositoryIn({ version }, HISTORY);
    const file = path.join(directory, 'db/revs/0/3');
    fs.chmodSync(file, 0o644);
    fs.writeFileSync(file, fs.readFileSync(file, 'latin1').replace(was, is), 'latin1');
    const { stderr } = await revbridge(['clone', url, fresh('clone')], { ...WITHOUT_SUBVERSION, status: 1 });
    t.regex(stderr, /r3/);
  });
