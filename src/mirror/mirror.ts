import type { Bytes } from '../base/bytes.js';
import { DEFAULT_TIMEOUT } from '../connect/server.js';
import { knownCommitsOf } from '../pull/adoption.js';
import { Importer, type Peers } from '../pull/importer.js';
import { otherHistory } from '../pull/same-history.js';
import type { RemoteNames } from '../push/pusher.js';
import type { Line } from '../state/head.js';
import { beginTakeover, letGo, markInStep, recallRemoteAnchor } from '../state/transitions.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import type { CommitId, KnownCommit } from '../target/commit.js';
import type { Remote, RemoteRefs } from '../target/remote.js';
import type { Obstacle } from '../waiting/obstacle.js';
import { Workspace } from '../workspace/workspace.js';

/** A fetch or push may take this many times as long as a server may be silent. */
const PATIENCE = 30;

/** A clone's dealings with the hosted repository that it keeps in step with Subversion. */
export class Mirror implements Peers {
  freshUpTo = -1;
  readonly importer: Importer;
  private readonly remote: Remote;

  private constructor(
    private readonly workspace: Workspace,
    url: string,
  ) {
    const timeout = (workspace.settings.svn?.timeout ?? DEFAULT_TIMEOUT) * 1000 * PATIENCE;
    this.remote = workspace.target.remote(url, { timeout, signal: workspace.context.signal });
    this.importer = new Importer(workspace, this);
  }

  static of(workspace: Workspace, url = workspace.settings.target?.remote): Mirror | undefined {
    return url ? new Mirror(workspace, url) : undefined;
  }

  /** Says whether the remote had anything new. */
  async learn(session: Session, latest: Revision): Promise<boolean> {
    const { workspace } = this;
    const { head } = workspace.state;
    await workspace.checkpoint();
    const hasNews = await this.remote.fetch();
    this.freshUpTo = Math.max(this.freshUpTo, latest);
    const known = await knownCommitsOf(workspace);
    if (head.revision < 0 && known.length > 0 && !head.adopting) await this.takeOver(known, session);
    await this.importer.adopt(known, session);
    return hasNews;
  }

  /** Whether the remote has commits for revisions that are yet to come in. */
  get isAhead(): boolean {
    return this.importer.newestKnown > this.workspace.state.head.revision;
  }

  /** Undefined where what is fetched simply joins the local branches. */
  async names(): Promise<RemoteNames | undefined> {
    const refs = await this.remote.refs?.();
    const obstacleTo = (line: Line): Obstacle | undefined => {
      const obstacle = this.recall(line, refs);
      // A remote that is ahead shows as a lost race, and what it has is then taken in.
      return this.isAhead ? undefined : obstacle;
    };
    return refs && { ...refs, obstacleTo };
  }

  /** Moves each branch of the remote that has nothing left to send. Gives those that it could not. */
  async push(): Promise<Map<Line, Obstacle>> {
    const { workspace } = this;
    await workspace.publish();
    const refs = await this.remote.refs?.();
    const { moves, blocked } = this.plan(refs);
    // A map with other ids would mislead every later worker.
    if ([...blocked.values()].some(({ code }) => code === 'other-ids')) return blocked;
    const tags = new Set(
      workspace.state.head.lines.filter(({ kind, alive }) => kind === 'tag' && alive).map(({ name }) => name),
    );
    const { refused, closed, warnings } = await this.remote.push(
      new Map([...moves].map(([name, line]) => [name, line.commit!])),
      tags,
    );
    for (const [name, line] of moves) {
      if (!refused.has(name)) markInStep(line, 'remote');
      else if (!closed?.has(name)) blocked.set(line, { code: 'remote-refused', said: refused.get(name)! });
      else if (line.alive) blocked.set(line, { code: 'closed-on-remote' });
    }
    const anchors = refs && this.newAnchors(refs);
    if (anchors?.size) warnings.push(...((await this.remote.setAnchors?.(anchors)) ?? []));
    for (const warning of warnings) workspace.context.reporter.warn(warning);
    return blocked;
  }

  /** Starts an empty clone on what an earlier worker left. */
  private async takeOver(known: KnownCommit[], session: Session): Promise<void> {
    const { head } = this.workspace.state;
    const latest = await session.latestRevision();
    const lost = known.find(({ revision }) => revision > latest);
    if (lost) throw otherHistory(`it ends at r${latest}, and the remote has r${lost.revision}`);
    beginTakeover(head, (await this.remote.adoptMainBranch?.(head.mainBranch)) ?? head.mainBranch);
  }

  /** Takes over what earlier bridges knew of a remote branch. Gives an obstacle if that is not in our history. */
  private recall(line: Line, refs: RemoteRefs | undefined): Obstacle | undefined {
    const anchor = refs?.anchors.get(this.workspace.state.localName(line));
    if (!anchor || !line.commit || anchor === line.remoteAnchor) return undefined;
    if (!this.workspace.ancestry.reaches([line.commit], anchor)) return { code: 'other-ids' };
    recallRemoteAnchor(line, anchor);
    return undefined;
  }

  private plan(refs: RemoteRefs | undefined): { moves: Map<Bytes, Line>; blocked: Map<Line, Obstacle> } {
    const { workspace } = this;
    const moves = new Map<Bytes, Line>();
    const blocked = new Map<Line, Obstacle>();
    for (const line of workspace.state.branches.filter(({ commit }) => commit)) {
      const name = workspace.state.localName(line);
      const head = refs?.heads.get(name);
      const obstacle = this.recall(line, refs);
      if (obstacle) blocked.set(line, obstacle);
      else if (refs && !head && line.alive && this.wasPushed(line)) blocked.set(line, { code: 'deleted-on-remote' });
      else if (!refs || (head ? workspace.ancestry.reaches([line.commit!], head) : line.alive)) moves.set(name, line);
      else if (!head) letGo(line, 'remote');
      else if (!line.waiting) blocked.set(line, { code: 'remote-ahead' });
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
    for (const line of workspace.state.branches) {
      const name = workspace.state.localName(line);
      const ours = line.remoteAnchor;
      const theirs = anchors.get(name);
      const isNewer = ours ? !theirs || workspace.ancestry.reaches([ours], theirs) : !line.alive;
      if (ours !== theirs && isNewer) changes.set(name, ours);
    }
    return changes;
  }
}
