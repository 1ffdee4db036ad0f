import { fromText, toText } from '../../base/bytes.js';
import { relativeTo } from '../../base/paths.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import { fillTemplate, subjectOf } from '../../clone/settings/template.js';
import type { Line } from '../../clone/state/line.js';
import { deletionProducer } from '../revision/producer.js';
import type { Link } from './link.js';
import { lagObstacle, obstacleBehind, svnsyncObstacle } from './svnsync-mirror.js';

/** Deletes a branch or tag in Subversion as the clone knows it, so that a revision that came since is not lost unseen. */
export async function deleteLine(link: Link, line: Line, log?: string): Promise<Obstacle | undefined> {
  const { workspace, server, committer, importer } = link;
  const { state, settings, history } = workspace;

  const kind = line.kind === 'tag' ? 'tag' : 'branch';
  const branch = toText(state.localName(line));
  const { author, message, id } = history.readCommit(line.commit!);
  const fields = { message: `Delete ${kind} ${branch}`, subject: subjectOf(message), author, id, branch };
  log ??= fillTemplate(settings.messages?.[kind], fields);
  const mirrored = await server.persist(() => svnsyncObstacle(link, log));
  if (mirrored || workspace.access !== 'write') return mirrored;
  const props = new Map([['svn:log', fromText(log)]]);
  const deletion = deletionProducer(relativeTo(line.path, state.head.project), state.head.revision);
  try {
    const { revision } = await committer.session.commit({ props }, deletion);
    const lag = await lagObstacle(link, revision);
    if (lag) return lag;
    await importer.fromServer(server, revision);
  } catch (error) {
    return obstacleBehind(link, error);
  }
  return undefined;
}
