import { toText, type Bytes } from '../base/bytes.js';
import type { Line } from '../state/head.js';
import type { BranchMove, CommitId, Obstacle } from '../target/target.js';
import { localHeadsOf } from './local-heads.js';
import { sentHeads } from './push-plan.js';
import type { Workspace } from './workspace.js';

export interface Advanced {
  moved: BranchMove[];
  blocked: Map<Line, Obstacle>;
}

/** Moves each local branch that has nothing to send to the newest revision, and creates those that a clone must have. */
export async function advanceBranches(workspace: Workspace, lines = workspace.branches): Promise<Advanced> {
  const { target, ancestry } = workspace;
  const { heads } = await localHeadsOf(workspace);
  const blocked = new Map<Line, Obstacle>();
  const moves = new Map<Line, BranchMove>();
  for (const line of lines) {
    const name = workspace.localName(line);
    const [from, to] = [heads.get(name), line.commit];
    const deleted = deletionOf(workspace, line, heads);
    if (deleted) blocked.set(line, deleted);
    // In a working clone, deleting a branch is how one stops following it: it is reported once.
    if (deleted && !isRequired(workspace, line)) line.anchor = line.rebased = undefined;
    if (to === undefined || deleted) continue;
    if (from === to) markInStep(line);
    else if (from ? ancestry.reaches(sentHeads(line), from) : line.alive && isRequired(workspace, line))
      moves.set(line, { name, from, to });
  }
  const obstacles =
    workspace.access === 'write' ? await target.moveBranches([...moves.values()]) : new Map<Bytes, Obstacle>();
  for (const [line, { name }] of moves) {
    const obstacle = obstacles.get(name);
    if (obstacle) blocked.set(line, obstacle);
    else markInStep(line);
  }
  return { moved: [...moves.values()].filter((move) => !obstacles.has(move.name)), blocked };
}

/** Notices a local branch that was followed and is gone. */
export function deletionOf(workspace: Workspace, line: Line, heads: Map<Bytes, CommitId>): Obstacle | undefined {
  const name = workspace.localName(line);
  if (heads.has(name) || !line.anchor || !line.alive) return undefined;
  const restore = `create ${toText(name)} again at svn/${toText(line.name)}`;
  const advice = isRequired(workspace, line)
    ? `Nothing was deleted in Subversion. Delete it there too, or ${restore}.`
    : `Nothing was deleted in Subversion. To work on it once more, ${restore}.`;
  return { reason: 'the local branch was deleted', advice };
}

function isRequired({ target }: Workspace, line: Line): boolean {
  return target.isBare || target.rules.namedBranches || line.kind === 'trunk';
}

function markInStep(line: Line): void {
  line.anchor = line.commit;
  line.rebased = undefined;
}
