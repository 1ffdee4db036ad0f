// Mercurial's hooks for changesets that came in or went out, after a run that Mercurial did not start itself.
import path from 'node:path';
import { packageDirectory } from '../../base/programs/installation.js';
import type { CommitId } from '../commit.js';
import { runHgAsUser } from './command-server.js';

/** Tells a run that one of those hooks has started, and that must not start them again. */
const INSIDE_HOOK = 'HG_HOOKTYPE';

/** The first changeset that came in, and the first that went out. */
export interface Exchanged {
  incoming?: CommitId;
  outgoing?: CommitId;
  url: string;
}

/** Gives what the hooks said. Nobody has looked at what came in, so the working tree is on none of their search paths. */
export async function runExchangeHooks(root: string, { incoming, outgoing, url }: Exchanged): Promise<string> {
  if (!(incoming ?? outgoing) || /^(incoming|outgoing|changegroup)$/.test(process.env[INSIDE_HOOK] ?? '')) return '';
  const extension = `extensions.revbridge=${path.join(packageDirectory(), 'hgext', 'revbridge.py')}`;
  const options = [`--incoming=${incoming ?? ''}`, `--outgoing=${outgoing ?? ''}`, `--url=${url}`];
  const { stdout, stderr } = await runHgAsUser(root, ['--config', extension, 'debugrevbridgehooks', ...options]);
  return `${stdout.toString()}${stderr}`.trim();
}
