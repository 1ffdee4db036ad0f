// Makes a repository with a history of its own a clone of a Subversion project, by the commits that have a revision's files.
import fs from 'node:fs';
import path from 'node:path';
import { fromText, toText } from '../../base/bytes.js';
import { SCRATCH_PREFIX } from '../../base/content/content.js';
import type { Context } from '../../base/context.js';
import { BridgeError } from '../../base/errors.js';
import { joinPath } from '../../base/paths.js';
import { distrust } from '../../base/programs/programs.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { notAClone } from '../../clone/clone-ref.js';
import { Server } from '../../clone/connect/server.js';
import { TRUNK_NAMES } from '../../clone/layout/line-names.js';
import { savedSettings } from '../../clone/own-settings.js';
import type { Place } from '../../clone/place.js';
import { isClone, placeOf, repositoryAt } from '../../clone/place.js';
import type { Settings } from '../../clone/settings/schema.js';
import { State } from '../../clone/state/state.js';
import { Workspace } from '../../clone/workspace.js';
import { encodePath } from '../../svn/url.js';
import { parentsFirst } from '../../vcs/ancestry.js';
import type { CommitId } from '../../vcs/commit.js';
import { assertInstalled, inheritedSettingsOf, openTarget } from '../../vcs/open.js';
import type { Target } from '../../vcs/target.js';
import { clone } from '../clone.js';
import { publish } from '../publish/publish.js';
import { remake } from '../rebuild/remake.js';
import { settingsFor } from '../rebuild/settings.js';
import { count } from '../report/text.js';
import type { Waiting } from '../waiting.js';
import type { OwnHistory } from './matcher.js';
import type { MissingFiles } from './missing-files.js';
import { assertChosen } from './missing-files.js';
import type { JoinPlan } from './plan.js';
import { planJoin } from './plan.js';

export interface JoinOptions {
  /** The local branch for trunk. By default main, master, trunk or default; else the one that is checked out. */
  branch?: string;
  /** The commit that is to stand for trunk's newest revision, where none has its files. */
  at?: string;
  /** What becomes of files that a matching commit has and Subversion lacks, such as an ignore file. */
  missing?: 'send' | 'remove';
  dryRun?: boolean;
  /** Called with what was found, before anything changes. */
  onPlan?: (plan: JoinPlan) => void;
}

export interface JoinResult extends JoinPlan {
  dryRun: boolean;
  waiting: Waiting[];
}

export async function joinHistories(ref: CloneRef, options: JoinOptions, context: Context): Promise<JoinResult> {
  const { place } = ref;
  if (!repositoryAt(place.root)) throw notAClone(place.root);
  distrust(place.repository);
  await assertInstalled(place.vcs);
  const settings = settingsFor(place, savedSettings(place), await inheritedSettingsOf(place), ref.settings ?? {});
  let found = await find(place, settings, options, context);
  if (options.dryRun) return { ...found.plan, dryRun: true, waiting: [] };
  assertChosen(found.missing, options.missing);
  if (options.missing === 'send' && found.missing.length > 0) {
    for (const each of found.missing) await sendMissing(place, settings, each, context);
    found = await find(place, settings, options, context);
  }
  const { plan, known } = found;
  options.onPlan?.(plan);

  await remake(ref, context, { joins: { known, mainBranch: fromText(plan.branch) }, review: () => true });
  const { waiting } = await clone({ directory: place.root, settings: {} }, withoutInfo(context));
  return { ...plan, dryRun: false, waiting: waiting.filter(({ code }) => code !== 'remote-ahead') };
}

async function sendMissing(
  place: Place,
  settings: Settings,
  { path: branch, commit, files }: MissingFiles,
  context: Context,
): Promise<void> {
  const rootUrl = await Server.use(settings, context, undefined, ({ session }) =>
    Promise.resolve(session.info.rootUrl),
  );
  const there = { ...settings, svn: { ...settings.svn, url: joinPath(rootUrl, encodePath(branch)) } };
  const message = `Add what only the ${place.vcs === 'git' ? 'Git' : 'Mercurial'} repository had`;
  const options = { directory: place.root, only: files.map(toText), message, replace: true };
  const { revision } = await publish(commit, there, options, context, { leavesOutNothing: true });
  context.reporter.info(`r${revision} has added ${count(files.length, 'file')} to /${toText(branch)}.`);
}

/** Converts the project into a scratch clone, and compares that with the repository. */
async function find(
  place: Place,
  settings: Settings,
  { branch, at }: JoinOptions,
  context: Context,
): Promise<ReturnType<typeof planJoin>> {
  const scratch = fs.mkdtempSync(path.join(place.repository, SCRATCH_PREFIX));
  const target = openTarget({ ...place, bridgeDir: scratch }, { writable: true });
  try {
    const own = await ownHistoryOf(place, target);
    const chosen = at === undefined ? undefined : await target.refs.resolve(at);
    if (at !== undefined && !chosen) throw new BridgeError('usage', `There is no commit ${at}.`, 'Check the name.');

    const directory = path.join(scratch, 'converted');
    const forScratch = {
      ...settings,
      svn: { ...settings.svn, seed: false as const },
      target: { vcs: place.vcs, bare: true },
      workingTree: undefined,
    };
    await clone({ directory, settings: forScratch }, withoutInfo(context, { warnings: false }));
    const usual = [...TRUNK_NAMES, target.rules.mainBranch, target.workingTree?.branch()];
    const choices = { branch: branch && fromText(branch), at: chosen };
    return await Workspace.use({ place: placeOf(directory, place.vcs, { bare: true }) }, 'read', context, (converted) =>
      planJoin(converted, own, choices, usual),
    );
  } finally {
    await target.close();
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

/** Without what an earlier fetch has converted. */
async function ownHistoryOf(place: Place, target: Target): Promise<OwnHistory> {
  const { history, refs } = target;
  const [{ branches, others }, tags] = [await refs.allHeads(), await refs.localTags()];
  const heads = [...branches.values(), ...others, ...Array.from(tags.values(), ({ commit }) => commit)];
  await history.load([...new Set(heads)]);
  const converted = new Set(isClone(place) ? commitsInState(place) : []);
  const isOwn = (commit: CommitId): boolean => !converted.has(commit);
  const graph = new Map<CommitId, CommitId[]>(heads.map((head) => [head, []]));
  for (const id of graph.keys()) {
    const { parents } = history.readCommit(id);
    for (const parent of parents) if (!graph.has(parent)) graph.set(parent, []);
    graph.set(id, parents);
  }
  if (graph.size === 0)
    throw new BridgeError('usage', 'This repository has no commits to join.', 'Use `revbridge clone`.');
  return {
    history,
    commits: [...parentsFirst(graph, heads)].filter(isOwn),
    branches,
    tags: new Map([...tags].filter(([, { commit }]) => isOwn(commit))),
    isInSubversion: (head) =>
      converted.size > 0 && [...history.ancestry.onlyIn(head, []).keys()].some((commit) => !isOwn(commit)),
  };
}

function commitsInState({ bridgeDir }: Place): CommitId[] {
  const state = State.open(path.join(bridgeDir, 'state'), { writable: false });
  try {
    return Array.from(state.allEntries(), ({ commit }) => commit);
  } finally {
    state.close();
  }
}

function withoutInfo(context: Context, { warnings = true } = {}): Context {
  const { reporter } = context;
  const warn = (message: string): void => (warnings ? reporter.warn(message) : undefined);
  return {
    ...context,
    reporter: { info() {}, warn, progress: (progress) => reporter.progress(progress), trace: reporter.trace },
  };
}
