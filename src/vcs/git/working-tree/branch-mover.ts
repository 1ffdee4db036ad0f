import { toText, type Bytes } from '../../../base/bytes.js';
import type { Obstacle } from '../../../base/waiting/obstacle.js';
import { diffTrees, isPlain } from '../../../objects/trees/tree.js';
import { CheckoutJournal, complaintOf } from '../../checkout-journal.js';
import type { BranchMove } from '../../refs.js';
import type { TargetPlace } from '../../target.js';
import type { GitHistory } from '../git-history.js';
import { HEADS, readRefs, updateRefs } from '../refs/ref-store.js';
import { asOnDisk } from './lfs-checkout.js';
import { Worktree } from './worktree.js';

const LOST_TREE = 'The repository does not say where its main working tree is. Run the command in that tree.';

/** Moves local branches. A move that touches a working tree is written down first, so that it can be finished. */
export class BranchMover {
  readonly journal: CheckoutJournal;

  constructor(
    private readonly place: TargetPlace,
    private readonly history: GitHistory,
  ) {
    this.journal = new CheckoutJournal(place.bridgeDir);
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
    if (!tree || (await readRefs(this.place.repository, HEADS)).get(HEADS + move.name) !== move.from) {
      this.journal.end();
      return [];
    }
    if (tree.isLost) return [LOST_TREE];
    const from = this.history.treeOf(move.from);
    const to = this.history.treeOf(move.to);
    const { objects } = this.history;
    const changes = [...diffTrees(from, to)].map((change) => asOnDisk(tree.root, change, objects));
    return this.journal.finish(tree.root, changes, async () => {
      await tree.finishUpdate(from, to, objects);
      await this.swap([move]);
    });
  }

  private async moveCheckedOut(move: BranchMove, tree: Worktree): Promise<Obstacle | undefined> {
    if (tree.isLost) return { code: 'cannot-move', said: LOST_TREE };
    const from = this.history.treeOf(move.from);
    const to = this.history.treeOf(move.to);
    const obstacle = this.journal.unfinished ? { code: 'half-updated' as const } : await tree.obstacle(from, to);
    if (obstacle) return obstacle;
    const { lfs } = this.history.objects;
    for (const { path, after } of lfs ? diffTrees(from, to) : [])
      if (after && isPlain(after) && lfs?.hasOnlyDamaged(after.content()))
        return { code: 'lfs-damaged', path: toText(path) };
    this.journal.begin(move);
    return obstacleIn(async () => {
      await tree.update(from, to, this.history.objects);
      await this.swap([move]);
      this.journal.end();
    });
  }

  private swap(moves: BranchMove[]): Promise<void> {
    return updateRefs(
      this.place.repository,
      moves.map(({ name, from, to }) => ({ ref: HEADS + name, from, to })),
    );
  }

  private checkouts(): Map<Bytes | undefined, Worktree> {
    return new Map(Worktree.all(this.place).map((tree) => [tree.branch(), tree]));
  }
}

async function obstacleIn(move: () => Promise<void>): Promise<Obstacle | undefined> {
  const said = await complaintOf(move);
  return said === undefined ? undefined : { code: 'cannot-move', said };
}
