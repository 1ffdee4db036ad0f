import type { Bytes } from '../base/bytes.js';
import type { Obstacle } from '../base/waiting/obstacle.js';
import type { CloneParts } from '../clone/parts.js';
import { sentHeads, type Line } from '../clone/state/line.js';
import { letGo, markInStep } from '../clone/state/transitions.js';
import type { Workspace } from '../clone/workspace.js';
import { isLeftOver } from '../identity/identity.js';
import type { CommitId } from '../vcs/commit.js';
import type { BranchMove, LocalHeads } from '../vcs/refs.js';
import { moveBranches } from './working-trees.js';

export interface Advanced {
  moved: BranchMove[];
  blocked: Map<Line, Obstacle>;
}

/** Moves each local branch that has nothing to send to the newest revision, and creates those that a clone must have. */
export async function advanceBranches(workspace: Workspace, lines = workspace.state.branches): Promise<Advanced> {
  const local = await workspace.localHeads();
  const { heads } = local;
  const blocked = new Map<Line, Obstacle>();
  const moves = new Map<Line, BranchMove>();
  for (const line of lines) {
    const deleted = deletionOf(workspace, line, heads);
    if (deleted) blocked.set(line, deleted);
    // In a working clone, deleting a branch is how one stops following it: it is reported once.
    if (deleted && !isRequired(workspace, line)) letGo(line, 'local');
    const move = deleted ? undefined : moveFor(workspace, line, local);
    if (move && move.from === move.to) markInStep(line, 'local');
    else if (move) moves.set(line, move);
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

/** Undefined for a branch that has unsent commits, or only the name of Subversion's. */
function moveFor(clone: CloneParts, line: Line, local: LocalHeads): BranchMove | undefined {
  const name = clone.state.localName(line);
  const from = local.heads.get(name);
  const isNamesake = line.kind !== 'trunk' && local.linkOf(name) === 'none' && !line.local.isFollowing;
  if (!line.commit || isNamesake) return undefined;
  const follows = from
    ? clone.ancestry.reaches(sentHeads(line), from) || isLeftOver(clone, line, from)
    : line.alive && isRequired(clone, line);
  return follows ? { name, from, to: line.commit } : undefined;
}

/** Notices a local branch that was followed and is gone. */
export function deletionOf(workspace: CloneParts, line: Line, heads: Map<Bytes, CommitId>): Obstacle | undefined {
  const name = workspace.state.localName(line);
  if (heads.has(name) || !line.local.anchor || !line.alive) return undefined;
  return { code: 'deleted-locally', isRequired: isRequired(workspace, line) };
}

function isRequired({ target }: CloneParts, line: Line): boolean {
  return target.refs.hasEveryBranch || line.kind === 'trunk';
}
