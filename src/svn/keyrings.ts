// The stores in which the Subversion client keeps secrets. Its cache only says which one has an entry.
import { hash } from 'node:crypto';
import { fromText, percentDecode, toText } from '../base/bytes.js';
import { messageOf } from '../base/errors.js';
import { runNow } from '../base/programs/process.js';
import type { Section } from './client-config.js';
import { unprotect } from './security/windows-store.js';
import type { SessionOptions } from './session.js';

type KeyringOptions = Pick<SessionOptions, 'config' | 'interactive' | 'timeout' | 'warn'>;

interface Wanted extends KeyringOptions {
  realm: string;
  username?: string;
  /** What the cache itself holds. */
  value?: string;
}

/** By the cache's `passtype`. */
const STORES = new Map<string, (wanted: Wanted) => string | undefined>([
  ['simple', ({ value }) => value],
  ['wincrypt', ({ value }) => value && unprotect(Buffer.from(value, 'base64'))?.toString()],
  [
    'gnome-keyring',
    (wanted) => {
      const attributes = ['domain', wanted.realm, ...(wanted.username ? ['user', wanted.username] : [])];
      // Unlike `lookup`, it opens no dialog for a locked keyring unless it is told to.
      const found = ask(
        wanted,
        'secret-tool',
        'search',
        ...(wanted.interactive ? ['--unlock'] : []),
        '--',
        ...attributes,
      );
      return /^secret = (.*)$/m.exec(found ?? '')?.[1];
    },
  ],
  [
    'keychain',
    (wanted) => {
      const account = wanted.username ? ['-a', wanted.username] : [];
      return ask(wanted, 'security', 'find-generic-password', '-s', wanted.realm, ...account, '-w');
    },
  ],
  [
    'kwallet',
    (wanted) => {
      const wallet = wanted.config.option('config', 'auth', 'kwallet-wallet') ?? 'kdewallet';
      const entry = `--read-password=${wanted.username ?? ''}@${wanted.realm}`;
      return ask(wanted, 'kwallet-query', '--folder=Subversion', entry, wallet);
    },
  ],
  [
    'gpg-agent',
    (wanted) => {
      const request = `GET_PASSPHRASE --data --no-ask ${hash('md5', wanted.realm)} X X X`;
      const data = /^D (.*)$/m.exec(ask(wanted, 'gpg-connect-agent', '--no-autostart', request, '/bye') ?? '')?.[1];
      return data && toText(percentDecode(fromText(data)));
    },
  ],
]);

/** The password or passphrase of a cache entry, wherever the client has put it. */
export function storedSecret(
  entry: Section,
  field: 'password' | 'passphrase',
  options: KeyringOptions,
): string | undefined {
  const type = entry.get('passtype') ?? 'simple';
  const allowed = options.config.option('config', 'auth', 'password-stores')?.split(/[\s,]+/);
  if (type !== 'simple' && allowed?.includes(type === 'wincrypt' ? 'windows-cryptoapi' : type) === false)
    return undefined;
  const realm = entry.get('svn:realmstring') ?? '';
  try {
    return STORES.get(type)?.({ ...options, realm, username: entry.get('username'), value: entry.get(field) });
  } catch (error) {
    options.warn(`Subversion keeps the ${field} for ${realm} in ${type}, which cannot be read. ${messageOf(error)}`);
    return undefined;
  }
}

function ask({ timeout }: Wanted, command: string, ...args: string[]): string | undefined {
  const { status, stdout } = runNow(command, args, timeout);
  return status === 0 ? stdout.toString().replace(/\n$/, '') : undefined;
}
