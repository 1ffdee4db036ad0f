import fs from 'node:fs';
import path from 'node:path';
import { fromText, type Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { unlessMissing } from '../../base/files.js';
import { CheckoutJournal } from '../checkout-journal.js';
import { commitFailed, wordsOf } from '../commit-hooks.js';
import type { CommitId } from '../commit.js';
import type { HandMerges } from '../hand-merge.js';
import type { WorkingTree } from '../target.js';
import { asUser, gitFailed, porcelain } from './git-command.js';
import { GitHandMerges } from './git-hand-merges.js';
import { Worktree } from './worktree.js';

export class GitWorkingTree implements WorkingTree {
  readonly root: string;
  readonly handMerges: HandMerges;
  readonly stateDir: string;

  constructor(
    private readonly tree: Worktree,
    private readonly journal: CheckoutJournal,
  ) {
    this.root = tree.root;
    this.handMerges = new GitHandMerges(tree.root);
    this.stateDir = path.join(tree.adminDir, 'revbridge');
  }

  branch(): Bytes | undefined {
    return this.tree.branch();
  }

  head(): Promise<CommitId | undefined> {
    return this.tree.head();
  }

  async detachedAt(): Promise<Bytes | undefined> {
    if (this.branch() !== undefined) return undefined;
    const lastMove = [
      'log',
      '--walk-reflogs',
      '--max-count=1',
      '--grep-reflog=^checkout: ',
      '--format=%gs',
      'HEAD',
      '--',
    ];
    return / to ([^ \n]+)$/m.exec(fromText(await porcelain(this.root, lastMove)))?.[1];
  }

  /** Works on a copy of the index, as `git commit --all` does, which takes its place only if all goes well. */
  async commitAll(message: string): Promise<string> {
    const index = path.join(this.tree.adminDir, 'index');
    const copy = `${index}.revbridge`;
    await this.assertCommittable();
    for (const stale of [copy, `${copy}.lock`]) fs.rmSync(stale, { force: true });
    try {
      // By the index's own time Git knows which entries it cannot trust.
      unlessMissing(() => fs.cpSync(index, copy, { preserveTimestamps: true, dereference: true }));
      const said = await this.commitThrough(copy, message);
      unlessMissing(() => fs.renameSync(copy, index));
      return said;
    } finally {
      fs.rmSync(copy, { force: true });
    }
  }

  private async commitThrough(index: string, message: string): Promise<string> {
    const { root } = this;
    const added = await asUser(root, ['add', '--all'], { index });
    if (added.status !== 0) throw gitFailed('add', added.stderr);
    const isEmpty = ['diff', '--cached', '--quiet', '--no-ext-diff', '--no-textconv'];
    if ((await asUser(root, isEmpty, { index })).status === 0) return '';
    const parent = await this.head();
    const commit = ['commit', '--quiet', '--cleanup=whitespace', '--file=-'];
    const finished = await asUser(root, commit, { index, input: Buffer.from(message), runsHooks: true });
    // It may have been cut off in the post-commit hook.
    if (finished.status !== 0 && (await this.head()) === parent) throw commitFailed('git', finished);
    return wordsOf(finished);
  }

  private async assertCommittable(): Promise<void> {
    this.journal.assertFinished();
    if (this.tree.isMidOperation() || this.branch() === undefined) {
      const hint = 'Finish the merge or rebase, or check out a branch, first.';
      throw new BridgeError('usage', 'The working tree is not simply on a branch, so it cannot be committed.', hint);
    }
    const lock = path.join(this.tree.adminDir, 'index.lock');
    if (fs.existsSync(lock))
      throw new BridgeError(
        'target',
        'Another Git command is at work in this working tree.',
        `Let it finish. If there is none, remove ${lock}.`,
      );
    const unmerged = /\t([^\0]*)/.exec(await porcelain(this.root, ['ls-files', '--unmerged', '-z']))?.[1];
    if (unmerged !== undefined)
      throw new BridgeError(
        'usage',
        `${unmerged} has an unresolved conflict, so the working tree cannot be committed.`,
        'Resolve what `git status` lists as unmerged, `git add` it, then run the command again.',
      );
  }
}
