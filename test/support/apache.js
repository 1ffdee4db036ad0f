import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fresh, ROOT, tool } from './sandbox.js';
import { freePorts, startServer } from './servers.js';

export const PASSWORDS = { alice: 'pässword one', bob: 'secret-two' };

const MODULES = 'alias auth_basic auth_digest authn_file authz_svn filter deflate headers ssl';

/** Makes an authority, and a server's and a client's certificate from it. */
function makeCertificates(cwd) {
  const make = (name, ...more) => {
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
    tool('openssl', ['req', '-x509', ...key, '-out', `${name}.pem`, '-subj', `/CN=${name}`, ...more], { cwd });
  };
  const signed = ['-CA', 'ca.pem', '-CAkey', 'ca.key', '-addext', 'basicConstraints=CA:FALSE'];
  make('ca');
  make('server', ...signed, '-addext', 'subjectAltName=IP:127.0.0.1');
  make('client', ...signed);
  const bundle = ['-in', 'client.pem', '-inkey', 'client.key', '-out', 'client.p12', '-passout', 'pass:phrase'];
  tool('openssl', ['pkcs12', '-export', ...bundle], { cwd });
}

const BASICS = 'mpm_event authn_core authz_core authz_user dav dav_svn'.split(' ');

function preamble(home, ports, modules) {
  return `ServerRoot ${home}
ServerName 127.0.0.1
${[...BASICS, ...modules].map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
${ports.map((port) => `Listen 127.0.0.1:${port}`).join('\n')}
${process.getuid() === 0 ? 'User nobody\nGroup #0' : ''}
PidFile pid
DefaultRuntimeDir .
ErrorLog error.log
StartServers 1
MaxKeepAliveRequests 100`;
}

/** An Apache of a test's own. Gives its origin. */
export async function startApache(modules, text, env) {
  const home = fresh('apache');
  const [port] = await freePorts(1);
  fs.mkdirSync(home);
  fs.writeFileSync(path.join(home, 'httpd.conf'), `${preamble(home, [port], modules)}\n${text}\n`);
  await startServer('apache2', ['-f', path.join(home, 'httpd.conf'), '-DFOREGROUND'], port, env);
  return `http://127.0.0.1:${port}`;
}

function configuration(home, ports) {
  const location = (name, more = '') => `<Location /${name}>\nDAV svn\nSVNParentPath ${ROOT}\n${more}\n</Location>`;
  const login = 'AuthName Test\nRequire valid-user\nAuthzSVNReposRelativeAccessFile authz';
  const tls = 'SSLEngine on\nSSLCertificateFile server.pem\nSSLCertificateKeyFile server.key';
  return `${preamble(home, ports, MODULES.split(' '))}
AddOutputFilterByType DEFLATE text/xml
${location('open')}
${location('virtual', 'RequestHeader set SVN-VTxn-Name "v-%t"')}
${location('no-bulk', 'SVNAllowBulkUpdates Off')}
${location('small', 'LimitRequestBody 50000')}
${location('old', 'SVNAdvertiseV2Protocol Off')}
${location('basic', `AuthType Basic\nAuthUserFile basic\n${login}`)}
${location('digest', `AuthType Digest\nAuthUserFile digest\n${login}`)}
Redirect 301 /moved http://127.0.0.1:${ports[0]}/basic
<VirtualHost *:${ports[1]}>\n${tls}\n</VirtualHost>
<VirtualHost *:${ports[2]}>\n${tls}\nSSLVerifyClient require\nSSLCACertificateFile ca.pem\n</VirtualHost>
<VirtualHost *:${ports[3]}>\nKeepAlive Off\n</VirtualHost>
<VirtualHost *:${ports[4]}>\nMaxKeepAliveRequests 5\n</VirtualHost>
`;
}

async function start() {
  const home = fresh('apache');
  const file = (name) => path.join(home, name);
  fs.mkdirSync(home);
  makeCertificates(home);
  const users = (line) => Object.entries(PASSWORDS).map(line).join('');
  fs.writeFileSync(
    file('basic'),
    users(([user, password]) => `${user}:{SHA}${hash('sha1', password, 'base64')}\n`),
  );
  fs.writeFileSync(
    file('digest'),
    users(([user, password]) => `${user}:Test:${hash('md5', `${user}:Test:${password}`)}\n`),
  );
  const ports = await freePorts(5);
  fs.writeFileSync(file('httpd.conf'), configuration(home, ports));
  await startServer('apache2', ['-f', file('httpd.conf'), '-DFOREGROUND'], ports[0]);
  const [plain, tls, mutual, ...impatient] = ports.map(
    (port, index) => `http${[1, 2].includes(index) ? 's' : ''}://127.0.0.1:${port}`,
  );
  return { plain, tls, mutual, impatient, file };
}

let started;
/** Apache with mod_dav_svn: its origins, and `file` for its certificates and its log. */
export const apache = () => (started ??= start());
