import fs from 'node:fs';
import path from 'node:path';
import { fromBuffer, toBuffer, toText, type Bytes } from '../../base/bytes.js';
import { MEMORY_LIMIT } from '../../base/content.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { unlessMissing } from '../../base/files.js';
import { ancestorsOf } from '../../base/paths.js';
import { EMPTY_TREE } from '../../objects/object.js';
import { diffTrees, type DirNode, type FileChange, type FileNode } from '../../tree/tree.js';
import type { Obstacle } from '../target.js';
import { plumbing, porcelain } from './git-command.js';
import { HEADS } from './refs.js';

const UNFINISHED = ['MERGE_HEAD', 'CHERRY_PICK_HEAD', 'REVERT_HEAD', 'rebase-merge', 'rebase-apply'];
const COMMIT_OR_STASH = 'Commit or stash your changes, then sync again (or run `revbridge sync --commit MESSAGE`).';

/** A checkout of the repository: the main one, or one from `git worktree add`. */
export class WorkingTree {
  constructor(
    readonly root: string,
    /** Where its HEAD and index are. */
    readonly adminDir: string,
  ) {}

  static all(gitDir: string, isBare: boolean): WorkingTree[] {
    const linked = (unlessMissing(() => fs.readdirSync(path.join(gitDir, 'worktrees'))) ?? []).flatMap((name) => {
      const adminDir = path.join(gitDir, 'worktrees', name);
      const link = unlessMissing(() => fs.readFileSync(path.join(adminDir, 'gitdir'), 'utf8').trim());
      const root = link && path.dirname(path.resolve(adminDir, link));
      return root && fs.existsSync(root) ? [new WorkingTree(root, adminDir)] : [];
    });
    return isBare ? linked : [new WorkingTree(path.dirname(gitDir), gitDir), ...linked];
  }

  /** The branch that is checked out, or that is being rebased here. */
  async branch(): Promise<Bytes | undefined> {
    const { default: git } = await import('isomorphic-git');
    const rebased = ['rebase-merge', 'rebase-apply'].map((name) => path.join(this.adminDir, name, 'head-name'));
    const ref =
      (await git.currentBranch({ fs, gitdir: this.adminDir, fullname: true })) ??
      rebased.map((file) => unlessMissing(() => fs.readFileSync(file, 'utf8').trim())).find(Boolean);
    return ref?.startsWith(HEADS) ? fromBuffer(Buffer.from(ref.slice(HEADS.length))) : undefined;
  }

  /** What, if anything, keeps the tree from going from one state to another. Changes nothing. */
  async obstacle(from: DirNode, to: DirNode): Promise<Obstacle | undefined> {
    if (this.isMidOperation()) {
      return { reason: 'a merge or rebase is in progress', advice: 'Finish or abort it, then sync again.' };
    }
    try {
      await plumbing(this.root, ['update-index', '-q', '--unmerged', '--refresh']);
      await plumbing(this.root, ['read-tree', '--dry-run', '-m', '-u', from.id!, to.id!]);
    } catch (error) {
      if (!hasCode(error, 'target')) throw error;
      return {
        reason: `uncommitted changes are in the way (${error.message.split('\n')[0]})`,
        advice: COMMIT_OR_STASH,
      };
    }
    const ignored = await this.untrackedInTheWay(from, to);
    if (ignored === undefined) return undefined;
    return { reason: `the ignored file ${toText(ignored)} is in the way`, advice: 'Move it aside, then sync again.' };
  }

  async update(from: DirNode, to: DirNode): Promise<void> {
    await porcelain(this.root, ['read-tree', '--no-recurse-submodules', '-m', '-u', from.id!, to.id!]);
  }

  /**
   * Completes an update that was cut off. A file that is neither version, nor a part of the new one, was edited since:
   * it goes to `refuge`. Gives the paths of those.
   */
  async finishUpdate(from: DirNode, to: DirNode, refuge: string): Promise<Bytes[]> {
    const changes = [...diffTrees(from, to)];
    const rescued = changes.filter((change) => this.clear(change, refuge)).map((change) => change.path);
    await this.update(from, to);
    // If the index was already written, Git takes the missing files for the user's own deletions.
    const present = changes.filter((change) => change.after).map((change) => `${change.path}\0`);
    await plumbing(this.root, ['checkout-index', '--force', '--index', '-z', '--stdin'], toBuffer(present.join('')));
    return rescued;
  }

  async commitAll(message: string): Promise<void> {
    if (this.isMidOperation() || (await this.branch()) === undefined) {
      const hint = 'Finish the merge or rebase, or check out a branch, first.';
      throw new BridgeError('usage', 'The working tree is not simply on a branch, so it cannot be committed.', hint);
    }
    await porcelain(this.root, ['add', '--all']);
    if ((await porcelain(this.root, ['diff-index', '--cached', '--name-only', await this.headOrEmpty()])) === '')
      return;
    await plumbing(this.root, ['commit', '--quiet', '--cleanup=whitespace', '--file=-'], Buffer.from(message));
  }

  private async headOrEmpty(): Promise<string> {
    return (await porcelain(this.root, ['rev-parse', '--quiet', '--verify', 'HEAD'])).trim() || EMPTY_TREE;
  }

  private isMidOperation(): boolean {
    return UNFINISHED.some((name) => fs.existsSync(path.join(this.adminDir, name)));
  }

  /** Git overwrites ignored files without a word; a bridge must not. */
  private async untrackedInTheWay(from: DirNode, to: DirNode): Promise<Bytes | undefined> {
    const added = new Set([...diffTrees(from, to)].filter((change) => !change.before).map((change) => change.path));
    const folders = new Set([...added].flatMap(ancestorsOf));
    const isSuspect =
      [...folders].some((folder) => this.stat(folder)?.isDirectory() === false) ||
      [...added].some((file) => this.stat(file));
    if (!isSuspect) return undefined;
    const untracked = fromBuffer(await plumbing(this.root, ['ls-files', '--others', '-z'])).split('\0');
    return untracked.find(
      (file) => added.has(file) || folders.has(file) || ancestorsOf(file).some((above) => added.has(above)),
    );
  }

  /** Takes a changed file out of the way, and says whether it had to be rescued. */
  private clear({ path: file, before, after }: FileChange, refuge: string): boolean {
    if (ancestorsOf(file).some((folder) => !this.stat(folder)?.isDirectory())) return false;
    const stat = this.stat(file);
    if (!stat || stat.isDirectory()) return false;
    const onDisk = this.onDisk(file);
    const data = stat.isSymbolicLink()
      ? fs.readlinkSync(onDisk, 'buffer')
      : stat.size <= MEMORY_LIMIT
        ? fs.readFileSync(onDisk)
        : undefined;
    if (data && (startsWith(after, data) || (before?.content().size === data.length && startsWith(before, data)))) {
      fs.rmSync(onDisk);
      return false;
    }
    const saved = path.join(refuge, toText(file));
    fs.mkdirSync(path.dirname(saved), { recursive: true });
    fs.renameSync(onDisk, saved);
    return true;
  }

  private stat(file: Bytes): fs.Stats | undefined {
    return unlessMissing(() => fs.lstatSync(this.onDisk(file), { throwIfNoEntry: false }));
  }

  private onDisk(file: Bytes): Buffer {
    return Buffer.concat([Buffer.from(this.root + path.sep), toBuffer(file)]);
  }
}

function startsWith(file: FileNode | undefined, data: Buffer): boolean {
  return file !== undefined && file.content().read(0, data.length).equals(data);
}
