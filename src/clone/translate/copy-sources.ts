import type { Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { ancestorsOf, isWithin, joinPath, nameOf, parentOf } from '../../base/paths.js';
import { EMPTY_BLOB, type ObjectId } from '../../objects/object.js';
import { findRenames, type PathCopy } from '../../objects/trees/renames.js';
import { asDir, asFile, diffTrees, isSame, nodeAt, withNodes, type DirNode } from '../../objects/trees/tree.js';

/** How many entries near a new file are searched for one with the same content. */
const MOST_SEARCHED = 5000;

export interface CopyHints {
  /** What the local commits record. */
  copies: PathCopy[];
  /** Where the losers of conflicts go. */
  foundDir?: Bytes;
}

/** Where the files and directories that a change adds come from. */
export class CopySources {
  private readonly files = new Map<Bytes, Bytes>();
  /** For each directory, how many of its files came from each other directory. */
  private readonly votes = new Map<Bytes, Map<Bytes, number>>();

  constructor(
    private readonly before: DirNode,
    after: DirNode,
    { copies: recorded, foundDir }: CopyHints,
  ) {
    const added = [...diffTrees(before, after)].filter((change) => !change.before);
    if (added.length === 0) return;
    // A copy of a copy goes back to the first source.
    for (const { from, to } of recorded) this.files.set(to, this.files.get(from) ?? from);
    // A loser is often more like a renamed file than that file's own other name is.
    if (foundDir !== undefined && !isSame(nodeAt(before, foundDir), nodeAt(after, foundDir))) {
      const withoutLosers = (tree: DirNode): DirNode => withNodes(tree, [[foundDir, undefined]]);
      this.addRenames(withoutLosers(before), withoutLosers(after), recorded);
    }
    this.addRenames(before, after, recorded);
    const unexplained = added.filter(({ path, after: file }) => !this.fileFor(path) && file!.id !== EMPTY_BLOB);
    const twins = nearbyFiles(
      before,
      unexplained.map(({ path }) => path),
      new Set(unexplained.map((change) => change.after!.id)),
    );
    for (const { path, after: file } of unexplained) {
      const same = twins.get(file!.id) ?? [];
      if (same.length > 0) this.files.set(path, same.find((twin) => nameOf(twin) === nameOf(path)) ?? same[0]);
    }
    for (const { path } of added) this.vote(path, this.fileFor(path));
  }

  fileFor(path: Bytes): Bytes | undefined {
    const from = this.files.get(path);
    return from !== undefined && asFile(nodeAt(this.before, from)) ? from : undefined;
  }

  /** A directory most of whose files went to this one. */
  directoryFor(path: Bytes): Bytes | undefined {
    const [from, count] = [...(this.votes.get(path) ?? [])].sort((a, b) => b[1] - a[1]).at(0) ?? ['', 0];
    if (count === 0 || isWithin(path, from)) return undefined;
    let size = 0;
    for (const files = diffTrees(undefined, nodeAt(this.before, from)); size < 2 * count && !files.next().done;) size++;
    return size < 2 * count ? from : undefined;
  }

  private addRenames(before: DirNode, after: DirNode, recorded: PathCopy[]): void {
    for (const [from, to] of findRenames(before, after, recorded, { guess: true }))
      if (!this.fileFor(to)) this.files.set(to, from);
  }

  private vote(to: Bytes, from: Bytes | undefined): void {
    while (from && to && nameOf(from) === nameOf(to)) {
      from = parentOf(from);
      to = parentOf(to);
      const votes = this.votes.get(to) ?? new Map<Bytes, number>();
      this.votes.set(to, votes.set(from, (votes.get(from) ?? 0) + 1));
    }
  }
}

/** The files with certain contents, from the directories around some paths outwards. */
function nearbyFiles(root: DirNode, around: Bytes[], wanted: Set<ObjectId>): Map<ObjectId, Bytes[]> {
  const found = new Map<ObjectId, Bytes[]>();
  const directories = new Set(around.flatMap((path) => [...ancestorsOf(path).reverse(), '']));
  let searched = 0;
  for (const directory of directories) {
    for (const [name, node] of asDir(nodeAt(root, directory))?.entries() ?? []) {
      if (++searched > MOST_SEARCHED) return found;
      if (node.kind === 'directory') directories.add(joinPath(directory, name));
      else if (wanted.has(node.id)) addTo(found, node.id, joinPath(directory, name));
    }
  }
  return found;
}
