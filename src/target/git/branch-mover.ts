import fs from 'node:fs';
import path from 'node:path';
import { toText, type Bytes } from '../../base/bytes.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { unlessMissing, writeDurably } from '../../base/files.js';
import type { DirNode } from '../../tree/tree.js';
import type { BranchMove, CommitId, Obstacle } from '../target.js';
import { clearLockFiles, HEADS, readRefs, updateRefs } from './refs.js';
import { WorkingTree } from './working-tree.js';

/** Moves local branches. A move that touches a working tree is written down first, so that it can be finished. */
export class BranchMover {
  private readonly intentFile: string;

  constructor(
    private readonly gitDir: string,
    private readonly isBare: boolean,
    private readonly home: string,
    private readonly treeOf: (commit: CommitId | undefined) => DirNode,
  ) {
    this.intentFile = path.join(home, 'checkout.json');
  }

  async move(moves: BranchMove[]): Promise<Map<Bytes, Obstacle>> {
    const obstacles = new Map<Bytes, Obstacle>();
    if (moves.length === 0) return obstacles;
    const checkouts = await this.checkouts();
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

  /** Finishes a move that was cut off, and gives warnings. If that fails, the branch stays blocked. */
  async recover(): Promise<string[]> {
    const move = this.unfinished();
    if (!move) return [];
    const tree = (await this.checkouts()).get(move.name);
    const warnings: string[] = [];
    if (tree && (await readRefs(this.gitDir, HEADS)).get(HEADS + move.name) === move.from) {
      await clearLockFiles([path.join(tree.adminDir, 'index.lock')]);
      const refuge = path.join(this.home, 'rescued', String(Date.now()));
      const obstacle = await obstacleIn(async () => {
        const rescued = await tree.finishUpdate(this.treeOf(move.from), this.treeOf(move.to), refuge);
        warnings.push(
          ...rescued.map(
            (file) => `${toText(file)} was edited during an interrupted update. That version is in ${refuge}.`,
          ),
        );
        await this.swap([move]);
      });
      if (obstacle)
        return [...warnings, `An interrupted update of the working tree could not be finished: ${obstacle.reason}`];
    }
    fs.rmSync(this.intentFile);
    return warnings;
  }

  assertFinished(): void {
    if (this.unfinished()) throw new BridgeError('target', 'The working tree is half updated.', HALF_UPDATED.advice);
  }

  private async moveCheckedOut(move: BranchMove, tree: WorkingTree): Promise<Obstacle | undefined> {
    const [from, to] = [this.treeOf(move.from), this.treeOf(move.to)];
    const obstacle = this.unfinished() ? HALF_UPDATED : await tree.obstacle(from, to);
    if (obstacle) return obstacle;
    writeDurably(this.intentFile, JSON.stringify(move));
    return obstacleIn(async () => {
      await tree.update(from, to);
      await this.swap([move]);
      fs.rmSync(this.intentFile);
    });
  }

  private unfinished(): BranchMove | undefined {
    return unlessMissing(() => JSON.parse(fs.readFileSync(this.intentFile, 'utf8')) as BranchMove);
  }

  private swap(moves: BranchMove[]): Promise<void> {
    return updateRefs(
      this.gitDir,
      moves.map(({ name, from, to }) => ({ ref: HEADS + name, from, to })),
    );
  }

  private async checkouts(): Promise<Map<Bytes | undefined, WorkingTree>> {
    const trees = WorkingTree.all(this.gitDir, this.isBare);
    return new Map(await Promise.all(trees.map(async (tree) => [await tree.branch(), tree] as const)));
  }
}

const HALF_UPDATED: Obstacle = {
  reason: 'an update of the working tree is unfinished',
  advice: 'Put right what the warning names, then sync again.',
};

async function obstacleIn(action: () => Promise<void>): Promise<Obstacle | undefined> {
  try {
    await action();
    return undefined;
  } catch (error) {
    if (!hasCode(error, 'target')) throw error;
    return { reason: error.message, advice: 'Put that right, then sync again.' };
  }
}
