// What a person's choice about a conflict does to a tree.
import { type Bytes, fromBuffer, toBuffer, toText } from '../../base/bytes.js';
import { type Content, contentOf, readAll } from '../../base/content/content.js';
import { BridgeError } from '../../base/errors.js';
import { ancestorsOf, joinPath, relativeTo } from '../../base/paths.js';
import { shellWord } from '../../base/programs/shell-word.js';
import { type Conflict, keptDeletion } from '../../clone/state/conflict-record.js';
import {
  asFile,
  diffTrees,
  type DirNode,
  type FileNode,
  fileOf,
  isSame,
  nodeAt,
  type TreeNode,
  withNodes,
} from '../../objects/trees/tree.js';
import { withoutSuffix } from '../../reconcile/found.js';
import { mergeText, settleText } from '../../reconcile/text-merge.js';

export type Keep = 'current' | 'found';

/** The files that a conflict put aside and that are still there. A later conflict may have put its own among them. */
function copiesOf(tree: DirNode, asMade: DirNode, { found }: Conflict): Bytes[] {
  return [...diffTrees(undefined, nodeAt(asMade, found), found)]
    .map(({ path }) => path)
    .filter((copy) => asFile(nodeAt(tree, copy)));
}

/** `asMade` is the tree of the revision that made the conflict, and `base` the file that both sides began with. */
export function settle(
  tree: DirNode,
  { asMade, base }: { asMade: DirNode; base?: Content },
  conflict: Conflict,
  keep: Keep,
): DirNode {
  const { path, found, suffix } = conflict;
  const copies = copiesOf(tree, asMade, conflict);
  const cleared = withNodes(
    tree,
    copies.map((copy) => [copy, undefined]),
  );
  if (keep === 'current') return cleared;
  if (conflict.kind === 'edit/delete' && !keptDeletion(conflict)) {
    if (!isSame(nodeAt(asMade, path), nodeAt(tree, path))) throw changedSince(path, found, conflict);
    return withNodes(cleared, [[path, undefined]]);
  }
  const blocker = ancestorsOf(path).find((above) => asFile(nodeAt(tree, above)));
  if (blocker)
    throw new BridgeError(
      'usage',
      `${toText(path)} cannot come back while ${toText(blocker)} is a file.`,
      'Move that file first.',
    );
  // A directory that has come back since keeps what others have put in it.
  const isOverlay = nodeAt(tree, path)?.kind === nodeAt(asMade, found)!.kind;
  if (!isOverlay && !isSame(nodeAt(asMade, path), nodeAt(tree, path))) throw changedSince(path, found, conflict);
  const restored = copies.map((copy) => {
    const place = joinPath(path, withoutSuffix(relativeTo(copy, found), suffix));
    const then = nodeAt(asMade, place);
    const loser = asFile(nodeAt(tree, copy))!;
    const wanted = conflict.byLine && base ? withOtherWinner(base, asFile(then), loser) : loser;
    const file = withLaterEdits(wanted, then, nodeAt(tree, place));
    if (!file && isOverlay) throw changedSince(place, copy, conflict);
    return [place, file ?? wanted] as const;
  });
  return withNodes(isOverlay ? cleared : withNodes(cleared, [[path, undefined]]), restored);
}

/** Settles the overlapping lines the other way. The other edits of both sides stay, as they did. */
function withOtherWinner(base: Content, settled: FileNode | undefined, loser: FileNode): FileNode {
  const merged =
    settled &&
    settleText({ base, svn: settled.content(), local: inEndingsOf(settled.content(), loser.content()) }, 'local');
  return merged ? fileOf(merged.text, settled.mode) : loser;
}

/** A local loser is kept as it was committed, which may be with other line endings than Subversion stores. */
export function inEndingsOf(model: Content, text: Content): Content {
  const endings = (content: Content): Set<string> => new Set(fromBuffer(readAll(content)).match(/\r?\n/g));
  const [ending, ...others] = endings(model);
  if (!ending || others.length > 0 || endings(text).has(ending)) return text;
  return contentOf(toBuffer(fromBuffer(readAll(text)).replace(/\r?\n/g, ending)));
}

/** The version that was put aside, with what has been done at its path since. Undefined if the two do not merge. */
function withLaterEdits(copy: FileNode, then: TreeNode | undefined, now: TreeNode | undefined): FileNode | undefined {
  if (isSame(then, now) || isSame(copy, now)) return copy;
  if (then?.kind !== 'file' || now?.kind !== 'file' || [copy, then, now].some(({ mode }) => mode === 'symlink'))
    return undefined;
  const text = mergeText({ base: then.content(), svn: now.content(), local: copy.content() });
  return text && fileOf(text, copy.mode);
}

function changedSince(path: Bytes, copy: Bytes, { found }: Conflict): BridgeError {
  return new BridgeError(
    'usage',
    `${toText(path)} has changed since the conflict, and that work would be lost.`,
    `Take what you need from ${toText(copy)} by hand, commit it, and run \`revbridge resolve ${shellWord(toText(found))} --keep current\`.`,
  );
}
