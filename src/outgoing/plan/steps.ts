// Which commits go together as one revision.
import { addTo } from '../../base/collections.js';
import { Refusal } from '../../base/waiting/refusal.js';
import { realTreeOf, type Graph } from '../../clone/graph.js';
import type { Line } from '../../clone/state/line.js';
import type { BranchView } from '../../clone/translate/branch-view.js';
import { assertExternalsApart, withoutExternals } from '../../clone/translate/written-externals.js';
import type { DirNode } from '../../objects/trees/tree.js';
import type { Commit, CommitId } from '../../vcs/commit.js';
import { assertSendable } from '../revision/sendable.js';
import type { Standing } from './standing.js';

/** The commits that go as one revision, oldest first. The last gives the tree. */
export type Step = Commit[];

/** Walks back from the head along commits that descend from every base. A run of another branch's commits is one step. */
export function stepsTo({ state, history }: Graph, line: Line, head: CommitId, { unsent, bases }: Standing): Step[] {
  const descendants = bases.map((base) => descendantsOf(base, unsent));
  const isElsewhere = (id: CommitId): boolean => state.entriesOf(id).some((entry) => entry.line !== line.id);
  const steps: Step[] = [];
  let runGoesOn = false;
  for (let id: CommitId | undefined = head; id !== undefined && unsent.has(id);) {
    // What such a commit descends from came to that branch with it.
    const belongsElsewhere: boolean = runGoesOn || isElsewhere(id);
    if (runGoesOn) steps.at(-1)!.unshift(history.readCommit(id));
    else steps.push([history.readCommit(id)]);
    runGoesOn = belongsElsewhere;
    const parents: CommitId[] = unsent.get(id)!.filter((parent) => descendants.every((set) => set.has(parent)));
    const isOwn = (parent: CommitId): boolean => !unsent.has(parent) || !isElsewhere(parent);
    id = (parents.length > 1 ? parents.find(isOwn) : undefined) ?? parents[0];
  }
  return steps.reverse();
}

/**
 * Throws a `Refusal` for what Subversion cannot hold. A step that a later one puts right goes together with that one,
 * so that a published branch never needs rewriting.
 */
export function sendableSteps(graph: Graph, steps: Step[], start: DirNode, view: BranchView): Step[] {
  const sendable: Step[] = [];
  let held: Step = [];
  let base = start;
  const isMerge = ({ id, parents }: Commit): boolean => parents.length > 1 || graph.state.birthOf(id) !== undefined;
  for (const step of steps) {
    held = [...held, ...step];
    const tree = realTreeOf(graph, step.at(-1)!.id);
    try {
      if (view.rules.writesExternals) assertExternalsApart(base, tree, view, { isMerge: held.some(isMerge) });
      assertSendable(withoutExternals(base, view), withoutExternals(tree, view), view);
    } catch (error) {
      if (error instanceof Refusal && step !== steps.at(-1)) continue;
      throw error;
    }
    sendable.push(held);
    held = [];
    base = tree;
  }
  return sendable;
}

/** A commit, and those in `graph` that descend from it. */
function descendantsOf(root: CommitId, graph: Map<CommitId, CommitId[]>): Set<CommitId> {
  const children = new Map<CommitId, CommitId[]>();
  for (const [id, parents] of graph) for (const parent of parents) addTo(children, parent, id);
  const found = new Set([root]);
  for (const id of found) for (const child of children.get(id) ?? []) found.add(child);
  return found;
}
