// Bad networks, servers that change, and odd surroundings.
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { apache } from '../support/apache.js';
import { GitClone, pair } from '../support/clone.js';
import { lines, writeFiles } from '../support/files.js';
import { add, dumpOf, edit, LAYOUT, mkdir } from '../support/history.js';
import { listen, relayTo } from '../support/relay.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh } from '../support/sandbox.js';
import { test } from '../support/test.js';

const edits = (count, file = 'trunk/a') =>
  Array.from({ length: count }, (_, index) => [edit(file, lines(`v${index}`, {}, 40))]);
const HISTORY = [LAYOUT, [add('trunk/a', 'a\n')], ...edits(40)];
const settings = (text) => ['--config', fileWith(`svn: { ${text} }`)];

/** Cuts the connection that is in use each time another of these numbers of bytes has passed. */
function cutAt(relay, distances) {
  relay.judge = (chunk) => {
    if (distances.length === 0 || (distances[0] -= chunk.length) >= 0) return undefined;
    return { cutAfter: chunk.length + distances.shift() };
  };
  return distances;
}

for (const via of ['svn', 'http']) {
  test(`${via}: 26 cuts at random points of a clone and a push end with the same ids, and no revision twice`, async (t) => {
    const repository = await Repository.create(HISTORY, via);
    const expected = await (await GitClone.of(repository.fileUrl)).map();
    const relay = await relayTo(repository.url);
    const scale = via === 'svn' ? 1 : 8;
    const distances = (seed) =>
      fc.sample(fc.integer({ min: 500 * scale, max: 3000 * scale }), { seed, numRuns: 13, unbiased: true });
    let left = cutAt(relay, distances(1));
    const clone = await GitClone.of(relay.url, settings('retries: 30'));
    t.deepEqual([await clone.map(), left], [expected, []]);

    const commits = Array.from({ length: 14 }, (_, index) => clone.commit({ [`f${index}`]: lines('f', {}, 30) }));
    left = cutAt(relay, distances(2));
    t.like(await clone.run('push'), { pushed: 14, pulled: 0 });
    t.deepEqual([Object.values(await clone.map()).slice(42), left], [commits, []]);
    t.is(repository.youngest(), 42 + 14);
  });

  test(`${via}: a commit whose reply is lost is not sent again, even an empty one`, async (t) => {
    const repository = await Repository.create([LAYOUT], via);
    const relay = await relayTo(repository.url);
    const clone = await GitClone.of(relay.url);
    const commit = clone.commit({});
    let state = 'waiting';
    relay.judge = (chunk, direction) => {
      if (state === 'waiting' && /close-edit|^MERGE/.test(chunk)) state = 'sent';
      if (state === 'sent' && direction === 'down') return (state = 'cut');
    };
    t.regex((await clone.run('push')).stderr, /Trying again/);
    t.is(repository.youngest(), 2);
    t.like(await clone.map(), { '/trunk@2': commit });
  });

  test(`${via}: a stall times out and resumes; retries are bounded`, async (t) => {
    const relay = await relayTo((await Repository.create(HISTORY, via)).url);
    let passed = 0;
    relay.judge = (chunk) => (passed < 9000 && (passed += chunk.length) >= 9000 ? 'stall' : undefined);
    const clone = await GitClone.of(relay.url, settings('timeout: 1, retries: 2'));
    t.regex(clone.cloned.stderr, /Trying again/);
    t.like(await clone.run('status'), { revision: 42 });
    relay.judge = () => 'cut';
    t.is((await clone.run('pull', { status: 1 })).stderr.match(/Trying again/g).length, 2);
  });

  test(`${via}: the requests of a clone follow the project's revisions, not the repository's`, async (t) => {
    const own = [[mkdir('p'), add('p/a', ''), add('x', '')], ...edits(5, 'p/a')];
    const volumes = [];
    for (const history of [own, own.flatMap((revision) => [revision, ...edits(30, 'x')])]) {
      const relay = await relayTo((await Repository.create(history, via)).url);
      let volume = 0;
      relay.judge = (chunk) => void (volume += chunk.length);
      await GitClone.of(`${relay.url}/p`);
      volumes.push(volume);
    }
    t.true(volumes[1] < volumes[0] * 1.3, volumes.join(' '));
  });
}

test('429 and 503 are waited out', async (t) => {
  const repository = await Repository.create(HISTORY, 'http');
  const { port, pathname } = new URL(repository.url);
  let count = 0;
  const busy = http.createServer((request, response) => {
    const status = { 1: 503, 20: 429 }[++count];
    if (status) return response.writeHead(status, { 'retry-after': '1' }).end();
    const { method, headers, url: path } = request;
    const pass = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    request.pipe(http.request({ host: '127.0.0.1', port, path, method, headers }, pass));
  });
  const clone = await GitClone.of(`http://127.0.0.1:${await listen(busy)}${pathname}`);
  t.regex(clone.cloned.stderr, /status 503. Trying again in 1 s[^]*status 429/);
  t.deepEqual(clone.workingFiles(), repository.files());
});

test('a move is followed; another repository, or an older backup, is refused', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { more: edits(2) });
  const pullFrom = (url, status) => (clone.editSettings(/url: .*/, `url: ${url}`), clone.run('pull', { status }));
  repository.commit({ b: 'b\n' });
  t.like(await pullFrom(await repository.urlVia('http'), 0), { pulled: 1 });
  const other = await Repository.create(dumpOf(HISTORY, '11111111-0000-4000-8000-000000000000'));
  t.regex((await pullFrom(other.url, 1)).error.message, /another repository/);
  const restored = await Repository.create(repository.dump('-r0:4'));
  t.regex((await pullFrom(restored.url, 1)).error.message, /ends at r4.*backup/);
  restored.svn('mkdir', '-m', 'Made after the restore', restored.at('trunk/new'));
  t.regex((await pullFrom(restored.url, 1)).error.message, /r5 is not the one that was imported/);
});

test("the locale, the time zone and the user's Git settings and hooks change nothing", async (t) => {
  const repository = await Repository.create([LAYOUT, [add('trunk/ä', 'a\n')]]);
  const [HOME, ran] = [fresh('home'), fresh('ran')];
  const hooks = ['reference-transaction', 'post-checkout', 'post-index-change'].map((name) => [
    `hooks/${name}`,
    { exec: `#!/bin/sh\ntouch ${ran}\nexit 1` },
  ]);
  const config = `[core]\nhooksPath = ${path.join(HOME, 'hooks')}\nquotePath = true\n[init]\ndefaultBranch = x\n[i18n]\ncommitEncoding = latin1\n[color]\nui = always\n[alias]\nread-tree = !false\n`;
  writeFiles(HOME, { '.gitconfig': config, ...Object.fromEntries(hooks) });
  const expected = await (await GitClone.of(repository.url)).map();
  for (const LC_ALL of ['C', 'de_DE.UTF-8']) {
    const env = { HOME, LC_ALL, LANGUAGE: 'de', TZ: 'Asia/Kathmandu', GIT_DIR: fresh('elsewhere') };
    const clone = await GitClone.of(repository.fileUrl, [], { env });
    t.deepEqual([await clone.map(), clone.workingFiles()], [expected, { ä: 'a\n' }]);
  }
  t.false(fs.existsSync(ran));
});

test("HTTP requests share connections, up to Apache's default limit for each", async (t) => {
  const relay = await relayTo((await Repository.create([...HISTORY, ...edits(260)], 'http')).url);
  let closings = 0;
  relay.judge = (chunk) => void (closings += /connection: close/i.test(chunk));
  await GitClone.of(relay.url);
  t.true(relay.connections < 100, `${relay.connections} connections for 302 revisions`);
  t.is(closings, 0);
});

test('a server that closes connections early, or a proxy that loses pipelined requests, gives the same ids', async (t) => {
  const repository = await Repository.create(HISTORY, 'http');
  const expected = await (await GitClone.of(repository.fileUrl)).map();
  for (const origin of (await apache()).impatient) {
    const clone = await GitClone.of(origin + new URL(repository.url).pathname);
    t.deepEqual(await clone.map(), expected);
    t.notRegex(clone.cloned.stderr, /Trying again/);
  }
  const { port, pathname } = new URL(repository.url);
  const answering = new WeakSet();
  const lossy = http.createServer((request, response) => {
    const { method, headers, url: path, socket } = request;
    if (answering.has(socket)) return socket.destroy();
    answering.add(socket);
    const pass = async (answer) => {
      const body = await buffer(answer);
      answering.delete(socket);
      response.writeHead(answer.statusCode, answer.headers).end(body);
    };
    request.pipe(http.request({ host: '127.0.0.1', port, path, method, headers }, pass).on('error', () => {}));
  });
  const clone = await GitClone.of(`http://127.0.0.1:${await listen(lossy)}${pathname}`, settings('retries: 1'));
  t.deepEqual(await clone.map(), expected);
});
