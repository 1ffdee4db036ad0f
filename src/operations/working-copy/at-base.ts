import { type Bytes, fromText, toText } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { BridgeError } from '../../base/errors.js';
import { joinPath, splitPath } from '../../base/paths.js';
import { type Base, baseOf } from '../../checkout/base.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import type { CloneParts } from '../../clone/parts.js';
import type { SvnDir } from '../../clone/state/svn-node.js';
import type { Workspace } from '../../clone/workspace.js';
import { nodeAt } from '../../objects/trees/tree.js';
import type { NodeKind } from '../../svn/session.js';
import { useAnyClone } from '../plain-clone.js';

/** Opens a clone, be it a plain one, for a command that `svn` would run in a working copy. */
export function atBase<T>(
  clone: CloneRef,
  context: Context,
  work: (workspace: Workspace, base: Base) => Promise<T>,
): Promise<T> {
  return useAnyClone(clone, 'read', context, async (workspace) => work(workspace, await requireBase(workspace)));
}

export async function requireBase(clone: CloneParts): Promise<Base> {
  const base = await baseOf(clone);
  if (base) return base;
  throw new BridgeError(
    'usage',
    'No commit from Subversion is checked out.',
    'Pull, and switch to a branch that Subversion has.',
  );
}

/** A path that is given from the root of the branch. */
export function innerPath(given: string): Bytes {
  const names = splitPath(fromText(given)).filter((name) => name !== '.');
  if (names.includes('..'))
    throw new BridgeError('usage', `${given} holds "..".`, 'Give the path from the root of the working tree.');
  return names.join('/');
}

/** What Subversion has there. A plain clone knows only what its commits hold. */
export function kindAt({ state, history }: CloneParts, { line, revision, commit }: Base, inner: Bytes): NodeKind {
  const root = state.nodeAt(line.path, revision) as SvnDir | undefined;
  const node =
    root && state.timeline.detailsOf(revision)
      ? state.nodes.nodeAt(root, inner)
      : nodeAt(history.treeOf(commit), inner);
  if (node) return node.kind;
  throw new BridgeError(
    'not-found',
    `Subversion has no /${toText(joinPath(line.path, inner))} in r${revision}.`,
    'If it is new, push it first. In an external, use `revbridge externals clone`.',
  );
}
