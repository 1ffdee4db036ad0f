// Edits follow renames by a simple device: the rename is made in the base and on the other side too. What is left is
// a merge with no renames in it.
import type { Bytes } from '../base/bytes.js';
import { ancestorsOf, isWithin, joinPath } from '../base/paths.js';
import { destinationsBy, findRenames, type PathCopy, type Renames } from '../objects/trees/renames.js';
import {
  asDir,
  asFile,
  changedNames,
  isSame,
  nodeAt,
  withNodes,
  type DirNode,
  type TreeNode,
} from '../objects/trees/tree.js';
import type { Sides, SvnView } from './sides.js';

export interface Followed {
  sides: Sides<DirNode>;
  /** The directories that files were renamed out of locally. */
  renamedFrom: Set<Bytes>;
}

export function followRenames(
  original: Sides<DirNode>,
  copies: { svn: PathCopy[]; local: PathCopy[] },
  view: SvnView,
  { foundDir, guessesBoth }: { foundDir: Bytes; guessesBoth: boolean },
): Followed {
  // A loser that is put aside has not been renamed. Nor has one that is cleared out: another may have taken its name.
  const isHome = (path: Bytes): boolean => !isWithin(path, foundDir);
  const copied = destinationsBy(copies.svn);
  const destinationsOf = (from: Bytes): Bytes[] => (isHome(from) ? copied(from).filter(isHome) : []);
  const directories: Renames = new Map(
    copies.svn.length > 0 ? movedDirectories(original.base, original.svn, '', original, destinationsOf, view) : [],
  );
  const base = moved(original.base, directories);
  const local = moved(original.local, directories);
  const { svn } = original;
  // Subversion records its renames, so there is no need to guess at them.
  const inSvn = findRenames(base, svn, copies.svn, { guess: guessesBoth, isHome });
  const inLocal = findRenames(base, local, copies.local, { guess: true, isHome });
  const alike = [...inSvn].filter(([from, to]) => inLocal.get(from) === to);
  const forLocal = [...inSvn].filter(([from, to]) => canFollow(from, to, base, local));
  const forSvn = [...inLocal].filter(([from, to]) => canFollow(from, to, base, svn));
  return {
    sides: {
      base: moved(base, [...alike, ...forLocal, ...forSvn]),
      svn: moved(svn, forSvn),
      local: moved(local, forLocal),
    },
    renamedFrom: new Set([...inLocal.keys()].flatMap(ancestorsOf)),
  };
}

/** The outermost directories that Subversion moved, and that the local side changed where they were. */
function* movedDirectories(
  base: DirNode,
  svn: DirNode | undefined,
  path: Bytes,
  roots: Sides<DirNode>,
  destinationsOf: (path: Bytes) => Bytes[],
  view: SvnView,
): Generator<[Bytes, Bytes]> {
  for (const name of changedNames(base, svn)) {
    const from = joinPath(path, name);
    const before = asDir(base.entries().get(name));
    const local = asDir(nodeAt(roots.local, from));
    if (!before || !local || isSame(before, local)) continue;
    const isNewHome = (to: Bytes): boolean => view.hasDirectory(to) && isFree(to, from, roots.base, roots.local);
    const to = view.hasDirectory(from) ? undefined : destinationsOf(from).find(isNewHome);
    if (to !== undefined) yield [from, to];
    else yield* movedDirectories(before, asDir(svn?.entries().get(name)), from, roots, destinationsOf, view);
  }
}

/** Whether a side edited a file that the other renamed, and has room for it under the new name. */
function canFollow(from: Bytes, to: Bytes, base: DirNode, side: DirNode): boolean {
  const edited = asFile(nodeAt(side, from));
  return edited !== undefined && !isSame(edited, nodeAt(base, from)) && isFree(to, from, base, side);
}

function isFree(path: Bytes, vacated: Bytes, base: DirNode, side: DirNode): boolean {
  const isBlocked = (above: Bytes): boolean => {
    const before = nodeAt(base, above);
    const now = nodeAt(side, above);
    return above !== vacated && (now?.kind === 'file' || before?.kind === 'file' || (before !== undefined && !now));
  };
  return !nodeAt(base, path) && !nodeAt(side, path) && !ancestorsOf(path).some(isBlocked);
}

function moved(root: DirNode, renames: Iterable<[Bytes, Bytes]>): DirNode {
  const pairs = [...renames];
  if (pairs.length === 0) return root;
  const arrivals = pairs.map(([from, to]): [Bytes, TreeNode | undefined] => [to, nodeAt(root, from)]);
  return withNodes(
    withNodes(
      root,
      pairs.map(([from]) => [from, undefined]),
    ),
    arrivals,
  );
}
