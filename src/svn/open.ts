import { BridgeError } from '../base/errors.js';
import { findRepository } from './fsfs/format.js';
import { FsfsSession } from './fsfs/session.js';
import { RaSession } from './ra/session.js';
import type { Session, SessionOptions } from './session.js';
import { parseUrl } from './url.js';

/** Connects with the driver that the URL's scheme calls for. */
export async function openSession(text: string, options: SessionOptions): Promise<Session> {
  const url = parseUrl(text);
  const web = /^(?:svn\+)?(https?)$/.exec(url.scheme)?.[1];
  if (web) return (await import('./http/session.js')).HttpSession.open({ ...url, scheme: web }, options);
  const found = url.scheme === 'file' && options.readsFiles !== false ? findRepository(url) : undefined;
  if (found) return new FsfsSession(found.place, found.info, () => RaSession.open(url, options), options);
  if (/^(svn|svn\+.+|file)$/.test(url.scheme)) return RaSession.open(url, options);
  throw new BridgeError(
    'usage',
    `${url.scheme}:// URLs are not supported.`,
    'Use https://, http://, svn://, svn+ssh:// or file://.',
  );
}
