import { toBuffer, toText } from '../../base/bytes.js';
import { BridgeError, messageOf } from '../../base/errors.js';
import { loginRequired, unsupportedLogin } from '../errors.js';
import { logonFailed, passwordUnused } from '../security/logon.js';
import type { SessionOptions } from '../session.js';
import { authorityOf, type SvnUrl } from '../url.js';
import type { Connection } from './connection.js';
import type { Mechanic } from './layer.js';
import { SVN_PORT } from './link.js';
import { gssapi, IN_THE_CLEAR, NO_SECRET, WITH_PASSWORD } from './mechanisms.js';
import { asBytes, asList, asOptionalBytes } from './wire.js';

const MOST_STEPS = 10;
/** The runs that have been told that their password is not protected. */
const warned = new WeakSet<SessionOptions>();

/** Reads the request to log in that precedes every response, and answers it if it asks for anything. */
export async function answerLoginRequest(connection: Connection, url: SvnUrl, options: SessionOptions): Promise<void> {
  const [offered, realmName] = await connection.response();
  const mechanisms = asList(offered).filter((word) => typeof word === 'string');
  if (mechanisms.length === 0) return;
  if (connection.link.isTunnel && mechanisms.includes('EXTERNAL')) return enter(connection, 'EXTERNAL');

  const { logins } = options;
  const host = url.host.toLowerCase();
  // Spelled as Subversion spells it, so that its cache of passwords can be searched.
  const server = `svn://${authorityOf({ host, port: url.port ?? SVN_PORT })}`;
  const realm = `<${server}> ${toText(asBytes(realmName))}`;
  const anonymous = mechanisms.includes('ANONYMOUS');
  const withPassword = [...WITH_PASSWORD.keys()].find(
    (name) => mechanisms.includes(name) && !(anonymous && IN_THE_CLEAR.includes(name)),
  );

  // A login that is at hand beats anonymous access, which may see less and leaves commits without an author.
  let noTicket: string | undefined;
  const isAtHand = async (): Promise<unknown> =>
    logins.isNamed && withPassword && logins.find(realm, { required: false });
  if (mechanisms.includes('GSSAPI') && logins.logon !== 'none' && !(await isAtHand())) {
    noTicket = await withTicket(connection, host);
    if (noTicket === undefined) return logins.hasPassword ? options.warn(passwordUnused(server)) : undefined;
  }
  while (withPassword) {
    const login = await logins.find(realm, { required: !anonymous });
    if (!login && anonymous) break;
    if (!login) throw loginRequired(realm, noTicket);
    if (IN_THE_CLEAR.includes(withPassword) && !connection.link.isTunnel && !warned.has(options)) {
      warned.add(options);
      options.warn(`${server} takes the password by SASL ${withPassword}, so it travels in the clear.`);
    }
    if ((await converse(connection, withPassword, WITH_PASSWORD.get(withPassword)!(login, host))) === undefined)
      return logins.accept(realm, login);
    await logins.reject(realm, login);
  }
  if (anonymous) return enter(connection, 'ANONYMOUS');
  throw noTicket === undefined ? unsupportedLogin(mechanisms) : logonFailed(server, 'Kerberos', noTicket);
}

async function enter(connection: Connection, mechanism: string): Promise<void> {
  if ((await converse(connection, mechanism, NO_SECRET)) !== undefined)
    throw new BridgeError('auth', 'The server refused access.', 'Pass --username.');
}

/** Gives the reason if it did not work. */
function withTicket(connection: Connection, host: string): Promise<string | undefined> {
  try {
    return converse(connection, 'GSSAPI', gssapi(host));
  } catch (error) {
    return Promise.resolve(messageOf(error));
  }
}

/** Gives the server's words if it refuses. */
async function converse(connection: Connection, name: string, mechanic: Mechanic): Promise<string | undefined> {
  // CRAM-MD5 is older in this protocol than the rule that messages are in base64.
  const encoding = name === 'CRAM-MD5' ? 'latin1' : 'base64';
  const encode = (data: Buffer): Buffer => toBuffer(data.toString(encoding));
  connection.secret = mechanic !== NO_SECRET;
  try {
    connection.send([name, mechanic.opening ? [encode(mechanic.opening)] : []]);
    for (let steps = 0; steps < MOST_STEPS; steps++) {
      const [status, params] = asList(await connection.read());
      const said = asOptionalBytes(params) ?? '';
      if (status === 'failure') return toText(said);
      if (status === 'success') return connection.protect(mechanic.finish?.(Buffer.from(said, encoding)));
      connection.send(encode(mechanic.step(Buffer.from(said, encoding))));
    }
    throw new Error('the server never came to an end');
  } catch (error) {
    if (error instanceof BridgeError) throw error;
    throw new BridgeError('auth', `The ${name} login failed: ${messageOf(error)}.`, "See the server's log.");
  } finally {
    connection.secret = false;
  }
}
