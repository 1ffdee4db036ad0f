import { toText } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import type { Line } from '../state/head.js';
import type { Commit, CommitId, Obstacle } from '../target/target.js';
import type { Workspace } from './workspace.js';

/** The commits that go as one revision, oldest first. The last gives the tree. */
export type Step = Commit[];

export interface PushPlan {
  /** How many commits the local head has that Subversion lacks. */
  ahead: number;
  /** Whether Subversion has commits that the local head lacks. */
  hasDiverged: boolean;
  bases: CommitId[];
  steps: Step[];
  /** Why nothing can be sent. */
  obstacle?: Obstacle;
}

/** The commits whose ancestors are all in Subversion. */
export function sentHeads(line: Line): CommitId[] {
  return [line.commit, line.rebased ? line.anchor : undefined].filter((id) => id !== undefined);
}

/** Works out what a local branch has to send, and whether it may. */
export function planPush(workspace: Workspace, line: Line, head: CommitId, fromRemote = false): PushPlan {
  if (head === line.commit) return { ahead: 0, hasDiverged: false, bases: [], steps: [] };
  const { only, bases } = workspace.ancestry.diverge(head, sentHeads(line));
  const hasDiverged = line.commit !== undefined && !bases.includes(line.commit);
  const plan = { ahead: only.size, hasDiverged, bases, steps: [] };
  if (only.size === 0) return plan;
  const obstacle = obstacleTo(workspace, line, { head, fromRemote, only }, plan);
  return obstacle ? { ...plan, obstacle } : { ...plan, steps: walk(workspace, line, head, only, bases) };
}

/** A head, where it is, and the commits that only it reaches. */
interface Unsent {
  head: CommitId;
  fromRemote: boolean;
  only: Map<CommitId, unknown>;
}

function obstacleTo(workspace: Workspace, line: Line, unsent: Unsent, plan: PushPlan): Obstacle | undefined {
  const { state } = workspace;
  const { namedBranches } = workspace.target.rules;
  const pointer = unsent.fromRemote ? `the remote's refs/svn/heads/${toText(line.name)}` : `svn/${toText(line.name)}`;
  const name = namedBranches ? line.commit?.slice(0, 12) : pointer;
  const rebase = `onto ${name}${namedBranches ? ', close or strip the old head' : ''}`;
  if (!line.alive && line.commit) {
    const advice =
      'Its local commits are kept. Restore the branch in Subversion, or merge them into another and delete this one.';
    return { reason: `/${toText(line.path)} was deleted in Subversion`, advice };
  }
  const rewritten = plan.hasDiverged ? rewrittenBy(workspace, line, unsent) : undefined;
  if (rewritten) {
    const advice = `Subversion keeps what it has. Rebase your new work ${rebase}${namedBranches ? '' : ', or merge that'}, then sync again.`;
    return {
      reason: `commits that are already in Subversion (${rewritten.slice(0, 12)}) were rewritten or dropped`,
      advice,
    };
  }
  if (plan.bases.length === 0 && line.kind !== 'trunk') {
    return {
      reason: `it shares no history with /${toText(line.path)}`,
      advice: `Rename your branch, or rebase it onto ${name}.`,
    };
  }
  const isClaimed = (id: CommitId): boolean =>
    [...state.entriesOf(id, state.claims)].some((claim) => claim.line === line.id);
  const claimed = [...unsent.only.keys()].find(isClaimed);
  if (claimed === undefined) return undefined;
  const advice = `Rebase what came after it ${rebase}, then sync again.`;
  return { reason: `another bridge has already sent ${claimed.slice(0, 12)}`, advice };
}

/** A sent commit that the head has given up. A named branch may grow from any of its commits, so there a rewrite must say so. */
function rewrittenBy(
  { state, target, ancestry }: Workspace,
  line: Line,
  { head, fromRemote, only }: Unsent,
): CommitId | undefined {
  const anchor = fromRemote ? line.remoteAnchor : line.anchor;
  if (!target.rules.namedBranches) return anchor && !ancestry.reaches([head], anchor) ? anchor : undefined;
  return [...only.keys()]
    .map((id) => target.readCommit(id).replaces)
    .find((id) => id && /^[0-9a-f]{40}$/.test(id) && state.homeOf(id)?.line === line);
}

/** Walks back from the head along commits that descend from every base. */
function walk(
  workspace: Workspace,
  line: Line,
  head: CommitId,
  only: Map<CommitId, CommitId[]>,
  bases: CommitId[],
): Step[] {
  const { state, target } = workspace;
  const descendants = bases.map((base) => descendantsOf(base, only));
  const isElsewhere = (id: CommitId): boolean => [...state.entriesOf(id)].some((entry) => entry.line !== line.id);
  const steps: Step[] = [];
  let runGoesOn = false;
  for (let id: CommitId | undefined = head; id !== undefined && only.has(id);) {
    const belongsElsewhere = isElsewhere(id);
    if (belongsElsewhere && runGoesOn) steps.at(-1)!.unshift(target.readCommit(id));
    else steps.push([target.readCommit(id)]);
    runGoesOn = belongsElsewhere;
    const parents: CommitId[] = only.get(id)!.filter((parent) => descendants.every((set) => set.has(parent)));
    id =
      parents.length < 2
        ? parents[0]
        : (parents.find((parent) => !only.has(parent) || !isElsewhere(parent)) ?? parents[0]);
  }
  return steps.reverse();
}

/** A commit, and those in `graph` that descend from it. */
function descendantsOf(root: CommitId, graph: Map<CommitId, CommitId[]>): Set<CommitId> {
  const children = new Map<CommitId, CommitId[]>();
  for (const [id, parents] of graph) for (const parent of parents) addTo(children, parent, id);
  const found = new Set([root]);
  for (const id of found) for (const child of children.get(id) ?? []) found.add(child);
  return found;
}
