import type { Bytes } from '../base/bytes.js';
import { isWithin, joinPath, relativeTo } from '../base/paths.js';
import type { CopySource, Revision } from './editor.js';
import type { ChangedPath, Session } from './session.js';

/** A stretch of revisions in which a node stayed at one path. */
export interface Segment {
  path: Bytes;
  /** The revisions that changed it there, newest first. */
  revisions: Revision[];
  last: Revision;
}

/** Where a node has been, newest first, back through its copies. */
export async function* segmentsOf(session: Session, path: Bytes, peg: Revision): AsyncGenerator<Segment> {
  for (let at: CopySource | undefined = { path, revision: peg }; at;) {
    const here: CopySource = at;
    const revisions: Revision[] = [];
    await session.log({ path: here.path, from: here.revision, to: 0 }, (entry) => revisions.push(entry.revision));
    if (revisions.length === 0) return;
    yield { path: here.path, revisions, last: here.revision };
    let changes: ChangedPath[] = [];
    await session.log(
      { path: here.path, from: revisions.at(-1)!, to: revisions.at(-1)!, withChanges: true },
      (entry) => (changes = entry.changes),
    );
    const made = changes
      .filter((change) => change.action !== 'modify' && isWithin(here.path, change.path))
      .sort((a, b) => b.path.length - a.path.length)
      .at(0);
    at = made?.from && {
      path: joinPath(made.from.path, relativeTo(here.path, made.path)),
      revision: made.from.revision,
    };
  }
}

/** The path that a node had in another revision. For a later one it is taken to have stayed. */
export async function locationOf(
  session: Session,
  path: Bytes,
  peg: Revision,
  revision: Revision,
): Promise<Bytes | undefined> {
  if (revision >= peg) return path;
  for await (const segment of segmentsOf(session, path, peg))
    if (segment.revisions.at(-1)! <= revision) return segment.path;
  return undefined;
}
