import type { Bytes } from '../base/bytes.js';
import { isWithin, joinPath, parentOf, relativeTo } from '../base/paths.js';
import type { Revision } from './editor.js';
import { changesIn } from './node-history.js';
import type { LogEntry, LogQuery, RevisionBatch, Session } from './session.js';

const LONGEST_STRETCH = 1024;

/**
 * The revisions in a range that may have touched a directory, oldest first. In a repository that many
 * projects share, the cost follows the project's own revisions.
 *
 * The directory may have had several lives. They are followed back through replacements and restorations, and
 * through anything at all if it `existedBefore` the range. Otherwise history starts where it was last made anew.
 */
export async function projectHistory(
  session: Session,
  project: Bytes,
  from: Revision,
  to: Revision,
  { existedBefore }: { existedBefore: boolean },
): Promise<RevisionBatch[]> {
  if (!project)
    return [{ path: '', scope: '', revisions: Array.from({ length: to - from + 1 }, (_, index) => from + index) }];
  const batches: RevisionBatch[] = [];
  let hadEarlierLife = existedBefore;
  for (let end = to; end >= from;) {
    const path = await nearestExisting(session, project, end);
    if (path !== project && !hadEarlierLife && end < to) break;
    const revisions: Revision[] = [];
    await session.log({ path, from: end, to: from }, (entry) => revisions.push(entry.revision));
    if (revisions.length === 0) break;
    batches.unshift({ path, scope: project, revisions: revisions.reverse() });
    end = revisions[0] - 1;
    if (!hadEarlierLife && end >= from) hadEarlierLife = await wasRestored(session, path, revisions[0]);
  }
  return batches;
}

/** The log entries of some batches, oldest first. They are fetched in growing stretches, so a reader may stop early. */
export async function* logOf(
  session: Session,
  batches: RevisionBatch[],
  details: Pick<LogQuery, 'withChanges' | 'withProps'>,
): AsyncGenerator<LogEntry> {
  let size = 4;
  for (const { path, revisions } of batches) {
    for (let start = 0; start < revisions.length; start += size, size = Math.min(size * 4, LONGEST_STRETCH)) {
      const entries: LogEntry[] = [];
      const stretch = revisions.slice(start, start + size);
      await session.log({ path, from: stretch.at(-1)!, to: stretch[0], ...details }, (entry) => entries.push(entry));
      yield* entries.reverse();
    }
  }
}

async function nearestExisting(session: Session, path: Bytes, revision: Revision): Promise<Bytes> {
  while (path && (await session.kindOf(path, revision)) === undefined) path = parentOf(path);
  return path;
}

/** Whether a revision brought a directory back from its own past. */
async function wasRestored(session: Session, path: Bytes, revision: Revision): Promise<boolean> {
  return (await changesIn(session, { path, revision })).some(
    (change) =>
      change.from && isWithin(path, change.path) && joinPath(change.from.path, relativeTo(path, change.path)) === path,
  );
}

/** Exactly the revisions in a range that changed a directory, through all its lives. */
export async function changesTo(
  session: Session,
  project: Bytes,
  from: Revision,
  to: Revision,
): Promise<RevisionBatch[]> {
  const batches = await projectHistory(session, project, from, to, { existedBefore: true });
  const exists = async (revision: Revision): Promise<boolean> =>
    (await session.kindOf(project, revision)) !== undefined;
  // Where the directory is missing, the log is that of one above it.
  for (const batch of batches.filter(({ path }) => path !== project)) {
    const revisions: Revision[] = [];
    for await (const { revision, changes } of logOf(session, [batch], { withChanges: true })) {
      const isFromAbove = changes.some(({ path, action }) => action !== 'modify' && isWithin(project, path));
      const isInside = changes.some(({ path }) => isWithin(path, project));
      if (isInside || (isFromAbove && ((await exists(revision)) || (await exists(revision - 1)))))
        revisions.push(revision);
    }
    batch.revisions = revisions;
  }
  return batches.filter(({ revisions }) => revisions.length > 0);
}
