import type { PushSource } from '../../clone/graph.js';
import type { CloneParts } from '../../clone/parts.js';
import { remoteOf } from '../../clone/remote.js';
import type { Line } from '../../clone/state/line.js';
import { standingOf } from '../plan/standing.js';

/** Fetches the LFS objects of the commits that a mirror's remote has for Subversion. Without one, the branch will wait. */
export async function fetchContents(workspace: CloneParts, line: Line, source: PushSource): Promise<void> {
  const { head, side } = source;
  const { history, settings, context } = workspace;
  const url = settings.target?.remote;
  if (side !== 'remote' || !url || !history.objects.lfs || head === line.commit) return;
  // Git cannot read the commits that came in during this run.
  const known = standingOf(workspace, line, source).bases;
  const said = await remoteOf(workspace, url).fetchContents?.(head, known);
  if (said) context.reporter.warn(`Not every LFS object could be fetched from the remote: ${said}`);
}
