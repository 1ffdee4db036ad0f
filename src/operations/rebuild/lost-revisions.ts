// Which of a clone's revisions the server no longer has.
import path from 'node:path';
import { toText } from '../../base/bytes.js';
import { DamagedState } from '../../base/errors.js';
import { DEFAULT_ENCODING } from '../../base/text/encodings.js';
import { firstLostRevision, isLandmark } from '../../clone/restore/same-revisions.js';
import { latestFor } from '../../clone/same-history.js';
import type { LostEntry } from '../../clone/state/head.js';
import { State } from '../../clone/state/state.js';
import { logMessageOf } from '../../clone/translate/stamp.js';
import type { Workspace } from '../../clone/workspace.js';
import { lostAmong } from '../../identity/identity.js';
import type { Revision } from '../../svn/editor.js';
import type { Session } from '../../svn/session.js';
import { withoutLost, type KnownCommit } from '../../vcs/commit.js';

/** By the old state as far as that goes, and otherwise by the commits alone. */
export async function lostIn(
  workspace: Workspace,
  known: KnownCommit[],
  session: Session,
): Promise<{ lost: LostEntry[]; oldestLost: Revision }> {
  const byState = await lostByOldState(workspace, session).catch((error: Error) =>
    error instanceof DamagedState ? undefined : Promise.reject(error),
  );
  const { mapped = [], firstLost } = byState ?? {};
  const own = mapped.filter(({ revision }) => revision >= (firstLost ?? Infinity));
  const rest = await lostAmong(workspace, withoutLost(known, mapped), session, { firstLost, earlier: mapped });
  const lost = [...own, ...rest].sort((a, b) => a.revision - b.revision);
  return { lost, oldestLost: firstLost ?? lost.at(0)?.revision ?? Infinity };
}

async function lostByOldState(
  { place, history, settings, state: { head } }: Workspace,
  session: Session,
): Promise<{ mapped: LostEntry[]; firstLost?: Revision } | undefined> {
  const state = State.open(path.join(place.bridgeDir, 'state'), { writable: false });
  try {
    const { uuid, landmark, lines, revision } = state.head;
    if (uuid !== head.uuid || !landmark) return undefined;
    const latest = await latestFor(session, revision);
    const isSame = landmark.revision <= latest && isLandmark(landmark, await session.revisionProps(landmark.revision));
    const firstLost = isSame ? undefined : await firstLostRevision({ state, history }, session, latest);
    const mapped = Array.from(state.allEntries(), ({ line, ...entry }) => {
      const known = { ...entry, place: lines[line].path };
      if (entry.revision < (firstLost ?? Infinity)) return known;
      const { author, log } = state.timeline.detailsOf(entry.revision) ?? {};
      const message = log && logMessageOf(new Map([['svn:log', log]]), settings.svn?.encoding ?? DEFAULT_ENCODING);
      const making = entry.revision === lines[line].since ? { log: message } : undefined;
      return { ...known, svnAuthor: author ? toText(author) : undefined, making };
    });
    return { mapped: mapped.filter(({ commit }) => history.hasCommit(commit)), firstLost };
  } finally {
    state.close();
  }
}
