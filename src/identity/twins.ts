// Another clone's commits for revisions. Other settings, an earlier release or a revision without its objects give them
// other ids.
import { toText } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import type { Graph } from '../clone/graph.js';
import { subjectOf } from '../clone/settings/template.js';
import type { ObjectId } from '../objects/object.js';
import type { Revision } from '../svn/editor.js';
import type { Commit, CommitId } from '../vcs/commit.js';
import type { CommonGraph } from './common-graph.js';

export interface Twin {
  id: CommitId;
  /** Otherwise it only has the revision's tree, date and subject, as a commit by a script that ran on both sides has. */
  isProven: boolean;
}

export class TwinFinder {
  private readonly candidates = new Map<string, CommitId[]>();

  constructor(
    private readonly graph: Graph,
    private readonly common: CommonGraph,
    strangers: Iterable<CommitId>,
  ) {
    for (const id of strangers) {
      const { tree, time, message } = graph.history.readCommit(id);
      addTo(this.candidates, keyOf(tree, time, message), id);
    }
  }

  /** `commit` is this clone's for the revision. */
  twinsOf(revision: Revision, commit: CommitId): Twin[] {
    const { state, history, ancestry } = this.graph;
    if (this.candidates.size === 0) return [];
    const ours = history.readCommit(commit);
    const stamp = state.sentStampOf(revision);
    const times = stamp ? [ours.time, stamp.time, ...(stamp.times ?? [])] : [ours.time];
    const messages = stamp ? [ours.message, toText(stamp.subject)] : [ours.message];
    const keys = new Set(times.flatMap((time) => messages.map((message) => keyOf(ours.tree, time, message))));
    // A commit that only comes back to the same tree, or that was sent as the revision, is no twin.
    const isApart = (id: CommitId): boolean => !ancestry.reaches([id], commit) && !ancestry.reaches([commit], id);
    return [...keys]
      .flatMap((key) => this.candidates.get(key) ?? [])
      .filter((id) => this.common.nameOf(id) === id && isApart(id))
      .map((id) => ({ id, isProven: this.isProven(history.readCommit(id), ours, { wasSent: stamp !== undefined }) }));
  }

  /**
   * Only a converter puts the repository's UUID into a commit: in an address, a trailer or an extra. Failing that, the twin
   * must have the author that a bridge recorded, or be this clone's very commit on the twin of its parent.
   */
  private isProven(theirs: Commit, ours: Commit, { wasSent }: { wasSent: boolean }): boolean {
    if (`${theirs.raw.header}${theirs.raw.message}`.includes(this.graph.state.head.uuid)) return true;
    if (theirs.author !== ours.author) return false;
    const hasOurParent = this.common.nameOf(theirs.parents[0]) === ours.parents[0];
    return wasSent || (theirs.message === ours.message && theirs.offset === ours.offset && hasOurParent);
  }
}

function keyOf(tree: ObjectId, time: number, message: string): string {
  return `${tree} ${time} ${subjectOf(message).trim()}`;
}
