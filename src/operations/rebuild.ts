import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../base/context.js';
import { BridgeError, hasCode } from '../base/errors.js';
import { ancestorsOf, cleanPath, isWithin, joinPath, relativeTo } from '../base/paths.js';
import { distrust } from '../base/programs/programs.js';
import type { CloneRef } from '../clone/clone-ref.js';
import { Server } from '../clone/connect/server.js';
import { createState } from '../clone/destination.js';
import type { Place } from '../clone/place.js';
import type { Settings } from '../clone/settings/schema.js';
import { overlay, readSettings, SETTINGS_FILE } from '../clone/settings/settings-file.js';
import { asksForLfs, assertFitsTarget } from '../clone/settings/translation-settings.js';
import { DamagedState, readHead } from '../clone/state/formats.js';
import type { CloneSetup, Head } from '../clone/state/head.js';
import { isPresent } from '../clone/state/line.js';
import { CloneLock } from '../clone/state/lock.js';
import { TreeRules } from '../clone/translate/tree-rules.js';
import { setupForServer } from '../incoming/clone-setup.js';
import { followShared, type FollowedSettings } from '../incoming/team-settings.js';
import { otherRepository } from '../svn/errors.js';
import type { Session } from '../svn/session.js';
import type { CommitId } from '../vcs/commit.js';
import { assertLfsInstalled } from '../vcs/git/lfs-setup.js';
import { adoptTarget, assertInstalled, cachesOf, openTarget } from '../vcs/open.js';
import type { InheritedSettings } from '../vcs/target.js';
import type { CloneResult } from './clone-result.js';
import { clone } from './clone.js';
import { assertLinesExplained } from './lost-settings.js';

const FETCH_TIMEOUT = 3_600_000;

/**
 * Makes the state anew from the server, and takes over the commits that the repository has: by a mirror's map, by
 * `git-svn-id` or by `convert_revision`. No id changes.
 */
export async function rebuild({ place, settings: given = {} }: CloneRef, context: Context): Promise<CloneResult> {
  distrust(place.repository);
  await assertInstalled(place.vcs);
  const inheritedSettings = await adoptTarget(place);
  const settings = settingsFor(place, inheritedSettings, given);
  assertFitsTarget(settings);
  if (asksForLfs(settings)) await assertLfsInstalled();
  await Server.use(settings, context, place, async (server) => {
    const { session } = server;
    const followed = await server.persist(() => sharedFor(place, session, settings));
    const whole = { ...followed.settings, svn: { ...followed.settings.svn, start: undefined } };
    const setup = await server.persist(() => setupForServer(session, whole, undefined, context.reporter));
    const found = { ...setup, shared: followed.shared };
    const start = typeof settings.svn?.start === 'number' ? settings.svn.start : 0;
    const lock = await CloneLock.take(place.bridgeDir);
    try {
      const old = readableHead(place);
      const stale = cachesOf(place).some((cache) => fs.existsSync(cache)) ? cachesOf(place) : [];
      const known = await inspect(place, inheritedSettings, { ...found, session }, old, lock, context);

      createState(
        place,
        {
          ...found,
          start,
          mainBranch: old?.mainBranch ?? inheritedSettings.mainBranch ?? found.mainBranch,
          adopting: true,
          ...known,
        },
        settings,
      );
      for (const cache of stale) fs.rmSync(cache, { recursive: true, force: true });
    } finally {
      lock.release();
    }
  });
  return clone({ directory: place.root, settings: {} }, context);
}

/** A clone keeps the shared settings that it has followed, and takes on no others. A plain clone takes the team's. */
async function sharedFor(place: Place, session: Session, settings: Settings): Promise<FollowedSettings> {
  const old = readableHead(place);
  if (!old) return followShared(session, settings);
  return { settings: overlay(old.shared?.settings ?? {}, settings), shared: old.shared };
}

function settingsFor(place: Place, { svn, authorsFile }: InheritedSettings, given: Settings): Settings {
  const own = path.join(place.bridgeDir, SETTINGS_FILE);
  const inherited = {
    svn: svn && projectIn(svn),
    authors: { file: authorsFile && path.resolve(place.root, authorsFile) },
  };
  const settings = overlay(overlay(fs.existsSync(own) ? readSettings(own) : inherited, given), {
    target: { vcs: place.vcs, bare: place.bare },
  });
  if (!settings.svn?.url)
    throw new BridgeError(
      'usage',
      'This repository does not say where it came from.',
      'Give the Subversion URL: `revbridge rebuild URL`.',
    );
  return settings;
}

/** git-svn keeps the repository's root as its URL. The project is what all its paths share. */
function projectIn({ url, trunk, branches = [], tags = [] }: NonNullable<InheritedSettings['svn']>): Settings['svn'] {
  const paths = [...(trunk === undefined ? [] : [trunk]), ...branches, ...tags].map(cleanPath);
  if (paths.length === 0) return { url };
  const isSingle = branches.length + tags.length === 0;
  const project = isSingle
    ? paths[0]
    : (ancestorsOf(paths[0]).findLast((above) => paths.every((each) => isWithin(each, above))) ?? '');
  const inner = (each: string): string => relativeTo(cleanPath(each), project);
  const whole = joinPath(url.replace(/\/$/, ''), project);
  return isSingle
    ? { url: whole, layout: 'single' }
    : { url: whole, trunk: trunk && inner(trunk), branches: branches.map(inner), tags: tags.map(inner) };
}

/** A state that is damaged has nothing to tell. One from a newer release must not be replaced. */
function readableHead(place: Place): Head | undefined {
  try {
    return readHead(path.join(place.bridgeDir, 'state', 'head.json'));
  } catch (error) {
    if (error instanceof DamagedState) return undefined;
    throw error;
  }
}

/**
 * Fetches the map, which a plain clone lacks, and throws before anything is changed if the commits are not of this
 * source. Gives what is worth keeping of the old state.
 */
async function inspect(
  place: Place,
  { remote }: InheritedSettings,
  { uuid, translation, session }: CloneSetup & { session: Session },
  old: Head | undefined,
  lock: CloneLock,
  { signal, reporter }: Context,
): Promise<Pick<Head, 'remembered' | 'rules'>> {
  const target = openTarget(place, { writable: true });
  const { history } = target;
  try {
    await target.recover(lock);
    if (remote)
      await target
        .remote(remote, { timeout: FETCH_TIMEOUT, signal })
        .fetch({ withTags: true })
        .catch((error: Error) => (hasCode(error, 'connection') ? reporter.warn(error.message) : Promise.reject(error)));
    const known = await history.knownCommits('all');
    if (known.length > 0 && known.every((each) => (each.uuid ?? uuid) !== uuid))
      throw otherRepository(uuid, known[0].uuid!);
    if (known.length === 0 && (await target.refs.localHeads([])).heads.size > 0)
      throw new BridgeError(
        'usage',
        'No commit here names a Subversion revision.',
        'Use a clone of a revbridge mirror, or one by git-svn (with its metadata), hgsubversion or `hg convert`.',
      );
    if (!old) await assertLinesExplained(known, history, new TreeRules(target.rules, translation), session);
    await history.checkpoint();
    const lines = old?.uuid === uuid ? memoriesIn(old) : [];
    await history.load(lines.flatMap(({ local, remote }) => [local.anchor ?? [], remote.anchor ?? []].flat()));
    const present = (id?: CommitId): CommitId | undefined => (id && history.hasCommit(id) ? id : undefined);
    const remembered = lines.map(({ path, local, remote, sending }) => ({
      path,
      local: { anchor: present(local.anchor), rebased: local.rebased, isFollowing: local.isFollowing },
      remote: { anchor: present(remote.anchor), isFollowing: remote.isFollowing },
      sending,
    }));
    return { remembered, rules: old ? old.rules : await history.importRules?.() };
  } finally {
    await target.close();
  }
}

/** A rebuild that was cut off has not yet handed all that it remembered to the lines. */
function memoriesIn({ lines, remembered = [] }: Head): NonNullable<Head['remembered']> {
  const known = new Set(lines.map(({ path }) => path));
  const branches = lines.filter((line) => line.kind !== 'tag' && isPresent(line));
  return [...branches, ...remembered.filter(({ path }) => !known.has(path))];
}
