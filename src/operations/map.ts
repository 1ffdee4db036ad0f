import { toText } from '../base/bytes.js';
import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import type { CloneRef } from '../clone/clone-ref.js';
import type { CloneParts } from '../clone/parts.js';
import type { MapEntry } from '../clone/state/state.js';
import type { Workspace } from '../clone/workspace.js';
import { revisionWith } from '../identity/identity.js';
import type { CommitId } from '../vcs/commit.js';
import { useAnyClone } from './plain-clone.js';

export interface MappedRevision {
  revision: number;
  /** From the repository root. */
  path: string;
  commit: string;
}

/**
 * Hands `receive` the map, or the entries for a revision (`r123`) or a commit, in order of revision. They are read
 * as they are used, and only during that call.
 */
export function map(
  clone: CloneRef,
  query: string | undefined,
  context: Context,
  receive: (entries: Iterable<MappedRevision>) => Promise<void>,
): Promise<void> {
  return useAnyClone(clone, 'read', context, async (workspace) => {
    const { head } = workspace.state;
    const entries = query === undefined ? workspace.state.allEntries() : await entriesFor(workspace, query);
    function* shown(): Generator<MappedRevision> {
      for (const { revision, line, commit } of entries)
        yield { revision, path: `/${toText(head.lines[line].path)}`, commit };
    }
    await receive(shown());
  });
}

export async function entriesFor(workspace: Workspace, query: string): Promise<MapEntry[]> {
  const { state, target } = workspace;
  const commit = /^r\d+$/.test(query) ? undefined : await target.refs.resolve(query);
  if (commit) return entriesOfCommit(workspace, commit);
  if (!/^r?\d+$/.test(query))
    throw new BridgeError('usage', `${query} is neither a revision nor a commit.`, 'Write a revision as r123.');
  const revision = Number(query.replace('r', ''));
  if (revision > state.head.revision)
    throw new BridgeError(
      'not-found',
      `The clone has no r${revision}: it ends at r${Math.max(0, state.head.revision)}.`,
      'Run `revbridge pull`.',
    );
  const entries: MapEntry[] = [];
  for (const entry of state.allEntries(revision)) {
    if (entry.revision > revision) break;
    entries.push(entry);
  }
  return entries;
}

async function entriesOfCommit(clone: CloneParts, commit: CommitId): Promise<MapEntry[]> {
  const { state, history } = clone;
  const own = state.entriesOf(commit).reverse();
  if (own.some(({ line }) => state.head.lines[line].kind !== 'tag')) return own;
  await history.load([commit]);
  const entry = revisionWith(clone, commit);
  const all = entry && entry.revision < (own.at(0)?.revision ?? Infinity) ? [entry, ...own] : own;
  if (all.length > 0) return all;
  throw new BridgeError(
    'not-found',
    `Commit ${commit.slice(0, 12)} is not in Subversion, as far as r${Math.max(0, state.head.revision)}.`,
    'Push it. If someone else has, run `revbridge pull`.',
  );
}
