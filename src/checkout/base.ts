import type { Graph } from '../clone/graph.js';
import type { CloneParts } from '../clone/parts.js';
import type { Line } from '../clone/state/line.js';
import type { MapEntry } from '../clone/state/state.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId } from '../vcs/commit.js';
import { lineOf, nearestEntries } from './externals/definitions.js';
import { checkedOutLine } from './ignores.js';

// What Subversion calls a working copy's BASE: the branch or tag, and the newest of its revisions that the checkout has.

export interface Base {
  line: Line;
  revision: Revision;
  /** The commit for that revision. */
  commit: CommitId;
  /** The commit that is checked out. It may have more. */
  head: CommitId;
}

/** Without a working tree, it is trunk's newest. Undefined if no commit from Subversion is checked out. */
export async function baseOf(clone: CloneParts, tree = clone.target.workingTree): Promise<Base | undefined> {
  const { state, ancestry } = clone;
  const line = (tree && (await lineOf(clone, tree))) ?? checkedOutLine(clone, tree);
  const head = tree ? await tree.head() : line?.commit;
  if (!line?.commit || !head) return undefined;
  if (head === line.commit) return { line, revision: line.revision, commit: head, head };
  const entryOf = (id: CommitId): MapEntry | undefined => {
    const entries = state.entriesOf(id);
    return entries.find((entry) => state.presentLine(entry.line) === line) ?? entries.at(-1);
  };
  const own = entryOf(head);
  const isOnLine = own !== undefined && state.presentLine(own.line) === line;
  if (!isOnLine && ancestry.reaches([head], line.commit))
    return { line, revision: line.revision, commit: line.commit, head };
  const { only, bases } = isOnLine ? { only: new Map(), bases: [] } : ancestry.diverge(head, [line.commit]);
  const [newest] = (only.size > 0 ? bases : [head])
    .flatMap((id) => entryOf(nearestEntries(clone, id).at(0)?.commit ?? id) ?? [])
    .sort((a, b) => b.revision - a.revision);
  return newest && { line: state.head.lines[newest.line], revision: newest.revision, commit: newest.commit, head };
}

/** The revision that an updated working copy would show: the newest that the clone knows, if it has all of the branch. */
export function workingRevision({ state }: Graph, { line, revision }: Base): Revision {
  return line.alive && revision === line.revision ? state.head.revision : revision;
}
