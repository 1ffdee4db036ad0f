import type { Bytes } from '../base/bytes.js';
import { Server } from '../clone/connect/server.js';
import type { CloneParts } from '../clone/parts.js';
import type { Revision } from '../svn/editor.js';

export interface LastChange {
  revision: Revision;
  author: Bytes;
  date: Bytes;
}

/** Who made revisions, and when. The server is asked about those that an older release imported, unless they are `known`. */
export async function describeChanges(
  clone: CloneParts,
  revisions: Revision[],
  known: LastChange[] = [],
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
