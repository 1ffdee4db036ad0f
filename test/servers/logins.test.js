import { X509Certificate } from 'node:crypto';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';

import { apache, PASSWORDS } from '../support/apache.js';
import { GitClone } from '../support/clone.js';
import { cached, homeWith } from '../support/client-files.js';
import { add, LAYOUT } from '../support/history.js';
import { listen, relayTo } from '../support/relay.js';
import { Repository } from '../support/repository.js';
import { ENV, fileWith } from '../support/sandbox.js';
import { sshd } from '../support/sshd.js';
import { test } from '../support/test.js';

const ALICE = { REVBRIDGE_USERNAME: 'alice', REVBRIDGE_PASSWORD: PASSWORDS.alice };
let open, closed;
test.before(async () => {
  [open, closed] = await Promise.all([0, 1].map(() => Repository.create([LAYOUT, [add('trunk/a', 'a\n')]])));
  closed.protect();
});

const failure = async (url, args = [], options = {}) =>
  (await GitClone.of(url, args, { status: 1, ...options })).cloned.stderr;
const works = async (t, ...how) => t.deepEqual((await GitClone.of(...how)).workingFiles(), { a: 'a\n' });

for (const via of ['svn', 'basic', 'digest']) {
  test(`${via}: no password fails at once, a wrong one is sent once, and a trace shows none`, async (t) => {
    const relay = await relayTo(await closed.urlVia(via));
    t.regex(await failure(relay.url), /login is required[^]*REVBRIDGE_PASSWORD/);
    let tries = 0;
    relay.judge = (chunk, direction) => void (tries += direction === 'up' && /authorization:|CRAM-MD5/i.test(chunk));
    t.regex(await failure(relay.url, [], { env: { ...ALICE, REVBRIDGE_PASSWORD: 'wrong' } }), /alice was refused/);
    t.is(tries, 1);
    const { stderr } = (await GitClone.of(relay.url, ['--trace'], { env: ALICE })).cloned;
    t.regex(stderr, /^(svn|http) > [^]*^editor add-file \/trunk\/a/m);
    t.notRegex(stderr, /ssword one|YWxpY2U6|response=|alice [0-9a-f]{32}/);
  });

  test(`${via}: logins come from a file, a command, and the cache of the realm`, async (t) => {
    const url = await closed.urlVia(via);
    const settings = (text) => ['--config', fileWith(`svn: { username: bob, ${text} }`)];
    await works(t, url, settings(`passwordFile: ${fileWith(`\ufeff${PASSWORDS.bob}\r\n`)}`));
    await works(t, url, settings(`passwordCommand: [echo, ${PASSWORDS.bob}]`));
    const entry = { passtype: 'simple', username: 'bob', password: PASSWORDS.bob };
    const origin = url.split('/', 3).join('/');
    const env = cached('svn.simple', `<${origin}> Test`, entry);
    t.is(
      open.svn('list', '--config-dir', `${env.HOME}/.subversion`, `${url}/trunk`),
      'a\n',
      'svn reads this entry too',
    );
    await works(t, url, [], { env });
    t.regex(await failure(url, [], { env: cached('svn.simple', `<${origin}> Other`, entry) }), /login is required/);
  });
}

test('an unknown certificate is refused, until an authority, a pin or the svn client vouches for it', async (t) => {
  const [url, { file, tls }] = [await open.urlVia('https'), await apache()];
  const { fingerprint256, raw } = new X509Certificate(fs.readFileSync(file('server.pem')));
  t.regex(await failure(url), new RegExp(`not trusted.*${fingerprint256}[^]*--ca-file`));
  t.regex(await failure(url, ['--ca-file', file('ca.pem'), '--fingerprint', '0'.repeat(64)]), /not the pinned one/);
  t.regex(await failure(url.replace('127.0.0.1', 'localhost'), ['--ca-file', file('ca.pem')]), /ALTNAME/);
  await works(t, url, ['--fingerprint', fingerprint256]);
  await works(t, url, [], { env: homeWith({ servers: `[global]\nssl-authority-files = ${file('ca.pem')}\n` }) });
  await works(t, url, [], {
    env: cached('svn.ssl.server', tls, { ascii_cert: raw.toString('base64'), failures: '8' }),
  });
});

test('a client certificate, as PEM or PKCS #12', async (t) => {
  const [url, { file }] = [await open.urlVia('certificate'), await apache()];
  const trust = ['--ca-file', file('ca.pem')];
  t.regex(await failure(url, trust), /client certificate/);
  const both = fileWith(['client.pem', 'client.key'].map((name) => fs.readFileSync(file(name))).join(''));
  await works(t, url, [...trust, '--client-cert', both]);
  await works(t, url, [...trust, '--client-cert', file('client.p12')], { env: { REVBRIDGE_CERT_PASSWORD: 'phrase' } });
});

test('a redirect is followed, and no login goes to another origin', async (t) => {
  await works(t, await closed.urlVia('moved'), [], { env: ALICE });
  const relay = await relayTo(await closed.urlVia('basic'));
  relay.judge = (chunk) => void t.notRegex(String(chunk), /^authorization:/im);
  const port = await listen(http.createServer((_, response) => response.writeHead(302, { location: relay.url }).end()));
  t.regex(await failure(`http://127.0.0.1:${port}/x`, [], { env: ALICE }), /redirects to .* asks for a login/);
});

test("proxies come from the variables and from Subversion's servers file", async (t) => {
  const seen = new Set();
  const proxy = http.createServer((request, response) => {
    seen.add(`plain ${request.headers['proxy-authorization']}`);
    const pass = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    request.pipe(http.request(request.url, { method: request.method, headers: request.headers }, pass));
  });
  proxy.on('connect', (request, client) => {
    seen.add('tunnel');
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    client.pipe(net.connect(request.url.split(':')[1], '127.0.0.1').on('error', () => {})).pipe(client);
  });
  const [port, url] = [await listen(proxy), await open.urlVia('http')];
  await works(t, url, [], { env: { http_proxy: `127.0.0.1:${port}`, no_proxy: 'x,127.0.0.1' } });
  await works(t, url, [], {
    env: { http_proxy: `http://u:100%sure@127.0.0.1:${port}`, no_proxy: '::1/128,127.0.0.0/8' },
  });
  t.is(seen.size, 0);
  await works(t, url, [], { env: { http_proxy: `http://u:p@127.0.0.1:${port}` } });
  const servers = `[groups]\nnear = 127.*\n[near]\nhttp-proxy-host = 127.0.0.1\nhttp-proxy-port = ${port}\n`;
  await works(t, await open.urlVia('https'), ['--ca-file', (await apache()).file('ca.pem')], {
    env: homeWith({ servers }),
  });
  t.deepEqual([...seen], ['plain Basic dTpw', 'tunnel']);
});

test('a login that revbridge does not speak is named, with the way round', async (t) => {
  const challenge = { 'www-authenticate': ['Bearer realm="x"', 'Mutual'] };
  const web = await listen(http.createServer((_, response) => response.writeHead(401, challenge).end()));
  t.regex(await failure(`http://127.0.0.1:${web}/x`), /only Bearer, Mutual logins[^]*svnrdump dump ROOT_URL/);
  const greeting = '( success ( 2 2 ( ) ( edit-pipeline partial-replay ) ) ) ( success ( ( SCRAM-SHA-1 ) 1:x ) ) ';
  const sasl = await listen(net.createServer((socket) => socket.write(greeting)));
  t.regex(await failure(`svn://127.0.0.1:${sasl}/x`), /only SCRAM-SHA-1 logins[^]*svnrdump/);
});

test('a page that is no repository is told apart from a server', async (t) => {
  const port = await listen(http.createServer((_, response) => response.end('<html>')));
  t.regex(await failure(`http://127.0.0.1:${port}/viewvc`), /is not a Subversion repository/);
});

test('tunnels come from [tunnels], a banner is explained, and no name becomes an option', async (t) => {
  const script = fileWith('echo "Welcome to $1"; shift; exec "$@"');
  const env = homeWith({ config: `[tunnels]\nmine = sh "${script}"\n` });
  const { cloned } = await GitClone.of(`svn+mine://me@host${open.directory}`, [], { env });
  t.regex(cloned.stderr, /"Welcome to me@host\\n" before svnserve spoke: a login banner/);
  for (const [url, ...args] of [
    ['svn+mine://-oProxyCommand=x/r'],
    ['svn+mine://%2DoX@host/r'],
    ['svn+mine://host/r', '--username=-oX'],
  ])
    t.regex(await failure(url, args, { env, status: 2 }), /not safe to hand to a tunnel/);
});

test('ssh with an unknown host key fails at once', async (t) => {
  const url = await open.urlVia('ssh');
  const SVN_SSH = ENV.SVN_SSH.replace((await sshd()).file('known'), fileWith('')).replace('-o BatchMode=yes', '');
  t.regex(await failure(url, [], { env: { SVN_SSH } }), /Host key verification failed[^]*without a question/);
});
