import { type Bytes, toText } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { joinPath } from '../../base/paths.js';
import { type Base, workingRevision } from '../../checkout/base.js';
import { describeLastChanges } from '../../checkout/changes.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { ownRootOf } from '../../clone/connect/other-servers.js';
import { heldLocks } from '../../clone/held-locks.js';
import type { CloneParts } from '../../clone/parts.js';
import { isClone } from '../../clone/place.js';
import { lastChangeOf } from '../../clone/state/last-change.js';
import type { MapEntry } from '../../clone/state/state.js';
import { isSame } from '../../objects/trees/tree.js';
import type { NodeKind } from '../../svn/session.js';
import { encodePath } from '../../svn/url.js';
import { atBase, innerPath, kindAt } from './at-base.js';
import { authorAndDateOf, revisionsChanging } from './history.js';
import { type FileLock, reportLocks } from './locks.js';

// `svn info` and `svnversion`, for the commit that is checked out.

export interface Info {
  /** From the root of the branch. */
  path: string;
  kind: NodeKind;
  /** Null for a clone of a dump. */
  url: string | null;
  relativeUrl: string;
  root: string | null;
  uuid: string;
  /** The newest that the clone knows, if the checkout has all of its branch. Otherwise the newest that the checkout has. */
  revision: number;
  lastChangedRevision: number;
  lastChangedAuthor: string;
  lastChangedDate: string;
  /** The commit for the branch's newest revision that the checkout has. */
  commit: string;
  /** One that was taken from this clone. */
  lock: FileLock | null;
}

export interface BuildNumber {
  /** The revision, and "M" if the working tree is modified. */
  version: string;
  revision: number;
  /** Whether its files differ from the revision's, be that committed or not. */
  isModified: boolean;
}

export function info(clone: CloneRef, given: string, context: Context): Promise<Info> {
  return atBase(clone, context, async (workspace, base) => {
    const inner = innerPath(given);
    const path = joinPath(base.line.path, inner);
    const root = ownRootOf(workspace) ?? null;
    const held = heldLocks(workspace.place).get(path);
    return {
      path: toText(inner),
      kind: kindAt(workspace, base, inner),
      url: root && joinPath(root, encodePath(path)),
      relativeUrl: `^/${encodePath(path)}`,
      root,
      uuid: workspace.state.head.uuid,
      revision: workingRevision(workspace, base),
      ...(await lastChangeAt(workspace, base, inner)),
      commit: base.commit,
      lock: held ? reportLocks(workspace, base.line, [held])[0] : null,
    };
  });
}

/** `committed` gives the branch's own last revision, which is the same for one commit in every clone and at any time. */
export function svnversion(
  clone: CloneRef,
  { committed }: { committed?: boolean },
  context: Context,
): Promise<BuildNumber> {
  return atBase(clone, context, async (workspace, base) => {
    const { history, target } = workspace;
    const revision = committed ? base.revision : workingRevision(workspace, base);
    const isModified =
      !isSame(history.treeOf(base.commit), history.treeOf(base.head)) ||
      !!(await target.workingTree?.changedFiles())?.size;
    return { version: `${revision}${isModified ? 'M' : ''}`, revision, isModified };
  });
}

async function lastChangeAt(
  clone: CloneParts,
  base: Base,
  inner: Bytes,
): Promise<Pick<Info, `lastChanged${'Revision' | 'Author' | 'Date'}`>> {
  if (isClone(clone.place)) {
    const branch = { path: base.line.path, revision: base.revision };
    const found = inner ? lastChangeOf(clone.state, { ...branch, path: joinPath(branch.path, inner) }) : base.revision;
    const changes = await describeLastChanges(clone, branch, new Map([[inner, found]]));
    const { revision, author, date } = changes.get(inner)!;
    return { lastChangedRevision: revision, lastChangedAuthor: toText(author), lastChangedDate: date };
  }
  let last: Pick<MapEntry, 'revision' | 'commit'> = base;
  for (const { entry, isEdit } of inner ? revisionsChanging(clone, base, inner) : []) {
    last = entry;
    if (isEdit) break;
  }
  const { author, date } = authorAndDateOf(clone, last);
  return { lastChangedRevision: last.revision, lastChangedAuthor: author, lastChangedDate: date };
}
