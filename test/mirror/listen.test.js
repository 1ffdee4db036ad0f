import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { LAYOUT } from '../support/history.js';
import { listen } from '../support/relay.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, launch, until } from '../support/sandbox.js';
import { test } from '../support/test.js';

const SECRET = 'open-sesame';
const BODY = '{"ref":"refs/heads/main"}';
const bearer = (secret = SECRET) => ({ authorization: `Bearer ${secret}` });
const signed = (body, secret = SECRET) => createHmac('sha256', secret).update(body).digest('hex');

async function daemonWith(t, args, env) {
  const daemon = launch([...args, '--json'], { env });
  t.teardown(daemon.kill);
  await until(() => daemon.output.stderr.includes('\n'), 'the address');
  const url = /^Listening on (http:\/\/127\.0\.0\.1:\d+)\n/.exec(daemon.output.stderr)[1];
  const runs = () => daemon.output.stdout.split('\n').slice(0, -1).map(JSON.parse);
  return {
    url,
    runs,
    ran: (count) => until(() => runs().length >= count, `run ${count}`),
    get: async (where) => (await fetch(url + where)).text(),
    post: async (headers, { where = '/', body = BODY } = {}) =>
      (await fetch(url + where, { method: 'POST', headers, body, duplex: 'half' })).status,
    stop: () => daemon.child.kill('SIGTERM') && daemon.finished,
  };
}

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: POSTs during a run give one more, and the metrics count what was done`, async (t) => {
    const args = GitClone.withSettings(`listen: { secretFile: ${fileWith(`${SECRET}\r\n`)} }`);
    const { repository, clone } = await pair({ a: 'a\n' }, { Clone, args });
    const [entered, gate] = [fresh('entered'), fresh('gate')];
    repository.commit({ a: 'svn\n' });
    clone.commit({ a: 'local\n' });
    repository.hook('post-commit', `touch ${entered}; until [ -e ${gate} ]; do sleep 0.05; done`);
    const daemon = await daemonWith(t, ['-C', clone.directory, 'sync', '--watch', '--listen', ':0']);
    await until(() => fs.existsSync(entered), 'the hook');
    const hosts = [
      { 'x-hub-signature-256': `sha256=${signed(BODY)}`, 'x-hub-signature': `sha1=${'0'.repeat(40)}` },
      { 'x-hub-signature': `sha256=${signed(BODY)}` },
      { 'x-gitea-signature': signed(BODY) },
      { 'x-forgejo-signature': signed(BODY) },
      { 'x-gitlab-token': SECRET },
      bearer(),
    ];
    for (const headers of hosts) t.is(await daemon.post(headers), 202);
    fs.writeFileSync(gate, '');
    await daemon.ran(2);

    repository.hook('pre-commit', 'exit 1');
    clone.commit({ b: 'b\n' });
    await daemon.post(bearer());
    await until(() => daemon.runs().at(-1).waiting.length > 0, 'the refusal');
    const metrics = (await daemon.get('/metrics')).replaceAll(`bridge="${clone.directory}"`, '');
    t.deepEqual(metrics.match(/(?<=^revbridge_)(?!last).*/gm), [
      'runs_total{} 3',
      'failures_total{} 0',
      'revisions_pulled_total{} 1',
      'revisions_pushed_total{} 1',
      'conflicts_total{} 1',
      'waiting_branches{,code="hook-refused"} 1',
    ]);
    t.regex(metrics, /^revbridge_last_success_timestamp_seconds\{\} \d{10}/m);
    t.like(await daemon.stop(), { status: 0 });
  });
}

test('in a list, a POST wakes what its path and its secret name, and a bad one wakes nothing', async (t) => {
  const { url } = await Repository.create([LAYOUT]);
  const home = fresh('list');
  fs.mkdirSync(home);
  fs.writeFileSync(path.join(home, 'secret'), SECRET);
  const bridges = [
    { target: { path: 'a' } },
    { target: { path: 'b "\\a' } },
    { target: { path: 'c' }, listen: { secretFile: fileWith('other') } },
  ];
  const settings = { svn: { url }, target: { bare: true }, listen: { secretFile: 'secret' }, concurrency: 1, bridges };
  fs.writeFileSync(path.join(home, 'list.yaml'), JSON.stringify(settings));
  const daemon = await daemonWith(t, ['--config', `${home}/list.yaml`, 'sync', '--cron', '@yearly', '--listen', '0']);

  const large = Buffer.alloc(25 * 2 ** 20 + 1);
  for (const [status, headers, options] of [
    [401, {}],
    [401, bearer(`${SECRET}x`)],
    [401, { 'x-gitlab-token': '' }],
    [401, { 'x-hub-signature-256': `sha256=${signed('another body')}` }],
    [401, { 'x-gitea-signature': signed(BODY, 'wrong') }],
    [401, bearer(), { where: '/c' }],
    [404, bearer(), { where: '/none%' }],
    [413, bearer(), { body: new Blob([large]).stream() }],
  ])
    t.is(await daemon.post(headers, options), status);
  const announced = http.request(daemon.url, { method: 'POST', headers: { 'content-length': 2 ** 40 } });
  announced.on('error', () => {}).flushHeaders();
  t.is((await once(announced, 'response'))[0].statusCode, 413);
  t.is((await fetch(daemon.url, { headers: bearer() })).status, 405);
  t.is(await daemon.get('/healthz'), 'ok\n');

  const body = large.subarray(1);
  t.is(await daemon.post({ 'x-gitea-signature': signed(body, 'other') }, { body }), 202);
  await daemon.ran(1);
  await daemon.post(bearer(), { where: '/a?from=svn' });
  await daemon.ran(2);
  await daemon.post(bearer());
  await daemon.ran(4);
  const metrics = await daemon.get('/metrics');
  t.true(metrics.includes(`revbridge_runs_total{bridge="${home}/b \\"\\\\a"} 1\n`) && !metrics.includes(SECRET));

  const idle = net.connect(new URL(daemon.url).port, '127.0.0.1').on('error', () => {});
  await once(idle, 'connect');
  t.like(await daemon.stop(), { status: 0 });
  const [first, second, ...together] = daemon.runs().map(({ bridge }) => path.basename(bridge));
  t.deepEqual([first, second, ...together.sort()], ['c', 'a', 'a', 'b "\\a']);
});

test('POSTs do not cut the back-off short, and a failed run is made up for; a bad start is refused', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' });
  const env = { REVBRIDGE_LISTEN_SECRET: SECRET };
  fs.renameSync(repository.directory, `${repository.directory}-away`);
  const daemon = await daemonWith(t, ['-C', clone.directory, 'sync', '--listen', '127.0.0.1:0'], env);
  await until(async () => (await daemon.post(bearer())) && daemon.runs().length >= 2, 'two failures');
  fs.renameSync(`${repository.directory}-away`, repository.directory);
  await until(() => daemon.runs().at(-1).revision === 2, 'the recovery');
  const [first, second] = daemon.runs().map(({ started }) => Date.parse(started));
  t.true(second - first >= 1000);
  t.regex(await daemon.get('/metrics'), /failures_total\S+ [2-9]\n/);
  await daemon.stop();

  const refusal = async (address, env) => (await clone.run(['sync', '--listen', address], { env, status: 2 })).stderr;
  t.regex(await refusal('0', {}), /needs a secret[^]*listen.secretFile/);
  t.regex(await refusal(String(await listen(net.createServer())), env), /127.0.0.1:\d+: the port is in use/);
  for (const address of ['', '65536', '::1:80', 'localhost']) t.regex(await refusal(address, env), /is no address/);
});
