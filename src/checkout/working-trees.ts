// What a run does to the working trees, with all that must be in place first.
import { type Bytes, toText } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import type { Obstacle } from '../base/waiting/obstacle.js';
import { hasFirstRules } from '../clone/state/head.js';
import type { Line } from '../clone/state/line.js';
import type { Workspace } from '../clone/workspace.js';
import type { CommitId } from '../vcs/commit.js';
import type { BranchMove } from '../vcs/refs.js';
import { retireReplaced, SteppingAside } from './externals/giving-way.js';
import { applyIgnores } from './ignores.js';
import { applyTreeSettings } from './tree-settings.js';
import { leaveOutUnheld } from './unheld-names.js';

/** Commits the tree that the command was started in. */
export async function commitWorkingTree(workspace: Workspace, message: string): Promise<void> {
  const { target, context } = workspace;
  if (!target.workingTree)
    throw new BridgeError('usage', 'A bare clone has no working tree to commit.', 'Leave out --commit.');
  // The tree may be new, or on another branch than at the last run.
  await tidyWorkingTrees(workspace);
  await guardConversions(workspace, (await workspace.localHeads()).heads, []);
  const said = await target.workingTree.commitAll(message);
  if (said) context.reporter.info(said);
}

/** A Mercurial checkout that is not at the head of its branch may be meant to be there, so no run moves it. */
export async function warnOfOldCheckout(workspace: Workspace, lines: Line[]): Promise<void> {
  const { state, target, ancestry, context } = workspace;
  if (!target.rules.branchTakesCommit || workspace.access !== 'write') return;
  const branch = target.workingTree?.branch();
  const line = lines.find((each) => state.localName(each) === branch);
  if (!line?.alive || !line.commit || line.waiting) return;
  const commit = await target.workingTree!.head();
  if (!commit || commit === line.commit || !ancestry.reaches([line.commit], commit)) return;
  context.reporter.warn(
    `The working directory is at an older changeset of ${toText(branch!)}. Run \`hg update -r ${line.commit.slice(0, 12)}\` for the newest.`,
  );
}

/** Moves local branches from `heads`, with the working trees of those that are checked out. */
export async function moveBranches(
  workspace: Workspace,
  heads: Map<Bytes, CommitId>,
  moves: BranchMove[],
): Promise<Map<Bytes, Obstacle>> {
  if (moves.length > 0) await leaveOutUnheld(workspace);
  await guardConversions(workspace, heads, moves);
  const obstacles = await movePastExternals(workspace, moves);
  const moved = moves.filter(({ name }) => !obstacles.has(name)).map(({ name, to }) => [name, to] as const);
  if (moves.length > 0) await guardConversions(workspace, new Map([...heads, ...moved]), []);
  return obstacles;
}

async function guardConversions(
  { state, target, rules, context }: Workspace,
  local: Map<Bytes, CommitId>,
  moves: BranchMove[],
): Promise<void> {
  const { lines, lacksAttributes } = state.head;
  const followed = new Map<Bytes, CommitId>();
  const plain = new Set<CommitId>();
  // Settings add files that Subversion does not have, and so may the commits of another tool.
  const isPlain = lacksAttributes && !hasFirstRules(state.head) && !rules.attributes && !rules.writesExternals;
  for (const { alive, path, commit } of lines)
    if (alive && commit && isPlain) plain.add(commit);
    else if (alive && commit) followed.set(path, commit);
  for (const warning of (await target.guardConversions?.({ followed, plain, local, moves })) ?? [])
    context.reporter.warn(warning);
}

async function movePastExternals(workspace: Workspace, moves: BranchMove[]): Promise<Map<Bytes, Obstacle>> {
  const { target, history } = workspace;
  const asides = new Map<Bytes, SteppingAside>();
  try {
    for (const tree of target.workingTrees()) {
      const branch = tree.branch();
      const move = moves.find(({ name }) => name === branch);
      if (!move) continue;
      const aside = new SteppingAside(workspace, tree);
      asides.set(move.name, aside);
      await aside.leave(history.treeOf(move.to));
    }
    const obstacles = await target.refs.moveBranches(moves);
    // Committing or shelving would not take an ignored file out of the way.
    for (const [name, { changed }] of asides)
      if (changed.length > 0 && obstacles.get(name)?.code === 'uncommitted-changes')
        obstacles.set(name, { code: 'ignored-file', path: toText(changed[0]) });
    return obstacles;
  } finally {
    for (const aside of asides.values()) aside.comeBack();
  }
}

/** Brings ignores, replaced externals and what the settings for the working tree ask for in line with what is checked out. */
export async function tidyWorkingTrees(workspace: Workspace): Promise<void> {
  if (workspace.access !== 'write') return;
  for (const tree of workspace.target.workingTrees()) await retireReplaced(workspace, tree);
  await leaveOutUnheld(workspace);
  await applyIgnores(workspace);
  await applyTreeSettings(workspace);
}
