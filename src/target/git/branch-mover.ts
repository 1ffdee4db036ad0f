import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { diffTrees, type DirNode } from '../../tree/tree.js';
import { CheckoutJournal, HALF_UPDATED, obstacleIn } from '../checkout-journal.js';
import type { BranchMove, CommitId, Obstacle } from '../target.js';
import { clearLockFiles, HEADS, readRefs, updateRefs } from './refs.js';
import { WorkingTree } from './working-tree.js';

/** Moves local branches. A move that touches a working tree is written down first, so that it can be finished. */
export class BranchMover {
  readonly journal: CheckoutJournal;

  constructor(
    private readonly gitDir: string,
    private readonly isBare: boolean,
    home: string,
    private readonly treeOf: (commit: CommitId | undefined) => DirNode,
  ) {
    this.journal = new CheckoutJournal(home);
  }

  async move(moves: BranchMove[]): Promise<Map<Bytes, Obstacle>> {
    const obstacles = new Map<Bytes, Obstacle>();
    if (moves.length === 0) return obstacles;
    const checkouts = this.checkouts();
    const plain = moves.filter((move) => !checkouts.has(move.name));
    // One transaction as a rule; one by one to find out which branch spoiled it.
    const spoiled = await obstacleIn(() => this.swap(plain));
    for (const move of moves) {
      const tree = checkouts.get(move.name);
      const obstacle = tree
        ? await this.moveCheckedOut(move, tree)
        : spoiled && (await obstacleIn(() => this.swap([move])));
      if (obstacle) obstacles.set(move.name, obstacle);
    }
    return obstacles;
  }

  /** Finishes a move that was cut off, and gives warnings. */
  async recover(): Promise<string[]> {
    const move = this.journal.unfinished;
    if (!move) return [];
    const tree = this.checkouts().get(move.name);
    if (!tree || (await readRefs(this.gitDir, HEADS)).get(HEADS + move.name) !== move.from) {
      this.journal.end();
      return [];
    }
    await clearLockFiles([path.join(tree.adminDir, 'index.lock')]);
    const [from, to] = [this.treeOf(move.from), this.treeOf(move.to)];
    return this.journal.finish(tree.root, [...diffTrees(from, to)], async () => {
      await tree.finishUpdate(from, to);
      await this.swap([move]);
    });
  }

  private async moveCheckedOut(move: BranchMove, tree: WorkingTree): Promise<Obstacle | undefined> {
    const [from, to] = [this.treeOf(move.from), this.treeOf(move.to)];
    const obstacle = this.journal.unfinished ? HALF_UPDATED : await tree.obstacle(from, to);
    if (obstacle) return obstacle;
    this.journal.begin(move);
    return obstacleIn(async () => {
      await tree.update(from, to);
      await this.swap([move]);
      this.journal.end();
    });
  }

  private swap(moves: BranchMove[]): Promise<void> {
    return updateRefs(
      this.gitDir,
      moves.map(({ name, from, to }) => ({ ref: HEADS + name, from, to })),
    );
  }

  private checkouts(): Map<Bytes | undefined, WorkingTree> {
    return new Map(WorkingTree.all(this.gitDir, this.isBare).map((tree) => [tree.branch(), tree]));
  }
}
