import { BridgeError } from '../base/errors.js';
import { RaSession } from './ra/session.js';
import type { Session, SessionOptions } from './session.js';
import { parseUrl } from './url.js';

/** Connects with the driver that the URL's scheme calls for. */
export async function openSession(text: string, options: SessionOptions): Promise<Session> {
  const url = parseUrl(text);
  if (url.scheme === 'svn' || url.scheme === 'file') return RaSession.open(url, options);
  throw new BridgeError('usage', `${url.scheme}:// URLs are not supported.`, 'Use an svn:// or file:// URL.');
}
