import type { Bytes } from '../base/bytes.js';
import { sentHeads, type Line } from '../state/head.js';
import { letGo, markInStep } from '../state/transitions.js';
import type { CommitId } from '../target/commit.js';
import type { BranchMove } from '../target/refs.js';
import type { Obstacle } from '../waiting/obstacle.js';
import type { Workspace } from '../workspace/workspace.js';
import { moveBranches } from './working-trees.js';

export interface Advanced {
  moved: BranchMove[];
  blocked: Map<Line, Obstacle>;
}

/** Moves each local branch that has nothing to send to the newest revision, and creates those that a clone must have. */
export async function advanceBranches(workspace: Workspace, lines = workspace.state.branches): Promise<Advanced> {
  const { ancestry } = workspace;
  const local = await workspace.localHeads();
  const { heads } = local;
  const blocked = new Map<Line, Obstacle>();
  const moves = new Map<Line, BranchMove>();
  for (const line of lines) {
    const name = workspace.state.localName(line);
    const from = heads.get(name);
    const to = line.commit;
    const deleted = deletionOf(workspace, line, heads);
    if (deleted) blocked.set(line, deleted);
    // In a working clone, deleting a branch is how one stops following it: it is reported once.
    if (deleted && !isRequired(workspace, line)) letGo(line, 'local');
    const isNamesake = line.kind !== 'trunk' && local.linkOf(name) === 'none' && !line.followedBy?.includes('local');
    if (to === undefined || deleted || isNamesake) continue;
    if (from === to) markInStep(line, 'local');
    else if (from ? ancestry.reaches(sentHeads(line), from) : line.alive && isRequired(workspace, line))
      moves.set(line, { name, from, to });
  }
  const obstacles =
    workspace.access === 'write'
      ? await moveBranches(workspace, heads, [...moves.values()])
      : new Map<Bytes, Obstacle>();
  for (const [line, { name }] of moves) {
    const obstacle = obstacles.get(name);
    if (obstacle) blocked.set(line, obstacle);
    else markInStep(line, 'local');
  }
  return { moved: [...moves.values()].filter((move) => !obstacles.has(move.name)), blocked };
}

/** Notices a local branch that was followed and is gone. */
export function deletionOf(workspace: Workspace, line: Line, heads: Map<Bytes, CommitId>): Obstacle | undefined {
  const name = workspace.state.localName(line);
  if (heads.has(name) || !line.anchor || !line.alive) return undefined;
  return { code: 'deleted-locally', isRequired: isRequired(workspace, line) };
}

function isRequired({ target }: Workspace, line: Line): boolean {
  return target.refs.hasEveryBranch || line.kind === 'trunk';
}
