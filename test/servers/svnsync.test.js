import fs from 'node:fs';
import path from 'node:path';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { add, mkdir } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fresh, tool, until } from '../support/sandbox.js';
import { freePorts, startServer } from '../support/servers.js';
import { test } from '../support/test.js';

const HISTORY = [['p', 'p/trunk', 'p/branches', 'other'].map((name) => mkdir(name)), [add('p/trunk/a', 'a\n')]];

async function mirrorOf(url, via) {
  const mirror = await Repository.create([], via);
  mirror.hook('pre-revprop-change', 'exit 0');
  tool('svnsync', ['init', '-q', mirror.fileUrl, url]);
  mirror.catchUp = () => tool('svnsync', ['sync', '-q', mirror.fileUrl]);
  mirror.catchUp();
  return mirror;
}

const transactionsIn = ({ directory }) => tool('svnadmin', ['lstxns', directory]);

for (const [Clone, via, part] of [
  [GitClone, 'http', ''],
  [HgClone, 'svn', '/p'],
]) {
  test(`${Clone.name}, ${via}: nothing goes to an svnsync mirror, and the advice leads to its source`, async (t) => {
    const source = await Repository.create(HISTORY);
    const mirror = await mirrorOf(source.url + part, via);
    const clone = await Clone.of(`${mirror.url}/p`);
    clone.commit({ b: 'b\n' });
    clone.newBranch('topic');
    clone.commit({ c: 'c\n' });
    source.commit({ d: 'd\n' }, 'p/trunk');
    mirror.catchUp();
    const waiting = [{ code: 'svnsync-mirror', details: { source: `${source.url}/p` } }];
    t.like(await clone.run(['sync', '--dry-run'], { status: 3 }), { pushed: 0, waiting });
    t.like(await clone.run('sync', { status: 3 }), { pulled: 1, waiting });
    t.like(await clone.run(['push', '--new', 'topic'], { status: 3 }), { waiting });
    t.deepEqual([mirror.youngest(), transactionsIn(mirror)], [3, '']);
    clone.editSettings(`${mirror.url}/p`, `${source.url}/p`);
    t.like(await clone.run('sync'), { pushed: 1 });
    mirror.catchUp();
    t.deepEqual(mirror.files('p/trunk'), { a: 'a\n', b: 'b\n', d: 'd\n' });
  });
}

test('a mirror whose hook keeps others out is named too, and takes commits once it is promoted', async (t) => {
  const mirror = await mirrorOf((await Repository.create(HISTORY)).url, 'http');
  const clone = await GitClone.of(`${mirror.url}/p`);
  clone.commit({ b: 'b\n' });
  mirror.hook('start-commit', 'echo only svnsync >&2; exit 1');
  const [{ reason, advice }] = (await clone.run('push', { status: 3 })).waiting;
  t.regex(reason, /svnsync mirror.*only svnsync/s);
  mirror.hook('start-commit');
  mirror.svn(.../`svn (.*)`/.exec(advice)[1].split(' '));
  t.like(await clone.run('push'), { pushed: 1 });
});

async function writeThrough(mirror, master) {
  const home = fresh('proxy');
  const [port] = await freePorts(1);
  const modules = ['mpm_event', 'authz_core', 'dav', 'dav_svn', 'proxy', 'proxy_http'];
  fs.mkdirSync(home);
  fs.writeFileSync(
    path.join(home, 'httpd.conf'),
    `ServerRoot ${home}
ServerName 127.0.0.1
${modules.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
Listen 127.0.0.1:${port}
${process.getuid() === 0 ? 'User nobody\nGroup #0' : ''}
PidFile pid
DefaultRuntimeDir .
ErrorLog error.log
<Location ${new URL(master.url).pathname}>
DAV svn
SVNPath ${mirror.directory}
SVNMasterURI ${master.url}
</Location>
`,
  );
  await startServer('apache2', ['-f', path.join(home, 'httpd.conf'), '-DFOREGROUND'], port);
  return `http://127.0.0.1:${port}${new URL(master.url).pathname}`;
}

test('a write-through proxy takes commits, though it gets them late', async (t) => {
  const master = await Repository.create(HISTORY, 'http');
  const mirror = await mirrorOf(master.fileUrl);
  tool('svnadmin', ['setuuid', mirror.directory, tool('svnlook', ['uuid', master.directory]).trim()]);
  const clone = await GitClone.of(`${await writeThrough(mirror, master)}/p`);
  const commit = clone.commit({ b: 'b\n' });
  const pushing = clone.run('push');
  await until(() => master.youngest() === 3, 'the commit');
  mirror.catchUp();
  t.like(await pushing, { pushed: 1 });
  t.is(clone.head('svn/trunk'), commit);
  t.deepEqual(master.files('p/trunk'), { a: 'a\n', b: 'b\n' });
  t.deepEqual([mirror.youngest(), transactionsIn(master)], [3, '']);
});
