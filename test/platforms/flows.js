// The main flows, for any machine.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { lines, readFiles, writeFiles } from '../support/files.js';
import { add, addFiles, copy, edit, LAYOUT } from '../support/history.js';
import { relayTo } from '../support/relay.js';
import { Repository } from '../support/repository.js';
import { ENV, fileWith, fresh, launch, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

/** Runs programs with `env`. `wrap` may change the command line. Output goes to a file, as Wine needs it. */
export function machineWith({ env = {}, wrap = (line) => line, place = fresh }) {
  function start(cwd, line, more) {
    const log = fileWith('');
    const output = fs.openSync(log, 'a');
    const [program, ...args] = wrap(line);
    const child = spawn(program, args, {
      cwd,
      env: { ...ENV, ...env, ...more },
      stdio: [fs.openSync(fileWith(''), 'r'), output, output],
    });
    return { child, ended: once(child, 'exit').then(([status]) => ({ status, said: fs.readFileSync(log, 'utf8') })) };
  }
  async function run(cwd, line, { status = 0, env } = {}) {
    const done = await start(cwd, line, env).ended;
    if (done.status !== status) throw new Error(`${line.join(' ')} exited ${done.status}: ${done.said}`);
    return done.said;
  }
  return { start, run, place };
}

/** The texts in a directory, whatever modes the disk makes up. */
const textsIn = (directory) =>
  Object.fromEntries(Object.entries(readFiles(directory)).map(([name, file]) => [name, file.exec ?? file]));

export async function cloneOn(machine, repository, ...args) {
  const directory = machine.place('clone');
  const said = await machine.run(path.dirname(directory), [
    'revbridge',
    'clone',
    repository.url,
    path.basename(directory),
    ...args,
  ]);
  return { directory, said, run: (...line) => machine.run(directory, line) };
}

export function mainFlows(name, machine, { targets = ['git', 'hg'] } = {}) {
  for (const vcs of targets) {
    test(`${name}, ${vcs}: a clone, and a sync with a conflict`, async (t) => {
      const history = [
        LAYOUT,
        addFiles('trunk', { a: lines('a'), 'd/größe.txt': 'x\r\n' }),
        [copy('tags/v1', 'trunk', 2)],
      ];
      const repository = await Repository.create(history, 'http');
      const { directory, run } = await cloneOn(machine, repository, '--vcs', vcs);
      repository.commit({ a: lines('a', { 2: 'theirs' }), b: 'b\n' });
      writeFiles(directory, { a: lines('a', { 2: 'mine' }) });
      t.regex(await run('revbridge', 'sync', '--commit', 'Edit a'), /found\/a/);
      t.deepEqual(textsIn(directory), repository.files());
      t.deepEqual(repository.changes(), [
        'M /trunk',
        'M /trunk/a',
        'A /trunk/found',
        'A /trunk/found/a (from /trunk/a:4)',
      ]);
      await run('revbridge', 'verify', '--all');
      t.is((await run(vcs, 'status', ...(vcs === 'git' ? ['--short'] : []))).trim(), '');
    });

    test(`${name}, ${vcs}: a clone that is killed carries on, with the same ids`, async (t) => {
      const edits = Array.from({ length: 60 }, (_, index) => [edit('trunk/a', lines(String(index), {}, 300))]);
      const repository = await Repository.create([LAYOUT, [add('trunk/a', '')], ...edits]);
      const [relay, directory] = [await relayTo(repository.url), machine.place('clone')];
      const line = ['revbridge', 'clone', relay.url, path.basename(directory), '--vcs', vcs];
      const { child, ended } = machine.start(path.dirname(directory), line);
      relay.judge = (chunk) => (chunk.includes('finish-replay') ? (child.kill('SIGKILL'), 'stall') : undefined);
      t.not((await ended).status, 0);
      relay.judge = () => {};
      await machine.run(path.dirname(directory), line);
      const other = fresh('clone');
      await launch(['clone', repository.url, other, '--vcs', vcs]).finished;
      t.is(
        await machine.run(directory, ['revbridge', 'map', '--json']),
        tool('revbridge', ['-C', other, 'map', '--json']),
      );
    });
  }

  test(`${name}: git clone, pull and push`, async (t) => {
    const repository = await Repository.create([LAYOUT, [add('trunk/a', 'a\n')]]);
    const directory = machine.place('plain');
    await machine.run(path.dirname(directory), ['git', 'clone', repository.url, path.basename(directory)]);
    repository.commit({ b: 'b\n' });
    writeFiles(directory, { a: 'mine\n' });
    for (const args of [['commit', '-am', 'Mine'], ['fetch'], ['rebase'], ['push']])
      await machine.run(directory, ['git', ...args]);
    t.deepEqual([repository.files(), textsIn(directory)], Array(2).fill({ a: 'mine\n', b: 'b\n' }));
  });
}

/** For a disk that ignores case, and that forbids some characters. */
export function awkwardNames(name, machine) {
  test(`${name}: branches and tags that differ in case, or are called aux`, async (t) => {
    const names = [
      'branches/Foo',
      'branches/foo',
      'branches/aux',
      'branches/MAIN',
      'tags/RC1',
      'tags/rc1',
      'tags/nul.1',
    ];
    const repository = await Repository.create([
      LAYOUT,
      [add('trunk/a', 'a\n')],
      names.map((each) => copy(each, 'trunk', 2)),
    ]);
    const { run } = await cloneOn(machine, repository);
    repository.commit({ a: 'lower\n' }, 'branches/foo');
    await run('revbridge', 'sync');
    t.deepEqual(
      (await run('git', 'for-each-ref', '--format=%(refname:short)', 'refs/remotes', 'refs/tags')).trim().split(/\s+/),
      [
        ...['%61ux', 'Foo', 'MAIN@svn', 'foo@svn', 'trunk'].map((each) => `svn/${each}`),
        ...['%6Eul.1', 'RC1', 'rc1@svn'],
      ],
    );
    t.is(await run('git', 'cat-file', 'blob', 'svn/foo@svn:a'), 'lower\n');
    await run('revbridge', 'verify');
  });

  test(`${name}: files that the disk cannot hold are named, and never sent as deleted`, async (t) => {
    const files = {
      a: 'a\n',
      'aux.c': 'x\n',
      'time:1': 'x\n',
      README: 'one\n',
      readme: 'two\n',
      'Docs/1': '1\n',
      'docs/2': '2\n',
    };
    const history = [
      LAYOUT,
      addFiles('trunk', files),
      [copy('branches/b', 'trunk', 2), add('branches/b/what?', 'x\n')],
    ];
    const repository = await Repository.create(history);
    const { directory, said, run } = await cloneOn(machine, repository);
    for (const file of ['time:1', 'README', 'readme', 'what?']) t.true(said.includes(` ${file}. `), said);
    writeFiles(directory, { a: 'mine\n' });
    await run('revbridge', 'sync', '--commit', 'Edit');
    t.deepEqual(repository.changes(), ['M /trunk', 'M /trunk/a']);
    await run('git', 'switch', '-q', 'b');
    writeFiles(directory, { a: 'on b\n' });
    await run('git', 'commit', '-qam', 'Edit');
    await run('revbridge', 'sync');
    t.deepEqual(repository.changes(), ['M /branches/b', 'M /branches/b/a']);
    repository.commit({ readme: null }, 'branches/b');
    await run('revbridge', 'sync');
    t.is(textsIn(directory).README, 'one\n');
  });

  test(`${name}: modes and symlinks are kept, in commits and in externals`, async (t) => {
    const repository = await Repository.create([LAYOUT]);
    repository.commit({ a: 'a\n', run: { exec: 'x\n' }, link: { link: 'a' } });
    repository.commit({ 'lib/': {}, 'lib/l': { link: 'm' } }, '');
    repository.mucc('propset', 'svn:externals', '^/lib lib', 'trunk');
    const { directory, run } = await cloneOn(machine, repository);
    await run('revbridge', 'externals', 'update');
    writeFiles(directory, { a: 'mine\n' });
    await run('revbridge', 'sync', '--commit', 'Edit');
    t.deepEqual(repository.changes(), ['M /trunk', 'M /trunk/a']);
    t.is(fs.readFileSync(path.join(directory, 'lib/l'), 'utf8'), 'link m');
  });
}
