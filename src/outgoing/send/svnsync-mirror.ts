// A revision that svnsync did not make stops it for good, so nothing is committed to one of its mirrors.
import { fromText, percentDecode, toText, type Bytes } from '../../base/bytes.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { joinPath } from '../../base/paths.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import { rememberSource } from '../../clone/same-history.js';
import type { Revision } from '../../svn/editor.js';
import type { Session } from '../../svn/session.js';
import { encodePath } from '../../svn/url.js';
import type { Connected } from './link.js';
import { obstacleOf } from './refusals.js';

const verdicts = new WeakMap<Session, Obstacle | 'proxy' | undefined>();

/**
 * What keeps everything from being sent, if the repository is a mirror. The server is asked once in a run. `log` is
 * that of the first revision, for a start-commit hook that reads it.
 */
export async function svnsyncObstacle(link: Connected, log: string): Promise<Obstacle | undefined> {
  const { session } = link.server;
  if (!verdicts.has(session)) verdicts.set(session, await ask(link, fromText(log)));
  const verdict = verdicts.get(session);
  return verdict === 'proxy' ? undefined : verdict;
}

/** Whether the server has been found to pass commits on to its master. */
export function isProxy({ server }: Connected): boolean {
  return verdicts.get(server.session) === 'proxy';
}

/** What a refusal means for a branch or tag that was to be made or deleted. Behind a proxy, that may be done already. */
export function obstacleBehind(link: Connected, error: unknown): Obstacle {
  if (hasCode(error, 'out-of-date', 'not-found') && isProxy(link)) return replicaBehind(link);
  if (hasCode(error, 'refused', 'out-of-date')) return obstacleOf(error);
  throw error;
}

/** Waits until a revision of ours can be read back, and gives an obstacle if it cannot. */
export async function lagObstacle(link: Connected, revision: Revision): Promise<Obstacle | undefined> {
  return (await link.server.reaches(revision)) ? undefined : { ...replicaBehind(link), revision };
}

export function replicaBehind({ server }: Connected): Obstacle<'replica-behind'> {
  return { code: 'replica-behind', replica: server.session.info.rootUrl };
}

async function ask({ workspace, server: { session } }: Connected, log: Bytes): Promise<Obstacle | 'proxy' | undefined> {
  const props = await session.revisionProps(0);
  const from = props.get('svn:sync-from-url')?.trim().replace(/\/+$/, '');
  if (from === undefined) return undefined;
  let said: string | undefined;
  try {
    if (await session.passesWritesOn(log)) return 'proxy';
  } catch (error) {
    // Most mirrors let nobody but svnsync begin a commit.
    if (!(error instanceof BridgeError) || ['connection', 'interrupted'].includes(error.code)) throw error;
    said = error.message;
  }
  const uuid = props.get('svn:sync-from-uuid')?.trim();
  if (uuid) rememberSource(workspace, uuid);
  const root = await rootOfSource(session, from, Math.max(0, workspace.state.head.revision));
  const source = toText(joinPath(root, encodePath(session.info.path)));
  return { code: 'svnsync-mirror', source, mirror: session.info.rootUrl, ...(said && { said }) };
}

/** A mirror of one directory has it at its full path, with nothing beside it or beside the directories above it. */
async function rootOfSource(session: Session, from: Bytes, revision: Revision): Promise<Bytes> {
  const names = from.split('/');
  let root = from;
  for (let path = '', depth = 1; depth < names.length - 2; depth++) {
    const entries = await session.list(path, revision).catch((error: Error) => {
      if (hasCode(error, 'connection', 'interrupted')) throw error;
      return [];
    });
    const [only, ...others] = entries;
    if (only?.[1] !== 'directory' || others.length > 0) break;
    path = joinPath(path, only[0]);
    if (percentDecode(names.slice(-depth).join('/')) === path) root = names.slice(0, -depth).join('/');
  }
  return root;
}
