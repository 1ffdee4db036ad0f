import type { Remote } from '../vcs/remote.js';
import { DEFAULT_TIMEOUT } from './connect/server.js';
import type { CloneParts } from './parts.js';

/** A fetch or push may take this many times as long as a server may be silent. */
const PATIENCE = 30;

export function remoteOf({ settings, target, context }: CloneParts, url: string): Remote {
  const timeout = (settings.svn?.timeout ?? DEFAULT_TIMEOUT) * 1000 * PATIENCE;
  return target.remote(url, { timeout, signal: context.signal });
}
