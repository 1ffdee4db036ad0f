// Whether somebody has changed a path since it was last published. Each publication says so in a revision property.
import { toText, type Bytes } from '../../base/bytes.js';
import { isWithin, joinPath } from '../../base/paths.js';
import { DEFAULT_ENCODING } from '../../base/text/encodings.js';
import { subjectOf } from '../../clone/settings/template.js';
import { logMessageOf } from '../../clone/translate/stamp.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import type { LogEntry, Session } from '../../svn/session.js';
import { encodePath } from '../../svn/url.js';

/**
 * A line "after" with the revision that was compared with the source. Then a line for each path that the revision has
 * made equal to a source, or "only" and a path for one that it has corrected.
 */
export const PUBLISHED = 'revbridge:published';

const ENTRIES_AT_ONCE = 200;
const MOST_NAMED = 5;

export function publishedValue(base: Revision, whole: Bytes[], corrected: Bytes[]): Bytes {
  return [`after ${base}`, ...whole.map(lineFor), ...corrected.map((path) => `only ${lineFor(path)}`), ''].join('\n');
}

function lineFor(path: Bytes): Bytes {
  return `/${encodePath(path)}`;
}

export function describeRevisions(entries: LogEntry[]): string[] {
  return entries.slice(0, MOST_NAMED).map(({ revision, props }) => {
    const subject = subjectOf(logMessageOf(props, DEFAULT_ENCODING));
    return `  r${revision} by ${toText(props.get('svn:author') ?? '(no author)')}: ${subject}`;
  });
}

/** Newest first. None for a path that has never been published. `only` are the paths in it that are to change. */
export async function changesSincePublication(
  session: Session,
  { path, revision }: CopySource,
  only?: Bytes[],
): Promise<LogEntry[]> {
  const since: LogEntry[] = [];
  let compared: Revision | undefined;
  const matters = ({ changes }: LogEntry): boolean =>
    only?.some((inner) => changes.some((change) => isWithin(change.path, joinPath(path, inner)))) ?? true;
  // The newest entry is nearly always the last publication.
  for (let from = revision, limit = 1; ; limit = ENTRIES_AT_ONCE) {
    const entries: LogEntry[] = [];
    await session.log(
      { path, from, to: 0, limit: limit + 1, withProps: true, withChanges: only !== undefined },
      (entry) => entries.push(entry),
    );
    for (const entry of entries.slice(0, limit)) {
      if (compared !== undefined && entry.revision <= compared) return since;
      const lines = entry.props.get(PUBLISHED)?.split('\n') ?? [];
      // Subversion merges a change that lands while the publication is being sent, so the search goes on a little.
      if (lines.includes(lineFor(path))) compared ??= Number(/^after (\d+)$/.exec(lines[0])?.[1] ?? entry.revision);
      else if (!lines.includes(`only ${lineFor(path)}`) && matters(entry)) since.push({ ...entry, changes: [] });
      if (compared !== undefined && compared >= entry.revision - 1) return since;
    }
    if (entries.length <= limit) return compared === undefined ? [] : since;
    from = entries[limit].revision;
  }
}
