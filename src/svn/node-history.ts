import type { Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import { isWithin, joinPath, parentOf, relativeTo, splitPath } from '../base/paths.js';
import type { CopySource, Revision } from './editor.js';
import type { ChangedPath, Session } from './session.js';

/** A stretch of revisions in which a node stayed at one path. */
export interface NodeSegment {
  path: Bytes;
  /** The revisions that changed it there, newest first. */
  revisions: Revision[];
  last: Revision;
  /** What the first of them copied it from. */
  from?: CopySource;
}

/** Where a node has been, newest first, back through its copies. */
export async function* locationSegments(session: Session, path: Bytes, peg: Revision): AsyncGenerator<NodeSegment> {
  for (
    let at = await segmentAt(session, { path, revision: peg });
    at;
    at = at.from && (await segmentAt(session, at.from))
  )
    yield at;
}

export async function segmentAt(
  session: Session,
  { path, revision: last }: CopySource,
): Promise<NodeSegment | undefined> {
  const revisions: Revision[] = [];
  await session.log({ path, from: last, to: 0 }, (entry) => revisions.push(entry.revision));
  if (revisions.length === 0) return undefined;
  const made = (await changesIn(session, { path, revision: revisions.at(-1)! }))
    .filter((change) => change.action !== 'modify' && isWithin(path, change.path))
    .sort((a, b) => b.path.length - a.path.length)
    .at(0);
  const from = made?.from && { ...made.from, path: joinPath(made.from.path, relativeTo(path, made.path)) };
  return { path, revisions, last, from };
}

/** As `segmentAt` for each entry of a directory, from one log. An entry that came with the directory itself is missing. */
export async function segmentsBelow(
  session: Session,
  { path, revision: last }: CopySource,
): Promise<Map<Bytes, NodeSegment>> {
  const changed = new Map<Bytes, Revision[]>();
  const segments = new Map<Bytes, NodeSegment>();
  await session.log({ path, from: last, to: 0, withChanges: true }, ({ revision, changes }) => {
    const inside = changes.filter((change) => change.path !== path && isWithin(change.path, path));
    for (const entry of new Set(inside.map((change) => joinPath(path, splitPath(relativeTo(change.path, path))[0]))))
      if (!segments.has(entry)) addTo(changed, entry, revision);
    for (const { path: entry, action, from } of inside)
      if (parentOf(entry) === path && (action === 'add' || action === 'replace') && !segments.has(entry))
        segments.set(entry, { path: entry, revisions: changed.get(entry)!, last, from });
  });
  return segments;
}

/** All that a revision did, anywhere. It must have changed the path, and left it in being. */
export async function changesIn(session: Session, { path, revision }: CopySource): Promise<ChangedPath[]> {
  let changes: ChangedPath[] = [];
  await session.log({ path, from: revision, to: revision, withChanges: true }, (entry) => (changes = entry.changes));
  return changes;
}

/** The path that a node had in another revision. For a later one it is taken to have stayed. */
export async function locationOf(
  session: Session,
  path: Bytes,
  peg: Revision,
  revision: Revision,
): Promise<Bytes | undefined> {
  if (revision >= peg) return path;
  for await (const segment of locationSegments(session, path, peg))
    if (segment.revisions.at(-1)! <= revision) return segment.path;
  return undefined;
}
