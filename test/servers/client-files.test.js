// The Subversion client's own files and keyrings. Where it can, `svn` says what they mean.
import fs from 'node:fs';
import path from 'node:path';
import { Refusals } from '../../dist/clone/connect/refusals.js';
import { ClientConfig } from '../../dist/svn/client-config.js';
import { proxyFor } from '../../dist/svn/http/connection/proxy.js';
import { PASSWORDS } from '../support/apache.js';
import { cached, homeWith } from '../support/client-files.js';
import { GitClone } from '../support/clone.js';
import { add, LAYOUT } from '../support/history.js';
import { relayTo } from '../support/relay.js';
import { Repository } from '../support/repository.js';
import { COMMAND, fileWith, fresh, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

let closed;
test.before(async () => {
  closed = await Repository.create([LAYOUT, [add('trunk/a', 'a\n')]]);
  closed.protect();
});

const READ = `
import sys
from svn import core
config = core.svn_config_read3(sys.argv[1], True, False, False)
for question in sys.argv[2:]:
    value = core.svn_config_get(config, *[part.encode() for part in question.split('/')], None)
    print('none' if value is None else value.decode())
`;

test("options read as Subversion's own parser reads them", (t) => {
  const config = [
    '\ufeff# a comment',
    '[DEFAULT]',
    'Base = %(inner)s/x',
    'inner: in',
    '[One] ignored',
    'A = %(BASE)s %(unknown)s 100%',
    'long = first',
    '   second',
    '\tthird # no comment',
    'inner = own',
    'loop = <%(loop)s>',
    'url = http://h:1/a=b',
    '[two]',
    '[ONE]',
    'later:',
    '',
  ].join('\r\n');
  const directory = fresh('config');
  fs.mkdirSync(directory);
  fs.writeFileSync(path.join(directory, 'config'), config);
  const questions = ['one/a', 'ONE/long', 'one/url', 'one/later', 'two/base', 'two/a', 'absent/base', 'one/nothing'];
  const ours = new ClientConfig(directory);
  t.deepEqual(
    questions.map((question) => ours.option('config', ...question.split('/')) ?? 'none'),
    tool('/usr/bin/python3', ['-c', READ, path.join(directory, 'config'), ...questions])
      .split('\n')
      .slice(0, -1),
  );
  t.is(ours.option('config', 'one', 'loop'), '<>');
});

test("proxy exceptions cancel the proxy for everyone, but not a group's own", (t) => {
  const servers =
    '[groups]\nlab = *.LAB.example\n[lab]\nhttp-proxy-host = near\n[global]\nhttp-proxy-host = far\nhttp-proxy-exceptions = *.example, x\n';
  const config = new ClientConfig(path.join(homeWith({ servers }).HOME, '.subversion'));
  t.deepEqual(
    ['a.lab.example', 'B.Example', 'other'].map((host) => proxyFor('https', host, 443, config)?.origin),
    ['http://near', undefined, 'http://far'],
  );
});

test('http-timeout counts where the settings have no timeout', async (t) => {
  const relay = await relayTo(await closed.urlVia('http'));
  relay.judge = () => 'stall';
  const env = homeWith({ servers: '[global]\nhttp-timeout = 1\n' });
  const { cloned } = await GitClone.of(relay.url, GitClone.withSettings('svn: { retries: 0 }'), { env, status: 1 });
  t.regex(cloned.stderr, /Timeout/);
});

test('the cache gives the user name for a password, whatever the case of the host', async (t) => {
  const url = (await closed.urlVia('basic')).replace('127.0.0.1', 'LocalHost');
  const env = cached('svn.simple', `<http://localhost:${new URL(url).port}> Test`, { username: 'bob' });
  const clone = await GitClone.of(url, [], { env: { ...env, REVBRIDGE_PASSWORD: PASSWORDS.bob } });
  t.deepEqual(clone.workingFiles(), { a: 'a\n' });
});

test("a password that svn has put into GNOME's keyring serves, unless password-stores leaves that out", (t) => {
  const env = homeWith({ config: '[auth]\npassword-stores = gnome-keyring\n' });
  const script = `set -e
printf phrase | gnome-keyring-daemon --unlock --components=secrets >/dev/null
trap 'kill $(dbus-send --print-reply=literal --dest=org.freedesktop.DBus / org.freedesktop.DBus.GetConnectionUnixProcessID string:org.freedesktop.secrets | cut -d" " -f5)' EXIT
svn list --non-interactive --username bob --password ${PASSWORDS.bob} ${closed.url}/trunk
node ${COMMAND} clone ${closed.url} one >log 2>&1 && cat one/a
echo 'password-stores =' >>.subversion/config
node ${COMMAND} clone ${closed.url} two 2>&1 || true`;
  const said = tool('dbus-run-session', ['sh', fileWith(script)], {
    env: { ...env, XDG_RUNTIME_DIR: env.HOME },
    cwd: env.HOME,
  });
  t.regex(said, /^a\na\n.*login is required/);
  const cache = path.join(env.HOME, '.subversion/auth/svn.simple');
  t.notRegex(fs.readFileSync(path.join(cache, fs.readdirSync(cache)[0]), 'utf8'), new RegExp(PASSWORDS.bob));
});

test('a refused password gets one more try, and then ever longer rests', (t) => {
  const [good, wrong] = ['good', 'wrong'].map((password) => ({ username: 'u', password }));
  const first = new Refusals();
  first.accept('r', good);
  for (const login of [good, wrong, wrong]) first.refuse('r', login);
  t.deepEqual([first.isRefused('r', good), first.isRefused('r', wrong)], [false, true]);
  const second = new Refusals();
  t.false(second.isRefused('r', wrong));
  second.refuse('r', wrong);
  t.is(Math.round((new Refusals().restOf('r', wrong) - Date.now()) / 60_000), 30);
});
