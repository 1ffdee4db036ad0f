import { BridgeError, hasCode } from '../../base/errors.js';
import { joinPath } from '../../base/paths.js';
import { ownRootOf } from '../../clone/connect/other-servers.js';
import type { CloneParts } from '../../clone/parts.js';
import type { Line } from '../../clone/state/line.js';
import { encodePath } from '../../svn/url.js';
import type { WorkingTree } from '../../vcs/target.js';
import { applyIgnores, checkedOutLine } from '../ignores.js';
import { readCheckouts } from './checkout.js';
import { externalsOf, lineOf } from './definitions.js';
import { type Destination, type ExternalReport, ExternalsWalk } from './walk.js';

// Keeps the externals in a working tree in step with its commit, or says which are not.

const MOST_NAMED = 10;

/** Goes through the externals of a tree's commit, or of another that is about to be checked out there. */
export async function walkExternals(
  clone: CloneParts,
  tree: WorkingTree | undefined,
  how?: Pick<Destination, 'onlyCompares' | 'asksServer'> & { coming?: Line },
): Promise<ExternalReport[]> {
  const root = ownRootOf(clone);
  if (!root)
    throw new BridgeError(
      'settings',
      'There is no Subversion URL to resolve externals from.',
      'Set svn.url in the settings.',
    );
  const line = how?.coming ?? (tree && (await lineOf(clone, tree))) ?? checkedOutLine(clone, tree);
  const commit = tree && !how?.coming ? await tree.head() : line?.commit;
  const destination = tree &&
    how && { ...how, tree, tracked: clone.history.treeOf(commit), ignore: () => applyIgnores(clone) };
  const walk = new ExternalsWalk(clone, destination);
  for (const [dir, value] of [...externalsOf(clone, commit)].sort())
    await walk.visit(
      dir,
      `${root}/${encodePath(joinPath(line?.path ?? clone.state.head.project, dir))}`,
      root,
      value,
      [],
    );
  return walk.reports;
}

/** After a pull, or without `asksServer` a switch: updates them or names them, as the settings say. */
export async function followExternals(
  clone: CloneParts,
  { mustUpdate = false, asksServer = true }: { mustUpdate?: boolean; asksServer?: boolean },
): Promise<void> {
  if (clone.access !== 'write') return;
  const updates = mustUpdate || clone.settings.workingTree?.externals === 'update';
  for (const tree of updates || warnsOfExternals(clone) ? clone.target.workingTrees() : []) {
    const reports = await lookAt(clone, tree, { onlyCompares: !updates, asksServer });
    const updated = reports.filter(({ state }) => state === 'updated').map(({ path }) => path);
    if (updated.length > 0) clone.context.reporter.info(`Updated the externals ${updated.join(', ')}.`);
    warnOfExternals(clone, updates ? await lookAt(clone, tree, { onlyCompares: true, asksServer: false }) : reports);
  }
}

/** For a pull by Git or Mercurial, which move the working tree afterwards. Where they then update externals, it says nothing. */
export async function warnOfComingExternals(clone: CloneParts): Promise<void> {
  const tree = clone.target.workingTree;
  const coming = tree && clone.state.lineNamed({ kind: 'branch', name: tree.branch() ?? '' });
  if (!coming?.commit || !warnsOfExternals(clone) || !mayHaveExternals(clone)) return;
  const head = await tree!.head();
  const hasAll = head !== undefined && clone.ancestry.reaches([head], coming.commit);
  const isUpdatedNext =
    clone.settings.workingTree?.externals === 'update' && (!hasAll || readCheckouts(tree!.stateDir).size === 0);
  if (!isUpdatedNext)
    warnOfExternals(
      clone,
      await lookAt(clone, tree!, { onlyCompares: true, asksServer: true, coming: hasAll ? undefined : coming }),
    );
}

/** Those that are missing, stale or edited. No server is asked. */
export async function externalsOutOfStep(clone: CloneParts): Promise<ExternalReport[]> {
  const tree = warnsOfExternals(clone) ? clone.target.workingTree : undefined;
  return tree ? (await lookAt(clone, tree, { onlyCompares: true, asksServer: false })).filter(isOutOfStep) : [];
}

/** As `lib (stale), docs (missing)`, and the next step. */
export function outOfStepText(reports: Pick<ExternalReport, 'path' | 'state'>[]): string {
  const named = reports.slice(0, MOST_NAMED).map(({ path, state }) => `${path} (${state})`);
  const more = reports.length > MOST_NAMED ? ` and ${reports.length - MOST_NAMED} more` : '';
  const advice = [
    reports.some(({ state }) => state !== 'edited') && 'Run `revbridge externals update`.',
    reports.some(({ state }) => state === 'edited') &&
      'Edits in an external are not sent: see `revbridge externals clone`.',
  ];
  return [`Externals: ${named.join(', ')}${more}.`, ...advice].filter(Boolean).join(' ');
}

function warnOfExternals({ context }: CloneParts, reports: ExternalReport[]): void {
  if (reports.some(isOutOfStep)) context.reporter.warn(outOfStepText(reports.filter(isOutOfStep)));
}

function isOutOfStep({ state }: ExternalReport): boolean {
  return state === 'missing' || state === 'stale' || state === 'edited';
}

function warnsOfExternals({ settings }: CloneParts): boolean {
  return settings.workingTree?.externals !== 'ignore';
}

function mayHaveExternals({ state, settings, rules }: CloneParts): boolean {
  return !rules.writesExternals && settings.svn?.url !== undefined && state.rootAt(state.head.revision).externals > 0;
}

/** An externals file that cannot be read is named when it is sent. */
async function lookAt(
  clone: CloneParts,
  tree: WorkingTree,
  how: Parameters<typeof walkExternals>[2],
): Promise<ExternalReport[]> {
  if (!mayHaveExternals(clone)) return [];
  return walkExternals(clone, tree, how).catch((error: Error) =>
    hasCode(error, 'refused') ? [] : Promise.reject(error),
  );
}
