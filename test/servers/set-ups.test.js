// Servers as administrators really set them up.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import { buffer } from 'node:stream/consumers';
import { apache, PASSWORDS, startApache } from '../support/apache.js';
import { GitClone } from '../support/clone.js';
import { add, dirProps, edit, LAYOUT, mkdir, remove } from '../support/history.js';
import { listen, relayTo } from '../support/relay.js';
import { Repository } from '../support/repository.js';
import { fileWith, ROOT, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { loginFor } from '../support/transports.js';

const START = [LAYOUT, [add('trunk/a', 'a\n')]];
const EDITS = Array.from({ length: 14 }, (_, index) => [edit('trunk/a', `${index}\n`)]);
const served = (more) => `<Location /svn>\nDAV svn\nSVNParentPath ${ROOT}\n${more}\n</Location>`;
const nameOf = ({ directory }) => directory.split('/').at(-1);

/** The same URL behind a reverse proxy. `judge` may change a request, or give a status to answer it with. */
async function frontOf(url, judge) {
  const { origin } = new URL(url);
  const front = http.createServer(async (request, response) => {
    const body = await buffer(request);
    const status = judge(request, body);
    if (status) return response.writeHead(status, { 'www-authenticate': 'Basic realm="Test"' }).end();
    const pass = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    http.request(origin + request.url, { method: request.method, headers: request.headers }, pass).end(body);
  });
  return url.replace(origin, `http://127.0.0.1:${await listen(front)}`);
}

for (const protocol of ['On', 'Off']) {
  test(`a repository at the root of a server whose protocol v2 is ${protocol}`, async (t) => {
    const repository = await Repository.create(START, 'file');
    const root = `<Location />\nDAV svn\nSVNPath ${repository.directory}\nSVNAdvertiseV2Protocol ${protocol}\n</Location>`;
    const clone = await GitClone.of(await startApache([], root));
    clone.commit({ b: { from: 'a' } });
    await clone.run('push');
    t.deepEqual(repository.changes(), ['M /trunk', 'D /trunk/a', 'A /trunk/b (from /trunk/a:2)']);
  });
}

test('one location asks for a client certificate, in any version of TLS', async (t) => {
  const [repository, { file }] = [await Repository.create([...START, ...EDITS], 'file'), await apache()];
  const tls = `SSLEngine on\nSSLCertificateFile ${file('server.pem')}\nSSLCertificateKeyFile ${file('server.key')}\nSSLCACertificateFile ${file('ca.pem')}`;
  const origin = (await startApache(['ssl'], `${tls}\n${served('SSLVerifyClient require')}`)).replace('http', 'https');
  const args = ['--ca-file', file('ca.pem'), '--client-cert', file('client.p12')];
  const clone = await GitClone.of(`${origin}/svn/${nameOf(repository)}`, args, {
    env: { REVBRIDGE_CERT_PASSWORD: 'phrase' },
  });
  t.deepEqual(clone.workingFiles(), { a: '13\n' });
});

test('svn.pipelining: false sends one request at a time on each connection', async (t) => {
  const relay = await relayTo((await Repository.create([...START, ...EDITS], 'http')).url);
  relay.judge = (chunk) => void t.true((String(chunk).match(/REPORT \//g) ?? []).length < 2);
  await GitClone.of(relay.url, GitClone.withSettings('svn: { pipelining: false }'));
  t.true(relay.connections >= 10);
});

test('a server that forbids replays, and a proxy that leaves Destination alone, are named at once', async (t) => {
  const repository = await Repository.create(START, 'http');

  const strict = await frontOf(
    repository.url,
    ({ url }, body) => url.includes('/rev/') && body.includes('replay-report') && 403,
  );
  t.regex(
    (await GitClone.of(strict, [], { status: 1 })).cloned.stderr,
    /forbids replaying[^]*DontDoThatDisallowReplay/,
  );

  // This is what reaches the server where TLS ends at the proxy.
  const secure = ({ headers }) => void (headers.destination &&= headers.destination.replace('http:', 'https:'));
  const clone = await GitClone.of(await frontOf(repository.url, secure));
  clone.commit({ b: { from: 'a' } });
  const failed = await clone.run('push', { status: 1 });
  t.regex(failed.error.message, /Destination header/);
  t.notRegex(failed.stderr, /Trying again/);
});

for (const via of ['http', 'old']) {
  test(`${via}: a project whose name ends in a space is not taken for its namesake`, async (t) => {
    const project = (name, text) => [mkdir(name), mkdir(`${name}/trunk`), add(`${name}/trunk/a`, text)];
    const history = [project('p', 'other\n'), project('p ', 'one\n'), [remove('p ')], project('p ', 'two\n')];
    const repository = await Repository.create(history, via);
    const [clone, local] = await Promise.all(
      [repository.url, repository.fileUrl].map((url) => GitClone.of(`${url}/p%20`)),
    );
    t.deepEqual([clone.workingFiles(), await clone.map()], [{ a: 'two\n' }, await local.map()]);
  });
}

for (const via of ['http', 'svn']) {
  test(`${via}: hooks see the log from the start, and the client's version, which is not kept`, async (t) => {
    const repository = await Repository.create(START, via);
    const seen = fileWith('');
    repository.hook(
      'start-commit',
      `{ svnlook log -t "$4" "$1"; svnlook propget --revprop -t "$4" "$1" svn:txn-client-compat-version; echo " $3"; } >${seen}`,
    );
    const clone = await GitClone.of(repository.url);
    clone.commit({ b: 'b\n' }, 'Größe <1> (a)');
    await clone.run('push');
    t.regex(fs.readFileSync(seen, 'utf8'), /^Größe <1> \(a\)\n+1\.14\.0 .*mergeinfo/);
    t.notRegex(tool('svnlook', ['proplist', '--revprop', repository.directory]), /txn-/);
  });
}

test('a hundred own locks, changed or deleted with their directory', async (t) => {
  const names = Array.from({ length: 100 }, (_, index) => `d/drawing-${index}.dwg`);
  const repository = await Repository.create(
    [LAYOUT, [mkdir('trunk/d'), add('trunk/a', ''), ...names.map((name) => add(`trunk/${name}`, ''))]],
    'basic',
  );
  repository.svn('lock', '--username', 'alice', ...names.map((name) => repository.at(`trunk/${name}`)));
  const env = await loginFor('basic');
  const clone = await GitClone.of(repository.url, [], { env });
  clone.commit(Object.fromEntries(names.map((name) => [name, 'new\n'])));
  clone.commit({ d: null });
  t.like(await clone.run('push', { env }), { pushed: 2 });
  t.deepEqual(repository.files(), { a: '' });
});

test('properties travel as text where XML can hold them', async (t) => {
  const repository = await Repository.create(START, 'old');
  const relay = await relayTo(repository.url);
  const clone = await GitClone.of(relay.url);
  let sent = '';
  relay.judge = (chunk, direction) => void (sent += direction === 'up' ? chunk : '');
  const logs = [' é <&>\n\tmore', 'bell \x07'];
  for (const log of logs) clone.commit({ a: log }, log);
  await clone.run('push');
  t.deepEqual(
    [3, 4].map((revision) => repository.revprop('svn:log', revision).trimEnd()),
    logs,
  );
  t.deepEqual(
    [...sent.matchAll(/<P:log( V:encoding)?/g)].map(([, encoded]) => !!encoded),
    [false, true],
  );
});

test('an upload that is slow but steady does not time out', async (t) => {
  const repository = await Repository.create(START, 'http');
  const { port } = new URL(repository.url);
  const slow = net.createServer((client) => {
    const server = net.connect(port, '127.0.0.1').on('error', () => {});
    server.pipe(client).on('close', () => server.end());
    client.on('data', (chunk) => {
      server.write(chunk);
      client.pause();
      setTimeout(() => client.resume(), chunk.length / 1500);
    });
  });
  const settings = GitClone.withSettings('svn: { timeout: 2, retries: 0 }');
  const clone = await GitClone.of(repository.url.replace(`:${port}`, `:${await listen(slow)}`), settings);
  clone.commit({ big: randomBytes(5_000_000).toString('latin1') });
  t.like(await clone.run('push'), { pushed: 1 });
});

test('what a public directory inherits is read without a challenge to log in', async (t) => {
  const history = [
    [mkdir('pub'), mkdir('pub/p'), dirProps('pub', { 'svn:global-ignores': '*.o\n' }), add('pub/p/a', '')],
  ];
  const [repository, { file }] = [await Repository.create(history, 'file'), await apache()];
  const rules = fileWith('[/]\nalice = rw\n[/pub]\n* = r\n');
  const login = `AuthType Basic\nAuthName R\nAuthUserFile ${file('basic')}\nAuthzSVNAccessFile ${rules}\nSatisfy Any\nRequire valid-user`;
  const origin = await startApache(['access_compat', 'auth_basic', 'authn_file', 'authz_svn'], served(login));
  const clone = await GitClone.of(`${origin}/svn/${nameOf(repository)}/pub/p`, ['--trace']);
  t.notRegex(clone.cloned.stderr, /http < 401/);
  t.is(clone.git('check-ignore', 'x.o'), 'x.o');
});

test('file:// takes no notice of svnserve.conf', async (t) => {
  const repository = await Repository.create(START, 'file');
  repository.protect('[/]\nnobody = r\n');
  const clone = await GitClone.of(repository.url);
  clone.commit({ b: 'b\n' });
  await clone.run('push');
  t.deepEqual(repository.files(), { a: 'a\n', b: 'b\n' });
});

test('a stray 401 costs a good password nothing', async (t) => {
  const repository = await Repository.create(START, 'basic');
  let requests = 0;
  const url = await frontOf(repository.url, () => ++requests === 4 && 401);
  const clone = await GitClone.of(url, ['--username', 'bob'], { env: { REVBRIDGE_PASSWORD: PASSWORDS.bob } });
  t.deepEqual([clone.workingFiles(), requests > 4], [{ a: 'a\n' }, true]);
});
