import { compareBytes, fromText, toText, type Bytes } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { BridgeError, hasCode, messageOf, type ErrorCode } from '../../base/errors.js';
import { isWithin, joinPath, relativeTo } from '../../base/paths.js';
import type { Base } from '../../checkout/base.js';
import { setWritable } from '../../checkout/tree-settings.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { Server } from '../../clone/connect/server.js';
import { forgetLock, heldLocks, holdLock } from '../../clone/held-locks.js';
import type { CloneParts } from '../../clone/parts.js';
import type { Line } from '../../clone/state/line.js';
import type { Workspace } from '../../clone/workspace.js';
import { isForbidden, isHookRefusal, isLockRefusal } from '../../svn/errors.js';
import type { Lock, Session } from '../../svn/session.js';
import { atBase, innerPath, kindAt } from './at-base.js';

// `svn lock` and `svn unlock`, on the branch that is checked out.

export interface FileLock {
  /** From the root of the branch. */
  path: string;
  owner: string;
  comment: string | null;
  created: string;
  token: string;
  /** Whether it was taken from this clone. */
  isHeld: boolean;
}

export interface LockChanges {
  /** Those that were taken, or released. */
  locks: FileLock[];
  failures: { path: string; code: ErrorCode; message: string; hint: string }[];
}

/** `force` steals a lock that is there. */
export function lock(
  clone: CloneRef,
  paths: string[],
  options: { message?: string; force?: boolean },
  context: Context,
): Promise<LockChanges> {
  const comment = options.message === undefined ? undefined : fromText(options.message.replace(/\r\n?/g, '\n'));
  if (/[\0-\x08\v\f\x0e-\x1f]/.test(comment ?? ''))
    throw new BridgeError('usage', "A lock's comment cannot contain control characters.", 'Take them out.');
  return forEachFile(clone, paths, context, async ({ workspace, session, base, inner, path }) => {
    if (kindAt(workspace, base, inner) !== 'file')
      throw new BridgeError('usage', 'Only files can be locked.', 'Name the files in it.');
    const token = await session
      .lock(path, { comment, revision: base.revision, steals: options.force })
      .catch(async (error: unknown) => {
        if (hasCode(error, 'out-of-date', 'not-found'))
          throw new BridgeError('out-of-date', 'It has changed in Subversion.', 'Pull, then lock it again.', {
            cause: error,
          });
        throw explained(error, await lockOn(session, path), 'Ask them to release it, or steal it with --force.');
      });
    const taken = await lockOn(session, path);
    if (taken?.token !== token)
      throw new BridgeError('refused', 'Its lock was stolen or broken at once.', 'See `revbridge locks`.');
    holdLock(workspace.place, taken);
    if (workspace.target.workingTree) setWritable(workspace.target.workingTree.root, inner, true);
    return taken;
  });
}

/** The account's own, wherever they were taken. `force` breaks those of others. */
export function unlock(
  clone: CloneRef,
  paths: string[],
  { force = false }: { force?: boolean },
  context: Context,
): Promise<LockChanges> {
  return forEachFile(clone, paths, context, async ({ workspace, session, base, inner, path }) => {
    const present = await lockOn(session, path);
    if (heldLocks(workspace.place).get(path)?.token !== present?.token) letGo(workspace, base, inner);
    if (!present) throw new BridgeError('not-found', 'It is not locked.', '`revbridge locks` lists the locks.');
    await session.unlock(path, present.token, { breaks: force }).catch((error: unknown) => {
      throw explained(error, present, 'Ask them to release it, or break it with --force.');
    });
    letGo(workspace, base, inner);
    return present;
  });
}

function letGo({ place, settings, state, target }: CloneParts, { line, revision }: Base, inner: Bytes): void {
  const path = joinPath(line.path, inner);
  forgetLock(place, path);
  const isReadOnly = settings.workingTree?.readOnly && state.propsAt(path, revision).has('svn:needs-lock');
  if (isReadOnly && target.workingTree) setWritable(target.workingTree.root, inner, false);
}

/** Everyone's, at or below a path. It forgets those of this clone that were broken or stolen. */
export function locks(clone: CloneRef, given: string, context: Context): Promise<FileLock[]> {
  return atBase(clone, context, (workspace, base) =>
    Server.use(workspace.settings, context, workspace.place, async (server) => {
      const { line } = base;
      const path = joinPath(line.path, innerPath(given));
      const held = heldLocks(workspace.place);
      const found = await server.persist(() => server.session.locks(path));
      const tokens = new Set(found.map(({ token }) => token));
      for (const [file, { token }] of held)
        if (isWithin(file, path) && !tokens.has(token)) letGo(workspace, base, relativeTo(file, line.path));
      return reportLocks(
        workspace,
        line,
        found.toSorted((a, b) => compareBytes(a.path, b.path)),
      );
    }),
  );
}

export function reportLocks({ place }: CloneParts, line: Line, found: Lock[]): FileLock[] {
  const held = heldLocks(place);
  return found.map(({ path, owner, comment, created, token }) => ({
    path: toText(relativeTo(path, line.path)),
    owner: toText(owner),
    comment: comment ? toText(comment) : null,
    created,
    token,
    isHeld: held.get(path)?.token === token,
  }));
}

interface FileAtBase {
  workspace: Workspace;
  session: Session;
  base: Base;
  /** From the root of the branch, and from that of the repository. */
  inner: Bytes;
  path: Bytes;
}

/** One file's failure holds up no other. */
function forEachFile(
  clone: CloneRef,
  paths: string[],
  context: Context,
  work: (file: FileAtBase) => Promise<Lock>,
): Promise<LockChanges> {
  return atBase(clone, context, (workspace, base) =>
    Server.use(workspace.settings, context, workspace.place, async ({ session }) => {
      const done: Lock[] = [];
      const failures: LockChanges['failures'] = [];
      for (const inner of new Set(paths.map(innerPath))) {
        try {
          done.push(await work({ workspace, session, base, inner, path: joinPath(base.line.path, inner) }));
        } catch (error) {
          if (!(error instanceof BridgeError) || ['interrupted', 'connection'].includes(error.code)) throw error;
          failures.push({ path: toText(inner), code: error.code, message: error.message, hint: error.hint ?? '' });
        }
      }
      return { locks: reportLocks(workspace, base.line, done), failures };
    }),
  );
}

export async function lockOn(session: Session, path: Bytes): Promise<Lock | undefined> {
  return (await session.locks(path)).find((each) => each.path === path);
}

/** Apache answers a lock of somebody else's with no more than "forbidden". */
function explained(error: unknown, present: Lock | undefined, hint: string): unknown {
  if (isHookRefusal(error))
    return new BridgeError('refused', messageOf(error), 'Do as the hook asks.', { cause: error });
  if (!present || !(isLockRefusal(error) || isForbidden(error))) return error;
  const comment = present.comment ? ` ("${toText(present.comment)}")` : '';
  return new BridgeError('refused', `It is locked by ${toText(present.owner)}${comment}.`, hint, { cause: error });
}
