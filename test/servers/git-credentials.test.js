import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { PASSWORDS } from '../support/apache.js';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, LAYOUT } from '../support/history.js';
import { relayTo } from '../support/relay.js';
import { Repository } from '../support/repository.js';
import { COMMAND, ENV, fileWith, fresh, launch, tool, until } from '../support/sandbox.js';
import { test } from '../support/test.js';

let closed;
test.before(async () => {
  closed = await Repository.create([LAYOUT, [add('trunk/a', 'a\n')]]);
  closed.protect();
});

const read = (file) => fs.readFileSync(file, 'utf8');
const entry = (url, login) => `${url.split('/', 3).join('/').replace('//', `//${login}@`)}`;

/** Git's `store` helper, as `git -c` would pass it on, and an askpass program that notes its questions. */
function means({ stored = '', password = PASSWORDS.bob, more = '' } = {}) {
  const [store, log] = [fileWith(stored && `${stored}\n`), fileWith('')];
  const askpass = fileWith(
    `#!/bin/sh\necho "$1" >> ${log}\ncase "$1" in User*) echo bob;; *) echo '${password}';; esac\n`,
  );
  fs.chmodSync(askpass, 0o755);
  return {
    askpass,
    helper: `store --file=${store}`,
    env: { GIT_ASKPASS: askpass, GIT_CONFIG_PARAMETERS: `'credential.helper=store --file=${store}'${more}` },
    kept: () => decodeURIComponent(read(store)).trim(),
    asked: () => read(log).match(/^\w+/gm) ?? [],
  };
}

for (const via of ['svn', 'basic', 'digest']) {
  test(`${via}: a stale login is erased, a wrong one is sent once, and only an accepted one is kept`, async (t) => {
    const relay = await relayTo(await closed.urlVia(via));
    let tries = 0;
    relay.judge = (chunk, direction) => void (tries += direction === 'up' && /authorization:|CRAM-MD5/i.test(chunk));
    const wrong = means({ stored: entry(relay.url, 'bob:stale'), password: 'wrong' });
    const { cloned } = await GitClone.of(relay.url, [], { env: wrong.env, status: 1 });
    t.regex(cloned.stderr, /bob was refused[^]*git credential/);
    t.deepEqual([tries, wrong.kept()], [2, '']);

    const right = means({ stored: entry(relay.url, 'bob:stale') });
    const clone = await GitClone.of(relay.url, ['--trace'], { env: right.env });
    t.false(clone.cloned.stderr.includes(PASSWORDS.bob));
    t.is(right.kept(), entry(relay.url, `bob:${PASSWORDS.bob}`));

    clone.git('config', 'credential.helper', right.helper);
    clone.commit({ [via]: 'new\n' });
    await clone.run('sync', { env: { GIT_ASKPASS: right.askpass } });
    t.is(closed.revprop('svn:author'), 'bob');
    t.deepEqual(right.asked(), ['Username', 'Password']);
  });
}

test('Git gets the user name and, if wanted, the path; but no line from a name, and no password from elsewhere', async (t) => {
  for (const via of ['svn', 'basic']) {
    const url = await closed.urlVia(via);
    const { env, kept, asked } = means({ password: PASSWORDS.alice, more: " 'credential.useHttpPath=true'" });
    await GitClone.of(url, ['--username', 'alice'], { env });
    t.deepEqual([kept(), asked()], [url.replace('//', `//alice:${PASSWORDS.alice}@`), ['Password']]);
  }
  const { env, kept, asked } = means();
  const { cloned } = await GitClone.of(closed.url, ['--username', 'bob\nhost=127.0.0.1'], { env, status: 1 });
  t.regex(cloned.stderr, /login is required/);
  await GitClone.of(closed.url, ['--username', 'bob'], { env: { ...env, REVBRIDGE_PASSWORD: PASSWORDS.bob } });
  await GitClone.of((await Repository.create([LAYOUT])).url, [], { env });
  t.deepEqual([kept(), asked()], ['', []]);
});

test('a helper that cannot forget gives way to askpass; a schedule and a foreign external ask nobody', async (t) => {
  const { env, askpass, asked } = means();
  const stubborn = `'credential.helper=!echo username=bob; echo password=stale; :'`;
  const clone = await GitClone.of(closed.url, [], { env: { ...env, GIT_CONFIG_PARAMETERS: stubborn } });
  t.is(asked().length, 2);

  clone.git('config', 'core.askPass', askpass);
  const daemon = launch(['-C', clone.directory, 'sync', '--every', '1h'], { env: { ...env, SSH_ASKPASS: askpass } });
  await until(() => daemon.output.stdout.includes('\n'), 'a run');
  daemon.child.kill('SIGTERM');
  t.regex((await daemon.finished).stdout, /login is required/);

  const outer = await Repository.create([LAYOUT], 'http');
  outer.mucc('propset', 'svn:externals', `${closed.url}/trunk lib`, outer.at('trunk'));
  const other = await GitClone.of(outer.url);
  t.regex((await other.run(['externals', 'update'], { env })).stderr, /login is required/);
  t.is(asked().length, 2);
  const stored = means({ stored: entry(closed.url, `bob:${PASSWORDS.bob}`) });
  await other.run(['externals', 'update'], { env: stored.env });
  t.is(other.workingFiles()['lib/a'], 'a\n');
});

test('a login typed at our own prompt is kept once it is accepted', async (t) => {
  const { env, kept } = means();
  const command = `${process.execPath} ${COMMAND} clone ${closed.url} ${fresh('clone')} --username bob`;
  const terminal = spawn('script', ['-qec', command, '/dev/null'], { env: { ...ENV, ...env, GIT_ASKPASS: '' } });
  let shown = '';
  terminal.stdout.on('data', (text) => (shown += text));
  for (const [index, password] of ['wrong', PASSWORDS.bob].entries()) {
    await until(() => shown.split('Password of bob').length > index + 1, 'the prompt');
    t.is(kept(), '');
    terminal.stdin.write(`${password}\r`);
  }
  t.is((await once(terminal, 'close'))[0], 0);
  t.is(kept(), entry(closed.url, `bob:${PASSWORDS.bob}`));
});

test("a Mercurial clone uses the user's helpers but no Git settings in its tree, and does without Git", async (t) => {
  const { env, askpass, asked } = means({ stored: entry(closed.url, `bob:${PASSWORDS.bob}`) });
  const clone = await HgClone.of(closed.url, [], { env });
  tool('git', ['init', '-q', clone.directory]);
  tool('git', ['-C', clone.directory, 'config', 'core.askPass', askpass]);
  t.regex((await clone.run('pull', { cwd: clone.directory, env: {}, status: 1 })).stderr, /login is required/);

  const PATH = fresh('bin');
  fs.mkdirSync(PATH);
  fs.symlinkSync(tool('sh', ['-c', 'command -v hg']).trim(), path.join(PATH, 'hg'));
  t.regex((await clone.run('pull', { env: { ...env, PATH }, status: 1 })).stderr, /^error: A login is required/);
  t.deepEqual(asked(), []);
});
