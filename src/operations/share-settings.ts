import { fromText, toText, type Bytes } from '../base/bytes.js';
import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import type { Obstacle } from '../base/waiting/obstacle.js';
import type { CloneRef } from '../clone/clone-ref.js';
import { Server } from '../clone/connect/server.js';
import type { CloneParts } from '../clone/parts.js';
import type { SharedSettings } from '../clone/settings/schema.js';
import {
  differencesFrom,
  formatShared,
  isSameAuthors,
  parseShared,
  settingsToShare,
  SHARED_SETTINGS,
} from '../clone/settings/shared-settings.js';
import { setSharing } from '../clone/state/transitions.js';
import { Workspace } from '../clone/workspace.js';
import { Run, type RunResult } from '../exchange/run.js';
import { Authors, revisionsOf } from '../incoming/authors.js';
import { propertyProducer } from '../outgoing/revision/producer.js';
import type { Connected } from '../outgoing/send/link.js';
import { obstacleBehind, svnsyncObstacle } from '../outgoing/send/svnsync-mirror.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import { assertOptions } from './options.js';

export interface ShareOptions {
  /** The revision's log. */
  message?: string;
  /** Whether to replace shared settings that give other ids. */
  force?: boolean;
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
  return Workspace.use(clone, dryRun ? 'rehearse' : 'write', context, (workspace) =>
    Server.use(workspace.settings, context, workspace.place, async (server) => {
      const { state } = workspace;
      const { head } = state;
      const pull = (): Promise<RunResult> =>
        new Run(workspace, { command: 'pull', mode: 'judge' }, { sources: { server } }).run();
      await pull();
      const present = state.propsAt(head.project, head.revision).get(SHARED_SETTINGS);
      const value = formatShared(await wanted(workspace, server.session, present, options));
      const result = { settings: toText(value), changed: value !== present, revision: null, dryRun };
      if (dryRun) return result;

      const revision = result.changed ? await commit({ workspace, server }, value, message) : null;
      setSharing(head, { followsAuthors: true });
      await pull();
      return { ...result, revision };
    }),
  );
}

async function wanted(
  clone: CloneParts,
  session: Session,
  present: Bytes | undefined,
  { force }: ShareOptions,
): Promise<SharedSettings> {
  const {
    settings,
    rules,
    state: { head },
  } = clone;
  const parsed = present === undefined ? '' : parseShared(present);
  const earlier = typeof parsed === 'string' ? undefined : parsed;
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
  const authors =
    followed && !own.hasOwn ? followed.authors : await own.toShare(() => revisionsOf(session, head, 0, head.revision));
  const first = followed
    ? (followed.firstAuthors ?? followed.authors ?? { lines: [] })
    : (head.shared?.firstAuthors ?? authors);
  return {
    ...(earlier && differences.length === 0 ? earlier : settingsToShare(settings, head, rules.target)),
    authors: isSameAuthors(authors, undefined) ? undefined : authors,
    firstAuthors: isSameAuthors(first, authors) ? undefined : first,
    replacedAt: earlier && !followed ? head.revision : followed?.replacedAt,
  };
}

async function commit(link: Connected, value: Bytes, log: string): Promise<Revision> {
  const { workspace, server } = link;
  const fail = (obstacle: Obstacle): BridgeError => {
    const hints: Partial<Record<Obstacle['code'], string>> = {
      'hook-refused': 'If the hook asks for another log message, give it with -m.',
      'no-write-access': "Ask for write access to the project's directory.",
      'out-of-date': 'Run the command again.',
    };
    const { reason, advice } = workspace.explain(obstacle, 'the project');
    return new BridgeError('refused', `The settings are not shared: ${reason}`, hints[obstacle.code] ?? advice);
  };
  const mirrored = await server.persist(() => svnsyncObstacle(link, log));
  if (mirrored) throw fail(mirrored);
  const produce = propertyProducer(SHARED_SETTINGS, value, Math.max(0, workspace.state.head.revision));
  const { revision } = await server.session
    .commit({ props: new Map([['svn:log', fromText(log)]]) }, produce)
    .catch((error: unknown) => {
      throw fail(obstacleBehind(link, error));
    });
  await server.reaches(revision);
  return revision;
}
