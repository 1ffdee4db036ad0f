import { createHmac } from 'node:crypto';
import { toText } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { loginRequired, unsupportedLogin } from '../errors.js';
import type { Login, Logins } from '../session.js';
import { authorityOf, type SvnUrl } from '../url.js';
import type { Connection } from './connection.js';
import { SVN_PORT } from './link.js';
import { asBuffer, asBytes, asList, type Item } from './wire.js';

/** Reads the request to log in that precedes every response, and answers it if it asks for anything. */
export async function answerLoginRequest(connection: Connection, url: SvnUrl, logins: Logins): Promise<void> {
  const [offered, realmName] = await connection.response();
  const mechanisms = asList(offered).filter((word) => typeof word === 'string');
  if (mechanisms.length === 0) return;
  if (connection.link.isTunnel && mechanisms.includes('EXTERNAL')) return enter(connection, 'EXTERNAL');
  // Spelled as Subversion spells it, so that its cache of passwords can be searched.
  const realm = `<svn://${authorityOf({ host: url.host, port: url.port ?? SVN_PORT })}> ${toText(asBytes(realmName))}`;
  const anonymous = mechanisms.includes('ANONYMOUS');
  // A login that is at hand beats anonymous access, which may see less and leaves commits without an author.
  while (mechanisms.includes('CRAM-MD5')) {
    const login = await logins.find(realm, { required: !anonymous });
    if (!login && anonymous) break;
    if (!login) throw loginRequired(realm);
    if (await cramMd5(connection, login)) return logins.accept(realm, login);
    await logins.reject(realm, login);
  }
  if (!anonymous) throw unsupportedLogin(mechanisms);
  return enter(connection, 'ANONYMOUS');
}

async function enter(connection: Connection, mechanism: string): Promise<void> {
  const [status] = await exchange(connection, [mechanism, [Buffer.alloc(0)]]);
  if (status !== 'success') throw new BridgeError('auth', 'The server refused access.', 'Pass --username.');
}

async function cramMd5(connection: Connection, { username, password }: Login): Promise<boolean> {
  connection.secret = true;
  try {
    const [step, challenge] = await exchange(connection, ['CRAM-MD5', []]);
    if (step !== 'step') return false;
    const digest = createHmac('md5', password)
      .update(asBuffer(asList(challenge)[0]))
      .digest('hex');
    const [status] = await exchange(connection, Buffer.from(`${username} ${digest}`));
    return status === 'success';
  } finally {
    connection.secret = false;
  }
}

async function exchange(connection: Connection, item: Item): Promise<Item[]> {
  connection.send(item);
  return asList(await connection.read());
}
