// The one place that knows which kinds of target there are.
import path from 'node:path';
import { toText, type Bytes } from '../base/bytes.js';
import { run } from '../base/programs/process.js';
import { adoptGitRepository, createGitRepository, inheritedFromGit } from './git/git-setup.js';
import { GitTarget } from './git/git-target.js';
import { GIT_RULES } from './git/rules.js';
import { assertMercurial } from './hg/command-server.js';
import { createHgRepository, inheritedFromHg } from './hg/hg-setup.js';
import { HgTarget } from './hg/hg-target.js';
import { HG_RULES } from './hg/rules.js';
import type { InheritedSettings, Target, TargetOptions, TargetPlace, TargetRules, Vcs } from './target.js';

/** Throws unless the program that manages this kind of repository can be used. */
export async function assertInstalled(vcs: Vcs): Promise<void> {
  await (vcs === 'hg' ? assertMercurial() : run('git', ['version']));
}

export function rulesOf(vcs: Vcs): TargetRules {
  return vcs === 'hg' ? HG_RULES : GIT_RULES;
}

export function createTarget(place: TargetPlace, mainBranch: Bytes): Promise<void> {
  return (place.vcs === 'hg' ? createHgRepository : createGitRepository)(place, toText(mainBranch));
}

export function inheritedSettingsOf({ vcs, repository }: TargetPlace): Promise<InheritedSettings> {
  return vcs === 'hg' ? inheritedFromHg(path.dirname(repository)) : inheritedFromGit(repository);
}

/** Readies a repository that someone else made. */
export async function adoptTarget({ vcs, repository }: TargetPlace): Promise<void> {
  if (vcs === 'git') await adoptGitRepository(repository);
}

export function openTarget(place: TargetPlace, options: TargetOptions): Target {
  return place.vcs === 'hg' ? new HgTarget(place, options) : new GitTarget(place, options);
}
