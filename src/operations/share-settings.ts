import { toText, type Bytes } from '../base/bytes.js';
import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import { settingsOf, type CloneRef } from '../clone/clone-ref.js';
import { Server } from '../clone/connect/server.js';
import type { CloneParts } from '../clone/parts.js';
import type { SharedAuthors, SharedSettings } from '../clone/settings/schema.js';
import {
  differencesFrom,
  formatShared,
  isSameAuthors,
  settingsToShare,
  SHARED_SETTINGS,
} from '../clone/settings/shared-settings.js';
import { setSharing } from '../clone/state/transitions.js';
import { authorOf } from '../clone/translate/stamp.js';
import { Workspace } from '../clone/workspace.js';
import { Run, type RunResult } from '../exchange/run.js';
import { Authors, mergeAuthors, revisionsOf } from '../incoming/authors.js';
import { sharedInForce } from '../incoming/team-settings.js';
import { propertyProducer } from '../outgoing/revision/producer.js';
import type { Connected } from '../outgoing/send/link.js';
import { commitPlainRevision } from '../outgoing/send/plain-revision.js';
import type { Revision } from '../svn/editor.js';
import type { LogEntry, Session } from '../svn/session.js';
import { assertOptions } from './options.js';
import { isOpenAddress } from './seed/start.js';

export interface ShareOptions {
  /** The revision's log. */
  message?: string;
  /** Whether to replace shared settings that give other ids. */
  force?: boolean;
  /** The URL of a mirror or a gate that new clones start from. False takes it out. */
  seed?: string | false;
  dryRun?: boolean;
}

export interface SharingResult {
  /** The property's text. */
  settings: string;
  changed: boolean;
  /** Null in a dry run, and where nothing changed. */
  revision: number | null;
  dryRun: boolean;
}

/** Puts the clone's settings that decide ids into Subversion, for every other clone to follow. */
export function shareSettings(clone: CloneRef, options: ShareOptions, context: Context): Promise<SharingResult> {
  const { dryRun = false, message = 'Share the settings for revbridge clones' } = options;
  assertOptions(options);
  if (options.seed && !isOpenAddress(options.seed, settingsOf(clone).svn?.url))
    throw new BridgeError(
      'usage',
      `${options.seed.replace(/\/\/[^/]*@/, '//')} cannot be the team's seed, since no login is ever sent there.`,
      'Give an https://, http:// or git:// URL that needs none. Each person can name any other with --seed.',
    );
  return Workspace.use(clone, dryRun ? 'rehearse' : 'write', context, (workspace) =>
    Server.use(workspace.settings, context, workspace.place, async (server) => {
      const { state } = workspace;
      const { head } = state;
      const pull = (): Promise<RunResult> =>
        new Run(workspace, { command: 'pull', mode: 'judge' }, { sources: { server } }).run();
      await pull();
      const present = state.propsAt(head.project, head.revision).get(SHARED_SETTINGS);
      const shared = await wanted(workspace, server.session, options);
      const value = formatShared(shared);
      const result = { settings: toText(value), changed: value !== present, revision: null, dryRun };
      if (dryRun) return result;

      const revision = result.changed ? await commit({ workspace, server }, value, message) : null;
      const firstAuthors = shared.firstAuthors ?? shared.authors ?? { lines: [] };
      setSharing(head, { followsAuthors: true, firstAuthors, replacedAt: shared.replacedAt });
      await pull();
      return { ...result, revision };
    }),
  );
}

async function wanted(
  clone: CloneParts,
  session: Session,

  { force, seed }: ShareOptions,
): Promise<SharedSettings> {
  const { settings, rules, state } = clone;
  const { head } = state;
  const earlier = sharedInForce(state);
  const differences = earlier ? differencesFrom(earlier, settings, head, rules.target) : [];
  if (earlier && !head.shared?.followsAuthors) differences.push('authors');
  if (differences.length > 0 && !force)
    throw new BridgeError(
      'settings',
      `This clone differs from the shared settings in its ${differences.join(', ')}. Nothing was changed.`,
      'Run this in a clone that follows them. With --force they are replaced, and everyone has to clone again for the same ids.',
    );

  const followed = head.shared?.followsAuthors ? earlier : undefined;
  const own = new Authors(settings);
  const log = (): AsyncIterable<LogEntry> => revisionsOf(session, head, 0, head.revision);
  const listed = await own.toShare(log);
  const authors = followed && !(force && own.hasOwn) ? mergeAuthors(listed, followed.authors) : listed;
  const first = followed
    ? (followed.firstAuthors ?? followed.authors ?? { lines: [] })
    : await authorsSoFar(clone, authors, log);
  const seeds = differences.length === 0 ? earlier?.seed : undefined;
  if (earlier?.seed && !seeds && seed === undefined)
    clone.context.reporter.warn('The seed has the old ids, so it is taken out. Name a new one with --seed.');
  return {
    ...(earlier && differences.length === 0 ? earlier : settingsToShare(settings, head, rules.target)),
    seed: seed === undefined ? seeds : { ...seeds, [rules.target.vcs]: seed || undefined },
    authors: isSameAuthors(authors, undefined) ? undefined : authors,
    firstAuthors: isSameAuthors(first, authors) ? undefined : first,
    replacedAt: earlier && !followed ? head.revision : followed?.replacedAt,
  };
}

/** The authors that give a new clone the commits that this one has. Its settings may have changed since it was made. */
async function authorsSoFar(
  clone: CloneParts,
  authors: SharedAuthors,
  log: () => AsyncIterable<LogEntry>,
): Promise<SharedAuthors> {
  const { reporter } = clone.context;
  const misfit = await firstMisfit(clone, authors, log());
  if (misfit === undefined) return authors;
  const none = { lines: [] };
  if ((await firstMisfit(clone, none, log())) === undefined) {
    reporter.warn(
      "This clone was made without these authors. So that its ids stay the team's, they count only from now on.",
    );
    return none;
  }
  reporter.warn(
    `This clone has another author for r${misfit} than new clones will, and so other ids. Push your work, and clone again.`,
  );
  return authors;
}

/** The first revision whose commit has another author than a list gives it. */
async function firstMisfit(
  { state, history, settings }: CloneParts,
  list: SharedAuthors,
  log: AsyncIterable<LogEntry>,
): Promise<Revision | undefined> {
  const authors = new Authors(settings);
  authors.use(list);
  for await (const { revision, props } of log) {
    const [entry] = state.allEntries(revision);
    if (entry?.revision !== revision || state.birthOf(entry.commit)?.revision !== revision) continue;
    if (state.sentStampOf(revision) || !history.hasCommit(entry.commit)) continue;
    if (history.readCommit(entry.commit).author !== authorOf(props, state.head.uuid, authors)) return revision;
  }
  return undefined;
}

function commit(link: Connected, value: Bytes, log: string): Promise<Revision> {
  const produce = propertyProducer(SHARED_SETTINGS, value, Math.max(0, link.workspace.state.head.revision));
  return commitPlainRevision(link, { log, failure: 'The settings are not shared' }, (props) =>
    link.server.session.commit({ props }, produce),
  );
}
