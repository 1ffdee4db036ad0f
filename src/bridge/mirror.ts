import type { Bytes } from '../base/bytes.js';
import type { Line } from '../state/head.js';
import type { Revision } from '../svn/editor.js';
import type { Obstacle, Remote } from '../target/target.js';
import { DEFAULT_TIMEOUT } from './server.js';
import { Workspace } from './workspace.js';

/** A fetch or push may take this many times as long as a server may be silent. */
const PATIENCE = 30;

const DELETED_THERE: Obstacle = {
  reason: 'the branch was deleted on the remote',
  advice: 'Nothing was deleted in Subversion. Delete it there too, or push the branch to the remote again.',
};

/** A clone's dealings with the hosted repository that it keeps in step with Subversion. */
export class Mirror {
  /** Every commit that was sent as a revision up to this one has been fetched, if the remote ever had it. */
  freshUpTo = -1;
  private readonly remote: Remote;

  private constructor(
    private readonly workspace: Workspace,
    url: string,
  ) {
    const timeout = (workspace.settings.svn?.timeout ?? DEFAULT_TIMEOUT) * 1000 * PATIENCE;
    this.remote = workspace.target.remote(url, { timeout, signal: workspace.context.signal });
  }

  static of(workspace: Workspace, url = workspace.settings.target?.remote): Mirror | undefined {
    return url ? new Mirror(workspace, url) : undefined;
  }

  /** `latest` is a revision that is known to exist. Says whether the remote had anything new. */
  async fetch(latest: Revision): Promise<boolean> {
    await this.workspace.checkpoint();
    const hasNews = await this.remote.fetch();
    this.freshUpTo = Math.max(this.freshUpTo, latest);
    return hasNews;
  }

  refs(): ReturnType<Remote['refs']> {
    return this.remote.refs();
  }

  /** Moves each branch of the remote that has nothing left to send. Gives those that it could not. */
  async push(): Promise<Map<Line, Obstacle>> {
    const { workspace } = this;
    await workspace.publish();
    const heads = (await this.refs())?.heads;
    const blocked = new Map<Line, Obstacle>();
    const moves = new Map<Bytes, Line>();
    for (const line of workspace.branches.filter(({ commit }) => commit)) {
      const head = heads?.get(workspace.localName(line));
      if (heads && !head && line.alive && line.remoteAnchor) blocked.set(line, DELETED_THERE);
      else if (!heads || (head ? workspace.ancestry.reaches([line.commit!], head) : line.alive))
        moves.set(workspace.localName(line), line);
      else if (!head) line.remoteAnchor = undefined;
      else if (!line.waiting)
        blocked.set(line, { reason: 'the remote has newer commits', advice: 'Run `revbridge sync`.' });
    }
    const tags = new Set(
      workspace.state.head.lines.filter(({ kind, alive }) => kind === 'tag' && alive).map(({ name }) => name),
    );
    const { refused, warnings } = await this.remote.push(
      new Map([...moves].map(([name, line]) => [name, line.commit!])),
      tags,
    );
    for (const warning of warnings) workspace.context.reporter.warn(warning);
    for (const [name, line] of moves) {
      if (refused.has(name))
        blocked.set(line, {
          reason: `the remote refused it: ${refused.get(name)}`,
          advice: 'Let the bridge push to that branch, then sync again.',
        });
      else line.remoteAnchor = line.commit;
    }
    return blocked;
  }
}
