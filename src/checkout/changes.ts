import type { Bytes } from '../base/bytes.js';
import { hasCode } from '../base/errors.js';
import { joinPath } from '../base/paths.js';
import { Server } from '../clone/connect/server.js';
import type { CloneParts } from '../clone/parts.js';
import type { CopySource, Revision } from '../svn/editor.js';

export interface LastChange {
  revision: Revision;
  author: Bytes;
  date: Bytes;
}

/** `found` has the revision that last changed each path of a branch, as far as the clone knows. */
export async function describeLastChanges(
  clone: CloneParts,
  branch: CopySource,
  found: Map<Bytes, Revision>,
  known: LastChange[] = [],
): Promise<Map<Bytes, LastChange>> {
  const { start } = clone.state.head;
  const unchanged = [...found].flatMap(([inner, revision]) => (start > 0 && revision === start ? [inner] : []));
  const earlier = await changesBeforeStart(clone, branch, unchanged);
  const changes = await describeRevisions(clone, [...found.values()], known);
  return new Map(Array.from(found, ([inner, revision]) => [inner, earlier.get(inner) ?? changes.get(revision)!]));
}

/** Only the server knows what happened before the revision at which a clone begins. */
async function changesBeforeStart(
  { settings, context, place, state }: CloneParts,
  { path, revision }: CopySource,
  paths: Bytes[],
): Promise<Map<Bytes, LastChange>> {
  const changes = new Map<Bytes, LastChange>();
  if (paths.length === 0 || !settings.svn?.url) return changes;
  await Server.use(settings, context, place, async (server) => {
    for (const inner of paths) {
      const node = await server.session.stat(joinPath(path, inner), revision);
      if (node) changes.set(inner, { revision: node.revision, author: node.author ?? '', date: node.date ?? '' });
    }
  }).catch((error: Error) => {
    if (!hasCode(error, 'connection', 'auth')) throw error;
    context.reporter.warn(`r${state.head.start} is shown for changes from before this clone begins: ${error.message}`);
  });
  return changes;
}

/** Who made revisions, and when. The server is asked about those that an older release imported, unless they are `known`. */
async function describeRevisions(
  clone: CloneParts,
  revisions: Revision[],
  known: LastChange[],
): Promise<Map<Revision, LastChange>> {
  const changes = new Map(known.map((change) => [change.revision, change]));
  for (const revision of new Set(revisions)) {
    const { author, date = '' } = clone.state.timeline.detailsOf(revision) ?? {};
    if (author !== undefined) changes.set(revision, { revision, author, date });
  }
  const unknown = [...new Set(revisions)].filter((revision) => !changes.has(revision));
  if (unknown.length === 0) return changes;
  return Server.use(clone.settings, clone.context, clone.place, async (server) => {
    for (const revision of unknown) {
      const props = await server.persist(() => server.session.revisionProps(revision));
      changes.set(revision, { revision, author: props.get('svn:author') ?? '', date: props.get('svn:date') ?? '' });
    }
    return changes;
  });
}
