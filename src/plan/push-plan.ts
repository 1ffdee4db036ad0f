// What a run will send on one branch, as a value.
import type { Bytes } from '../base/bytes.js';
import { onceStored } from '../commit/stored-form.js';
import type { Line } from '../state/head.js';
import type { SentConflict } from '../state/sent-props.js';
import type { Commit } from '../target/commit.js';
import { isSame, type DirNode } from '../tree/tree.js';
import type { Obstacle } from '../waiting/obstacle.js';
import { Refusal } from '../waiting/refusal.js';
import { BranchMerger } from './branch-merger.js';
import type { Graph, PushSource } from './graph.js';
import { standingOf } from './standing.js';
import { sendableSteps, stepsTo, type Step } from './steps.js';

export interface PlannedRevision {
  /** Oldest first. */
  commits: Commit[];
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
}

export function planPush(graph: Graph, line: Line, source: PushSource, circumstances: Circumstances): PushPlan {
  const nothing = { source, destination: line, revisions: [] };
  const standing = standingOf(graph, line, source);
  if (standing.obstacle || standing.unsent.size === 0) return { ...nothing, obstacle: standing.obstacle };
  if (circumstances.isMidOperation) return { ...nothing, obstacle: { code: 'mid-operation' } };
  const all = stepsTo(graph, line, source.head, standing);
  const copies = all.flat().flatMap((commit) => commit.copies);
  const merger = new BranchMerger(graph, line, standing.bases, circumstances.unreadable, copies);
  try {
    const steps = sendableSteps(graph, all, merger.baseTree(), merger.view);
    if (standing.hasDiverged && !circumstances.mayMerge) return { ...nothing, obstacle: { code: 'behind' } };
    return { ...nothing, revisions: revisionsFor(graph, line, steps, merger) };
  } catch (error) {
    if (error instanceof Refusal) return { ...nothing, obstacle: error.obstacle };
    throw error;
  }
}

/** If the branch as a whole conflicts, or one step does, the rest goes as one revision: each conflict is settled once. */
function revisionsFor({ history }: Graph, line: Line, steps: Step[], merger: BranchMerger): PlannedRevision[] {
  const revisions: PlannedRevision[] = [];
  let base = merger.baseTree();
  let before = history.treeOf(line.commit);
  const revisionOf = (commits: Commit[]): PlannedRevision => {
    const { tree, conflicts } = merger.merge(base, before, history.treeOf(commits.at(-1)!.id));
    return { commits, before, after: tree, conflicts: merger.describe(conflicts, commits) };
  };
  const whole = steps.length === 1 || !isSame(base, before) ? revisionOf(steps.flat()) : undefined;
  if (whole && (steps.length === 1 || whole.conflicts.length > 0)) return [whole];
  for (const [index, step] of steps.entries()) {
    const revision = revisionOf(step);
    if (revision.conflicts.length > 0) return [...revisions, revisionOf(steps.slice(index).flat())];
    revisions.push(revision);
    base = history.treeOf(step.at(-1)!.id);
    before = onceStored(before, revision.after, merger.view, history.objects.scratch);
  }
  return revisions;
}
