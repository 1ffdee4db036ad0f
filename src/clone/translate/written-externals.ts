// The files that commits hold for externals, where those are written into history. None of them goes to Subversion.
import { toText, type Bytes } from '../../base/bytes.js';
import { ancestorsOf, isWithin } from '../../base/paths.js';
import { Refusal } from '../../base/waiting/refusal.js';
import { readExternals } from '../../objects/trees/externals-file.js';
import { asFile, diffTrees, isSame, nodeAt, withNodes, type DirNode } from '../../objects/trees/tree.js';
import { externalTargets } from '../../svn/externals.js';
import type { BranchView } from './branch-view.js';
import { CopySources } from './copy-sources.js';

/** Where a tree's own definitions put externals. Of those inside each other, only the outermost is named. */
function externalPlacesIn(tree: DirNode, view: BranchView): Bytes[] {
  const { externalsFile: name, rules } = view;
  if (!rules.writesExternals) return [];
  const defined = name === undefined ? view.externalTargets : externalTargets(readExternals(nodeAt(tree, name), name));
  // Where Subversion has both a definition and files of its own, the files count.
  const places = new Set(
    defined.filter((place) => rules.mayGraftAt(place) && !(view.nodeAt(place) && view.externalTargets.includes(place))),
  );
  return [...places].filter((place) => !ancestorsOf(place).some((above) => places.has(above)));
}

export function withoutExternals(tree: DirNode, view: BranchView): DirNode {
  return without(tree, externalPlacesIn(tree, view));
}

/** The same for a tree that has been merged onto Subversion's, and so may have its files where an external is defined. */
export function forSending(tree: DirNode, view: BranchView): DirNode {
  return without(tree, freePlacesIn(tree, view));
}

/** Gives a tree without externals those of `svn` that it still defines, and has room for. */
export function withExternalsOf(svn: DirNode, tree: DirNode, view: BranchView): DirNode {
  const had = new Set(externalPlacesIn(svn, view));
  const isFree = (place: Bytes): boolean =>
    !nodeAt(tree, place) && !ancestorsOf(place).some((above) => asFile(nodeAt(tree, above)));
  const places = externalPlacesIn(tree, view).filter((place) => had.has(place) && isFree(place));
  return places.length === 0
    ? tree
    : withNodes(
        tree,
        places.map((place) => [place, nodeAt(svn, place)]),
      );
}

/** The externals of `sent` in which a commit differs from each of its parents, other than by moving them there. */
export function editedExternals(
  { sent, tree, parents }: { sent: DirNode; tree: DirNode; parents: DirNode[] },
  view: BranchView,
): Bytes[] {
  const isFrom = (parent: DirNode, place: Bytes): boolean =>
    isSame(nodeAt(parent, place), nodeAt(tree, place)) ||
    (!nodeAt(parent, place) && view.externalTargets.some((old) => isSame(nodeAt(parent, old), nodeAt(tree, place))));
  return freePlacesIn(sent, view).filter((place) => !parents.some((parent) => isFrom(parent, place)));
}

function freePlacesIn(tree: DirNode, view: BranchView): Bytes[] {
  return externalPlacesIn(tree, view).filter((place) => !view.nodeAt(place));
}

function without(tree: DirNode, places: Bytes[]): DirNode {
  const edits = places.filter((place) => nodeAt(tree, place)).map((place) => [place, undefined] as const);
  return edits.length === 0 ? tree : withNodes(tree, edits);
}

/**
 * Throws a `Refusal` where it is in doubt whose files are whose. A merge may bring what Subversion's users did, such
 * as an external that became real files, so less is asked of one.
 */
export function assertExternalsApart(
  before: DirNode,
  after: DirNode,
  view: BranchView,
  { isMerge }: { isMerge: boolean },
): void {
  const [old, present] = [before, after].map((tree) => externalPlacesIn(tree, view));
  const ownBefore = withoutExternals(before, view);
  const covering = present.find((place) => nodeAt(ownBefore, place) && nodeAt(after, place));
  if (covering !== undefined) throw mixedUp(covering, 'covers');
  if (isMerge || old.length === 0) return;
  const added = [...diffTrees(ownBefore, withoutExternals(after, view))].filter((change) => !change.before);
  const placeOf = (path: Bytes): Bytes | undefined => old.find((place) => isWithin(path, place));
  const left = added.find((change) => isSame(nodeAt(before, change.path), change.after));
  if (left) throw mixedUp(placeOf(left.path)!, 'left');
  if (added.length === 0) return;
  const sources = new CopySources(before, after, { copies: [] });
  for (const { path } of added) {
    const place = placeOf(sources.fileFor(path) ?? '');
    const cameAlong = (dir: Bytes): boolean => {
      const from = sources.directoryFor(dir);
      return from !== undefined && from !== place && isWithin(place!, from);
    };
    if (place !== undefined && (!nodeAt(after, place) || ancestorsOf(path).some(cameAlong)))
      throw mixedUp(path, 'moved');
  }
}

function mixedUp(path: Bytes, how: 'covers' | 'left' | 'moved'): Refusal {
  return new Refusal({ code: 'written-external', path: toText(path), how });
}
