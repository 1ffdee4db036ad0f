import fs from 'node:fs';
import path from 'node:path';
import { type Bytes, fromBuffer, fromText, toBuffer } from '../../../base/bytes.js';
import { BridgeError } from '../../../base/errors.js';
import { splitPath } from '../../../base/paths.js';
import { isForbiddenOnWindows } from '../../../base/system/disk.js';
import { rename, unlessMissing } from '../../../base/system/files.js';
import { escapeGlob } from '../../../base/text/wildcard.js';
import type { CheckoutJournal } from '../../checkout-journal.js';
import { commitFailed, wordsOf } from '../../commit-hooks.js';
import type { CommitId } from '../../commit.js';
import type { HandMerges } from '../../hand-merge.js';
import { outsideSection, textOfFile, writeSection } from '../../own-section.js';
import type { WorkingTree } from '../../target.js';
import { asUser, gitFailed, plumbing, porcelain } from '../git-command.js';
import { isOn, readConfig } from '../refs/svn-remotes.js';
import { GitHandMerges } from './git-hand-merges.js';
import type { Worktree } from './worktree.js';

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

  async changedFiles(): Promise<Set<Bytes>> {
    const args = ['--no-optional-locks', 'status', '--porcelain', '-z', '--untracked-files=no', '--no-renames'];
    const rows = fromBuffer(await plumbing(this.root, args)).split('\0');
    return new Set(rows.slice(0, -1).map((row) => row.slice('XY '.length)));
  }

  /** Git takes a file with another size for changed, without a look at it. */
  async markUnchanged(paths: Bytes[]): Promise<void> {
    await plumbing(this.root, ['update-index', '-z', '--stdin'], toBuffer(paths.map((each) => `${each}\0`).join('')));
  }

  /** By a sparse checkout, which the person's own commands heed too. */
  async leaveOut(paths: Bytes[]): Promise<void> {
    const file = path.join(this.tree.adminDir, 'info', 'sparse-checkout');
    const config = await readConfig(this.root);
    const hasOwn = isOn(config, 'core.sparsecheckout') && outsideSection(textOfFile(file)).trim() !== '';
    const patterns = paths.map(
      (each) =>
        `!/${escapeGlob(each)
          .replace(/ $/, '\\ ')
          .replace(/[\r\n]/g, '?')}`,
    );
    writeSection(file, hasOwn ? patterns : ['/*', ...patterns], { isLast: true });
    const settings = {
      'core.sparseCheckout': true,
      'core.sparseCheckoutCone': false,
      'sparse.expectFilesOutsideOfPatterns': true,
      // Otherwise Git for Windows will not even have such a name in its index.
      ...(process.platform === 'win32' &&
        paths.flatMap(splitPath).some(isForbiddenOnWindows) && { 'core.protectNTFS': false }),
    };
    for (const [key, value] of Object.entries(settings))
      if (isOn(config, key.toLowerCase()) !== value) await plumbing(this.root, ['config', key, String(value)]);
    if (fs.existsSync(path.join(this.tree.adminDir, 'index')))
      await plumbing(this.root, ['sparse-checkout', 'reapply']);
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
      unlessMissing(() => rename(copy, index));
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
    if (!fs.existsSync(path.join(this.tree.adminDir, 'index')) && (await this.head()))
      throw new BridgeError(
        'usage',
        'Nothing has been checked out here, so a commit would delete every file.',
        'Run `git checkout` first.',
      );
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
