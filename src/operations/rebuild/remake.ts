// Makes a new state beside the old one, which stays in use until the new one has all that the commits stand for.
import path from 'node:path';
import { toText, type Bytes } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { distrust } from '../../base/programs/programs.js';
import { unlessDamaged } from '../../base/system/json-file.js';
import { forgetCheckoutsIfDamaged } from '../../checkout/externals/checkout.js';
import { notAClone, type CloneRef } from '../../clone/clone-ref.js';
import { Server } from '../../clone/connect/server.js';
import { savedSettings } from '../../clone/own-settings.js';
import { isClone, repositoryAt } from '../../clone/place.js';
import { isSameLayout, layoutIn } from '../../clone/settings/layout-settings.js';
import type { Settings } from '../../clone/settings/schema.js';
import { overlay } from '../../clone/settings/settings-file.js';
import { asksForLfs, assertFitsTarget } from '../../clone/settings/translation-settings.js';
import { commitStaged, discardStaged, finishStaged, isHalfCommitted, stage, stagingOf } from '../../clone/staging.js';
import { readHead } from '../../clone/state/formats.js';
import type { CloneSetup, Head, LostHistory } from '../../clone/state/head.js';
import { CloneLock } from '../../clone/state/lock.js';
import { markMirrored, setJoinedAt, setRules } from '../../clone/state/transitions.js';
import { Workspace } from '../../clone/workspace.js';
import { setupForServer } from '../../incoming/clone-setup.js';
import { Importer } from '../../incoming/importer.js';
import { followShared } from '../../incoming/team-settings.js';
import { EMPTY_TREE } from '../../objects/object.js';
import type { Revision } from '../../svn/editor.js';
import { otherRepository } from '../../svn/errors.js';
import type { Session } from '../../svn/session.js';
import { CheckoutJournal } from '../../vcs/checkout-journal.js';
import { withoutLost, type KnownCommit } from '../../vcs/commit.js';
import { assertLfsInstalled } from '../../vcs/git/lfs-setup.js';
import { adoptTarget, assertInstalled, inheritedSettingsOf } from '../../vcs/open.js';
import { publishedUrl } from '../plain-clone.js';
import { SeedRefused } from '../seed/plant.js';
import { plantPublished } from '../seed/start.js';
import { keepJoinedRefs, readJoined, writeJoined } from './joined.js';
import { lostIn } from './lost-revisions.js';
import { assertLinesExplained } from './lost-settings.js';
import { checkMemories, keepGaps, memoriesIn, pinNames } from './memories.js';
import { settingsFor } from './settings.js';

const FETCH_TIMEOUT = 3_600_000;

/** What is known before the first revision is read. */
export interface Findings {
  /** The new state, which is still empty. */
  workspace: Workspace;
  /** The head of the old state, unless that is damaged. */
  old?: Head;
  /** The commits for revisions that the server no longer has, in order of revision. */
  lost: LostHistory['commits'];
  /** The newest revision before those that has a commit. */
  common: Revision;
  /** The oldest revision of the project that is lost, be it one without a commit. */
  oldestLost: Revision;
  latest: Revision;
  session: Session;
}

export interface RemakePlan {
  /** Whether a repository that never had a state may start from the seed that came with it. */
  takesSeed?: boolean;
  /** For a join: the commits that stand for revisions, in place of any that the repository names. */
  joins?: { known: KnownCommit[]; mainBranch: Bytes };
  /** False leaves everything as it is. */
  review(findings: Findings): boolean | Promise<boolean>;
  /** Called once the revisions are in. */
  finish?(findings: Findings): void;
}

export async function remake(
  { place: found, settings: given = {} }: CloneRef,
  context: Context,
  plan: RemakePlan,
): Promise<void> {
  if (!repositoryAt(found.root)) throw notAClone(found.root);
  distrust(found.repository);
  await assertInstalled(found.vcs);
  const inherited = await inheritedSettingsOf(found);
  const saved = savedSettings(found);
  const place = found.vcs === 'hg' && saved?.target?.bare ? { ...found, bare: true } : found;
  const url = given.svn?.url ?? saved?.svn?.url ?? inherited.svn?.url;
  const withUrl = url === undefined ? overlay(given, { svn: { url: await publishedUrl(place, context) } }) : given;
  const settings = settingsFor(place, saved, inherited, withUrl);
  assertFitsTarget(settings);
  if (asksForLfs(settings)) await assertLfsInstalled();
  await Server.use(settings, context, place, async (server) => {
    const lock = await CloneLock.take(place.bridgeDir, context);
    try {
      finishStaged(place);
      const before = unlessDamaged(() => readHead(path.join(place.bridgeDir, 'state', 'head.json')));
      const old = plan.joins ? undefined : before;
      if (old) await server.persist(() => assertStartKept(old, server.session));
      const isElsewhere = old !== undefined && old.project !== server.session.info.path;
      // A single directory need not be one where the URL now points.
      if (isElsewhere && old.layout.trunk === '' && !layoutIn(given.svn))
        settings.svn = { ...settings.svn, layout: undefined };
      const setup = await server.persist(() => setupFor(server, settings, old));
      if (!before && saved) assertSameLayout(saved, setup);
      const mainBranch = plan.joins?.mainBranch ?? old?.mainBranch ?? inherited.mainBranch ?? setup.mainBranch;
      // What an earlier try has imported may stand on other commits.
      if (plan.joins) discardStaged(place);
      const staged = stage(
        place,
        { ...setup, mainBranch, adopting: true, remembered: memoriesIn(old, setup) },
        settings,
      );
      const opening = { home: stagingOf(place), access: 'write', lock } as const;
      if (plan.takesSeed && !saved && !old && settings.svn?.seed !== false)
        await Workspace.open({ place, settings: staged }, opening, context, async (workspace) => {
          await fetchRemotes(workspace, inherited.remote);
          if (workspace.state.head.revision < 0) await plantPublished(workspace, server);
        }).catch((error: Error) => {
          if (!(error instanceof SeedRefused)) throw error;
          context.reporter.warn(`The repository's seed is not used: ${error.message.replace(/\.$/, '')}.`);
        });
      const isFilled = await Workspace.open({ place, settings: staged }, opening, context, (workspace) =>
        fill(workspace, server, { old, origin: inherited.remote }, plan),
      );
      if (!isFilled) return discardStaged(place);
      if (!place.bare) await adoptTarget(place);
      if (plan.joins) writeJoined(place, plan.joins.known);
      commitStaged(place);
    } catch (error) {
      // The same command carries on after these.
      if (!hasCode(error, 'interrupted', 'connection', 'locked') && !isHalfCommitted(place)) discardStaged(place);
      throw error;
    } finally {
      lock.release();
    }
  });
}

/** A clone keeps the shared settings that it has followed, and takes on no others. A plain clone takes the team's. */
async function setupFor({ session, context }: Server, settings: Settings, old: Head | undefined): Promise<CloneSetup> {
  const followed = old
    ? { settings: overlay(old.shared?.settings ?? {}, settings), shared: old.shared }
    : await followShared(session, settings);
  const whole = { ...followed.settings, svn: { ...followed.settings.svn, start: undefined } };
  const setup = await setupForServer(session, whole, undefined, context.reporter);
  return { ...setup, shared: followed.shared, start: typeof settings.svn?.start === 'number' ? settings.svn.start : 0 };
}

async function assertStartKept({ start }: Head, session: Session): Promise<void> {
  if (start > (await session.latestRevision())) throw startLost(start);
}

/** A clone that begins with a snapshot has nothing in common with a server that was restored to before it. */
function startLost(start: Revision): BridgeError {
  return new BridgeError(
    'wrong-repository',
    `This clone begins at r${start}, which Subversion has lost. Nothing was changed.`,
    'Recover in a clone with more history, or clone again and copy your files over. Keep this clone until then.',
  );
}

/** Only the state knows which directory has which name. */
function assertSameLayout(saved: Settings, { layout }: CloneSetup): void {
  const before = layoutIn(saved.svn);
  if (before && !isSameLayout(before, layout))
    throw new BridgeError(
      'usage',
      'The layout cannot change while the state is damaged.',
      'Run `revbridge rebuild` with no layout options first.',
    );
}

async function fill(
  workspace: Workspace,
  server: Server,
  { old, origin }: { old?: Head; origin?: string },
  plan: RemakePlan,
): Promise<boolean> {
  const { state, history, target, rules, place } = workspace;
  const { session } = server;
  await fetchRemotes(workspace, origin);
  const joined = plan.joins?.known ?? readJoined(place);
  await history.load([...new Set(joined.map(({ commit }) => commit))]);

  const named = plan.joins ? [] : await knownIn(workspace);
  if (!old && joined.length === 0) await assertLinesExplained(named, history, rules, session);
  const { lost, oldestLost } = plan.joins
    ? { lost: [], oldestLost: Infinity }
    : await server.persist(() => lostIn(workspace, named, session));
  const known = [...named, ...joined.filter(({ commit }) => history.hasCommit(commit))];
  const firstLost = lost.at(0)?.revision ?? Infinity;
  if (old && old.start > 0 && old.joinedAt === undefined && firstLost <= old.start) throw startLost(old.start);
  const common = known.reduce(
    (newest, { revision }) => (revision < firstLost ? Math.max(newest, revision) : newest),
    0,
  );
  const seen = new Set(
    withoutLost(known, lost).flatMap(({ commit, revision }) => (revision < firstLost ? [commit] : [])),
  );
  const marked = lost.map((entry) => ({ ...entry, isCopy: seen.size === seen.add(entry.commit).size }));
  const findings = {
    workspace,
    old,
    lost: marked,
    common,
    oldestLost,
    session,
    latest: await server.persist(() => session.latestRevision()),
  };
  if (!(await plan.review(findings))) return false;

  await checkMemories(workspace, lost);
  setRules(state.head, (old ?? plan.joins) ? old?.rules : await history.importRules?.());
  if (old?.mirrored !== undefined) markMirrored(state.head, Math.min(old.mirrored, firstLost - 1));
  const importer = new Importer(workspace, { onFullPack: () => sealed(workspace) });
  await importer.adopt(withoutLost(known, lost), session);
  try {
    const newest = Math.max(importer.adoption.newest, state.head.revision);
    if (newest >= 0) await importer.fromServer(server, newest);
  } catch (error) {
    if (hasCode(error, 'interrupted', 'connection') && !importer.isTorn) await workspace.checkpoint();
    throw error;
  }
  assertTrunkContinues(workspace, old);
  if (!old && joined.length === 0) assertGitSvnAdopted(workspace, withoutLost(named, lost));
  keepGaps(state.head, old);
  pinNames(workspace, old);
  if (old?.joinedAt !== undefined) setJoinedAt(state.head, old.joinedAt);
  if (joined.length > 0) await keepJoinedRefs(workspace, joined);
  if (plan.joins) await target.refs.forgetMap?.();
  plan.finish?.(findings);
  await sealed(workspace);
  new CheckoutJournal(place.bridgeDir).forgetIfDamaged();
  for (const { stateDir } of target.workingTrees()) forgetCheckoutsIfDamaged(stateDir);
  return true;
}

/** Otherwise the commits for trunk would count as unsent, and go to another directory. */
function assertTrunkContinues({ state, history, ancestry }: Workspace, old: Head | undefined): void {
  const [before, now] = [old, state.head].map((head) => head?.lines.findLast(({ kind }) => kind === 'trunk'));
  if (!before?.commit || !now?.commit || before.path === now.path || !history.hasCommit(before.commit)) return;
  const { bases } = ancestry.diverge(before.commit, [now.commit]);
  if (before.tree !== EMPTY_TREE && bases.every((base) => history.readCommit(base).tree === EMPTY_TREE))
    throw new BridgeError(
      'usage',
      `With that URL and layout trunk is /${toText(now.path)}, which has not come from /${toText(before.path)}. Nothing was changed.`,
      'Give the layout too, as with --stdlayout or --trunk. For another project, make another clone.',
    );
}

/** git-svn names a directory by a URL that may have been rewritten. If none fits, history would be there twice. */
function assertGitSvnAdopted({ state, ancestry }: Workspace, named: KnownCommit[]): void {
  const oldest = new Map<Bytes, KnownCommit>();
  for (const each of named.filter(({ place }) => place.includes('://')))
    if (each.revision < (oldest.get(each.place)?.revision ?? Infinity)) oldest.set(each.place, each);
  const heads = state.head.lines.flatMap(({ commit }) => commit ?? []);
  if (oldest.size === 0 || [...oldest.values()].some(({ commit }) => ancestry.reaches(heads, commit))) return;
  throw new BridgeError(
    'usage',
    `git-svn's commits name ${toText([...oldest.keys()][0])}, which is no branch or tag with this URL and layout. Nothing was changed.`,
    'Give the URL and layout that git-svn had, or run `revbridge join URL`, which finds the commits by their files.',
  );
}

async function sealed(workspace: Workspace): Promise<void> {
  await workspace.checkpoint();
  await workspace.history.flush?.();
  workspace.history.objects.seal();
}

/** They have the map, which a plain clone lacks. */
async function fetchRemotes({ target, settings, context }: Workspace, origin: string | undefined): Promise<void> {
  const { signal, reporter } = context;
  for (const url of new Set([origin, settings.target?.remote].filter((each) => each !== undefined)))
    await target
      .remote(url, { timeout: FETCH_TIMEOUT, signal })
      .fetch({ withTags: true })
      .catch((error: Error) => (hasCode(error, 'connection') ? reporter.warn(error.message) : Promise.reject(error)));
}

/** Throws if the commits are not of this source. */
async function knownIn({ history, target, state, place }: Workspace): Promise<KnownCommit[]> {
  const { uuid } = state.head;
  const known = await history.knownCommits('all');
  const ours = known.filter((each) => (each.uuid ?? uuid) === uuid);
  if (known.length > 0 && ours.length === 0) throw otherRepository(uuid, known[0].uuid!);
  if (known.length === 0 && !isClone(place) && (await target.refs.localHeads([])).heads.size > 0)
    throw new BridgeError(
      'usage',
      'No commit here names a Subversion revision.',
      'Run `revbridge join URL`, which finds the commits by their files.',
    );
  return ours;
}
