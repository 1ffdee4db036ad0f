import path from 'node:path';
import { toText, type Bytes } from '../../base/bytes.js';
import { writeSection } from '../own-section.js';
import type { Remote, RemoteOptions } from '../remote.js';
import type { Checkable, Target, TargetPlace, WorkingTree } from '../target.js';
import { BranchMover } from './branch-mover.js';
import { GitHistory } from './git-history.js';
import { GitRefs } from './git-refs.js';
import { GitRemote } from './git-remote.js';
import { GitWorkingTree } from './git-working-tree.js';
import { configureLfs, openLfsStore } from './lfs-setup.js';
import { LfsTransfer } from './lfs-transfer.js';
import { LineEndings } from './line-endings.js';
import { clearLockFiles, refLockFiles } from './ref-store.js';
import { GIT_RULES } from './rules.js';
import { linkSvnRemote } from './svn-remotes.js';
import { Worktree } from './worktree.js';

export class GitTarget implements Target {
  readonly rules = GIT_RULES;
  readonly history: GitHistory;
  readonly refs: GitRefs;
  readonly workingTree?: WorkingTree;
  private readonly mover: BranchMover;

  constructor(
    private readonly place: TargetPlace,
    options: { writable: boolean },
  ) {
    this.history = new GitHistory(place.repository, place.bridgeDir, options);
    this.mover = new BranchMover(place, this.history);
    this.refs = new GitRefs(place, this.history, this.mover);
    if (place.linked) this.workingTree = this.open(new Worktree(place.linked.root, place.linked.adminDir));
    else if (!place.bare) this.workingTree = this.open(new Worktree(path.dirname(place.repository), place.repository));
  }

  workingTrees(): WorkingTree[] {
    return Worktree.all(this.place).map((tree) => this.open(tree));
  }

  setIgnores(lines: Bytes[]): void {
    writeSection(path.join(this.place.repository, 'info', 'exclude'), lines);
  }

  guardLineEndings(checkable: Checkable): Promise<void> {
    return new LineEndings(this.place, this.history).guard(checkable);
  }

  async linkToSubversion(url: string, mainBranch: Bytes): Promise<void> {
    await linkSvnRemote(this.place.repository, await this.refs.config(), url, toText(mainBranch));
  }

  async useLfs({ keeps }: { keeps: boolean }): Promise<string[]> {
    const store = await openLfsStore(this.place, { keeps });
    this.history.objects.lfs = store;
    if (!keeps) return [];
    store.restore();
    return configureLfs(this.place.repository);
  }

  remote(url: string, options: RemoteOptions): Remote {
    const { objects } = this.history;
    const lfs = objects.lfs && new LfsTransfer(this.place.repository, objects, url, options);
    return new GitRemote(this.place.repository, url, options, () => this.refs.joinNotes(), lfs);
  }

  async recover({ crashed }: { crashed: boolean }): Promise<string[]> {
    if (crashed) {
      const indexLocks = Worktree.all(this.place).map(({ adminDir }) => path.join(adminDir, 'index.lock'));
      await clearLockFiles([...refLockFiles(this.place.repository), ...indexLocks]);
    }
    return this.mover.recover();
  }

  close(): Promise<void> {
    return Promise.resolve(this.history.objects.close());
  }

  private open(tree: Worktree): WorkingTree {
    return new GitWorkingTree(tree, this.mover.journal);
  }
}
