import { toText, type Bytes } from '../../base/bytes.js';
import { relativeTo, splitPath } from '../../base/paths.js';
import { Refusal } from '../../base/waiting/refusal.js';
import { isLockRefusal } from '../../svn/errors.js';
import type { CommitResult, Lock, Session } from '../../svn/session.js';
import type { DirPlan } from '../revision/edit-plan.js';

/**
 * Commits, and if a lock is in the way, once more with the tokens of the locks that the revision touches. The server
 * honours a token only from the lock's owner, so nobody else's lock can be used or broken.
 */
export async function commitPastOwnLocks(
  session: Session,
  branch: Bytes,
  plan: DirPlan,
  commit: (lockTokens?: Map<Bytes, Bytes>) => Promise<CommitResult>,
): Promise<CommitResult> {
  let locks: Lock[] = [];
  try {
    return await commit().catch(async (error: unknown) => {
      if (isLockRefusal(error))
        locks = (await session.locks(branch)).filter((lock) => touches(plan, splitPath(relativeTo(lock.path, branch))));
      if (locks.length === 0) throw error;
      return commit(new Map(locks.map(({ path, token }) => [path, token])));
    });
  } catch (error) {
    if (locks.length === 0 || !isLockRefusal(error)) throw error;
    const held = locks.map(({ path, owner }) => `/${toText(path)} is locked by ${toText(owner)}`).join('; ');
    throw new Refusal({ code: 'locked', said: `${held}.` }, { cause: error });
  }
}

function touches(plan: DirPlan, [name, ...rest]: Bytes[]): boolean {
  const child = plan.children.get(name);
  return child?.kind === 'directory' && child.action === 'open' ? touches(child, rest) : child !== undefined;
}
