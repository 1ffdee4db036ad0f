import type { Bytes } from '../base/bytes.js';
import { isWithin, joinPath, parentOf, relativeTo } from '../base/paths.js';
import type { Revision } from './editor.js';
import type { ChangedPath, RevisionBatch, Session } from './session.js';

/**
 * The revisions in a range that may have touched the session's directory, oldest first. In a repository that many
 * projects share, the cost follows the project's own revisions.
 *
 * The directory may have had several lives. They are followed back through replacements and restorations, and
 * through anything at all if it `existedBefore` the range. Otherwise history starts where it was last made anew.
 */
export async function projectHistory(
  session: Session,
  from: Revision,
  to: Revision,
  existedBefore: boolean,
): Promise<RevisionBatch[]> {
  const project = session.info.path;
  if (!project) return [{ path: '', revisions: Array.from({ length: to - from + 1 }, (_, index) => from + index) }];
  const batches: RevisionBatch[] = [];
  let hadEarlierLife = existedBefore;
  for (let end = to; end >= from;) {
    const path = await nearestExisting(session, project, end);
    if (path !== project && !hadEarlierLife && end < to) break;
    const revisions: Revision[] = [];
    await session.log({ path, from: end, to: from }, (entry) => revisions.push(entry.revision));
    if (revisions.length === 0) break;
    batches.unshift({ path, revisions: revisions.reverse() });
    end = revisions[0] - 1;
    if (!hadEarlierLife && end >= from) hadEarlierLife = await wasRestored(session, path, revisions[0]);
  }
  return batches;
}

async function nearestExisting(session: Session, path: Bytes, revision: Revision): Promise<Bytes> {
  while (path && (await session.kindOf(path, revision)) === undefined) path = parentOf(path);
  return path;
}

/** Whether a revision brought a directory back from its own past. */
async function wasRestored(session: Session, path: Bytes, revision: Revision): Promise<boolean> {
  let changes: ChangedPath[] = [];
  await session.log({ path, from: revision, to: revision, withChanges: true }, (entry) => (changes = entry.changes));
  return changes.some(
    (change) =>
      change.from && isWithin(path, change.path) && joinPath(change.from.path, relativeTo(path, change.path)) === path,
  );
}
