// Git hosts with limits and rules.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import http from 'node:http';
import { GitClone } from '../support/clone.js';
import { add, LAYOUT, mkdir } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { listen } from '../support/relay.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, launch, revbridge, tool, until } from '../support/sandbox.js';
import { test } from '../support/test.js';

const configure = (host, ...setting) => tool('git', ['-C', host, 'config', ...setting]);

/** Has the host refuse every push with a ref that matches, and gives a function that counts the pushes. */
function refuse(host, pattern) {
  const log = fileWith('');
  fs.writeFileSync(`${host}/hooks/pre-receive`, `#!/bin/sh\necho >>${log}\n! grep -qE '${pattern}'\n`, { mode: 0o755 });
  return () => fs.statSync(log).size;
}

test('a history that is over the limit for one push goes in pieces, at first and later', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  const worker = hosted.worker();
  configure(hosted.directory, 'receive.maxInputSize', '50k');
  for (const round of [0, 1]) {
    for (const root of ['trunk', 'branches/b'])
      for (const index of [0, 1, 2, 3])
        hosted.repository.commit({ [`f${round}${index}`]: randomBytes(20_000).toString('latin1') }, root);
    t.like(await worker.sync(), { waiting: [] });
    t.deepEqual(
      ['main', 'b', 'v1'].map((name) => hosted.head(name)),
      ['main', 'b', 'v1'].map((name) => worker.head(name)),
    );
  }
});

test('a host that refuses refs/svn/ costs one warning, and a new worker still notices a rewrite there', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' }, 'conflicts: { policy: wait }');
  const { repository } = hosted;
  const pushes = refuse(hosted.directory, ' refs/svn/');
  const worker = hosted.worker();
  t.is((await revbridge(worker.args)).stderr.match(/refuses refs\/svn/g).length, 1);
  const person = hosted.person();
  person.commit({ a: 'mine\n' });
  person.push();
  repository.commit({ a: 'theirs\n' });
  const [{ advice }] = (await worker.sync(3)).waiting;
  tool('sh', ['-c', `${/`(.*)`/.exec(advice)[1]} -s ours`], { cwd: person.directory });
  person.push();
  t.is((await revbridge(worker.args)).stderr, '');
  person.pull();
  person.commit({ b: 'b\n' });
  person.push();
  await worker.sync();
  const [before, youngest] = [pushes(), repository.youngest()];
  await worker.sync();
  t.is(pushes(), before);

  person.git('commit', '-q', '--amend', '-m', 'Other words');
  person.git('push', '-qf');
  t.like(await hosted.worker().sync(3), { waiting: [{ code: 'rewritten' }] });
  t.is(repository.youngest(), youngest);
});

test('a host that takes only branches and tags is told of once, and not asked again', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  const pushes = refuse(hosted.directory, ' refs/(svn|notes)/');
  const worker = hosted.worker();
  t.regex((await revbridge(worker.args)).stderr, /refuses refs\/notes\/svn[^]*Keep this clone/);
  const before = pushes();
  t.deepEqual(
    [(await revbridge(worker.args)).stderr, pushes(), hosted.head('main')],
    ['', before, worker.head('main')],
  );
});

test('an empty host in the place of the old one is filled, also with hundreds of tags', async (t) => {
  const hosted = await Hosted.create(GitClone, { a: 'a\n' });
  hosted.repository.mucc(Array.from({ length: 250 }, (_, index) => ['cp', '2', 'trunk', `tags/t${index}`]).flat());
  const worker = hosted.worker();
  await worker.sync();
  worker.git('tag', 'private', 'main');
  const refs = () => tool('git', ['-C', hosted.directory, 'for-each-ref']);
  const before = refs();
  fs.rmSync(hosted.directory, { recursive: true });
  tool('git', ['init', '-q', '--bare', hosted.directory]);
  await worker.sync();
  t.deepEqual([refs(), before.match(/refs\/tags/g).length], [before, 251]);
});

const REFUSED = {
  'a/.gitattributes/x': 'x\n',
  'b/GITATT~1/x': 'x\n',
  'c/.gitattributes': `${'x'.repeat(2048)} text\n`,
  'd/.gitmodules': '[submodule "a"]\n\tupdate = !make\n',
  'e/.gitmodules': '[submodule "../a"]\n\tpath = a\n',
  'f/.GitModules': '[submodule "a"]\n\turl = -oops\n',
  'g/.gitmodules': '[submodule "a"]\n\turl = https://example.org/%0ax\n',
};
const KEPT = {
  'h/.gitattributes': `${'x'.repeat(2042)} text\n`,
  'i/.gitmodules': '[submodule "a..b"]\n\tpath = a\n\turl = ../a.git\n\tupdate = rebase\n',
};

test('what receive.fsckObjects refuses is left out, and no more; a new worker follows the same rules', async (t) => {
  const files = Object.entries({ ...REFUSED, ...KEPT });
  const folders = files.flatMap(([name]) =>
    [...name.matchAll(/\//g)].map(({ index }) => mkdir(`trunk/${name.slice(0, index)}`)),
  );
  const repository = await Repository.create([
    LAYOUT,
    [...folders, ...files.map(([name, text]) => add(`trunk/${name}`, text))],
  ]);
  const host = fresh('host');
  tool('git', ['init', '-q', '--bare', host]);
  configure(host, 'receive.fsckObjects', 'true');
  const args = ['--bare', '--remote', host];
  const [first, second] = [await GitClone.of(repository.url, args), await GitClone.of(repository.url, args)];
  t.is(first.cloned.stderr.match(/is left out/g).length, Object.keys(REFUSED).length);
  t.deepEqual(first.git('ls-tree', '-r', '--name-only', 'main').split('\n'), Object.keys(KEPT));
  t.is(second.head('main'), first.head('main'));
  await second.run(['verify', '--all']);

  for (const [name, text] of Object.entries(REFUSED)) {
    const plain = new GitClone();
    tool('git', ['init', '-q', plain.directory]);
    plain.commit({ [name]: text });
    t.throws(() => plain.git('push', '-q', host, 'HEAD:refs/heads/other'), { message: /fsck error/ }, name);
  }
});

test("a login in a webhook's URL is used, and not shown", async (t) => {
  let login;
  const port = await listen(
    http.createServer((request, response) => ((login = request.headers.authorization), response.end())),
  );
  const settings = `svn: { url: "${(await Repository.create([])).url}/none" }\ntarget: { path: ${fresh('clone')} }\nnotify: { webhook: "http://me:p%40ss@127.0.0.1:${port}/" }\n`;
  const run = launch(['--config', fileWith(settings), 'sync']);
  await until(() => login, 'the webhook');
  t.is(login, `Basic ${btoa('me:p@ss')}`);
  t.notRegex((await run.finished).stderr, /p(@|%40)ss/);
});
