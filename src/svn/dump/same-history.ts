// A dump that is given with a URL stands in for the server's revisions, so it must have those very ones.
import { toText } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { ancestorsOf, isWithin } from '../../base/paths.js';
import type { Revision } from '../editor.js';
import { logOf, projectHistory } from '../project-history.js';
import type { ChangedPath, LogEntry, Session } from '../session.js';
import type { DumpSource } from './source.js';
import { soundLog } from './survey.js';

/** Holds the paths that each revision changes in the session's directory against the server's log. */
export async function assertDumpOf(session: Session, source: DumpSource): Promise<void> {
  const project = session.info.path;
  const latest = await session.latestRevision();
  const batches = latest > 0 ? await projectHistory(session, project, 1, latest, { existedBefore: false }) : [];
  const log = logOf(session, batches, { withChanges: true });
  const oldest = batches.at(0)?.revisions[0] ?? Infinity;
  const inProject = ({ changes }: LogEntry): ChangedPath[] => changes.filter(({ path }) => isWithin(path, project));
  let theirs = await log.next();
  let isFirst = true;
  for await (const entry of allButLast(soundLog(source))) {
    const { revision } = entry;
    if (revision > latest) break;
    let same: LogEntry | undefined;
    for (; !theirs.done && theirs.value.revision <= revision; theirs = await log.next()) {
      if (theirs.value.revision === revision) same = theirs.value;
      else if (!isFirst) assertHolds([], inProject(theirs.value), theirs.value.revision);
    }
    // The first revision of a dump that starts in the middle has the whole tree.
    const ours = isFirst ? undefined : inProject(entry);
    isFirst = false;
    if (ours && same) assertHolds(ours, inProject(same), revision);
    const isOnlyOurs =
      ours?.some(({ path }) => path !== project) && revision > oldest && !(same && inProject(same).length > 0);
    const date = isOnlyOurs ? (await session.revisionProps(revision)).get('svn:date') : undefined;
    if (date !== undefined && date !== entry.props.get('svn:date'))
      throw otherDump(`its r${revision} changes the project, and the server's does not`);
  }
}

/** The last revision of a dump may be cut short, and is taken from the server. */
async function* allButLast(log: AsyncIterable<LogEntry>): AsyncGenerator<LogEntry> {
  let previous: LogEntry | undefined;
  for await (const entry of log) {
    if (previous) yield previous;
    previous = entry;
  }
}

/** A dump may leave out a change that changes nothing, and spell out a copy with what was deleted from it. */
function assertHolds(ours: ChangedPath[], theirs: ChangedPath[], revision: Revision): void {
  const paths = new Set(ours.map(({ path }) => path));
  const lacking = theirs.find(
    ({ path, action }) =>
      action !== 'modify' &&
      !paths.has(path) &&
      !(action === 'delete' && ancestorsOf(path).some((above) => paths.has(above))),
  );
  if (lacking) throw otherDump(`it lacks what r${revision} did to /${toText(lacking.path)}`);
}

function otherDump(sign: string): BridgeError {
  return new BridgeError(
    'wrong-repository',
    `The dump is not the whole history of the project at that URL: ${sign}. Was it filtered, or renumbered?`,
    'Nothing was imported. Clone from the URL alone, or from a dump that has all of the project under the same numbers.',
  );
}
