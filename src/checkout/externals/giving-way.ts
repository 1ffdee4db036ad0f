// An external whose place is taken by real files. Only files that are still as the bridge wrote them are ever removed.
import fs from 'node:fs';
import path from 'node:path';
import { toText, type Bytes } from '../../base/bytes.js';
import { SCRATCH_PREFIX } from '../../base/content/content.js';
import { ancestorsOf, isWithin, parentOf } from '../../base/paths.js';
import { below, moveFile, statBelow } from '../../base/system/files.js';
import type { CloneParts } from '../../clone/parts.js';
import { asFile, nodeAt, type DirNode } from '../../objects/trees/tree.js';
import type { WorkingTree } from '../../vcs/target.js';
import { digestOnDisk, isBehindFile, pruneAbove, readCheckouts, writeCheckouts, type Checkout } from './checkout.js';
import { targetsOf } from './definitions.js';

/** Whether a commit's own files leave no room for something else at a path. */
export function isTaken(files: DirNode, place: Bytes): boolean {
  return nodeAt(files, place) !== undefined || ancestorsOf(place).some((above) => asFile(nodeAt(files, above)));
}

/** Keeps externals' files out of the way of a move, and puts back those whose place is still free afterwards. */
export class SteppingAside {
  /** The files in the way that a person has changed. They stay. */
  readonly changed: Bytes[] = [];
  private readonly moved: Bytes[] = [];
  private refuge?: string;

  constructor(
    private readonly workspace: CloneParts,
    private readonly tree: WorkingTree,
  ) {}

  async leave(incoming: DirNode): Promise<void> {
    const { workspace, tree } = this;
    const inTheWay = [...readCheckouts(tree.stateDir).values()]
      .flatMap(({ files }) => files)
      .filter(([file]) => isTaken(incoming, file));
    if (inTheWay.length === 0) return;
    const { unchanged, changed } = onDisk(tree, inTheWay, workspace.history.treeOf(await tree.head()));
    for (const file of changed) this.changed.push(file);
    this.refuge = fs.mkdtempSync(path.join(workspace.place.bridgeDir, SCRATCH_PREFIX));
    for (const file of unchanged) {
      moveFile(below(tree.root, file), path.join(this.refuge, String(this.moved.length)));
      this.moved.push(file);
      pruneAbove(tree.root, file);
    }
  }

  comeBack(): void {
    const { root } = this.tree;
    if (!this.refuge) return;
    for (const [index, file] of this.moved.entries()) {
      if (isBehindFile(root, file) || statBelow(root, file)) continue;
      fs.mkdirSync(below(root, parentOf(file)), { recursive: true });
      moveFile(path.join(this.refuge, String(index)), below(root, file));
    }
    fs.rmSync(this.refuge, { recursive: true });
  }
}

/** Forgets the externals that the checked-out commit no longer defines, once they are replaced or their files are gone. */
export async function retireReplaced(workspace: CloneParts, tree: WorkingTree): Promise<void> {
  const checkouts = readCheckouts(tree.stateDir);
  if (checkouts.size === 0) return;
  const head = await tree.head();
  const tracked = workspace.history.treeOf(head);
  const suspects = [...checkouts]
    .filter(([place, { files }]) => isTaken(tracked, place) || !files.some(([file]) => statBelow(tree.root, file)))
    .map(([place]) => place);
  if (suspects.length === 0) return;
  const defined = targetsOf(workspace, head);
  const replaced = suspects.filter((place) => isTaken(tracked, place));
  const retired = [...checkouts].filter(
    ([place]) =>
      (suspects.includes(place) || replaced.some((outer) => isWithin(place, outer))) &&
      !defined.some((outer) => isWithin(place, outer)),
  );
  for (const [place, { files }] of retired) {
    const { unchanged, changed } = onDisk(tree, files, tracked);
    for (const file of unchanged) {
      fs.rmSync(below(tree.root, file));
      pruneAbove(tree.root, file);
    }
    const { reporter } = workspace.context;
    reporter.info(`${toText(place)} is no longer an external.`);
    for (const file of changed) reporter.warn(`${toText(file)} has local changes, so it stays. It is now untracked.`);
    checkouts.delete(place);
    writeCheckouts(tree.stateDir, checkouts);
  }
}

/** Sorts the recorded files that are there and that the checked-out commit does not track. */
function onDisk(
  { root }: WorkingTree,
  recorded: Checkout['files'],
  tracked: DirNode,
): { unchanged: Set<Bytes>; changed: Set<Bytes> } {
  const present = recorded.filter(
    ([file]) => !nodeAt(tracked, file) && !isBehindFile(root, file) && statBelow(root, file),
  );
  const unchanged = new Set(present.filter(([file, md5]) => digestOnDisk(root, file) === md5).map(([file]) => file));
  return { unchanged, changed: new Set(present.map(([file]) => file).filter((file) => !unchanged.has(file))) };
}
