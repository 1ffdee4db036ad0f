// The history of a file that was copied in from outside the branches and tags begins at that copy. A run says so.
import { toText } from '../base/bytes.js';
import { hasCode } from '../base/errors.js';
import { isWithin, parentOf } from '../base/paths.js';
import { Server } from '../clone/connect/server.js';
import type { CloneParts } from '../clone/parts.js';
import type { Head } from '../clone/state/head.js';
import { segmentsOf } from '../clone/state/segments.js';
import type { Copy } from '../clone/state/timeline.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';

const MOST_NAMED = 5;

type DatedCopy = Copy & { revision: Revision };

/** For the revisions after one. */
export async function warnOfOutsidePasts(
  clone: CloneParts,
  known: Revision,
  server: Server | undefined,
): Promise<void> {
  const { state, context } = clone;
  const { head, timeline } = state;
  const after = Math.max(known, head.start);
  const pasts = head.lines.filter(({ isPast }) => isPast);
  const named: string[] = [];
  let total = 0;
  const note = ({ revision, path, from }: DatedCopy): void => {
    const into = state.holderOf({ path, revision });
    if (!into || into.path === path || from.revision < head.start || state.holderOf(from)) return;
    if (pasts.some((past) => isWithin(from.path, past.path))) return;
    if (++total <= MOST_NAMED) named.push(`/${toText(path)} (r${revision}, from /${toText(from.path)})`);
  };
  for (const copy of server ? await server.persist(() => foreignCopies(head, after, server.session)) : []) note(copy);
  for (const revision of head.layout.trunk === '' ? [] : timeline.revisionsAfter(after))
    for (const copy of timeline.detailsOf(revision)?.copies ?? [])
      if (!state.liesInLine(copy.from.path) && state.liesInLine(parentOf(copy.path))) note({ ...copy, revision });
  const more = total > named.length ? ` and ${total - named.length} more` : '';
  if (total > 0)
    context.reporter.warn(
      `The history from before it was copied or moved in is left out for ${named.join(', ')}${more}. ` +
        'To keep it, make a clone whose URL, layout and filters include where it came from.',
    );
}

/** A replay does not tell of those from outside the project. Its own move is followed. */
async function foreignCopies(head: Head, after: Revision, session: Session): Promise<DatedCopy[]> {
  const found: DatedCopy[] = [];
  for (const { project, ...segment } of segmentsOf(head).reverse()) {
    const first = Math.max(after, segment.first) + 1;
    const last = Math.min(head.revision, segment.last);
    if (!project || first > last) continue;
    await session
      .log({ path: project, from: last, to: first, withChanges: true }, ({ revision, changes }) => {
        for (const { path, from } of changes)
          if (from && isWithin(path, project) && !isWithin(from.path, project)) found.push({ path, from, revision });
      })
      .catch((error: Error) => (hasCode(error, 'not-found') ? undefined : Promise.reject(error)));
  }
  return found.reverse();
}
