// Git's own commands and settings, at work beside the bridge.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { add, copy, edit } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { ENV, fileWith, fresh, launch, revbridge, tool, until } from '../support/sandbox.js';
import { test } from '../support/test.js';

function prune(clone) {
  clone.git('reflog', 'expire', '--expire=now', '--all');
  clone.git('gc', '-q', '--prune=now');
}

/** The file of a run that held the clone a moment ago. */
function leaveLock(clone, holder) {
  const file = path.join(clone.home, 'locks', 'earlier');
  fs.writeFileSync(file, holder ? JSON.stringify(holder) : '');
  return file;
}

test('whatever refs a person deletes before git gc, the next run makes them again as they were', async (t) => {
  const more = [
    [copy('branches/b', 'trunk', 2), copy('tags/v1', 'trunk', 2)],
    [edit('branches/b/a', 'b\n')],
    [copy('tags/own', 'trunk', 2), add('tags/own/version', '1\n')],
  ];
  const { repository, clone } = await pair({ a: 'a\n' }, { more });
  clone.newTag('mine');
  await clone.run(['push', '--new', 'mine']);
  const refs = () => clone.git('for-each-ref', 'refs/tags/v1', 'refs/tags/own', 'refs/remotes');
  const before = refs();
  clone.git('tag', '-d', 'v1', 'own');
  clone.git('branch', '-dr', 'svn/b');
  prune(clone);
  await clone.run('sync');
  t.is(refs(), before);

  prune(clone);
  repository.mucc('rm', 'tags/mine');
  repository.commit({ version: '2\n' }, 'tags/own');
  await clone.run('sync');
  t.like(await clone.run(['verify', '--all']), { differences: [] });
  clone.check();
});

test('a run that is killed between the two renames of a pack loses nothing, also to git gc', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' });
  repository.commit({ a: 'two\n' });
  const kill = `const fs = require('fs'), rename = fs.renameSync;
fs.renameSync = (from, to) => { rename(from, to); if (/pack-\\w+\\.pack$/.test(to)) process.kill(process.pid, 'SIGKILL'); };`;
  const { signal } = await launch(['-C', clone.directory, 'pull'], { node: ['--require', fileWith(kill)] }).finished;
  t.is(signal, 'SIGKILL');
  prune(clone);
  t.is((await clone.run('status')).revision, 3);
  await clone.run('pull');
  t.deepEqual(clone.workingFiles(), { a: 'two\n' });
  clone.check();
});

test("after a crash, its own lock files go, and that of a person's living git commit stays", async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' });
  const [index, ref] = ['index.lock', 'refs/remotes/svn/trunk.lock'].map((name) =>
    path.join(clone.directory, '.git', name),
  );
  clone.write({ a: 'mine\n' });
  const GIT_EDITOR = `until [ -e ${clone.directory}.go ]; do sleep 0.05; done; echo Mine >`;
  const commit = spawn('git', ['commit', '-qa'], { cwd: clone.directory, env: { ...ENV, GIT_EDITOR } });
  await until(() => fs.existsSync(index), 'the editor');
  leaveLock(clone);
  await clone.run('pull');
  fs.writeFileSync(`${clone.directory}.go`, '');
  t.deepEqual(await once(commit, 'exit'), [0, null]);

  for (const file of [index, ref]) fs.writeFileSync(file, '');
  leaveLock(clone);
  repository.commit({ b: 'b\n' });
  t.like(await clone.run('sync'), { pulled: 1, pushed: 1, waiting: [] });
});

test('a process that only has the id of an earlier run holds no lock', async (t) => {
  const { clone } = await pair({ a: 'a\n' });
  const { currentPlace } = await import('../../dist/base/system/processes.js');
  const holder = { pid: process.pid, place: currentPlace(), host: 'here' };
  leaveLock(clone, { ...holder, started: '1' });
  await clone.run('pull');
  // Where the system does not tell when a process started, the heartbeat decides.
  const file = leaveLock(clone, holder);
  t.like(await clone.run('pull', { status: 4 }), { error: { code: 'locked' } });
  fs.utimesSync(file, 0, 0);
  await clone.run('pull');
});

test('Git syncs the refs, takes settings from the environment, and the files are shared as its own are', async (t) => {
  const { repository } = await pair({ a: 'a\n' });
  const clone = await GitClone.of(repository.url, ['--bare']);
  const GIT_CONFIG_PARAMETERS = "'core.sharedRepository=group' 'safe.bareRepository=explicit'";
  const [bin, log] = [fresh('bin'), fileWith('')];
  fs.mkdirSync(bin);
  fs.writeFileSync(`${bin}/git`, `#!/bin/sh\necho "$*" >>${log}\nPATH=${ENV.PATH} exec git "$@"\n`, { mode: 0o755 });
  repository.commit({ a: 'two\n' });
  const env = { GIT_CONFIG_PARAMETERS, PATH: `${bin}:${ENV.PATH}` };
  tool('sh', ['-c', 'umask 077; revbridge sync'], { cwd: clone.directory, env });
  t.regex(fs.readFileSync(log, 'utf8'), /core\.fsync=reference .*update-ref/);
  t.is(tool('find', ['objects', 'refs', 'revbridge', '!', '-perm', '-040'], { cwd: clone.directory }), '');
  t.is(tool('find', ['revbridge', '!', '-perm', '-020'], { cwd: clone.directory }), '');
});

test('a repository apart from its tree, with a remote of another name', async (t) => {
  const { repository } = await pair({ a: 'a\n' });
  const [clone, gitDir] = [new GitClone(), fresh('apart')];
  tool('git', ['clone', '-q', '--origin', 'company', '--separate-git-dir', gitDir, repository.url, clone.directory]);
  repository.commit({ b: 'b\n' });
  const { json } = await revbridge(['-C', gitDir, 'pull', '--json'], { status: 3 });
  t.regex(json.waiting[0].reason, /Run the command in that tree/);
  clone.write({ c: 'c\n' });
  t.like(await clone.run(['sync', '--commit', 'Add c']), { pushed: 1 });
  await clone.run('rebuild');
  clone.commit({ d: 'd\n' });
  clone.git('push', '-q');
  t.deepEqual([repository.files(), clone.isClean()], [{ a: 'a\n', b: 'b\n', c: 'c\n', d: 'd\n' }, true]);
});

test('SHA-256 is named as the cause, in a repository and on a host', async (t) => {
  const repository = await Repository.create([]);
  const [own, host] = [new GitClone(), fresh('host')];
  tool('git', ['init', '-q', '--object-format=sha256', own.directory]);
  tool('git', ['init', '-q', '--bare', '--object-format=sha256', host]);
  t.regex((await own.run(['rebuild', repository.url], { status: 1 })).error.message, /SHA-256/);
  const { url } = (await pair({ a: 'a\n' })).repository;
  t.regex(
    (await GitClone.of(url, ['--bare', '--remote', host], { status: 1 })).cloned.stderr,
    /SHA-256[^]*object-format=sha1/,
  );
});
