import { toText } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { BridgeError } from '../../base/errors.js';
import { DEFAULT_ENCODING } from '../../base/text/encodings.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { realTreeOf } from '../../clone/graph.js';
import type { CloneParts } from '../../clone/parts.js';
import { logMessageOf } from '../../clone/translate/stamp.js';
import { diffTrees, type FileChange } from '../../objects/trees/tree.js';
import { unifiedDiff } from '../conflicts/comparison.js';
import { entriesFor } from '../map.js';
import { useAnyClone } from '../plain-clone.js';
import { atBase, innerPath, kindAt } from './at-base.js';
import type { PathReport } from './changed-paths.js';
import { changedPaths } from './changed-paths.js';
import { authorAndDateOf, entryBefore, revisionsChanging, type PathChange } from './history.js';

// `svn log` and `svn diff -c`, from the clone's own commits.

export interface RevisionReport {
  revision: number;
  /** The branch or tag, from the repository root. */
  path: string;
  commit: string;
  author: string;
  date: string;
  message: string;
  /** Where they were asked for. A plain clone knows only of files. */
  changes?: PathReport[];
  diff?: string;
}

export interface LogOptions {
  /** From the root of the branch. */
  path?: string;
  /** The revisions at both ends, in the order wanted. By default from the newest to the first. */
  from?: number;
  to?: number;
  limit?: number;
  /** Whether to list the changed files. */
  verbose?: boolean;
}

/** The entries are read as they are used, and only during `receive`. */
export function log(
  clone: CloneRef,
  options: LogOptions,
  context: Context,
  receive: (entries: Iterable<RevisionReport>) => Promise<void>,
): Promise<void> {
  const { from = Infinity, to = 0, limit = Infinity, verbose } = options;
  return atBase(clone, context, (workspace, base) => {
    const inner = innerPath(options.path ?? '');
    kindAt(workspace, base, inner);
    function* inRange(): Generator<PathChange> {
      for (const change of revisionsChanging(workspace, base, inner)) {
        if (change.entry.revision < Math.min(from, to)) return;
        if (change.entry.revision <= Math.max(from, to)) yield change;
      }
    }
    function* shown(): Generator<RevisionReport> {
      let count = 0;
      for (const change of from < to ? [...inRange()].reverse() : inRange()) {
        if (count++ >= limit) return;
        yield logged(workspace, change, { changes: verbose });
      }
    }
    return receive(shown());
  });
}

/** `query` is a revision or a commit. There is an entry for each branch or tag that it touched. */
export function show(clone: CloneRef, query: string, context: Context): Promise<RevisionReport[]> {
  return useAnyClone(clone, 'read', context, async (workspace) => {
    const isRevision = /^r?\d{1,9}$/.test(query);
    const found = await entriesFor(workspace, isRevision ? query.replace(/^r?/, 'r') : query);
    if (found.length === 0)
      throw new BridgeError(
        'not-found',
        `${query} changed no branch or tag that this clone has.`,
        'Ask the server, with `svn log -v`.',
      );
    const entries = isRevision ? found : await entriesFor(workspace, `r${found[0].revision}`);
    await workspace.history.load(entries.map(({ commit }) => commit));
    return entries.map((entry) =>
      logged(workspace, { entry, previous: entryBefore(workspace, entry) }, { changes: true, diff: true }),
    );
  });
}

function logged(
  clone: CloneParts,
  { entry, previous }: Omit<PathChange, 'isEdit'>,
  wanted: { changes?: boolean; diff?: boolean },
): RevisionReport {
  const { revision, commit, line } = entry;
  const [before, after] = [previous?.commit, commit].map((id) => realTreeOf(clone, id));
  const actionOf = (change: FileChange): 'add' | 'modify' | 'delete' =>
    !change.before ? 'add' : change.after ? 'modify' : 'delete';
  const kept = clone.state.timeline.detailsOf(revision)?.log;
  const hasNoCommit = commit === previous?.commit;
  const isUnknown = hasNoCommit && clone.state.timeline.detailsOf(revision)?.date === undefined;
  const own = hasNoCommit
    ? `(No commit has its log. See \`revbridge propget --revprop -r ${revision} svn:log\`.)`
    : clone.history.readCommit(commit).message;
  return {
    revision,
    path: `/${toText(clone.state.head.lines[line].path)}`,
    commit,
    ...(isUnknown ? { author: '', date: '' } : authorAndDateOf(clone, entry)),
    message:
      kept === undefined
        ? own
        : logMessageOf(new Map([['svn:log', kept]]), clone.settings.svn?.encoding ?? DEFAULT_ENCODING),
    ...(wanted.changes && {
      changes:
        changedPaths(clone, entry) ??
        Array.from(diffTrees(before, after), (change) => ({
          path: toText(change.path),
          action: actionOf(change),
        })),
    }),
    ...(wanted.diff && { diff: unifiedDiff(before, after) }),
  };
}
