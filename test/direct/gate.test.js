import fs from 'node:fs';
import path from 'node:path';
import { PASSWORDS } from '../support/apache.js';
import { pair } from '../support/clone.js';
import { ENV, fileWith, fresh } from '../support/sandbox.js';
import { sshd } from '../support/sshd.js';
import { test } from '../support/test.js';
import { PlainGit, TICKET_HOOK } from './plain-git.js';

async function gated(via, hooks = {}) {
  const { repository, clone: gate } = await pair({ a: 'a\n' }, { via, args: ['--bare'] });
  for (const [name, script] of Object.entries(hooks))
    fs.writeFileSync(path.join(gate.directory, 'hooks', name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  await gate.run(['gate', 'install']);
  return { repository, gate, person: PlainGit.from(gate.directory) };
}

test('a push lands before it returns or is rejected, and pushes at one moment queue', async (t) => {
  const { repository, gate, person } = await gated('svn');
  const other = PlainGit.from(gate.directory);
  const commit = person.commit({ b: 'b\n' });
  other.commit({ c: 'c\n' });
  other.newTag('v1');
  const pushes = [person.start(['push']), other.start(['push', 'origin', 'main:topic', 'v1'])];
  t.like(await Promise.all(pushes.map(({ finished }) => finished)), [{ status: 0 }, { status: 0 }]);
  t.deepEqual([gate.head('main'), gate.head('topic')], [commit, other.head()]);
  t.is(gate.git('rev-parse', 'v1'), other.git('rev-parse', 'v1'));
  t.deepEqual([repository.files(), repository.files('tags/v1')], [person.workingFiles(), other.workingFiles()]);

  repository.commit({ d: 'd\n' });
  person.commit({ e: 'e\n' }, 'T-1');
  t.regex(await person.fails('push'), /main -> main \(fetch first\)/);
  t.deepEqual(gate.files('main'), repository.files(), 'the rejected push has brought Subversion in');
  t.regex(await person.fails('push', '--force'), /Subversion keeps its history/);
  person.git('pull', '--rebase');
  repository.hook('pre-commit', TICKET_HOOK);
  person.commit({ f: 'f\n' }, 'No ticket');
  t.regex(await person.fails('push'), /T-1[^]*Name a ticket/);
  t.is(gate.head('main'), person.head('HEAD~1'));
  t.deepEqual(gate.files('main'), repository.files());

  t.regex(await person.fails('push', '--prune', 'origin', 'refs/heads/*:refs/heads/*'), /push of its own/);
  t.regex(await person.fails('push', 'origin', 'HEAD:refs/remotes/svn/trunk'), /hidden ref/);
  person.git('push', '-o', 'message=T-2', 'origin', 'HEAD~1:refs/heads/other');
  repository.svn('rm', '-m', 'T-3', repository.at('branches/other'));
  person.git('push', '-o', 'message=T-4', 'origin', ':topic');
  t.deepEqual([repository.changes(), gate.refs('refs/heads/')], [['D /branches/topic'], ['main']]);
});

test('the hooks that were there still run, and are back after uninstall', async (t) => {
  const told = fresh('told');
  const review = `printf '000dversion=10000'; cat >/dev/null; printf '0018ng refs/for/x review0000'`;
  const { repository, gate, person } = await gated('http', {
    update: 'test "$1" != refs/heads/barred || { echo Not that one; exit 1; }',
    'post-receive': `cat >>${told}`,
    'proc-receive': review,
  });
  gate.git('config', '--add', 'receive.procReceiveRefs', 'refs/for');
  await gate.run(['gate', 'install']);
  const commit = person.commit({ b: 'b\n' });
  const said = await person.fails('push', 'origin', 'main', 'main:barred', 'main:refs/for/x');
  t.regex(said, /Not that one[^]*barred \(hook declined\)/);
  t.regex(said, /refs\/for\/x \(review\)/);
  t.regex(fs.readFileSync(told, 'utf8'), new RegExp(`^\\w+ ${commit} refs/heads/main\n$`));
  t.deepEqual([repository.files(), repository.list('branches')], [person.workingFiles(), []]);

  await gate.run(['gate', 'uninstall']);
  t.true(fs.readFileSync(path.join(gate.directory, 'hooks/proc-receive'), 'utf8').includes(review));
  t.is(gate.git('config', '--get-regexp', '^receive'), 'receive.procreceiverefs refs/for');
  person.commit({ c: 'c\n' });
  person.git('push');
  t.like(await gate.run('sync'), { pushed: 1 });
});

test('a push over SSH lands, and a clone over svn+ssh:// gets its id', async (t) => {
  const { repository, gate, person } = await gated('svn');
  const { port } = await sshd();
  const commit = person.commit({ b: 'b\n' });
  person.git('-c', `core.sshCommand=${ENV.SVN_SSH}`, 'push', `ssh://127.0.0.1:${port}${gate.directory}`, 'main');
  t.is(PlainGit.from(await repository.urlVia('ssh')).head(), commit);
});

test("a push is sent with the pusher's own login where there is one, and a setting demands it", async (t) => {
  const { repository, gate, person } = await gated('svn');
  repository.protect('[/]\n* = rw\n[/trunk/closed]\nbob = r\nalice = rw\n');
  const program = fresh('password-of');
  fs.writeFileSync(program, `#!/bin/sh\n[ "$1" != bob ] || echo ${PASSWORDS.bob}\n`, { mode: 0o755 });
  const login = `svn:\n  username: alice\n  passwordFile: ${fileWith(PASSWORDS.alice)}`;
  gate.editSettings(/^svn:/m, `gate: { passwordCommand: [${program}], requireLogin: false }\n${login}`);
  const pushAs = (name) => person.start(['push'], { REMOTE_USER: name }).finished;
  for (const [name, account] of [
    ['bob', 'bob'],
    ['cy', 'alice'],
  ]) {
    person.commit({ [name]: 'x\n' });
    t.like(await pushAs(name), { status: 0 });
    t.is(repository.revprop('svn:author'), account);
  }
  person.commit({ 'closed/x': 'x\n' });
  t.regex((await pushAs('bob')).stderr, /remote rejected/);
  gate.editSettings('requireLogin: false', 'requireLogin: true');
  t.regex((await pushAs('cy')).stderr, /own Subversion login, and has none for cy/);
  t.is(repository.youngest(), 4);
});

test('a gate serves shallow and partial clones, and takes their pushes', async (t) => {
  const { repository, gate } = await gated('svn');
  for (const [index, option] of ['--depth=1', '--filter=blob:none'].entries()) {
    const person = PlainGit.from(`file://${gate.directory}`, option);
    t.is(person.git('rev-parse', '--is-shallow-repository') === 'true', index === 0);
    t.is(person.git('rev-list', '--objects', '--missing=print', '--all').includes('?'), index === 1);
    person.commit({ a: `${option}\n` });
    person.git('push');
    t.deepEqual(repository.files(), { a: `${option}\n` });
  }
});

test("on the gate's own login, nobody cuts a colleague's commit off by accident", async (t) => {
  const { repository, person } = await gated('svn');
  person.newBranch('topic');
  for (const name of ['one', 'two']) person.commit({ [name]: 'x\n' });
  person.git('push', 'origin', 'topic');
  t.regex(await person.fails('push', '--force', 'origin', 'HEAD~1:topic'), /only with -o replace/);
  person.git('push', '--force', '-o', 'replace', 'origin', 'HEAD~1:topic');
  t.deepEqual(repository.files('branches/topic'), { a: 'a\n', one: 'x\n' });
});
