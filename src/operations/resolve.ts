import { fromText, toText, type Bytes } from '../base/bytes.js';
import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import { ancestorsOf, isWithin, joinPath, relativeTo, splitPath } from '../base/paths.js';
import { mergeText } from '../reconcile/text-merge.js';
import {
  asFile,
  diffTrees,
  fileOf,
  isSame,
  nodeAt,
  withNodes,
  type DirNode,
  type FileNode,
  type TreeNode,
} from '../tree/tree.js';
import type { CloneRef } from '../workspace/clone-ref.js';
import { Workspace } from '../workspace/workspace.js';
import { commitOf, conflictsIn, type ConflictReport } from './conflicts.js';
import type { Waiting } from './waiting.js';

export interface ResolveOptions {
  /** From the branch root: a conflict's path, its copy, or a directory above either. The first that has any counts. */
  paths: string[];
  keep: 'current' | 'found';
  /** By default the one that is checked out, or in a bare clone the only one with such conflicts. */
  branch?: string;
}

export interface Resolution {
  branch: string;
  commit: string;
  resolved: ConflictReport[];
  waiting: Waiting[];
}

/** Commits a choice on the local branch, and removes the copies. The next sync sends it. */
export function resolve(clone: CloneRef, options: ResolveOptions, context: Context): Promise<Resolution> {
  return Workspace.use(clone, 'write', context, async (workspace) => {
    const { target, history, ancestry } = workspace;
    const { heads } = await workspace.localHeads();
    const chosen = choose(workspace, conflictsIn(workspace, 0, heads), options);
    const { branch } = chosen[0];
    const name = fromText(branch);
    const made = chosen.map((conflict) => commitOf(workspace, conflict)!);
    const from = heads.get(name);
    if (!from || !made.every((commit) => ancestry.reaches([from], commit)))
      throw new BridgeError(
        'usage',
        `The local branch ${branch} is missing, or does not have these conflicts yet.`,
        'Check it out and run `revbridge sync` first.',
      );
    const before = workspace.history.treeOf(from);
    const after = chosen.reduce(
      (tree, conflict, index) => settle(tree, workspace.history.treeOf(made[index]), conflict, options.keep),
      before,
    );
    const changes = [...diffTrees(before, after)].map(({ path, after: file }): [Bytes, FileNode | undefined] => [
      path,
      file,
    ]);
    for (const [, file] of changes)
      if (file && !history.objects.has(file.id)) history.objects.write('blob', file.content());
    const message = `Settle ${chosen.length > 1 ? `${chosen.length} conflicts` : 'a conflict'} with the ${options.keep} version\n\n${chosen.map(({ path }) => path).join('\n')}`;
    const commit = await history.writeLocalCommit(name, {
      tree: history.objects.editPaths(before.id!, changes),
      parents: [from],
      time: Math.floor(Date.now() / 1000),
      message,
    });
    const obstacle = (await target.refs.moveBranches([{ name, from, to: commit }])).get(name);
    // Where the commit itself moves its branch, only the working tree is left behind.
    const isSettled = !obstacle || (await workspace.localHeads()).heads.get(name) === commit;
    const waiting = obstacle ? [{ branch, ...workspace.explain(obstacle, name) }] : [];
    return { branch, commit, resolved: isSettled ? chosen : [], waiting };
  });
}

function choose(workspace: Workspace, all: ConflictReport[], { paths, branch }: ResolveOptions): ConflictReport[] {
  const { workingTree } = workspace.target;
  const name = branch ?? (workingTree && toText(workingTree.branch() ?? ''));
  const open = all.filter((conflict) => conflict.open && conflict.branch === (name ?? conflict.branch));
  const matching = (given: string): ConflictReport[] =>
    open.filter(({ path, found }) =>
      [path, found].some((each) =>
        isWithin(
          each,
          splitPath(given)
            .filter((step) => step !== '.')
            .join('/'),
        ),
      ),
    );
  const chosen = paths.map(matching).find((found) => found.length > 0);
  if (!chosen)
    throw new BridgeError(
      'usage',
      `No conflict is open at ${paths.at(-1)}${name ? ` on ${name}` : ''}.`,
      'See `revbridge conflicts`.',
    );
  if (chosen.some((conflict) => conflict.branch !== chosen[0].branch))
    throw new BridgeError('usage', 'Several branches have conflicts there.', 'Name one with --branch.');
  return chosen;
}

/** Only the files that this conflict put aside are touched: a later one may have put its own among them. */
function settle(tree: DirNode, asMade: DirNode, conflict: ConflictReport, keep: ResolveOptions['keep']): DirNode {
  const [path, found] = [conflict.path, conflict.found].map(fromText);
  const copies = [...diffTrees(undefined, nodeAt(asMade, found), found)]
    .map((change) => change.path)
    .filter((copy) => asFile(nodeAt(tree, copy)));
  const cleared = withNodes(
    tree,
    copies.map((copy) => [copy, undefined]),
  );
  if (keep === 'current') return cleared;
  const blocker = ancestorsOf(path).find((above) => asFile(nodeAt(tree, above)));
  if (blocker)
    throw new BridgeError(
      'usage',
      `${conflict.path} cannot come back while ${toText(blocker)} is a file.`,
      'Move that file first.',
    );
  // A directory that has come back since keeps what others have put in it.
  const isOverlay = nodeAt(tree, path)?.kind === nodeAt(asMade, found)!.kind;
  if (!isOverlay && !isSame(nodeAt(asMade, path), nodeAt(tree, path))) throw changedSince(path, found);
  const restored = copies.map((copy) => {
    const place = joinPath(path, relativeTo(copy, found));
    const file = withLaterEdits(asFile(nodeAt(tree, copy))!, nodeAt(asMade, place), nodeAt(tree, place));
    if (!file && isOverlay) throw changedSince(place, copy);
    return [place, file ?? nodeAt(tree, copy)] as const;
  });
  return withNodes(isOverlay ? cleared : withNodes(cleared, [[path, undefined]]), restored);
}

/** The version that was put aside, with what has been done at its path since. Undefined if the two do not merge. */
function withLaterEdits(copy: FileNode, then: TreeNode | undefined, now: TreeNode | undefined): FileNode | undefined {
  if (isSame(then, now) || isSame(copy, now)) return copy;
  if (then?.kind !== 'file' || now?.kind !== 'file' || [copy, then, now].some(({ mode }) => mode === 'symlink'))
    return undefined;
  const text = mergeText({ base: then.content(), svn: now.content(), local: copy.content() });
  return text && fileOf(text, copy.mode);
}

function changedSince(path: Bytes, found: Bytes): BridgeError {
  return new BridgeError(
    'usage',
    `${toText(path)} has changed since the conflict, and that work would be lost.`,
    `Take what you need from ${toText(found)} by hand, commit it, and resolve with --keep current.`,
  );
}
