// A Kerberos realm in a directory of its own, for tests and benchmarks.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const tool = (command, args, { env, input }) =>
  execFileSync(command, args, { env: { PATH: `${process.env.PATH}:/usr/sbin`, ...env }, input, stdio: 'pipe' });

export const NTLM_PASSWORD = 'secret-two';

/** `serve(argv, env)` starts the KDC. */
export async function makeRealm(home, port, serve) {
  const file = (name) => path.join(home, name);
  fs.mkdirSync(home);
  // Apache keeps the tokens that it has seen here, as another user.
  fs.chmodSync(home, 0o777);
  fs.writeFileSync(
    file('krb5.conf'),
    `[libdefaults]
default_realm = TEST
dns_lookup_kdc = false
dns_canonicalize_hostname = false
ignore_acceptor_hostname = true
rdns = false
udp_preference_limit = 1
[kdcdefaults]
kdc_listen = 127.0.0.1:${port}
kdc_tcp_listen = 127.0.0.1:${port}
[realms]
TEST = {
kdc = 127.0.0.1:${port}
database_name = ${file('principals')}
key_stash_file = ${file('stash')}
}
`,
  );
  fs.writeFileSync(file('ntlm'), `CORP:bob:${NTLM_PASSWORD}\n`);
  const env = { KRB5_CONFIG: file('krb5.conf'), KRB5_KDC_PROFILE: file('krb5.conf') };
  tool('kdb5_util', ['create', '-s', '-P', 'master'], { env });
  const services = ['HTTP/127.0.0.1', 'svn/127.0.0.1'];
  const commands = [
    'addprinc -pw secret alice',
    ...services.flatMap((name) => [`addprinc -randkey ${name}`, `ktadd -k ${file('keytab')} ${name}`]),
  ];
  tool('kadmin.local', [], { env, input: `${commands.join('\n')}\n` });
  fs.chmodSync(file('keytab'), 0o644);
  await serve(['krb5kdc', '-n'], env);
  const ticket = { KRB5_CONFIG: env.KRB5_CONFIG, KRB5CCNAME: `FILE:${file('tickets')}` };
  tool('kinit', ['alice'], { env: ticket, input: 'secret\n' });
  const server = { ...env, KRB5_KTNAME: file('keytab'), KRB5RCACHEDIR: home, NTLM_USER_FILE: file('ntlm') };
  return {
    ticket,
    noTicket: { ...ticket, KRB5CCNAME: `FILE:${file('none')}` },
    logon: { ...env, NTLM_USER_FILE: file('ntlm') },
    server,
  };
}
