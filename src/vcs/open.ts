// The one place that knows which kinds of target there are.
import path from 'node:path';
import { toText, type Bytes } from '../base/bytes.js';
import { run } from '../base/programs/process.js';
import { PackWriter } from '../objects/pack-writer.js';
import { adoptGitRepository, createGitRepository } from './git/git-setup.js';
import { GitTarget } from './git/git-target.js';
import { GIT_RULES } from './git/rules.js';
import { assertMercurial } from './hg/command-server.js';
import { adoptHgRepository, createHgRepository } from './hg/hg-setup.js';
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

export function adoptTarget({ vcs, repository }: TargetPlace): Promise<InheritedSettings> {
  return vcs === 'hg' ? adoptHgRepository(path.dirname(repository)) : adoptGitRepository(repository);
}

export function openTarget(place: TargetPlace, options: TargetOptions): Target {
  return place.vcs === 'hg' ? new HgTarget(place, options) : new GitTarget(place, options);
}

/** Where a target keeps copies of what its repository holds. They may go when the state that names them has gone. */
export function cachesOf({ vcs, bridgeDir }: TargetPlace): string[] {
  return vcs === 'hg' ? [...PackWriter.filesIn(bridgeDir), path.join(bridgeDir, 'objects')] : [];
}
