import { hasCode, type BridgeError } from '../../base/errors.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import { Refusal } from '../../base/waiting/refusal.js';
import { isHookRefusal, isLockRefusal, ServerError } from '../../svn/errors.js';

/** What a failed commit means for its branch. */
export function obstacleOf(error: BridgeError): Obstacle {
  const said = error.message;
  if (error instanceof Refusal) return error.obstacle;
  if (error.code !== 'refused') return { code: 'out-of-date', said };
  if (isHookRefusal(error)) return { code: 'hook-refused', said };
  if (!(error instanceof ServerError)) return { code: 'too-large', said };
  return { code: isLockRefusal(error) ? 'locked' : 'no-write-access', said };
}

/** Whether the same commit might be accepted with fewer revision properties. */
export function mayBeAboutProps(error: unknown): boolean {
  return hasCode(error, 'refused') && ['hook-refused', 'too-large'].includes(obstacleOf(error).code);
}
