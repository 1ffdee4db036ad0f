import { toText, type Bytes } from '../base/bytes.js';
import type { Explanation, Obstacle } from '../base/waiting/obstacle.js';
import { TRUNK_NAMES } from '../clone/layout/line-names.js';
import { remoteOf } from '../clone/remote.js';
import { restored } from '../clone/same-history.js';
import { mayPublishSeed } from '../clone/seed/seed-writer.js';
import { sentHeads, type Line } from '../clone/state/line.js';
import {
  beginTakeover,
  letGo,
  markDropped,
  markInStep,
  markMirrored,
  nameTrunk,
  recallRemoteAnchor,
} from '../clone/state/transitions.js';
import type { Workspace } from '../clone/workspace.js';
import { lostAmong } from '../identity/identity.js';
import type { Importer, Peers } from '../incoming/importer.js';
import { warnOfOtherZone } from '../incoming/takeover.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import { isJoin, type CommitId, type KnownCommit } from '../vcs/commit.js';
import type { Remote, RemoteRefs } from '../vcs/remote.js';
import { catchUp } from './catch-up.js';
import type { Publisher } from './publisher.js';
import { isReplacedInSubversion, type Names } from './selection.js';
import { vanishedFrom } from './vanished.js';

const NEED_A_MERGE: (Explanation['code'] | undefined)[] = ['conflict', 'would-undo', 'rewritten', 'sent-elsewhere'];

/** The branches and tags of a mirror's remote. */
export interface RemoteNames extends Names {
  /** What keeps the remote's branch from being sent, whatever it holds. */
  obstacleTo(line: Line): Obstacle | undefined;
}

/** A clone's dealings with the hosted repository that it keeps in step with Subversion. */
export class Mirror implements Peers {
  freshUpTo = -1;

  private readonly remote: Remote;

  constructor(
    private readonly workspace: Workspace,
    url: string,
    private readonly publisher: Publisher,
    private readonly importer: () => Importer,
  ) {
    this.remote = remoteOf(workspace, url);
  }

  /** Says whether the remote had anything new. */
  async learn(session: Session, latest: Revision): Promise<boolean> {
    const { workspace } = this;
    const { head } = workspace.state;
    const isIdle = this.publisher.restsTags && latest === head.revision;
    if (!isIdle) await workspace.checkpoint();
    const hasNews = await this.remote.fetch({ withTags: !isIdle });
    this.freshUpTo = Math.max(this.freshUpTo, latest);
    const { adoption } = this.importer();
    const known = await adoption.read(workspace.history);
    const [lost] = await lostAmong(workspace, known, session);
    if (lost) throw restored(lost.revision, await session.latestRevision());
    if (head.revision < 0 && !adoption.isUnderWay)
      nameTrunk(head, (await this.remote.adoptMainBranch?.(head.mainBranch)) ?? head.mainBranch);
    if (head.revision < 0 && known.length > 0 && !adoption.isUnderWay) await this.takeOver(known, session);
    await this.importer().adopt(known, session);
    return hasNews;
  }

  /** Whether the remote has commits for revisions that are yet to come in. */
  get isAhead(): boolean {
    return this.importer().adoption.newest > this.workspace.state.head.revision;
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

  /**
   * Moves each branch of the remote that has nothing left to send, and merges into those whose heads the server has
   * `refused`. Gives the branches that it could not move.
   */
  async push(
    { acceptsDeletions }: { acceptsDeletions?: boolean },
    refusedHeads: Map<Line, CommitId>,
  ): Promise<Map<Line, Obstacle>> {
    const { workspace } = this;
    const { head } = workspace.state;
    await this.publisher.publish();
    const refs = await this.refs();
    const vanished = acceptsDeletions ? undefined : vanishedFrom(workspace.state, refs);
    if (vanished) return new Map([vanished]);
    if (refs?.heads.size === 0 && (head.mirrored ?? -1) > 0)
      workspace.context.reporter.warn(
        "The remote is empty, and gets Subversion's branches and tags. Copy any others from the old host yourself.",
      );
    const { moves, blocked } = this.plan(refs);
    // A map with other ids would mislead every later worker.
    if ([...blocked.values()].some(({ code }) => code === 'other-ids')) return blocked;
    const tags = head.lines.filter(({ kind, alive }) => kind === 'tag' && alive);
    const merges = await this.catchUpAll(refusedHeads);
    for (const name of merges.keys()) moves.delete(name);
    const isIdle =
      this.publisher.restsTags &&
      merges.size === 0 &&
      [...moves].every(([name, { commit }]) => refs?.heads.get(name) === commit);
    const { refused, closed, warnings } = isIdle
      ? { refused: new Map<Bytes, string>(), warnings: [] as string[] }
      : await this.remote.push({
          branches: new Map([...[...moves].map(([name, line]) => [name, line.commit!] as const), ...merges]),
          replaced: new Set(
            [...moves]
              .filter(([name, line]) => isReplacedInSubversion(this.workspace, line, refs?.heads.get(name)))
              .map(([name]) => name),
          ),
          tags: new Set(tags.map(({ name }) => name)),
          seed: this.publisher.hasNewerSeed ? 'always' : mayPublishSeed(this.workspace) ? 'if-missing' : 'never',
          toMerge: new Set(
            [...moves].filter(([, { waiting }]) => NEED_A_MERGE.includes(waiting?.code)).map(([name]) => name),
          ),
        });
    for (const [name, line] of moves) {
      if (!refused.has(name)) markInStep(line, 'remote');
      else if (!closed?.has(name)) blocked.set(line, { code: 'remote-refused', said: refused.get(name)! });
      else if (line.alive) blocked.set(line, { code: 'closed-on-remote' });
    }
    for (const name of merges.keys())
      if (refused.has(name))
        warnings.push(
          `The remote refused a merge of Subversion's revisions into ${toText(name)}: ${refused.get(name)}`,
        );
    markMirrored(head, head.revision);
    const anchors = refs && this.newAnchors(refs);
    if (anchors?.size) warnings.push(...((await this.remote.setAnchors?.(anchors)) ?? []));
    warnings.push(...(await this.movedTags(tags, refs)), ...this.otherTrunks(refs));
    for (const warning of warnings) workspace.context.reporter.warn(warning);
    return blocked;
  }

  private async catchUpAll(heads: Map<Line, CommitId>): Promise<Map<Bytes, CommitId>> {
    const merges = new Map<Bytes, CommitId>();
    for (const [line, head] of heads) {
      const merge = await catchUp(this.workspace, line, head);
      if (merge) merges.set(this.workspace.state.localName(line), merge);
    }
    return merges;
  }

  private async refs(): Promise<RemoteRefs | undefined> {
    return this.remote.refs?.({ withTags: !this.publisher.restsTags });
  }

  /** Starts an empty clone on what an earlier worker left. */
  private async takeOver(known: KnownCommit[], session: Session): Promise<void> {
    const { head } = this.workspace.state;
    markMirrored(
      head,
      known.reduce((newest, { revision }) => Math.max(newest, revision), 0),
    );
    await warnOfOtherZone(this.workspace, known, session);
    beginTakeover(head, await this.workspace.history.importRules?.());
  }

  /** Takes over what earlier bridges knew of a remote branch. Gives an obstacle if that is not in our history. */
  private recall(line: Line, refs: RemoteRefs | undefined): Obstacle | undefined {
    const anchor = refs?.anchors.get(this.workspace.state.localName(line));
    if (!anchor || !line.commit || anchor === line.remote.anchor || this.isOutdated(line, anchor)) return undefined;
    const { history, ancestry } = this.workspace;
    // A join is in no map, so a later bridge knows it only by what it is built on.
    let known = history.readCommit(anchor);
    while (isJoin(known)) known = history.readCommit(known.parents[0]);
    if (!ancestry.reaches([line.commit], known.id)) return { code: 'other-ids' };
    recallRemoteAnchor(line, anchor);
    return undefined;
  }

  /** Whether an anchor is from before a bridge made the branch anew, or from before a restore. */
  private isOutdated({ id, commit }: Line, anchor: CommitId): boolean {
    if (!commit || this.workspace.ancestry.reaches([commit], anchor)) return false;
    const { state, ancestry } = this.workspace;
    const { name } = state.head.lines[id];
    return ancestry.reaches(
      state.head.retired.flatMap((old) => (old.kind !== 'tag' && old.name === name ? [old.value] : [])),
      anchor,
    );
  }

  private plan(refs: RemoteRefs | undefined): { moves: Map<Bytes, Line>; blocked: Map<Line, Obstacle> } {
    const { workspace } = this;
    const moves = new Map<Bytes, Line>();
    const blocked = new Map<Line, Obstacle>();
    for (const line of workspace.state.branches) {
      const step = line.commit && this.stepFor(line, line.commit, refs);
      if (step === 'move') moves.set(workspace.state.localName(line), line);
      else if (step) blocked.set(line, step);
    }
    return { moves, blocked };
  }

  /** What is to be done with one branch of the remote, if anything. */
  private stepFor(line: Line, commit: CommitId, refs: RemoteRefs | undefined): 'move' | Obstacle | undefined {
    if (!refs) return 'move';
    const head = refs.heads.get(this.workspace.state.localName(line));
    // One that has nothing at all is a new host, and nothing was deleted there.
    const isGone = refs.heads.size + refs.anchors.size > 0 && !head && line.alive && this.wasPushed(line);
    const obstacle = this.recall(line, refs);
    if (isGone && this.isMerged(line, refs)) this.drop(line);
    if (obstacle) return obstacle;
    if (head && (this.workspace.ancestry.reaches([commit], head) || isReplacedInSubversion(this.workspace, line, head)))
      return 'move';
    if (head) return line.waiting ? undefined : { code: 'remote-ahead' };
    if (line.remote.droppedAt === commit) return undefined;
    if (isGone) return { code: 'deleted-on-remote' };
    return line.alive ? 'move' : void letGo(line, 'remote');
  }

  /** Warns of a branch that the remote's users may take for trunk, and whose commits go nowhere. */
  private otherTrunks(refs: RemoteRefs | undefined): string[] {
    const { state, ancestry } = this.workspace;
    const sent = state.branches.flatMap(sentHeads);
    const strays = TRUNK_NAMES.filter((name) => {
      const head = refs?.heads.get(name);
      return (
        head &&
        name !== state.head.mainBranch &&
        !state.lineNamed({ kind: 'branch', name }) &&
        !ancestry.reaches(sent, head)
      );
    });
    return strays.map(
      (name) =>
        `The remote's ${name} is not sent: the branch for trunk is ${toText(state.head.mainBranch)}. ` +
        `Merge it into that, or clone again with a branchmap that says \`default = ${name}\`.`,
    );
  }

  /** Whether another branch has all of a line's commits. */
  private isMerged(line: Line, { heads }: RemoteRefs): boolean {
    const { state, ancestry } = this.workspace;
    const others = state.branches.filter((other) => other !== line && other.alive && heads.has(state.localName(other)));
    const held = [line.commit!, line.remote.anchor!];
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
      tags.filter(({ name, commit, tagged = commit }) => (theirs?.tags.get(name)?.commit ?? tagged) !== tagged);
    return (strays(refs).length > 0 ? strays(await this.refs()) : []).map(
      ({ name, path }) =>
        `Tag ${toText(name)} on the remote is not at the commit of /${toText(path)}. Neither is changed: ` +
        "move the one in Subversion, or delete the remote's to get Subversion's back.",
    );
  }

  /** Whether the remote has had a branch in its present life. */
  private wasPushed({ id, since, remote: { anchor } }: Line): boolean {
    const newest = anchor && this.workspace.state.entriesOf(anchor).find(({ line }) => line === id);
    return newest ? newest.revision >= since : anchor !== undefined;
  }

  /** What the next bridge must know to notice that a branch was rewritten or deleted, and the remote does not say yet. */
  private newAnchors({ anchors }: RemoteRefs): Map<Bytes, CommitId | undefined> {
    const { workspace } = this;
    const changes = new Map<Bytes, CommitId | undefined>();
    for (const line of workspace.state.branches) {
      const name = workspace.state.localName(line);
      const ours = line.remote.anchor;
      const theirs = anchors.get(name);
      const isNewer = ours ? !theirs || workspace.ancestry.reaches([ours], theirs) : !line.alive;
      if (theirs && this.isOutdated(line, theirs)) changes.set(name, undefined);
      else if (ours !== theirs && isNewer) changes.set(name, ours);
    }
    return changes;
  }
}
