import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { EMPTY_TREE } from '../../objects/object.js';
import { CheckoutJournal } from '../checkout-journal.js';
import { writeIgnoreSection } from '../ignore-section.js';
import type { TargetPlace, WorkingTree } from '../target.js';
import { plumbing, porcelain } from './git-command.js';
import { Worktree } from './worktree.js';

export class GitWorkingTree implements WorkingTree {
  private readonly tree: Worktree;

  constructor(
    private readonly place: TargetPlace,
    private readonly journal: CheckoutJournal,
  ) {
    this.tree = new Worktree(path.dirname(place.repository), place.repository);
  }

  branch(): Bytes | undefined {
    return this.tree.branch();
  }

  setIgnores(lines: Bytes[]): void {
    writeIgnoreSection(path.join(this.place.repository, 'info', 'exclude'), lines);
  }

  async commitAll(message: string): Promise<void> {
    const { root } = this.tree;
    this.journal.assertFinished();
    if (this.tree.isMidOperation() || this.branch() === undefined) {
      const hint = 'Finish the merge or rebase, or check out a branch, first.';
      throw new BridgeError('usage', 'The working tree is not simply on a branch, so it cannot be committed.', hint);
    }
    await porcelain(root, ['add', '--all']);
    const head = (await porcelain(root, ['rev-parse', '--quiet', '--verify', 'HEAD'])).trim() || EMPTY_TREE;
    if ((await porcelain(root, ['diff-index', '--cached', '--name-only', head])) === '') return;
    await plumbing(root, ['commit', '--quiet', '--cleanup=whitespace', '--file=-'], Buffer.from(message));
  }
}
