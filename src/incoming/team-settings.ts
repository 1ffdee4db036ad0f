// How a clone follows the settings that its team shares: when it is made, and as revisions change them.
import { fromText, percentDecode, type Bytes } from '../base/bytes.js';
import type { CloneParts } from '../clone/parts.js';
import { keysFor, layoutIn } from '../clone/settings/layout-settings.js';
import type { Settings, SharedSettings } from '../clone/settings/schema.js';
import { overlay } from '../clone/settings/settings-file.js';
import {
  differencesFrom,
  isSameAuthors,
  lastingSettings,
  parseShared,
  SHARED_SETTINGS,
} from '../clone/settings/shared-settings.js';
import type { Sharing } from '../clone/state/head.js';
import { setSharing } from '../clone/state/transitions.js';
import { segmentsOf } from '../clone/state/segments.js';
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
  const { path } = session.info;
  const latest = await session.latestRevision();
  const mayFollow = given.svn?.sharedSettings !== false && (await session.kindOf(path, latest)) === 'directory';
  const value = mayFollow ? (await session.props(path, latest)).get(SHARED_SETTINGS) : undefined;
  const shared = value === undefined ? '' : parseShared(value);
  // The import warns of settings that cannot be used.
  if (typeof shared === 'string') return { settings: given };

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
    },
    mainBranch: name && rulesOf(vcs).escapeName(percentDecode(fromText(name))),
  };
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
    const sharing = clone.state.head.shared;
    if (sharing?.followsAuthors && this.isOn) authors.use(sharing.firstAuthors);
    this.update();
  }

  /** Call after each revision that may have changed the project's properties. */
  update(): void {
    const { state, context } = this.clone;
    const { revision } = state.head;
    const { project } = segmentsOf(state.head).findLast(({ first }) => first <= revision) ?? state.head;
    const value = this.isOn && revision >= 0 ? state.propsAt(project, revision).get(SHARED_SETTINGS) : undefined;
    if (value === this.value) return;
    this.value = value;
    this.shared = value === undefined ? undefined : parseShared(value);
    const shared = typeof this.shared === 'object' ? this.shared : undefined;
    if (shared && !state.head.shared) {
      setSharing(state.head, { followsAuthors: this.authors.wouldFollow(shared) });
      if (!this.authors.hasOwn && !isSameAuthors(shared.authors, undefined))
        context.reporter.warn(
          `The shared authors count from r${revision} on. A new clone has them for earlier revisions too, and so other ids.`,
        );
    }
    const sharing = state.head.shared;
    const counts = shared && revision > (sharing?.replacedAt ?? -1);
    if (sharing?.followsAuthors) this.authors.use(counts ? (shared.authors ?? { lines: [] }) : sharing.firstAuthors);
  }

  /** Says where the clone does not follow them. */
  warn(): void {
    const { state, settings, rules, context } = this.clone;
    const { shared } = this;
    if (typeof shared === 'string')
      context.reporter.warn(
        `The shared settings are passed over: ${shared}. \`revbridge share-settings\` writes them anew.`,
      );
    if (typeof shared !== 'object') return;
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
        "The shared authors count, and this clone's own differ. To change them for everyone, run `revbridge share-settings`.",
      );
  }

  private get isOn(): boolean {
    return this.clone.settings.svn?.sharedSettings !== false;
  }
}
