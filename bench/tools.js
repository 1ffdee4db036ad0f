import { spawn } from 'node:child_process';
import { hash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { makeRealm } from '../test/support/realm.js';

export const COMMAND = [process.execPath, fileURLToPath(new URL('../dist/bin/revbridge.js', import.meta.url))];
/** Histories are kept here between runs. */
export const CACHE = path.join(os.tmpdir(), 'revbridge-bench');
fs.mkdirSync(CACHE, { recursive: true });
export const WORK = fs.mkdtempSync(path.join(CACHE, 'run-'));
fs.chmodSync(WORK, 0o755);
fs.writeFileSync(path.join(WORK, '.gitconfig'), '[user]\nname = Bench\nemail = bench@example.org\n');
fs.symlinkSync(path.join(COMMAND[1], '../git-remote-svn.js'), path.join(WORK, 'git-remote-svn'));
const env = { PATH: `${WORK}:${process.env.PATH}:/usr/sbin`, HOME: WORK, LC_ALL: 'C.UTF-8' };

const servers = [];
process.on('exit', () => {
  for (const server of servers) process.kill(-server.pid);
  fs.rmSync(WORK, { recursive: true, force: true, maxRetries: 5 });
});
process.on('SIGINT', () => process.exit(1));

let names = 0;
export const fresh = (name) => path.join(WORK, `${name}${++names}`);

/** Runs a command that must succeed. Gives its output, its seconds, and the peak memory of its largest process. */
export async function run(argv, { cwd = WORK, input = [], discard = false, more } = {}) {
  const [report, started] = [fresh('time'), performance.now()];
  const child = spawn('/usr/bin/time', ['-o', report, '-f', '%M', ...argv], {
    cwd,
    env: { ...env, ...more },
    stdio: ['pipe', discard ? 'ignore' : 'pipe', 'pipe'],
  });
  const [output, closed] = [{ stdout: '', stderr: '' }, once(child, 'close')];
  for (const name of ['stdout', 'stderr'])
    child[name]?.on('data', (text) => (output[name] = (output[name] + text).slice(-1e6)));
  for (const piece of input) if (!child.stdin.write(piece)) await once(child.stdin, 'drain');
  child.stdin.end();
  if ((await closed)[0] !== 0) throw new Error(`${argv.join(' ')} failed: ${output.stderr}`);
  return {
    text: output.stdout.trim(),
    seconds: (performance.now() - started) / 1000,
    megabytes: Number(fs.readFileSync(report, 'utf8')) / 1024,
  };
}

export const revbridge = (...args) => run([...COMMAND, ...args]);
export const git = async (directory, ...args) => (await run(['git', '-C', directory, ...args])).text;

/** The middle one of several runs of each measure. They take turns, so that a slow spell of the machine hits all alike. */
export async function medians(count, ...measures) {
  const runs = measures.map(() => []);
  for (let round = 0; round < count; round++)
    for (const [index, measure] of measures.entries()) runs[index].push(await measure());
  return runs.map((each) => each.sort((a, b) => a.seconds - b.seconds)[count >> 1]);
}

export const median = async (count, measure) => (await medians(count, measure))[0];

export function megabytesIn(directory, suffix = '') {
  const files = fs.readdirSync(directory, { recursive: true }).filter((name) => name.endsWith(suffix));
  return files.reduce((sum, name) => sum + fs.statSync(path.join(directory, name)).size, 0) / 2 ** 20;
}

async function freePort() {
  const probe = net.createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  probe.close();
  return port;
}

async function serve(argvFor, more) {
  const port = await freePort();
  const [command, ...args] = argvFor(port);
  servers.push(spawn(command, args, { env: { ...env, ...more }, detached: true, stdio: 'ignore' }));
  servers.at(-1).unref();
  await setTimeout(700);
  return port;
}

/** `locations` gives each its own directives. */
function apache(port, locations = { '': '' }, more = []) {
  const modules = ['mpm_event', 'authz_core', 'dav', 'dav_svn', ...more].map(
    (name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`,
  );
  const user = process.getuid() === 0 ? ['User nobody', 'Group nogroup'] : [];
  const lines = [
    `ServerRoot ${WORK}`,
    'ServerName 127.0.0.1',
    ...modules,
    ...user,
    `Listen 127.0.0.1:${port}`,
    `PidFile pid${port}`,
    'ErrorLog error.log',
    'MaxKeepAliveRequests 1000',
  ];
  for (const [name, rules] of Object.entries(locations))
    lines.push(`<Location /${name}>`, 'DAV svn', `SVNParentPath ${WORK}`, rules, '</Location>');
  const file = fresh('httpd');
  fs.writeFileSync(file, lines.join('\n'));
  return ['apache2', '-f', file, '-DFOREGROUND'];
}

/** A repository behind Basic and Kerberos logins: the URL of a location, and the environment that it needs. */
export async function behindLogins(repository) {
  const realm = await makeRealm(fresh('realm'), await freePort(), (argv, more) => serve(() => argv, more));
  const [users, link] = [fresh('users'), fresh('served')];
  fs.writeFileSync(users, `alice:{SHA}${hash('sha1', 'secret', 'base64')}\n`);
  fs.symlinkSync(repository, link);
  const login = (type) => `AuthType ${type}\nAuthName Bench\nRequire valid-user\n`;
  const locations = {
    basic: `${login('Basic')}AuthUserFile ${users}`,
    kerberos: login('GSSAPI'),
  };
  const modules = ['authn_core', 'authn_file', 'authz_user', 'auth_basic', 'auth_gssapi'];
  const port = await serve((port) => apache(port, locations, modules), realm.server);
  return {
    urlFor: (location) => `http://127.0.0.1:${port}/${location}/${path.basename(link)}`,
    envFor: (location) =>
      location === 'basic' ? { REVBRIDGE_USERNAME: 'alice', REVBRIDGE_PASSWORD: 'secret' } : realm.ticket,
  };
}

const ports = {};
/** The URL of a repository on loopback. */
export async function urlOf(repository, scheme = 'svn') {
  const svnserve = (port) => [
    'svnserve',
    '-d',
    '--foreground',
    '--listen-host=127.0.0.1',
    `--listen-port=${port}`,
    '-r',
    WORK,
  ];
  const link = fresh('served');
  fs.symlinkSync(repository, link);
  return `${scheme}://127.0.0.1:${await (ports[scheme] ??= serve(scheme === 'svn' ? svnserve : apache))}/${path.basename(link)}`;
}

/** The same URL behind a round trip of some milliseconds, which opening a connection costs too. */
export async function delayed(url, milliseconds) {
  const { port } = new URL(url);
  const relay = net.createServer({ noDelay: true }, async (client) => {
    await setTimeout(milliseconds);
    const server = net.connect({ port, host: '127.0.0.1', noDelay: true });
    for (const [from, to] of [
      [client, server],
      [server, client],
    ]) {
      from.on('data', (chunk) => setTimeout(milliseconds / 2).then(() => to.write(chunk)));
      from.on('error', () => {}).on('close', () => setTimeout(milliseconds / 2).then(() => to.end()));
    }
  });
  await once(relay.listen(0, '127.0.0.1').unref(), 'listening');
  return url.replace(`:${port}`, `:${relay.address().port}`);
}
