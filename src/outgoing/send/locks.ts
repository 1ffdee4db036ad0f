import { toText, type Bytes } from '../../base/bytes.js';
import { hasCode } from '../../base/errors.js';
import { isWithin, joinPath, relativeTo, splitPath } from '../../base/paths.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import { Refusal } from '../../base/waiting/refusal.js';
import type { Server } from '../../clone/connect/server.js';
import { forgetLock, heldLocks, holdLock } from '../../clone/held-locks.js';
import type { CloneParts } from '../../clone/parts.js';
import { lastChangeOf } from '../../clone/state/last-change.js';
import type { Line } from '../../clone/state/line.js';
import type { BranchView } from '../../clone/translate/branch-view.js';
import { isLockRefusal, ServerError } from '../../svn/errors.js';
import type { CommitResult, Lock, Session } from '../../svn/session.js';
import type { DirPlan } from '../revision/edit-plan.js';
import type { Outgoing } from '../revision/producer.js';
import type { Link } from './link.js';

// What a push does about locks.

/**
 * Commits, and if a lock is in the way, once more with the tokens of the locks that the revision touches. The server
 * honours a token only from the lock's owner. Gives the locks that were used, too. Unless it `keepsLocks`, those of this
 * clone are marked for `releaseUsedLocks`.
 */
export async function commitPastOwnLocks(
  { workspace, committer, pusher }: Pick<Link, 'workspace' | 'committer' | 'pusher'>,
  { branch, plan }: Pick<Outgoing, 'branch' | 'plan'>,
  commit: (lockTokens?: Map<Bytes, Bytes>) => Promise<CommitResult>,
  { keepsLocks = false } = {},
): Promise<CommitResult & { locks: Lock[] }> {
  const { session } = committer;
  let locks: Lock[] = [];
  try {
    const result = await commit().catch(async (error: unknown) => {
      if (isLockRefusal(error)) locks = await locksInTheWay(session, { branch, plan });
      if (locks.length === 0) throw error;
      // A gate's own account cannot commit under the pusher's lock.
      if (pusher !== committer.account && locks.every(({ owner }) => toText(owner) === pusher)) {
        for (const lock of locks) await breakLock(committer, lock);
        return commit();
      }
      if (!keepsLocks) noteUse(workspace, locks);
      return commit(new Map(locks.map(({ path, token }) => [path, token])));
    });
    return { ...result, locks };
  } catch (error) {
    // A token needs a login, which an anonymous account lacks.
    if (locks.length === 0 || !(isLockRefusal(error) || hasCode(error, 'auth'))) throw error;
    const others = locks.filter(({ owner }) => toText(owner) !== committer.account);
    throw new Refusal(lockedBy(others.length > 0 ? others : locks, branch), { cause: error });
  }
}

export async function locksInTheWay(
  session: Session,
  { branch, plan }: Pick<Outgoing, 'branch' | 'plan'>,
): Promise<Lock[]> {
  return (await session.locks(branch)).filter(({ path }) => touches(plan, splitPath(relativeTo(path, branch))));
}

export function lockedBy(locks: Lock[], branch: Bytes): Obstacle<'locked'> {
  const held = locks.map(({ path, owner }) => `/${toText(path)} is locked by ${toText(owner)}`);
  return {
    code: 'locked',
    said: `${held.join('; ')}.`,
    paths: locks.map(({ path }) => toText(relativeTo(path, branch))),
  };
}

/** The locks below a branch that the account cannot use. Where nobody has logged in, only this clone's are known for its own. */
export async function othersLocks({ place }: CloneParts, server: Server, branch: Bytes): Promise<Lock[]> {
  const held = heldLocks(place);
  const locks = await server.persist(() => server.session.locks(branch));
  return locks.filter(({ path, token, owner }) => held.get(path)?.token !== token && toText(owner) !== server.account);
}

/** The files with svn:needs-lock that a plan edits or deletes. */
export function* filesNeedingLock(plan: DirPlan, view: BranchView, above: Bytes = ''): Generator<Bytes> {
  for (const [name, child] of plan.children) {
    const path = joinPath(above, name);
    if (child.kind === 'directory' && child.action === 'open') yield* filesNeedingLock(child, view, path);
    else if (view.needsLock(path)) yield path;
  }
}

/**
 * Releases this clone's locks on the files that it has sent, but for those of a branch that still waits. What a killed
 * run has left undone is done by the next.
 */
export async function releaseUsedLocks(
  { workspace, committer }: Link,
  { waiting, keeps }: { waiting: Line[]; keeps: boolean },
): Promise<void> {
  const { place, state, context } = workspace;
  for (const { usedAfter, ...lock } of heldLocks(place).values()) {
    const { path } = lock;
    if (usedAfter === undefined || waiting.some((line) => isWithin(path, line.path))) continue;
    const isSent = lastChangeOf(state, { path, revision: state.head.revision }) > usedAfter;
    if (keeps || !isSent) holdLock(place, lock);
    else if (await release(committer, lock)) {
      forgetLock(place, path);
      context.reporter.info(`Released the lock on /${toText(path)}.`);
    }
  }
}

/** Says whether the lock is gone. */
async function release(server: Server, { path, token }: Lock): Promise<boolean> {
  try {
    await server.persist(() => server.session.unlock(path, token));
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    if (!(await server.session.locks(path)).some((lock) => lock.token === token)) return true;
    server.context.reporter.warn(`/${toText(path)} stays locked: ${error.message}`);
    return false;
  }
  return true;
}

async function breakLock({ session, context }: Server, { path, token }: Lock): Promise<void> {
  await session.unlock(path, token, { breaks: true });
  context.reporter.warn(`Your lock on /${toText(path)} is released, since this gate commits under its own account.`);
}

function noteUse({ place, state }: CloneParts, locks: Lock[]): void {
  const held = heldLocks(place);
  for (const { path, token } of locks) {
    const own = held.get(path);
    if (own?.token === token) holdLock(place, { usedAfter: state.head.revision, ...own });
  }
}

function touches(plan: DirPlan, [name, ...rest]: Bytes[]): boolean {
  const child = plan.children.get(name);
  return child?.kind === 'directory' && child.action === 'open' ? touches(child, rest) : child !== undefined;
}
