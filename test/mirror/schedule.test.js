import fs from 'node:fs';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { GitClone, pair } from '../support/clone.js';
import { LAYOUT } from '../support/history.js';
import { listen, relayTo } from '../support/relay.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, launch, PROJECT, revbridge, until } from '../support/sandbox.js';
import { test } from '../support/test.js';

const jsonLines = (output) =>
  output
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

test('--every runs without overlap, keeps packs few, and stops cleanly', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { args: ['--bare'] });
  const daemon = launch(['-C', clone.directory, 'sync', '--every', '1ms', '--json']);
  const runs = () => jsonLines(daemon.output.stdout);
  for (let count = 0; count < 36; count++) {
    const revision = repository.commit({ a: `${count}\n` });
    await until(() => runs().at(-1)?.revision === revision, 'a run');
  }
  daemon.child.kill('SIGTERM');
  t.like(await daemon.finished, { status: 0, stderr: '' });
  t.true(
    runs().every(
      (run, index, all) =>
        index === 0 ||
        Date.parse(run.started) >= Date.parse(all[index - 1].started) + Math.floor(all[index - 1].seconds * 1000),
    ),
  );
  t.true(Number(/packs: (\d+)/.exec(clone.git('count-objects', '-v'))[1]) < 20);
  clone.check();
});

test('a list of bridges: one that fails or hangs holds up no other, and failures back off', async (t) => {
  const { url } = await Repository.create([LAYOUT]);
  const stalled = Object.assign(await relayTo(url), { judge: () => 'stall' });
  const bridge = (source) => `  - { svn: { url: "${source}" }, target: { path: ${fresh('bridge')} } }\n`;
  const list = (...sources) =>
    fileWith(`schedule: 50ms\ntarget: { bare: true }\nbridges:\n${sources.map(bridge).join('')}`);
  const config = list(`${url}/none`, url);
  const { json } = await revbridge(['--config', config, 'sync', '--json'], { status: 1 });
  t.deepEqual(json.map(({ error, revision }) => error?.code ?? revision).sort(), [1, 'not-found']);
  t.like((await revbridge(['--config', config, 'status', '--check', '--json'], { status: 1 })).json, [
    { isOverdue: true },
    { isOverdue: false },
  ]);

  const daemon = launch(['--config', list(stalled.url, `${url}/none`, url), 'sync', '--watch']);
  const times = (pattern) =>
    daemon.output.stdout
      .split('\n')
      .filter((line) => pattern.test(line))
      .map((line) => Date.parse(line.split(' ')[0]));
  await until(() => times(/failed/).length >= 3 && times(/r1, pulled 0/).length > 0, 'three failures');
  daemon.child.kill('SIGINT');
  t.like(await daemon.finished, { status: 0 });
  t.true(times(/failed/)[2] - times(/failed/)[1] >= 2000);
});

test('--cron runs at its times, and a bad schedule is refused', async (t) => {
  const { clone } = await pair({ a: 'a\n' });
  const daemon = launch(['-C', clone.directory, 'sync', '--cron', '* * * * * *']);
  await until(() => daemon.output.stdout.includes('\n'), 'a run');
  daemon.child.kill('SIGINT');
  t.regex((await daemon.finished).stdout, /^\d{4}-\S+Z .*: r2, pulled 0, pushed 0 \(/);
  for (const flags of [['--cron', '61 * * * *'], ['--cron', '0 0 30 2 *'], ['--every', '5'], ['--watch']])
    t.regex((await clone.run(['sync', ...flags], { status: 2 })).stderr, /schedule|Give a time/);
});

test('a command and a webhook hear of a conflict, a failure and the recovery, once each', async (t) => {
  const [posted, log, report] = [[], fileWith(''), `${fresh('report')}/conflicts.md`];
  let isDown = true;
  const port = await listen(
    http.createServer(async (request, response) => {
      const body = await text(request);
      if (!isDown) posted.push(JSON.parse(body));
      response.writeHead(isDown ? 500 : 204).end();
    }),
  );
  const settings = `notify: { command: [tee, -a, ${log}], webhook: "http://127.0.0.1:${port}/secret" }\nconflicts: { report: ${report} }`;
  const { repository, clone } = await pair({ a: 'a\n' }, { args: GitClone.withSettings(settings) });
  repository.commit({ a: 'svn\n' });
  clone.commit({ a: 'local\n' });
  t.regex((await clone.run('sync')).stderr, /notify.webhook failed: status 500\n/);
  t.regex(fs.readFileSync(report, 'utf8'), /^# Conflicts\n\n1 open conflict/);
  isDown = false;
  await clone.run('sync');
  fs.renameSync(repository.directory, `${repository.directory}-away`);
  for (let count = 0; count < 2; count++) await clone.run('sync', { status: 1 });
  fs.renameSync(`${repository.directory}-away`, repository.directory);
  for (let count = 0; count < 2; count++) await clone.run('sync');
  for (const events of [posted, jsonLines(fs.readFileSync(log, 'utf8'))])
    t.deepEqual(
      events.map(({ event, conflict }) => conflict?.found ?? event),
      ['found/a', 'failure', 'recovery'],
    );
  t.regex(
    posted.map(({ text }) => text).join('\n'),
    /^In \S+, r4 settled a conflict in a on main, and put Subversion's version in found\/a\.\n.* failed: .*\.\n.* works again\.$/,
  );
  t.like(await clone.run('status'), { lastSuccess: { command: 'sync' }, lastError: { command: 'sync' } });
});

test('the JSON Schema has the keys of the settings, and docs/reference/settings.md names each', (t) => {
  const schema = JSON.parse(fs.readFileSync(`${PROJECT}/dist/bridge.config.schema.json`, 'utf8'));
  const resolved = (node) => (node.$ref ? resolved(schema.$defs[node.$ref.split('/').at(-1)]) : node);
  const keys = Object.entries(schema.properties).flatMap(([key, node]) =>
    resolved(node).properties ? Object.keys(resolved(node).properties).map((inner) => `${key}.${inner}`) : [key],
  );
  const manual = fs.readFileSync(`${PROJECT}/docs/reference/settings.md`, 'utf8');
  t.true(keys.includes('target.remote') && schema.additionalProperties === false);
  t.deepEqual(
    keys.filter((key) => !manual.includes(`\`${key}\``)),
    [],
  );
});
