// The servers of a company that logs in by Kerberos, by NTLM and by SASL.
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { PASSWORDS, startApache } from './apache.js';
import { makeRealm } from './realm.js';
import { listen } from './relay.js';
import { fresh, ROOT, tool } from './sandbox.js';
import { freePorts, startServer } from './servers.js';

async function startRealm() {
  const [port] = await freePorts(1);
  return makeRealm(fresh('realm'), port, (argv, env) => startServer(argv[0], argv.slice(1), port, env));
}

let started;
/** Environments: with alice's `ticket`, with `noTicket`, with bob's NTLM `logon`, and for a `server`. */
export const realm = () => (started ??= startRealm());

async function startNegotiating() {
  const location = (name, more) =>
    `<Location /${name}>\nDAV svn\nSVNParentPath ${ROOT}\nAuthType GSSAPI\nAuthName Test\nRequire valid-user\n${more}\n</Location>`;
  const text = [
    location('kerberos', 'GssapiAllowedMech krb5'),
    location('kerberos-kept', 'GssapiAllowedMech krb5\nGssapiConnectionBound On'),
    location('kerberos-or-basic', 'GssapiAllowedMech krb5\nGssapiBasicAuth On'),
    location('ntlm', 'GssapiAllowedMech ntlmssp\nGssapiConnectionBound On'),
    'KeepAliveTimeout 2',
  ];
  return startApache(['auth_gssapi'], text.join('\n'), (await realm()).server);
}

let negotiating;
export const negotiate = async (location) => `${await (negotiating ??= startNegotiating())}/${location}`;

/** A server that offers NTLM only by that name: a front that hides the offer of Negotiate, and keeps each connection. */
export async function bareNtlm() {
  const behind = new URL(await negotiate('ntlm'));
  const front = net.createServer({ noDelay: true }, (client) => {
    const server = net.connect({ port: behind.port, host: '127.0.0.1', noDelay: true }).on('error', () => {});
    client.pipe(server).on('close', () => client.end());
    server.on('data', (chunk) =>
      client.write(chunk.toString('latin1').replace(/^www-authenticate: Negotiate\r\n/gim, ''), 'latin1'),
    );
  });
  return `http://127.0.0.1:${await listen(front)}${behind.pathname}`;
}

/** An svnserve whose logins Cyrus SASL handles, with these mechanisms. */
export async function saslServer(mechanisms, { encrypts } = {}) {
  const home = fresh('sasl');
  const file = (name) => path.join(home, name);
  fs.mkdirSync(home);
  for (const [user, input] of Object.entries(PASSWORDS))
    tool('saslpasswd2', ['-p', '-c', '-f', file('users'), '-u', 'Test', user], { input });
  const options = `pwcheck_method: auxprop\nauxprop_plugin: sasldb\nsasldb_path: ${file('users')}\nmech_list: ${mechanisms}\n`;
  fs.writeFileSync(file('svn.conf'), options);
  fs.writeFileSync(
    file('svnserve.conf'),
    `[general]\nanon-access = none\nrealm = Test\n[sasl]\nuse-sasl = true\nmin-encryption = ${encrypts ? 56 : 0}\nmax-encryption = ${encrypts ? 256 : 0}\n`,
  );
  const [port] = await freePorts(1);
  const listening = ['-d', '--foreground', '--listen-host=127.0.0.1', `--listen-port=${port}`];
  const env = { ...(mechanisms.includes('GSSAPI') && (await realm()).server), SASL_CONF_PATH: home };
  await startServer('svnserve', [...listening, '-r', ROOT, '--config-file', file('svnserve.conf')], port, env);
  return `svn://127.0.0.1:${port}`;
}
