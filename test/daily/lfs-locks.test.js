// The real git-lfs, through the listener.
import { PASSWORDS } from '../support/apache.js';
import { GitClone } from '../support/clone.js';
import { addFiles, copy } from '../support/history.js';
import { fresh, launch, tool, until } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { ownersIn, protectedRepository, settingsFor } from './team.js';

async function listenerFor(t, bridge) {
  const daemon = launch(['-C', bridge.directory, 'sync', '--listen', '0'], {
    env: { REVBRIDGE_LISTEN_SECRET: 'secret' },
  });
  t.teardown(daemon.kill);
  await until(() => daemon.output.stdout.includes('\n'), 'the first run');
  return /http:\S+/.exec(daemon.output.stderr)[0];
}

for (const via of ['svn', 'basic']) {
  test(`${via}: git lfs locks, lists, verifies and unlocks with each person's own login`, async (t) => {
    const files = { '.gitattributes': '*.psd lockable\n', 'art/a b.psd': 'a\n', 'c.psd': 'c\n' };
    const repository = await protectedRepository([addFiles('trunk', files), [copy('branches/b', 'trunk', 2)]], via);
    const host = fresh('host');
    tool('git', ['init', '-q', '--bare', '-b', 'main', host]);
    const bridge = await GitClone.of(repository.url, [
      ...settingsFor('alice', 'listen: { locks: true }'),
      '--bare',
      '--remote',
      host,
    ]);
    const url = await listenerFor(t, bridge);
    const personWith = (user, password = PASSWORDS[user]) => {
      const person = new GitClone();
      tool('git', ['clone', '-q', host, person.directory]);
      person.git('lfs', 'install', '--local');
      person.git('config', 'lfs.url', `${url}/info/lfs`);
      person.git('config', 'lfs.locksverify', 'true');
      person.git('config', 'credential.helper', `!f() { echo username=${user}; echo 'password=${password}'; }; f`);
      return person;
    };
    const [alice, bob] = ['alice', 'bob'].map((user) => personWith(user));

    bob.git('lfs', 'lock', 'art/a b.psd');
    t.deepEqual(ownersIn(repository), { 'art/a b.psd': 'bob' });
    t.like(JSON.parse(alice.git('lfs', 'locks', '--json')), [{ path: 'art/a b.psd', owner: { name: 'bob' } }]);
    t.throws(() => alice.git('lfs', 'lock', 'art/a b.psd'), { message: /locked by bob/ });
    t.throws(() => alice.git('lfs', 'unlock', 'art/a b.psd'), { message: /locked by bob/ });
    alice.commit({ 'art/a b.psd': 'alice\n' });
    t.throws(() => alice.git('push'), { message: /locked files[^]*a b.psd - bob/ });
    alice.git('lfs', 'unlock', '--force', 'art/a b.psd');

    bob.switchTo('b');

    bob.git('lfs', 'lock', 'c.psd');
    t.deepEqual([ownersIn(repository), ownersIn(repository, 'branches/b')], [{}, { 'c.psd': 'bob' }]);
    bob.git('lfs', 'unlock', 'c.psd');
    t.deepEqual(ownersIn(repository, 'branches/b'), {});

    const ask = (headers) => fetch(`${url}/info/lfs/locks`, { method: 'POST', headers, body: '{"path":"c.psd"}' });
    const wrong = { authorization: `Basic ${Buffer.from('alice:wrong').toString('base64')}` };
    t.deepEqual([(await ask({})).status, (await ask(wrong)).status, ownersIn(repository)], [401, 401, {}]);
  });
}

test('locks are served only when the settings ask for it, and never where no password is checked', async (t) => {
  const repository = await protectedRepository([addFiles('trunk', { a: 'a\n' })], 'file');
  const headers = { authorization: `Basic ${Buffer.from('alice:any').toString('base64')}` };
  for (const [more, status] of [
    ['', 404],
    ['listen: { locks: true }', 501],
  ]) {
    const url = await listenerFor(t, await GitClone.of(repository.url, settingsFor('alice', more)));
    t.is((await fetch(`${url}/info/lfs/locks`, { method: 'POST', headers, body: '{"path":"a"}' })).status, status);
  }
});
