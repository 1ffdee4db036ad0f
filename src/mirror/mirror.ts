import { type Bytes, toText } from '../base/bytes.js';
import { knownCommitsOf, warnOfOtherZone } from '../pull/adoption.js';
import { Importer, type Peers } from '../pull/importer.js';
import { remoteOf } from '../pull/remote.js';
import { otherHistory } from '../pull/same-history.js';
import type { RemoteNames } from '../push/pusher.js';
import type { Line } from '../state/head.js';
import { rulesBehind } from '../state/head.js';
import { beginTakeover, letGo, markDropped, markInStep, recallRemoteAnchor } from '../state/transitions.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import { type CommitId, isJoin, type KnownCommit } from '../target/commit.js';
import type { Remote, RemoteRefs } from '../target/remote.js';
import type { Explanation, Obstacle } from '../waiting/obstacle.js';
import { Workspace } from '../workspace/workspace.js';

const NEED_A_MERGE: (Explanation['code'] | undefined)[] = ['conflict', 'would-undo', 'rewritten', 'sent-elsewhere'];

/** A clone's dealings with the hosted repository that it keeps in step with Subversion. */
export class Mirror implements Peers {
  freshUpTo = -1;
  readonly importer: Importer;
  private readonly remote: Remote;

  private constructor(
    private readonly workspace: Workspace,
    url: string,
  ) {
    this.remote = remoteOf(workspace, url);
    this.importer = new Importer(workspace, this);
  }

  static of(workspace: Workspace, url = workspace.settings.target?.remote): Mirror | undefined {
    return url ? new Mirror(workspace, url) : undefined;
  }

  /** Says whether the remote had anything new. */
  async learn(session: Session, latest: Revision): Promise<boolean> {
    const { workspace } = this;
    const { head } = workspace.state;
    const isIdle = workspace.restsTags && latest === head.revision;
    if (!isIdle) await workspace.checkpoint();
    const hasNews = await this.remote.fetch({ withTags: !isIdle });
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
    const refs = await this.refs();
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
    const refs = await this.refs();
    const { moves, blocked } = this.plan(refs);
    // A map with other ids would mislead every later worker.
    if ([...blocked.values()].some(({ code }) => code === 'other-ids')) return blocked;
    const tags = workspace.state.head.lines.filter(({ kind, alive }) => kind === 'tag' && alive);
    const isIdle = workspace.restsTags && [...moves].every(([name, { commit }]) => refs?.heads.get(name) === commit);
    const { refused, closed, warnings } = isIdle
      ? { refused: new Map<Bytes, string>(), warnings: [] as string[] }
      : await this.remote.push({
          branches: new Map([...moves].map(([name, line]) => [name, line.commit!])),
          tags: new Set(tags.map(({ name }) => name)),
          toMerge: new Set(
            [...moves].filter(([, { waiting }]) => NEED_A_MERGE.includes(waiting?.code)).map(([name]) => name),
          ),
        });
    for (const [name, line] of moves) {
      if (!refused.has(name)) markInStep(line, 'remote');
      else if (!closed?.has(name)) blocked.set(line, { code: 'remote-refused', said: refused.get(name)! });
      else if (line.alive) blocked.set(line, { code: 'closed-on-remote' });
    }
    const anchors = refs && this.newAnchors(refs);
    if (anchors?.size) warnings.push(...((await this.remote.setAnchors?.(anchors)) ?? []));
    warnings.push(...(await this.movedTags(tags, refs)));
    for (const warning of warnings) workspace.context.reporter.warn(warning);
    return blocked;
  }

  private async refs(): Promise<RemoteRefs | undefined> {
    return this.remote.refs?.({ withTags: !this.workspace.restsTags });
  }

  /** Starts an empty clone on what an earlier worker left. */
  private async takeOver(known: KnownCommit[], session: Session): Promise<void> {
    const { head } = this.workspace.state;
    const latest = await session.latestRevision();
    const lost = known.find(({ revision }) => revision > latest);
    if (lost) throw otherHistory(`it ends at r${latest}, and the remote has r${lost.revision}`);
    await warnOfOtherZone(this.workspace, known, session);
    const mainBranch = (await this.remote.adoptMainBranch?.(head.mainBranch)) ?? head.mainBranch;
    beginTakeover(head, mainBranch, await rulesBehind(this.workspace.history));
  }

  /** Takes over what earlier bridges knew of a remote branch. Gives an obstacle if that is not in our history. */
  private recall(line: Line, refs: RemoteRefs | undefined): Obstacle | undefined {
    const anchor = refs?.anchors.get(this.workspace.state.localName(line));
    if (!anchor || !line.commit || anchor === line.remoteAnchor) return undefined;
    const { history, ancestry } = this.workspace;
    // A join is in no map, so a later bridge knows it only by what it is built on.
    let known = history.readCommit(anchor);
    while (isJoin(known)) known = history.readCommit(known.parents[0]);
    if (!ancestry.reaches([line.commit], known.id)) return { code: 'other-ids' };
    recallRemoteAnchor(line, anchor);
    return undefined;
  }

  private plan(refs: RemoteRefs | undefined): { moves: Map<Bytes, Line>; blocked: Map<Line, Obstacle> } {
    const { workspace } = this;
    const moves = new Map<Bytes, Line>();
    const blocked = new Map<Line, Obstacle>();
    // One that has nothing at all is a new host, and nothing was deleted there.
    const isNew = refs?.heads.size === 0 && refs.anchors.size === 0;
    for (const line of workspace.state.branches.filter(({ commit }) => commit)) {
      const name = workspace.state.localName(line);
      const head = refs?.heads.get(name);
      const isGone = refs && !isNew && !head && line.alive && this.wasPushed(line);
      const obstacle = this.recall(line, refs);
      if (isGone && this.isMerged(line, refs)) this.drop(line);
      if (obstacle) blocked.set(line, obstacle);
      else if (!head && line.droppedAt === line.commit) continue;
      else if (isGone) blocked.set(line, { code: 'deleted-on-remote' });
      else if (!refs || (head ? workspace.ancestry.reaches([line.commit!], head) : line.alive)) moves.set(name, line);
      else if (!head) letGo(line, 'remote');
      else if (!line.waiting) blocked.set(line, { code: 'remote-ahead' });
    }
    return { moves, blocked };
  }

  /** Whether another branch has all of a line's commits. */
  private isMerged(line: Line, { heads }: RemoteRefs): boolean {
    const { state, ancestry } = this.workspace;
    const others = state.branches.filter((other) => other !== line && other.alive && heads.has(state.localName(other)));
    const held = [line.commit!, line.remoteAnchor!];
    const tips = others.flatMap(({ commit }) => commit ?? []);
    const hasOwnWork = state.birthOf(line.commit!)?.line === line.id;
    return line.kind !== 'trunk' && hasOwnWork && held.every((commit) => ancestry.reaches(tips, commit));
  }

  private drop(line: Line): void {
    markDropped(line);
    this.workspace.context.reporter.warn(
      `${toText(line.name)} was merged and deleted on the remote. /${toText(line.path)} stays until it is deleted in Subversion.`,
    );
  }

  /** `refs` is from before the push, which may have put some right. */
  private async movedTags(tags: Line[], refs: RemoteRefs | undefined): Promise<string[]> {
    const strays = (theirs?: RemoteRefs): Line[] =>
      tags.filter(({ name, commit }) => (theirs?.tags.get(name)?.commit ?? commit) !== commit);
    return (strays(refs).length > 0 ? strays(await this.refs()) : []).map(
      ({ name, path }) =>
        `Tag ${toText(name)} on the remote is not at the commit of /${toText(path)}. Neither is changed: ` +
        "move the one in Subversion, or delete the remote's to get Subversion's back.",
    );
  }

  /** Whether the remote has had a branch in its present life. */
  private wasPushed({ id, since, remoteAnchor }: Line): boolean {
    const newest = remoteAnchor && this.workspace.state.entriesOf(remoteAnchor).find(({ line }) => line === id);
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
