// The one place that knows which kinds of target there are.
import path from 'node:path';
import { run } from '../base/process.js';
import { createGitRepository, GitTarget } from './git/git-target.js';
import { assertMercurial } from './hg/command-server.js';
import { createHgRepository, HgTarget } from './hg/hg-target.js';
import type { Target, Vcs } from './target.js';

export interface TargetPlace {
  vcs: Vcs;
  bare: boolean;
  /** `.git`, `.hg`, or a bare Git repository. */
  repository: string;
  /** The bridge's own directory: settings, state and lock. */
  home: string;
}

/** Throws unless the program that manages this kind of repository can be used. */
export async function assertInstalled(vcs: Vcs): Promise<void> {
  await (vcs === 'hg' ? assertMercurial() : run('git', ['version']));
}

export function createTarget({ vcs, bare, repository, home }: TargetPlace): Promise<void> {
  return vcs === 'hg'
    ? createHgRepository(path.dirname(repository), bare, home)
    : createGitRepository(repository, bare);
}

export function openTarget({ vcs, bare, repository, home }: TargetPlace, writable: boolean): Target {
  return vcs === 'hg'
    ? new HgTarget(path.dirname(repository), bare, home, writable)
    : new GitTarget(repository, bare, home, writable);
}
