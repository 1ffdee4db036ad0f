// The way on after the server was restored from a backup.
import { toText } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { hasCode } from '../../base/errors.js';
import { ownSettings, type CloneRef } from '../../clone/clone-ref.js';
import type { Graph } from '../../clone/graph.js';
import { Layout } from '../../clone/layout/layout.js';
import { isClone, repositoryAt, type Place } from '../../clone/place.js';
import { verifyHistory } from '../../clone/same-history.js';
import { overOwnSettings } from '../../clone/settings/layout-settings.js';
import type { Settings } from '../../clone/settings/schema.js';
import { overlay } from '../../clone/settings/settings-file.js';
import { subjectOf } from '../../clone/settings/template.js';
import { branchNamesIn } from '../../clone/settings/translation-settings.js';
import type { Head, LostHistory, LostRef } from '../../clone/state/head.js';
import { isPresent } from '../../clone/state/line.js';
import { recordLoss } from '../../clone/state/transitions.js';
import { Workspace } from '../../clone/workspace.js';
import type { Session } from '../../svn/session.js';
import type { KnownCommit } from '../../vcs/commit.js';
import { setUp } from '../clone.js';
import { sync } from '../exchange.js';
import { remake } from '../rebuild/remake.js';
import type { RecoverOptions, Recovery } from './recovery.js';
import { settleLoss } from './settle.js';

/** Subversion's own newer changes stay, and the lost revisions go back under their authors' names. */
const FOR_SENDING: Settings = {
  history: 'merge',
  conflicts: { policy: 'found', prefer: 'svn' },
  authors: { setSvnAuthor: true },
};

export async function recover(
  ref: CloneRef,
  { action, dryRun = false }: RecoverOptions,
  context: Context,
): Promise<Recovery> {
  const { place } = ref;
  const nothing = { common: null, lost: [], sent: [], conflicts: [], dropped: [], waiting: [], dryRun };
  // A mirror's worker that has no disk learns all that it needs from the remote.
  if (ref.settings?.target?.remote && !repositoryAt(place.root))
    await setUp(place, ref.settings, context, { takesSeed: false });
  const pending = isClone(place) ? await pendingLoss(place, context) : undefined;
  const found = pending ?? (await findLoss(ref, dryRun, context));
  if (!found || dryRun) return { ...nothing, ...found };
  const settings = overlay(overOwnSettings(ownSettings(place), ref.settings ?? {}), FOR_SENDING);
  const settled = await Workspace.use({ place, settings }, 'write', context, (workspace) =>
    settleLoss(workspace, action),
  );
  if (!settings.target?.remote || (await pendingLoss(place, context))) return { ...nothing, ...found, ...settled };
  // The remote may have work on top of the lost commits, and can only move once that is in Subversion too.
  const { sent, conflicts, waiting } = await sync({ place }, {}, context);
  const all = { sent: [...settled.sent, ...sent], conflicts: [...settled.conflicts, ...conflicts], waiting };
  return { ...nothing, ...found, ...settled, ...all };
}

type Listing = Pick<Recovery, 'common' | 'lost'>;

/** What an earlier run has found, and nobody has decided on. */
function pendingLoss(place: Place, context: Context): Promise<Listing | undefined> {
  return Workspace.use({ place }, 'read', context, async (workspace) => {
    const { loss } = workspace.state.head;
    await workspace.history.load(loss?.commits.map(({ commit }) => commit) ?? []);
    return loss && listingOf(workspace, loss);
  }).catch((error: Error) => (hasCode(error, 'state', 'target') ? undefined : Promise.reject(error)));
}

/** Undefined if the clone is in order as it is. */
async function findLoss(ref: CloneRef, dryRun: boolean, context: Context): Promise<Listing | undefined> {
  let listing: Listing | undefined;
  await remake(ref, context, {
    async review({ workspace, old, lost, common, session }) {
      if (lost.length > 0) listing = listingOf(workspace, { common, commits: lost });
      else if (!old || !(await isInOrder(ref.place, session, context))) listing = { common: null, lost: [] };
      return listing !== undefined && !dryRun;
    },
    finish({ workspace, old, lost, common, oldestLost }) {
      if ((old?.shared?.readAt ?? -1) >= oldestLost)
        context.reporter.warn(
          'A change to the shared settings is lost too. Afterwards, run `revbridge share-settings` here.',
        );
      if (lost.length > 0)
        recordLoss(workspace.state.head, { common, commits: lost, refs: lostRefs(workspace, lost, old) });
    },
  });
  return listing;
}

/** Whether a run can go on with the old state. */
function isInOrder(place: Place, session: Session, context: Context): Promise<boolean> {
  return Workspace.use({ place }, 'read', context, (workspace) => verifyHistory(workspace, session)).then(
    () => true,
    (error: Error) => (hasCode(error, 'wrong-repository', 'state') ? false : Promise.reject(error)),
  );
}

function listingOf({ history }: Graph, { common, commits }: Omit<LostHistory, 'refs'>): Listing {
  const lost = commits.map(({ revision, place, commit, isCopy }) => {
    const { author, message } = history.readCommit(commit);
    const words = isCopy ? { author: null, subject: null } : { author, subject: subjectOf(message) };
    return { revision, path: `/${toText(place)}`, commit, ...words };
  });
  return { common, lost };
}

/** Where each branch and tag stood last. Those that a lost revision deleted are not among them, as far as that is known. */
function lostRefs({ state, rules, settings }: Workspace, lost: KnownCommit[], old: Head | undefined): LostRef[] {
  const layout = new Layout(state.head.layout, state.head.project);
  const before = new Map(old?.lines.filter(isPresent).map((line) => [line.path, line]));
  const newest = new Map(lost.map((entry) => [entry.place, entry]));
  return [...newest.values()].flatMap(({ place, commit, revision }) => {
    const line = before.get(place) ?? state.lineAt(place);
    const role = layout.roleOfLine(place);
    if (!role || (before.get(place)?.alive === false && revision <= (old?.revision ?? -1))) return [];
    const { kind, shortName } = role;
    const name =
      line?.name ?? rules.target.escapeName(kind === 'branch' ? branchNamesIn(settings)(shortName) : shortName);
    return [{ path: place, kind, name, commit, revision }];
  });
}
