import fs from 'node:fs';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { dumpOf, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, PROJECT, revbridge, ROOT } from '../support/sandbox.js';
import { freePorts } from '../support/servers.js';
import { test } from '../support/test.js';

let repository;
test.before(async () => (repository = await Repository.create([LAYOUT])));

const BAD_CLONES = {
  'a port where nothing listens': [
    async () => [`svn://127.0.0.1:${(await freePorts(1))[0]}/x`],
    1,
    /Cannot connect to 127.0.0.1:\d+: .*ECONNREFUSED/,
  ],
  'a repository that does not exist': [() => [`${repository.url}-not`], 1, /No repository found/],
  'a directory that does not exist': [() => [`${repository.url}/nope`], 1, /\/nope does not exist/],
  'an unknown scheme': [() => ['ftp://127.0.0.1/x'], 2, /ftp:\/\/ URLs are not supported/],
  'a password in the URL': [() => ['svn://me:hunter2@127.0.0.1/x'], 2, /must not contain a password/],
  'a file that does not exist': [() => ['nope.dump'], 2, /neither a URL nor a file/],
  'a file that is no dump': [() => [fileWith('Dear diary\n')], 1, /is not a Subversion dump/],
  'an empty file': [() => [fileWith('')], 1, /is empty/],
  'a dump that PowerShell wrote': [
    () => [fileWith(Buffer.from(`\ufeff${dumpOf([LAYOUT])}`, 'utf16le'))],
    1,
    /damaged dump/,
  ],
  'a start past the end': [() => [repository.url, '-r', '9'], 2, /There is no r9/],
  'a missing authors file': [() => [repository.url, '-A', 'nope.txt'], 2, /Cannot read the authors file/],
  'a bad authors file': [
    () => [repository.url, '-A', fileWith('a = A <a@b>\nnonsense\n')],
    2,
    /:2: this is not a line/,
  ],
  'an unknown key': [
    () => [repository.url, '--config', fileWith('svn:\n  layout: auto\n  usrname: me\n')],
    2,
    /:3: unknown key svn.usrname.\n {2}Did you mean svn.username/,
  ],
  'a wrong value': [
    () => [repository.url, '--config', fileWith('\nhistory: squash\n')],
    2,
    /:2: history: .*"merge"\|"rebase"/,
  ],
  'a broken pattern': [
    () => [repository.url, '--config', fileWith('filter:\n  tags:\n    exclude: re:(\n')],
    2,
    /:3: filter.tags.exclude: is not a regular expression/,
  ],

  'broken YAML': [() => [repository.url, '--config', fileWith('svn:\n\turl: x\n')], 2, /:2: this is not valid YAML/],
};

for (const [title, [args, status, message]] of Object.entries(BAD_CLONES)) {
  test(`cloning with ${title} gives one message and creates nothing`, async (t) => {
    const directory = fresh('clone');
    const { stderr, json } = await revbridge(['clone', ...(await args()), directory, '--json'], { status });
    t.regex(stderr, message);
    t.regex(stderr, /^error: .+\n {2}\S.+\n$/);
    t.true(stderr.includes(json.error.message) && !stderr.includes('hunter2'));
    t.false(fs.existsSync(directory));
  });
}

test('a destination that is not empty is left as it is', async (t) => {
  const directory = fresh('taken');
  fs.mkdirSync(path.join(directory, '.git'), { recursive: true });
  fs.writeFileSync(path.join(directory, '.git/HEAD'), 'mine');
  t.regex((await revbridge(['clone', repository.url, directory], { status: 2 })).stderr, /is not empty/);
  t.deepEqual(fs.readdirSync(directory, { recursive: true }), ['.git', '.git/HEAD']);
});

test('bad usage exits with 2', async (t) => {
  const { clone } = await pair({ a: 'a\n' });
  t.regex((await revbridge(['snyc'], { status: 2 })).stderr, /Did you mean sync/);
  t.regex((await revbridge(['sync'], { status: 2 })).stderr, /is not a revbridge clone/);
  t.regex((await revbridge(['clone', '-r', '5:2', repository.url], { status: 2 })).stderr, /START:END/);
  t.regex((await clone.run(['push', 'nope'], { status: 2 })).stderr, /no local branch nope/);
  t.regex(
    (await revbridge(['clone', repository.url, clone.directory, '--layout', 'single'], { status: 2 })).stderr,
    /has the layout/,
  );
});

test('a state from a newer release is refused, not misread', async (t) => {
  const clone = await GitClone.of(repository.url);
  const head = path.join(clone.home, 'state/head.json');
  fs.writeFileSync(head, JSON.stringify({ ...JSON.parse(fs.readFileSync(head)), format: 999 }));
  t.regex((await clone.run('status', { status: 1 })).stderr, /format 999, from a newer revbridge/);
});

test('the example settings work as they stand, and sync makes the clone', async (t) => {
  const directory = fresh('example');
  for (const name of ['bridge.config.yaml', 'fixtures'])
    fs.cpSync(path.join(PROJECT, name), path.join(directory, name), { recursive: true });
  fs.cpSync(repository.directory, path.join(directory, 'demo/svn'), { recursive: true });
  t.like((await revbridge(['sync', '--json'], { cwd: directory })).json, { pulled: 1 });
  t.like(
    (await revbridge(['--config', path.join(directory, 'bridge.config.yaml'), 'status', '--json'], { cwd: ROOT })).json,
    { revision: 1 },
  );
  t.is(new GitClone(path.join(directory, 'demo/mirror.git')).git('log', '--format=%an'), 'Alice Müller');
});

test('CRAM-MD5: a login is used when given, asked for when needed, and never shown', async (t) => {
  const { repository: guarded, clone } = await pair({ a: 'a\n' });
  guarded.configure({
    'svnserve.conf': '[general]\nanon-access = read\npassword-db = passwd\n',
    passwd: '[users]\nbob = s3cret\n',
  });
  clone.commit({ b: 'b\n' });
  t.regex((await clone.run('push', { status: 1 })).stderr, /A login is required.*\n.*REVBRIDGE_PASSWORD/);
  t.regex(
    (await clone.run(['push', '--username', 'bob'], { status: 1, env: { REVBRIDGE_PASSWORD: 'wrong' } })).stderr,
    /login of bob was refused/,
  );
  const { stderr } = await clone.run(['push', '--trace'], {
    env: { REVBRIDGE_USERNAME: 'bob', REVBRIDGE_PASSWORD: 's3cret' },
  });
  t.is(guarded.revprop('svn:author'), 'bob');
  t.regex(stderr, /close-edit/);
  t.notRegex(stderr, /s3cret|bob [0-9a-f]{32}/);
});

test('a message template in a legacy code page is refused, since Subversion would keep a wrong guess', async (t) => {
  const config = fileWith(Buffer.from('# caf\xe9\nmessages:\n  commit: "\xcf\xee {message}"\n', 'latin1'));
  const { stderr } = await revbridge(['--config', config, 'clone', repository.url, fresh('clone')], { status: 2 });
  t.regex(stderr, /:3: these messages are not UTF-8/);
});
