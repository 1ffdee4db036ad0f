// What a run will send on one branch, as a value.
import { toText, type Bytes } from '../../base/bytes.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import { Refusal } from '../../base/waiting/refusal.js';
import { realTreeOf, type Graph, type PushSource } from '../../clone/graph.js';
import type { SentConflict } from '../../clone/state/conflict-record.js';
import type { Line } from '../../clone/state/line.js';
import { onceStored } from '../../clone/translate/stored-form.js';
import { isSame, type DirNode } from '../../objects/trees/tree.js';
import { BranchMerger } from '../../reconcile/branch-merger.js';
import { UndoGuard } from '../../reconcile/undo-guard.js';
import type { Commit, CommitId } from '../../vcs/commit.js';
import { Describer, type Description } from './description.js';
import { standingOf, type Standing } from './standing.js';
import { sendableSteps, stepsTo } from './steps.js';

export interface PlannedRevision extends Description {
  /** Oldest first. The `last` gives the tree. */
  commits: Commit[];
  last: Commit;
  /** Subversion's tree that it is meant for, and the tree to send. */
  before: DirNode;
  after: DirNode;
  conflicts: SentConflict[];
}

/** It has revisions or an obstacle, or neither if there is nothing to send. */
export interface PushPlan {
  source: PushSource;
  destination: Line;
  revisions: PlannedRevision[];
  obstacle?: Obstacle;
}

/** What planning needs to know besides the graph and the trees. */
export interface Circumstances {
  /** Whether to merge if Subversion has moved. */
  mayMerge: boolean;
  /** Whether a person is in the middle of a merge or rebase on the branch. */
  isMidOperation: boolean;
  /** The paths of the branch that the account may not read. */
  unreadable: Bytes[];
  /** How many of the first steps go together, because the server has refused fewer. */
  together: number;
}

type PlannedChange = Omit<PlannedRevision, keyof Description>;

export function planPush(graph: Graph, line: Line, source: PushSource, circumstances: Circumstances): PushPlan {
  const nothing = { source, destination: line, revisions: [] };
  const standing = standingOf(graph, line, source);
  const isGone = !line.alive && line.commit !== undefined;
  if (standing.obstacle || standing.unsent.size === 0 || isGone) return { ...nothing, obstacle: standing.obstacle };
  if (circumstances.isMidOperation) return { ...nothing, obstacle: { code: 'mid-operation' } };
  try {
    const changes = changesFor(graph, line, source.head, standing, circumstances);
    const describer = new Describer(graph, line, standing);
    const revisions = changes.map((change, index) => ({
      ...change,
      ...describer.next(change, { isSecondTry: index === 0 && circumstances.together > 1 }),
    }));
    return { ...nothing, revisions };
  } catch (error) {
    if (error instanceof Refusal) return { ...nothing, obstacle: error.obstacle };
    throw error;
  }
}

/**
 * The branch as a whole decides what Subversion ends with. Its steps go one by one only if none conflicts, none undoes
 * anything on the way, and they end at that same tree. Throws a `Refusal` if nothing may go.
 */
function changesFor(
  graph: Graph,
  line: Line,
  head: CommitId,
  standing: Standing,
  circumstances: Circumstances,
): PlannedChange[] {
  const { history, settings } = graph;
  const all = stepsTo(graph, line, head, standing);
  const copies = all.flat().flatMap((commit) => commit.copies);
  const merger = new BranchMerger(standing.graph ?? graph, line, standing.bases, circumstances.unreadable, copies);
  const { view } = merger;
  const base = merger.baseTree();
  const svn = realTreeOf(graph, line.commit);
  const joined = [all.slice(0, circumstances.together).flat(), ...all.slice(circumstances.together)];
  const steps = sendableSteps(graph, joined, base, view);
  if (standing.hasDiverged && !circumstances.mayMerge) throw new Refusal({ code: 'behind' });

  const { tree, conflicts } = merger.merge(base, svn, realTreeOf(graph, head));
  if (conflicts.length > 0 && settings.conflicts?.policy === 'wait')
    throw new Refusal({ code: 'conflict', paths: [...new Set(conflicts.map(({ path }) => toText(path)))] });
  const guard = new UndoGuard(base, svn, view);
  const undone = guard.undoneBy(realTreeOf(graph, head), tree, conflicts);
  if (undone.length > 0) throw new Refusal({ code: 'would-undo', paths: undone.map(toText) });
  const commits = steps.flat();
  const whole = {
    commits,
    last: history.readCommit(head),
    before: svn,
    after: tree,
    conflicts: merger.describe(conflicts, commits),
  };
  if (steps.length === 1 || conflicts.length > 0) return [whole];

  const changes: PlannedChange[] = [];
  const stored = (before: DirNode, after: DirNode): DirNode => onceStored(before, after, view, history.objects.scratch);
  let previous = base;
  let before = svn;
  for (const step of steps) {
    const last = step[step.length - 1];
    const local = realTreeOf(graph, last.id);
    const merged = merger.merge(previous, before, local);
    if (merged.conflicts.length > 0 || guard.undoneBy(local, merged.tree, []).length > 0) return [whole];
    changes.push({ commits: step, last, before, after: merged.tree, conflicts: [] });
    previous = local;
    before = stored(before, merged.tree);
  }
  return isSame(before, stored(svn, tree)) ? changes : [whole];
}
