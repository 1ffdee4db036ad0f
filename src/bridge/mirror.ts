import type { Bytes } from '../base/bytes.js';
import type { Line } from '../state/head.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId, Obstacle, Remote, RemoteRefs } from '../target/target.js';
import { DEFAULT_TIMEOUT } from './server.js';
import { Workspace } from './workspace.js';

/** A fetch or push may take this many times as long as a server may be silent. */
const PATIENCE = 30;

const DELETED_THERE: Obstacle = {
  reason: 'the branch was deleted on the remote',
  advice: 'Nothing was deleted in Subversion. Delete it there too, or push the branch to the remote again.',
};

const CLOSED_THERE: Obstacle = {
  reason: 'the branch was closed on the remote, and has moved in Subversion',
  advice: 'Delete it in Subversion too, or open it again with a commit on top of the closed head.',
};

const OTHER_IDS: Obstacle = {
  reason: "the remote has other commits for Subversion's revisions than this bridge has",
  advice: 'Give it the settings of the bridge that made them, and start it again in an empty directory.',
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

  async refs(): Promise<RemoteRefs | undefined> {
    return this.remote.refs?.();
  }

  async adoptMainBranch(): Promise<Bytes> {
    const { mainBranch } = this.workspace.state.head;
    return (await this.remote.adoptMainBranch?.(mainBranch)) ?? mainBranch;
  }

  /** Takes over what earlier bridges knew of a remote branch. Gives an obstacle if that is not in our history. */
  recall(line: Line, refs: RemoteRefs | undefined): Obstacle | undefined {
    const anchor = refs?.anchors.get(this.workspace.localName(line));
    if (!anchor || !line.commit || anchor === line.remoteAnchor) return undefined;
    if (!this.workspace.ancestry.reaches([line.commit], anchor)) return OTHER_IDS;
    line.remoteAnchor ??= anchor;
    return undefined;
  }

  /** Moves each branch of the remote that has nothing left to send. Gives those that it could not. */
  async push(): Promise<Map<Line, Obstacle>> {
    const { workspace } = this;
    await workspace.publish();
    const refs = await this.refs();
    const { moves, blocked } = this.plan(refs);
    // A map with other ids would mislead every later worker.
    if ([...blocked.values()].includes(OTHER_IDS)) return blocked;
    const tags = new Set(
      workspace.state.head.lines.filter(({ kind, alive }) => kind === 'tag' && alive).map(({ name }) => name),
    );
    const { refused, closed, warnings } = await this.remote.push(
      new Map([...moves].map(([name, line]) => [name, line.commit!])),
      tags,
    );
    for (const [name, line] of moves) {
      if (!refused.has(name)) line.remoteAnchor = line.commit;
      else if (!closed?.has(name)) blocked.set(line, refusedWith(refused.get(name)!));
      else if (line.alive) blocked.set(line, CLOSED_THERE);
    }
    const anchors = refs && this.newAnchors(refs);
    if (anchors?.size) warnings.push(...((await this.remote.setAnchors?.(anchors)) ?? []));
    for (const warning of warnings) workspace.context.reporter.warn(warning);
    return blocked;
  }

  private plan(refs: RemoteRefs | undefined): { moves: Map<Bytes, Line>; blocked: Map<Line, Obstacle> } {
    const { workspace } = this;
    const [moves, blocked] = [new Map<Bytes, Line>(), new Map<Line, Obstacle>()];
    for (const line of workspace.branches.filter(({ commit }) => commit)) {
      const name = workspace.localName(line);
      const [head, obstacle] = [refs?.heads.get(name), this.recall(line, refs)];
      if (obstacle) blocked.set(line, obstacle);
      else if (refs && !head && line.alive && this.wasPushed(line)) blocked.set(line, DELETED_THERE);
      else if (!refs || (head ? workspace.ancestry.reaches([line.commit!], head) : line.alive)) moves.set(name, line);
      else if (!head) line.remoteAnchor = undefined;
      else if (!line.waiting)
        blocked.set(line, { reason: 'the remote has newer commits', advice: 'Run `revbridge sync`.' });
    }
    return { moves, blocked };
  }

  /** Whether the remote has had a branch in its present life. */
  private wasPushed({ id, since, remoteAnchor }: Line): boolean {
    const newest = remoteAnchor && [...this.workspace.state.entriesOf(remoteAnchor)].find(({ line }) => line === id);
    return newest ? newest.revision >= since : remoteAnchor !== undefined;
  }

  /** What the next bridge must know to notice that a branch was rewritten or deleted, and the remote does not say yet. */
  private newAnchors({ anchors }: RemoteRefs): Map<Bytes, CommitId | undefined> {
    const { workspace } = this;
    const changes = new Map<Bytes, CommitId | undefined>();
    for (const line of workspace.branches) {
      const [name, ours] = [workspace.localName(line), line.remoteAnchor];
      const theirs = anchors.get(name);
      const isNewer = ours ? !theirs || workspace.ancestry.reaches([ours], theirs) : !line.alive;
      if (ours !== theirs && isNewer) changes.set(name, ours);
    }
    return changes;
  }
}

function refusedWith(said: string): Obstacle {
  return { reason: `the remote refused it: ${said}`, advice: 'Let the bridge push to that branch, then sync again.' };
}
