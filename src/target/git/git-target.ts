import path from 'node:path';
import type { Remote, RemoteOptions } from '../remote.js';
import type { Target, TargetPlace, WorkingTree } from '../target.js';
import { BranchMover } from './branch-mover.js';
import { GitHistory } from './git-history.js';
import { GitRefs } from './git-refs.js';
import { GitRemote } from './git-remote.js';
import { GitWorkingTree } from './git-working-tree.js';
import { clearLockFiles, refLockFiles } from './ref-store.js';
import { GIT_RULES } from './rules.js';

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
    if (!place.bare) this.workingTree = new GitWorkingTree(place, this.mover.journal);
  }

  remote(url: string, options: RemoteOptions): Remote {
    return new GitRemote(this.place.repository, url, options, () => this.refs.joinNotes());
  }

  async recover({ crashed }: { crashed: boolean }): Promise<string[]> {
    const gitDir = this.place.repository;
    if (crashed) await clearLockFiles([...refLockFiles(gitDir), path.join(gitDir, 'index.lock')]);
    return this.mover.recover();
  }

  close(): Promise<void> {
    return Promise.resolve(this.history.objects.close());
  }
}
