// The one place that knows which kinds of target there are.
import path from 'node:path';
import { toText, type Bytes } from '../base/bytes.js';
import { run } from '../base/process.js';
import { PackWriter } from '../objects/pack-writer.js';
import { adoptGitRepository, createGitRepository } from './git/git-setup.js';
import { GitTarget } from './git/git-target.js';
import { GIT_RULES } from './git/rules.js';
import { assertMercurial } from './hg/command-server.js';
import { adoptHgRepository, createHgRepository } from './hg/hg-setup.js';
import { HgTarget } from './hg/hg-target.js';
import { HG_RULES } from './hg/rules.js';
import type { Heritage, Target, TargetRules, Vcs } from './target.js';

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

export function rulesOf(vcs: Vcs): TargetRules {
  return vcs === 'hg' ? HG_RULES : GIT_RULES;
}

export function createTarget({ vcs, bare, repository, home }: TargetPlace, mainBranch: Bytes): Promise<void> {
  const name = toText(mainBranch);
  return vcs === 'hg'
    ? createHgRepository(path.dirname(repository), bare, home, name)
    : createGitRepository(repository, bare, name);
}

export function adoptTarget({ vcs, repository }: TargetPlace): Promise<Heritage> {
  return vcs === 'hg' ? adoptHgRepository(path.dirname(repository)) : adoptGitRepository(repository);
}

export function openTarget({ vcs, bare, repository, home }: TargetPlace, writable: boolean): Target {
  return vcs === 'hg'
    ? new HgTarget(path.dirname(repository), bare, home, writable)
    : new GitTarget(repository, bare, home, writable);
}

/** Where a target keeps copies of what its repository holds. They may go when the state that names them has gone. */
export function cachesOf({ vcs, home }: TargetPlace): string[] {
  return vcs === 'hg' ? [...PackWriter.filesIn(home), path.join(home, 'objects')] : [];
}
