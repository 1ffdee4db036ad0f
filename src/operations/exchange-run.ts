import { Server } from '../connect/server.js';
import { Mirror } from '../mirror/mirror.js';
import { fetchInheritedIgnores } from '../pull/ignores.js';
import { Importer } from '../pull/importer.js';
import { assertProjectExists, verifyHistory } from '../pull/same-history.js';
import { Pusher } from '../push/pusher.js';
import type { ExchangeRequest } from '../push/selection.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import { Workspace } from '../workspace/workspace.js';
import { warnOfNoTrunk, warnOfLostTrunk } from './omissions.js';

const MOST_REMOTE_RACES = 10;

/** The part of pull, push and sync that talks to Subversion and to the mirror's remote. */
export class ExchangeRun {
  readonly importer: Importer;
  readonly pusher: Pusher;
  private readonly mirror?: Mirror;

  constructor(
    private readonly workspace: Workspace,
    private readonly request: ExchangeRequest,
  ) {
    this.mirror = Mirror.of(workspace);
    this.importer = this.mirror?.importer ?? new Importer(workspace);
    this.pusher = new Pusher(request);
  }

  async run(server: Server): Promise<void> {
    const { workspace, importer, pusher, mirror } = this;
    const { head } = workspace.state;
    const { session } = server;
    const isFirst = head.revision < 0;
    let latest = await server.persist(() => verifyHistory(workspace, session));
    await server.persist(() => assertProjectExists(head, session, latest));
    for (let races = 0; ; races++) {
      await importer.learn(session, latest);
      // A revision's commit depends on which commits are known, and must come out the same after a killed run.
      if (!isFirst && latest > head.revision && workspace.target.refs.loadsCommits) await workspace.localHeads();
      await importer.fromServer(server, latest);
      await pusher.sendAll({ workspace, server, importer }, await mirror?.names());
      if (await this.updateRemote(session, latest, races)) break;
      latest = await server.persist(() => session.latestRevision());
    }
    if (isFirst) warnOfNoTrunk(workspace);
    warnOfLostTrunk(workspace);
    if (importer.pulled > 0) await server.persist(() => fetchInheritedIgnores(workspace, session));
  }

  /** False if the remote has moved meanwhile, so that what it refused was only a lost race. */
  private async updateRemote(session: Session, latest: Revision, races: number): Promise<boolean> {
    const { workspace, mirror, request } = this;
    if (!mirror || request.command === 'pull' || workspace.access !== 'write') return true;
    const blocked = await mirror.push();
    const mayRetry = blocked.size > 0 && races < MOST_REMOTE_RACES && request.command === 'sync';
    if (mayRetry && ((await mirror.learn(session, latest)) || mirror.isAhead)) return false;
    for (const [line, obstacle] of blocked) workspace.wait(line, obstacle, 'remote');
    return true;
  }
}
