import { fromText, percentDecode, percentEncode, type Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { splitPath } from '../base/paths.js';

/**
 * A Subversion URL. Unlike a web URL it has no query and no fragment: "?" and "#" belong to names, as they do for the
 * `svn` client.
 */
export interface SvnUrl {
  scheme: string;
  user?: string;
  /** Without the brackets of an IPv6 address. */
  host: string;
  port?: number;
  /** Decoded, with no slash at either end. */
  path: Bytes;
}

const URL_PARTS = /^([a-z][a-z0-9+.-]*):\/\/(?:([^/]*)@)?(\[[0-9a-f:.]+\]|[^/:[\]\s]*)(?::(\d{1,5}))?(\/.*)?$/is;

export function looksLikeUrl(text: string): boolean {
  return /^[a-z][a-z0-9+.-]+:\/\//i.test(text);
}

export function parseUrl(text: string): SvnUrl {
  const [, scheme, user, host, port, path = ''] = (URL_PARTS.exec(text) ?? []) as (string | undefined)[];
  if (user?.includes(':')) {
    throw new BridgeError('usage', 'A URL must not contain a password.', 'Pass it in REVBRIDGE_PASSWORD instead.');
  }
  const names = splitPath(percentDecode(fromText(path))).filter((name) => name !== '.');
  if (!scheme || (!host && scheme.toLowerCase() !== 'file') || Number(port) > 65535 || names.includes('..')) {
    const shown = text.replace(/\/\/.*@/s, '//');
    throw new BridgeError('usage', `${shown} is not a valid URL.`, 'It should look like svn://host/repository.');
  }
  return {
    scheme: scheme.toLowerCase(),
    user: user && Buffer.from(percentDecode(fromText(user)), 'latin1').toString(),
    host: host!.replace(/^\[|\]$/g, ''),
    port: port === undefined ? undefined : Number(port),
    path: names.join('/'),
  };
}

export function encodePath(path: Bytes): string {
  return percentEncode(path, /[^\w!$&'()*+,./:=@~-]/g);
}

/** `host:port`, with a port only if one is given. */
export function authorityOf({ host, port }: Pick<SvnUrl, 'host' | 'port'>): string {
  return (host.includes(':') ? `[${host}]` : host) + (port === undefined ? '' : `:${port}`);
}

export function formatUrl(url: SvnUrl): string {
  const user = url.user ? `${percentEncode(fromText(url.user), /[^\w.~-]/g)}@` : '';
  return `${url.scheme}://${user}${authorityOf(url)}${url.path ? '/' : ''}${encodePath(url.path)}`;
}

/** Compression costs more than it saves when the server is on this machine. */
export function wantsCompression({ scheme, host }: SvnUrl, setting: boolean | undefined): boolean {
  return setting ?? !(scheme === 'file' || /^(localhost|127(\.\d+){3}|::1)$/i.test(host));
}
