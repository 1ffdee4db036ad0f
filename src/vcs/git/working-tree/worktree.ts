import fs from 'node:fs';
import path from 'node:path';
import { fromBuffer, toBuffer, toText, type Bytes } from '../../../base/bytes.js';
import { hasCode } from '../../../base/errors.js';
import { ancestorsOf } from '../../../base/paths.js';
import { statBelow, unlessMissing } from '../../../base/system/files.js';
import type { Obstacle } from '../../../base/waiting/obstacle.js';
import type { ObjectStore } from '../../../objects/store.js';
import { diffTrees, type DirNode } from '../../../objects/trees/tree.js';
import type { CommitId } from '../../commit.js';
import type { TargetPlace } from '../../target.js';
import { answerNow, plumbing } from '../git-command.js';
import { HEADS } from '../refs/ref-store.js';
import { fillPointers, KEEPING_POINTERS } from './lfs-checkout.js';

const UNFINISHED_REFS = ['CHERRY_PICK_HEAD', 'REVERT_HEAD'];
const UNFINISHED = ['MERGE_HEAD', 'rebase-merge', 'rebase-apply', ...UNFINISHED_REFS];
/** What the file HEAD says where refs are not files. */
const STUB = `${HEADS}.invalid`;

/** Git for Windows takes a name such as `a:b` at the top for a drive, and has it in no index. */
const INVALID_PATH = 'This Git cannot even leave that name out. Rename it in Subversion, or clone with --exclude.';

/** A checkout of the repository: the main one, or one from `git worktree add`. */
export class Worktree {
  constructor(
    readonly root: string,
    /** Where its HEAD and index are. */
    readonly adminDir: string,
  ) {}

  static all({ repository: gitDir, root: main, bare, linked: here }: TargetPlace): Worktree[] {
    const linked = (unlessMissing(() => fs.readdirSync(path.join(gitDir, 'worktrees'))) ?? []).flatMap((name) => {
      const adminDir = path.join(gitDir, 'worktrees', name);
      // A tree that was moved by hand still knows its repository, which no longer knows it.
      if (here && path.basename(here.adminDir) === name) return [new Worktree(here.root, adminDir)];
      const link = unlessMissing(() => fs.readFileSync(path.join(adminDir, 'gitdir'), 'utf8').trim());
      const root = link && path.dirname(path.resolve(adminDir, link));
      return root && fs.existsSync(root) ? [new Worktree(root, adminDir)] : [];
    });
    return bare ? linked : [new Worktree(main, gitDir), ...linked];
  }

  /** Whether it is not known where its files are. */
  get isLost(): boolean {
    return this.root === this.adminDir;
  }

  /** The branch that is checked out, or that is being rebased here. */
  branch(): Bytes | undefined {
    const head =
      this.refIn('HEAD') === STUB ? answerNow(this.adminDir, ['symbolic-ref', '--quiet', 'HEAD']) : this.refIn('HEAD');
    const rebased = ['merge', 'apply'].map((kind) => this.refIn(`rebase-${kind}/head-name`));
    return [head, ...rebased].find((ref) => ref?.startsWith(HEADS))?.slice(HEADS.length);
  }

  /** Undefined on a branch that has no commit yet. */
  async head(): Promise<CommitId | undefined> {
    const query = ['--git-dir=.', 'cat-file', '--batch-check'];
    return /^[0-9a-f]{40}(?= commit)/.exec(fromBuffer(await plumbing(this.adminDir, query, toBuffer('HEAD\n'))))?.[0];
  }

  /** What, if anything, keeps the tree from going from one state to another. Changes nothing. */
  async obstacle(from: DirNode, to: DirNode): Promise<Obstacle | undefined> {
    if (this.isMidOperation()) return { code: 'mid-operation' };
    try {
      await plumbing(this.root, ['update-index', '-q', '--unmerged', '--refresh']);
      await plumbing(this.root, ['read-tree', '--dry-run', '-m', '-u', from.id!, to.id!]);
    } catch (error) {
      if (!hasCode(error, 'target')) throw error;
      if (error.message.includes('invalid path'))
        return { code: 'cannot-move', said: `${error.message}. ${INVALID_PATH}` };
      return {
        code: error.message.includes('index.lock') ? 'cannot-move' : 'uncommitted-changes',
        said: error.message,
      };
    }
    const ignored = await this.untrackedInTheWay(from, to);
    if (ignored === undefined) return undefined;
    return { code: 'ignored-file', path: toText(ignored) };
  }

  async update(from: DirNode, to: DirNode, objects: ObjectStore): Promise<void> {
    const options = objects.lfs ? KEEPING_POINTERS : [];
    await plumbing(this.root, [...options, 'read-tree', '--no-recurse-submodules', '-m', '-u', from.id!, to.id!]);
    if (objects.lfs) await fillPointers(this.root, [...diffTrees(from, to)], objects);
  }

  /** Completes an update that was cut off, once the files that it changes are out of the way. */
  async finishUpdate(from: DirNode, to: DirNode, objects: ObjectStore): Promise<void> {
    await this.update(from, to, objects);
    // If the index was already written, Git takes the missing files for the user's own deletions.
    const present = [...diffTrees(from, to)].filter((change) => change.after).map((change) => `${change.path}\0`);
    await plumbing(this.root, ['checkout-index', '--force', '--index', '-z', '--stdin'], toBuffer(present.join('')));
  }

  isMidOperation(): boolean {
    if (UNFINISHED.some((name) => fs.existsSync(path.join(this.adminDir, name)))) return true;
    const isSet = (ref: string): boolean =>
      answerNow(this.adminDir, ['rev-parse', '--verify', '--quiet', ref]) !== undefined;
    return this.refIn('HEAD') === STUB && UNFINISHED_REFS.some(isSet);
  }

  private refIn(file: string): Bytes | undefined {
    return unlessMissing(() => fs.readFileSync(path.join(this.adminDir, file), 'latin1').replace(/^ref: |\r?\n$/g, ''));
  }

  /** Git overwrites ignored files without a word; a bridge must not. */
  private async untrackedInTheWay(from: DirNode, to: DirNode): Promise<Bytes | undefined> {
    const added = new Set([...diffTrees(from, to)].filter((change) => !change.before).map((change) => change.path));
    const folders = new Set([...added].flatMap(ancestorsOf));
    const isSuspect =
      [...folders].some((folder) => statBelow(this.root, folder)?.isDirectory() === false) ||
      [...added].some((file) => statBelow(this.root, file));
    if (!isSuspect) return undefined;
    const untracked = fromBuffer(await plumbing(this.root, ['ls-files', '--others', '-z'])).split('\0');
    return untracked.find(
      (file) => added.has(file) || folders.has(file) || ancestorsOf(file).some((above) => added.has(above)),
    );
  }
}
