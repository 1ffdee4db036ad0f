// Starts a new clone from what somebody has converted already. Where that fails, the clone converts by itself.
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { hasCode, messageOf, systemCode } from '../../base/errors.js';
import { ownSettings } from '../../clone/clone-ref.js';
import { Server } from '../../clone/connect/server.js';
import type { Place } from '../../clone/place.js';
import { isClone, repositoryAt } from '../../clone/place.js';
import { remoteOf } from '../../clone/remote.js';
import { decidingSettings } from '../../clone/seed/manifest.js';
import { reasonAgainstAnySeed, writeSeed } from '../../clone/seed/seed-writer.js';
import { overlay } from '../../clone/settings/settings-file.js';
import { State } from '../../clone/state/state.js';
import { markMirrored, nameTrunk, setSeed } from '../../clone/state/transitions.js';
import { Workspace } from '../../clone/workspace.js';
import type { DirNode } from '../../objects/trees/tree.js';
import { storedTree } from '../../objects/trees/tree.js';
import { ConnectionError } from '../../svn/errors.js';
import type { CommitId } from '../../vcs/commit.js';
import { openTarget } from '../../vcs/open.js';
import { isLocalPath } from '../../vcs/remote.js';
import type { SeedAddress } from '../../vcs/seeds.js';
import { plant, SeedRefused } from './plant.js';

const FETCH_TIMEOUT = 3_600_000;

/** Whether the team's settings may name an address: one that takes no login, and is on this machine only if Subversion is. */
export function isOpenAddress(url: string, svnUrl = ''): boolean {
  return /^(https?|git):\/\/[^/@\s]+(\/|$)/.test(url) || (/^(svn\+)?file:/.test(svnUrl) && /^file:\/\/\//.test(url));
}

/** Says whether the clone now has the commits of a seed. */
export async function startFromSeed(place: Place, server: Server): Promise<boolean> {
  const { context } = server;
  const attempt = async (from: string, work: (workspace: Workspace) => Promise<boolean>): Promise<boolean> => {
    try {
      return await Workspace.use(
        { place },
        'write',
        context,
        (workspace) => workspace.state.head.revision < 0 && work(workspace),
      );
    } catch (error) {
      if (!(error instanceof SeedRefused)) throw error;
      context.reporter.warn(`The seed ${from} is not used: ${error.message.replace(/\.$/, '')}.`);
      return false;
    }
  };

  const { settings, shared } = await Workspace.use({ place }, 'read', context, ({ settings, state }) => ({
    settings,
    shared: state.head.shared?.seed,
  }));
  const { svn, target } = settings;
  if (svn?.seed === false) return false;
  // Another seed may have other ids than a remote that is filled already.
  if (target?.remote) return attempt('on the remote', (workspace) => takeOver(workspace, target.remote!, server));
  const url = svn?.seed ?? shared;
  if (url === undefined) return false;
  const address = { url, isAnonymous: svn?.seed === undefined, timeout: FETCH_TIMEOUT, signal: context.signal };
  const shown = `at ${url.replace(/\/\/[^/]*@/, '//')}`;
  let hasOnlyCommits = false;
  const isPlanted = await attempt(shown, async (workspace) => {
    if (address.isAnonymous && !isOpenAddress(url, svn?.url))
      throw new SeedRefused('the shared settings may name only an https://, http:// or git:// URL');
    const found = await refusing(() => seedAt(workspace, address));
    hasOnlyCommits = !found;
    if (!found && !workspace.target.seeds.fetchMap)
      throw new SeedRefused('it has no seed; `revbridge seed` there makes one');
    if (!found) return false;
    const fetchCommits = (commits: CommitId[]): Promise<void> =>
      workspace.target.seeds.fetchCommits(address, commits, found.from);
    await refusing(() => plant(workspace, found.seed, { server, isOwn: false, fetchCommits }));
    if (settings.authors?.file ?? settings.authors?.program ?? settings.authors?.domain)
      context.reporter.warn(
        "The seed's commits keep their authors. Yours count from here on; with --no-seed, for all of history.",
      );
    return true;
  });
  if (isPlanted) return true;
  return attempt(shown, async (workspace) => {
    await workspace.target.seeds.forget({ isRefused: true });
    return hasOnlyCommits && takeCommits(workspace, address);
  });
}

/** For a rebuild or a takeover: the seed that has come with the repository's commits. */
export async function plantPublished(workspace: Workspace, server: Server): Promise<boolean> {
  const seed = await workspace.target.seeds.published();
  if (seed) await refusing(() => plant(workspace, seed, { server, isOwn: true }));
  return seed !== undefined;
}

async function takeOver(workspace: Workspace, url: string, server: Server): Promise<boolean> {
  const { head } = workspace.state;
  const remote = remoteOf(workspace, url);
  await remote.fetch({ withTags: true });
  nameTrunk(head, (await remote.adoptMainBranch?.(head.mainBranch)) ?? head.mainBranch);
  if (!(await plantPublished(workspace, server))) return false;
  markMirrored(head, head.revision);
  await workspace.checkpoint();
  return true;
}

/** A clone on this machine needs no seed of its own, since its state can be read. */
async function seedAt(
  workspace: Workspace,
  address: SeedAddress,
): Promise<{ seed: DirNode; from: 'seed' | 'clone' } | undefined> {
  const { url, isAnonymous } = address;
  const directory = isAnonymous || !isLocalPath(url) ? undefined : url.startsWith('file:') ? fileURLToPath(url) : url;
  const other = directory === undefined ? undefined : repositoryAt(directory);
  if (!other || !isClone(other)) {
    const seed = await workspace.target.seeds.fetch(address);
    return seed && { seed, from: 'seed' };
  }
  if (other.vcs !== workspace.place.vcs) throw new SeedRefused('it is another kind of repository');
  const state = State.open(path.join(other.bridgeDir, 'state'), { writable: false });
  const target = openTarget(other, { writable: false });
  try {
    const { head } = state;
    if (head.shallow !== undefined) throw new SeedRefused('it is a shallow clone');
    if (!head.landmark || head.adopting || head.loss || reasonAgainstAnySeed(head.translation)) return undefined;
    const settings = decidingSettings(head, overlay(head.shared?.settings ?? {}, ownSettings(other)), other.vcs);
    const { objects } = workspace.history;
    const { tree } = writeSeed({ state, objects: target.history.objects }, objects, { writer: '', settings });
    return { seed: storedTree(objects, tree), from: 'clone' };
  } finally {
    state.close();
    await target.close();
  }
}

/** Without a state, every revision is read. A commit of the seed's is kept where it proves to have its revision's files. */
async function takeCommits({ target, state, context }: Workspace, address: SeedAddress): Promise<boolean> {
  if (!target.seeds.fetchMap) return false;
  if (!(await refusing(() => target.seeds.fetchMap!(address))))
    throw new SeedRefused('it has no commits that revbridge has made');
  context.reporter.info(
    'The seed has only commits, so every revision is read. They are kept as far as they have the right files.',
  );
  setSeed(state.head, { revision: -1, checked: [], isFresh: true });
  state.save();
  return true;
}

/** A seed is somebody else's data, and so may fail in any way. The disk, the server and the person's signal are not its fault. */
async function refusing<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const isOthers =
      error instanceof ConnectionError ||
      hasCode(error, 'interrupted', 'auth', 'locked') ||
      systemCode(error) === 'ENOSPC';
    throw isOthers || error instanceof SeedRefused ? error : new SeedRefused(messageOf(error), { cause: error });
  }
}
