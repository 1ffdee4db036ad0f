import fs from 'node:fs';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, copy, dirProps, mkdir } from '../support/history.js';
import { fileWith, fresh, revbridge } from '../support/sandbox.js';
import { test } from '../support/test.js';

for (const args of [[], ['--bare']]) {
  test(`a command acts on the linked tree that it is started in ${args}`, async (t) => {
    const more = [
      [mkdir('lib'), add('lib/l', 'l\n'), copy('branches/rel', 'trunk', 2)],
      [
        dirProps('trunk', { 'svn:ignore': '*.log' }),
        dirProps('branches/rel', { 'svn:ignore': '*.tmp', 'svn:externals': '^/lib lib' }),
      ],
    ];
    const { repository, clone } = await pair({ 'src/a': 'a\n' }, { more, args });
    const main = args.length > 0 ? new GitClone(fresh('main')) : clone;
    if (main !== clone) clone.git('worktree', 'add', '-q', main.directory, 'main');
    const linked = new GitClone(fresh('linked'));
    clone.git('worktree', 'add', '-q', linked.directory, 'rel');
    main.write({ private: 'p\n', 'x.log': '' });
    linked.write({ 'src/a': 'local\n', 'x.tmp': '' });
    repository.commit({ 'src/a': 'svn\n' }, 'branches/rel');
    const cwd = path.join(linked.directory, 'src');
    const settings = fileWith(`svn: { url: '${repository.url}' }\ntarget: { path: '${clone.directory}' }\n`);
    await revbridge(['--config', settings, 'sync', '--commit', 'Fix'], { cwd });
    t.deepEqual(repository.files('branches/rel'), { 'src/a': 'local\n', 'found/src/a': 'svn\n' });
    await revbridge(['resolve', 'a', '--keep', 'found'], { cwd });
    await revbridge(['externals', 'update'], { cwd });
    await main.run('sync');
    t.like(linked.workingFiles(), { 'src/a': 'svn\n', 'lib/l': 'l\n' });
    t.true(linked.isClean());
    t.deepEqual(main.untracked(), ['private']);
    t.deepEqual(repository.files(), { 'src/a': 'a\n' });
  });
}

test("--commit runs Git's hooks, leaves the index alone when one refuses, and commits no conflict", async (t) => {
  const { repository, clone } = await pair({ 'a.c': 'a\n', b: 'b\n' });
  const hooks = fresh('hooks');
  fs.mkdirSync(hooks);
  const hook = (name, text) => fs.writeFileSync(path.join(hooks, name), `#!/bin/sh\n${text}\n`, { mode: 0o755 });
  hook('pre-commit', `! git diff --cached -- '*.c' | grep secret`);
  hook('commit-msg', 'echo Checked >>"$1"');
  clone.git('config', 'core.hooksPath', hooks);
  clone.write({ b: 'staged\n' });
  clone.git('add', 'b');
  clone.write({ b: 'unstaged\n', 'new.c': 'secret\n' });
  const before = clone.git('status', '--porcelain=2', '--branch');
  t.regex((await clone.run(['sync', '--commit', 'Try'], { status: 1 })).error.message, /\+secret/);
  t.is(clone.git('status', '--porcelain=2', '--branch'), before);
  t.is(repository.youngest(), 2);
  clone.write({ 'new.c': 'fine\n' });
  await clone.run(['sync', '--commit', 'Try']);
  t.regex(repository.revprop('svn:log'), /Checked/);
  t.true(clone.isClean());

  clone.write({ b: 'stashed\n' });
  clone.git('stash', '-q');
  clone.commit({ b: 'committed\n' });
  t.throws(() => clone.git('stash', 'pop'));
  t.regex((await clone.run(['sync', '--commit', 'Markers'], { status: 2 })).error.message, /^b has an unresolved/);
  t.is(repository.youngest(), 3);
});

test("--commit runs Mercurial's hooks, and adds nothing when one refuses", async (t) => {
  const { repository, clone } = await pair({ a: 'a\n', b: 'b\n' }, { Clone: HgClone });
  clone.write({ a: 'edited\n', b: null, c: 'new\n' });
  const before = clone.hg('status');
  for (const name of ['pre-commit', 'precommit', 'pretxncommit']) {
    fs.writeFileSync(path.join(clone.directory, '.hg/hgrc'), `[hooks]\n${name} = echo not today; false\n`);
    t.regex((await clone.run(['sync', '--commit', 'Try'], { status: 1 })).error.message, /not today/);
    t.is(clone.hg('status'), before);
  }
  t.is(repository.youngest(), 2);
});
