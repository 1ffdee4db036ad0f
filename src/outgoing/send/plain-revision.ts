import { fromText } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import type { Obstacle, ObstacleCode } from '../../base/waiting/obstacle.js';
import type { Props, Revision } from '../../svn/editor.js';
import type { CommitResult } from '../../svn/session.js';
import type { Connected } from './link.js';
import { obstacleBehind, svnsyncObstacle } from './svnsync-mirror.js';

// A revision that stands for no commit, and that a person has asked for by a command of its own.

const HINTS: Partial<Record<ObstacleCode, string>> = {
  'hook-refused': 'If the hook asks for another log message, give it with -m.',
  'no-write-access': 'Ask for write access to that path.',
  'out-of-date': 'Pull, then run the command again.',
  locked: "Ask the lock's owner to release it, then run the command again.",
};

/** Throws unless the server may be written to. `failure` says what did not happen. */
export async function assertNoMirror(link: Connected, log: string, failure: string): Promise<void> {
  const mirrored = await link.server.persist(() => svnsyncObstacle(link, log));
  if (mirrored) throw refusalFor(link, mirrored, failure);
}

export async function commitPlainRevision(
  link: Connected,
  { log, failure }: { log: string; failure: string },
  commit: (props: Props) => Promise<CommitResult>,
): Promise<Revision> {
  await assertNoMirror(link, log, failure);
  const { revision } = await commit(new Map([['svn:log', fromText(log.replace(/\r\n?/g, '\n'))]])).catch(
    (error: unknown) => {
      throw refusalFor(link, obstacleBehind(link, error), failure);
    },
  );
  await link.server.reaches(revision);
  return revision;
}

function refusalFor({ workspace }: Connected, obstacle: Obstacle, failure: string): BridgeError {
  const { reason, advice } = workspace.explain(obstacle, 'the project');
  const code = obstacle.code === 'out-of-date' ? obstacle.code : 'refused';
  return new BridgeError(code, `${failure}: ${reason}`, HINTS[obstacle.code] ?? advice);
}
