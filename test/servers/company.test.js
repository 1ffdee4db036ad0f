// Kerberos, NTLM and SASL beyond the conformance suite: who is logged in, long histories, and what failures say.
import { PASSWORDS } from '../support/apache.js';
import { homeWith } from '../support/client-files.js';
import { GitClone } from '../support/clone.js';
import { add, edit, LAYOUT } from '../support/history.js';
import { realm } from '../support/kerberos.js';
import { Repository } from '../support/repository.js';
import { tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { loginFor } from '../support/transports.js';

/** More revisions than Apache takes requests on one connection. */
const HISTORY = [
  LAYOUT,
  [add('trunk/a', '0')],
  ...Array.from({ length: 230 }, (_, index) => [edit('trunk/a', `${index}\n`)]),
];
let repository, head;
test.before(async () => {
  repository = await Repository.create(HISTORY, 'file');
  head = (await GitClone.of(repository.url)).head();
});

const failure = async (via, env) =>
  (await GitClone.of(await repository.urlVia(via), [], { env, status: 1 })).cloned.stderr;
const count = (text, pattern) => text.split('\n').filter((line) => pattern.test(line)).length;

test('svn itself logs in to these servers', async (t) => {
  for (const via of [
    'kerberos',
    'ntlm-logon',
    'sasl-gssapi-sealed',
    'sasl-digest-sealed',
    'sasl-plain',
    'sasl-login',
  ]) {
    const args = ['list', '--non-interactive', '--no-auth-cache', '--username', 'bob', '--password', PASSWORDS.bob];
    const named = via.includes('gssapi') ? args.slice(0, 3) : args;
    t.is(tool('svn', [...named, `${await repository.urlVia(via)}/trunk`], { env: await loginFor(via) }), 'a\n', via);
  }
});

for (const [via, mostLogins] of [
  ['kerberos', 300],
  ['kerberos-kept', 12],
  ['ntlm', 24],
]) {
  test(`${via}: a long history is pipelined with the same ids, and costs few refusals`, async (t) => {
    const clone = await GitClone.of(await repository.urlVia(via), ['--trace'], { env: await loginFor(via) });
    t.is(clone.head(), head);
    t.true(count(clone.cloned.stderr, /^http < 401/) <= 12);
    t.true(count(clone.cloned.stderr, /^http > .*with a Negotiate login/) <= mostLogins);
  });
}

test('without a ticket, or with a wrong password, the error says which', async (t) => {
  const { noTicket } = await realm();
  for (const via of ['kerberos', 'sasl-gssapi'])
    t.regex(await failure(via, noTicket), /own logon did not serve: \w[^]*kinit/);
  t.regex(await failure('ntlm', noTicket), /login is required[^]*REVBRIDGE_PASSWORD/);
  for (const via of ['ntlm', 'bare-ntlm', 'sasl-digest-sealed', 'sasl-plain'])
    t.regex(
      await failure(via, { ...(await loginFor(via)), REVBRIDGE_PASSWORD: 'wrong' }),
      /(bob|alice) was refused/,
      via,
    );
});

test('a ticket goes first, unless a password is given or http-auth-types rules it out', async (t) => {
  const small = await Repository.create(HISTORY.slice(0, 2), 'kerberos-or-basic');
  const { ticket } = await realm();
  const clone = await GitClone.of(small.url, [], { env: ticket });
  clone.commit({ b: 'b\n' });
  const refused = await clone.run('push', {
    env: { ...ticket, REVBRIDGE_USERNAME: 'carol', REVBRIDGE_PASSWORD: 'x' },
    status: 1,
  });
  t.regex(refused.error.message, /carol was refused/);
  const onlyBasic = homeWith({ servers: '[global]\nhttp-auth-types = Basic;Digest\n' });
  t.regex(
    (await clone.run('push', { env: { ...ticket, ...onlyBasic }, status: 1 })).error.message,
    /login is required/,
  );
  await clone.run('push', { env: { ...ticket, REVBRIDGE_USERNAME: 'alice' } });
  t.is(small.revprop('svn:author'), 'alice@TEST');
});
