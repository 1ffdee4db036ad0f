// How a clone follows the settings that its team shares: when it is made, and as revisions change them.
import { fromText, percentDecode, type Bytes } from '../base/bytes.js';
import type { CloneParts } from '../clone/parts.js';
import { keysFor, layoutIn } from '../clone/settings/layout-settings.js';
import type { Settings, SharedSettings } from '../clone/settings/schema.js';
import { overlay } from '../clone/settings/settings-file.js';
import { differencesFrom, lastingSettings, parseShared, SHARED_SETTINGS } from '../clone/settings/shared-settings.js';
import type { Sharing } from '../clone/state/head.js';
import { segmentsOf } from '../clone/state/segments.js';
import type { State } from '../clone/state/state.js';
import { setSharing } from '../clone/state/transitions.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import { rulesOf } from '../vcs/open.js';
import { Authors } from './authors.js';

export interface FollowedSettings {
  /** The given ones over the shared ones. */
  settings: Settings;
  shared?: Sharing;
  mainBranch?: Bytes;
}

/** For a clone that is about to be made. */
export async function followShared(session: Session, given: Settings): Promise<FollowedSettings> {
  const shared = given.svn?.sharedSettings === false ? undefined : await newestReadable(session);
  if (!shared) return { settings: given };

  const vcs = given.target?.vcs ?? 'git';
  const lasting = lastingSettings(shared, vcs);
  const layout = layoutIn(given.svn) ? undefined : layoutIn(shared.svn);
  const fixed = { svn: { ...(layout && keysFor(layout)), start: given.svn?.start ?? shared.svn?.start } };
  const name = given.svn?.branchmap ? undefined : shared.mainBranch?.[vcs];
  return {
    settings: overlay(overlay(lasting, given), given.svn?.subdirectory === undefined ? fixed : {}),
    shared: {
      settings: lasting,
      followsAuthors: new Authors(given).wouldFollow(shared),
      firstAuthors: shared.firstAuthors ?? shared.authors ?? { lines: [] },
      replacedAt: shared.replacedAt,
      seed: shared.seed?.[vcs],
    },
    mainBranch: name && rulesOf(vcs).escapeName(percentDecode(fromText(name))),
  };
}

/** Goes back past versions that cannot be read, of which the import warns. */
async function newestReadable(session: Session): Promise<SharedSettings | undefined> {
  const { path } = session.info;
  const valueAt = async (revision: Revision): Promise<Bytes | undefined> =>
    (await session.kindOf(path, revision)) === 'directory'
      ? (await session.props(path, revision)).get(SHARED_SETTINGS)
      : undefined;
  for (let revision = await session.latestRevision(); ;) {
    const value = await valueAt(revision);
    const shared = value === undefined ? undefined : parseShared(value);
    if (typeof shared !== 'string') return shared;
    let before = 0;
    while (revision - before > 1) {
      const middle = Math.floor((before + revision) / 2);
      if ((await valueAt(middle)) === value) revision = middle;
      else before = middle;
    }
    revision = before;
  }
}

function valueAt(state: State, revision: Revision): Bytes | undefined {
  const { project } = segmentsOf(state.head).findLast(({ first }) => first <= revision) ?? state.head;
  return revision < 0 ? undefined : state.propsAt(project, revision).get(SHARED_SETTINGS);
}

/** A version stays in force until the next that can be read. */
export function sharedInForce(state: State): SharedSettings | undefined {
  const { revision, shared } = state.head;
  const readAt = shared?.readAt ?? revision;
  const value = readAt > revision ? undefined : valueAt(state, readAt);
  const parsed = value === undefined ? undefined : parseShared(value);
  return typeof parsed === 'string' ? undefined : parsed;
}

/** Keeps the authors in step with the property, revision by revision. */
export class TeamSettings {
  private value?: Bytes;
  /** As of the newest revision, or what is wrong with them. */
  private shared?: SharedSettings | string;

  constructor(
    private readonly clone: CloneParts,
    private readonly authors: Authors,
  ) {
    if (this.isOn) this.useAuthors();
    this.update();
  }

  /** Call after each revision that may have changed the project's properties. */
  update(): void {
    const { state, context } = this.clone;
    const { revision } = state.head;
    const value = this.isOn ? valueAt(state, revision) : undefined;
    if (value === this.value) return;
    this.value = value;
    const shared = (this.shared = value === undefined ? undefined : parseShared(value));
    if (typeof shared !== 'object') return;
    if (!state.head.shared) {
      const followsAuthors = this.authors.wouldFollow(shared);
      setSharing(state.head, { followsAuthors });
      if (followsAuthors && !this.authors.has(shared.firstAuthors ?? shared.authors))
        context.reporter.warn(
          `The shared authors count from r${revision} on. A new clone has them for earlier revisions too, and so other ids.`,
        );
    }
    const isInForce = JSON.stringify(sharedInForce(state)) === JSON.stringify(shared);
    if (!isInForce || state.head.shared?.readAt === undefined) setSharing(state.head, { readAt: revision });
    this.useAuthors();
  }

  /** Says where the clone does not follow them. */
  warn(): void {
    const { state, settings, rules, context } = this.clone;
    const { shared } = this;
    if (typeof shared === 'string')
      context.reporter.warn(
        `The shared settings are ignored: ${shared}. Any version before them counts until \`revbridge share-settings\` writes them again.`,
      );
    if (typeof shared !== 'object' || state.head.shallow !== undefined) return;
    const follows = state.head.shared?.followsAuthors;
    const differences = [
      ...differencesFrom(shared, settings, state.head, rules.target),
      ...(follows ? [] : ['authors']),
    ];
    if (differences.length > 0)
      context.reporter.warn(
        `This clone differs from the shared settings in its ${differences.join(', ')}, so its ids or names are not the team's. ` +
          'Clone again with no options, or set svn.sharedSettings to false if that is meant.',
      );
    if (follows && !this.authors.isWithin(shared.authors))
      context.reporter.warn(
        "The shared authors count. This clone's own differ, and count only once `revbridge share-settings` has shared them.",
      );
  }

  private useAuthors(): void {
    const { state } = this.clone;
    const sharing = state.head.shared;
    if (!sharing?.followsAuthors) return;
    const shared = (sharing.readAt ?? -1) > (sharing.replacedAt ?? -1) ? sharedInForce(state) : undefined;
    this.authors.use(shared ? (shared.authors ?? { lines: [] }) : sharing.firstAuthors);
  }

  private get isOn(): boolean {
    return this.clone.settings.svn?.sharedSettings !== false;
  }
}
