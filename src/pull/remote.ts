import { DEFAULT_TIMEOUT } from '../connect/server.js';
import type { Remote } from '../target/remote.js';
import type { Workspace } from '../workspace/workspace.js';

/** A fetch or push may take this many times as long as a server may be silent. */
const PATIENCE = 30;

export function remoteOf({ settings, target, context }: Workspace, url: string): Remote {
  const timeout = (settings.svn?.timeout ?? DEFAULT_TIMEOUT) * 1000 * PATIENCE;
  return target.remote(url, { timeout, signal: context.signal });
}
