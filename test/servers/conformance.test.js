// One suite for every driver. The official tools say what the answers must be.
import { ClientConfig } from '../../dist/svn/client-config.js';
import { openSession } from '../../dist/svn/open.js';
import { outlineOf } from '../../dist/svn/outline.js';
import { apache } from '../support/apache.js';
import { GitClone } from '../support/clone.js';
import { lines } from '../support/files.js';
import { add, copy, dirProps, edit, LAYOUT, mkdir, remove } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { ENV, fresh, ROOT } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { loginFor } from '../support/transports.js';

const inside = (nodes) => nodes.map((node) => ({ ...node, path: `p q/${node.path}` }));
const HISTORY = [
  [mkdir('p q'), ...inside(LAYOUT), mkdir('other')],
  inside([
    add('trunk/a&b', lines('a', {}, 9000), { 'svn:executable': '*', 'x:y': '\0\r' }),
    mkdir('trunk/d'),
    add('trunk/d/e', ''),
  ]),
  [add('other/x', 'x\n')],
  {
    nodes: inside([
      edit('trunk/a&b', lines('a', { 5: 'é' }, 9000)),
      dirProps('trunk/d', { 'svn:externals': '^/x x\n' }),
    ]),
    log: Buffer.from('caf\xe9 \x01\r<&>', 'latin1'),
    author: 'b<o>b',
  },
  [copy('p q/branches/b', 'p q/trunk', 4), copy('p q/branches/b/in', 'other', 3), remove('p q/branches/b/d/e')],
  [copy('p q/tags/t', 'p q/branches/b', 5)],
];
const TRANSPORTS = [
  ...['file', 'svn', 'ssh', 'http', 'https', 'basic', 'digest', 'no-bulk', 'old'],
  ...['kerberos', 'kerberos-kept', 'ntlm', 'ntlm-logon', 'bare-ntlm', 'bare-ntlm-logon'],
  ...['plain', 'login', 'digest', 'digest-sealed', 'gssapi', 'gssapi-sealed'].map((name) => `sasl-${name}`),
];

let expected;
test.before(async () => {
  const { fileUrl } = await Repository.create(HISTORY, 'file');
  const maps = [[], ['-r', '4']].map(async (args) => (await GitClone.of(`${fileUrl}/p%20q`, args)).map());
  expected = await Promise.all(maps);
});

for (const via of TRANSPORTS) {
  const caFile = async () => (via === 'https' ? (await apache()).file('ca.pem') : undefined);

  test(`${via}: the session answers as the repository is`, async (t) => {
    const repository = await Repository.create(HISTORY, via);
    repository.svn('lock', '--username', 'bob', '-m', 'Mine', repository.at('p q/trunk/a&b'));
    const { REVBRIDGE_USERNAME: username, REVBRIDGE_PASSWORD: password, ...env } = (await loginFor(via)) ?? {};
    const outer = { ...process.env };
    Object.assign(process.env, env, { SVN_SSH: ENV.SVN_SSH });
    t.teardown(() => Object.keys(env).forEach((name) => name in outer || delete process.env[name]));
    const logins = {
      isNamed: !!username,
      find: async () => username && { username, password },
      accept: async () => {},
    };
    const warn = (message) => t.regex(`${via} ${message}`, /^sasl-(plain|login) .*in the clear/);
    const options = { logins, config: new ClientConfig(fresh('none')), timeout: 20_000, scratch: ROOT, warn };
    const session = await openSession(`${repository.url}/p%20q`, { ...options, tls: { caFile: await caFile() } });
    t.teardown(() => session.close());
    t.deepEqual([session.info.path, session.info.rootUrl, await session.latestRevision()], ['p q', repository.url, 6]);
    t.like(Object.fromEntries(await session.revisionProps(4)), {
      'svn:log': 'caf\xe9 \x01\r<&>',
      'svn:author': 'b<o>b',
    });
    const kinds = ['p q/trunk/a&b', 'other', 'nothing/here'].map((path) => session.kindOf(path, 2));
    t.deepEqual(await Promise.all(kinds), ['file', 'directory', undefined]);
    t.deepEqual(Object.fromEntries(await session.list('p q/trunk', 2)), { 'a&b': 'file', d: 'directory' });
    const log = [];
    await session.log({ path: 'p q', from: 6, to: 1, limit: 3, withChanges: true }, (entry) => log.push(entry));
    t.deepEqual(
      log.map((entry) => entry.revision),
      [6, 5, 4],
    );
    const [{ kind = 'directory', ...change }, ...others] = log[0].changes;
    const copy = { path: 'p q/tags/t', action: 'add', from: { path: 'p q/branches/b', revision: 5 } };
    t.deepEqual([kind, change, others], ['directory', copy, []]);
    t.deepEqual(await outlineOf(session, 'p q/trunk/d', 6), new Map([['e', 'd41d8cd98f00b204e9800998ecf8427e']]));
    t.like(await session.locks('p q/trunk'), [{ path: 'p q/trunk/a&b', owner: 'bob', comment: 'Mine' }]);
    const inherited = await session.inheritedProps('p q/trunk/d/e', 4);
    t.deepEqual(inherited, [new Map([['svn:externals', '^/x x\n']])]);
    await t.throwsAsync(session.list('nothing', 6), { code: 'not-found' });
    t.is(await session.latestRevision(), 6, 'it carries on after a failure');
  });

  test(`${via}: the same ids, whole or from a snapshot, which then pulls and pushes`, async (t) => {
    const repository = await Repository.create(HISTORY, via);
    const [url, env] = [`${repository.url}/p%20q`, await loginFor(via)];
    const login = env ? { env } : {};
    const trust = via === 'https' ? ['--ca-file', await caFile()] : [];
    t.deepEqual(await (await GitClone.of(url, trust, login)).map(), expected[0]);
    const clone = await GitClone.of(via.startsWith('http') ? `svn+${url}` : url, [...trust, '-r', '4'], login);
    t.deepEqual(await clone.map(), expected[1]);
    clone.editSettings('svn:\n', 'svn:\n  compression: true\n');
    repository.commit({ theirs: lines('theirs', {}, 500) }, 'p q/trunk');
    clone.commit({ 'a&b': lines('a', { 6: 'ours' }, 9000), 'd/e': null });
    t.like(await clone.run('sync', login), { pulled: 1, pushed: 1 });
    t.deepEqual({ ...repository.files('p q/trunk'), '.svnexternals': '[d]\n ^/x x\n' }, clone.workingFiles());
  });
}

test('-r HEAD begins with a snapshot in every layout', async (t) => {
  const repository = await Repository.create(HISTORY, 'http');
  const layouts = {
    '': ['/p q/branches/b@6', '/p q/tags/t@6', '/p q/trunk@6'],
    '--layout=single': ['/p q@6'],
    '-Ttags/t': ['/p q/tags/t@6'],
  };
  for (const [flag, places] of Object.entries(layouts)) {
    const clone = await GitClone.of(`${repository.url}/p%20q`, ['-rHEAD', flag].filter(Boolean));
    t.deepEqual(Object.keys(await clone.map()), places);
    t.is(clone.git('rev-list', '--count', 'HEAD'), '1');
  }
});
