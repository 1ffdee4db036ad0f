import { pathToFileURL } from 'node:url';
import { apache, PASSWORDS } from './apache.js';
import { bareNtlm, negotiate, realm, saslServer } from './kerberos.js';
import { NTLM_PASSWORD } from './realm.js';
import { ROOT } from './sandbox.js';
import { freePorts, startServer } from './servers.js';
import { sshd } from './sshd.js';

async function startSvnserve() {
  const port = (await freePorts(1))[0];
  await startServer(
    'svnserve',
    ['-d', '--foreground', '--listen-host=127.0.0.1', `--listen-port=${port}`, '-r', ROOT],
    port,
  );
  return `svn://127.0.0.1:${port}`;
}

const onApache = (listener, location) => async () => `${(await apache())[listener]}/${location}`;

const STARTERS = {
  file: () => pathToFileURL(ROOT).href,
  svn: startSvnserve,
  ssh: async () => `svn+ssh://127.0.0.1:${(await sshd()).port}${ROOT}`,
  http: onApache('plain', 'open'),
  https: onApache('tls', 'open'),
  certificate: onApache('mutual', 'open'),
  ...Object.fromEntries(
    ['kerberos', 'kerberos-kept', 'kerberos-or-basic', 'ntlm'].map((name) => [name, () => negotiate(name)]),
  ),
  'ntlm-logon': () => negotiate('ntlm'),
  'bare-ntlm': bareNtlm,
  'bare-ntlm-logon': bareNtlm,
  'sasl-plain': () => saslServer('PLAIN'),
  'sasl-login': () => saslServer('LOGIN'),
  'sasl-digest': () => saslServer('DIGEST-MD5'),
  'sasl-digest-sealed': () => saslServer('DIGEST-MD5', { encrypts: true }),
  'sasl-gssapi': () => saslServer('GSSAPI'),
  'sasl-gssapi-sealed': () => saslServer('GSSAPI', { encrypts: true }),
  ...Object.fromEntries(
    ['basic', 'digest', 'no-bulk', 'small', 'old', 'moved'].map((name) => [name, onApache('plain', name)]),
  ),
};
const started = {};

/** The URL under which the repositories in the sandbox are served. */
export const baseUrl = (via) => (started[via] ??= STARTERS[via]());

/** The environment in which a transport lets someone in, if it asks for a login. */
export async function loginFor(via) {
  if (/kerberos|gssapi/.test(via)) return (await realm()).ticket;
  if (via.endsWith('ntlm-logon')) return (await realm()).logon;
  if (via.endsWith('ntlm')) return { REVBRIDGE_USERNAME: 'CORP\\bob', REVBRIDGE_PASSWORD: NTLM_PASSWORD };
  if (/basic|digest|sasl/.test(via)) return { REVBRIDGE_USERNAME: 'alice', REVBRIDGE_PASSWORD: PASSWORDS.alice };
}
