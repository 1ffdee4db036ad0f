// What `pull`, `push` and `sync` wish for: that Subversion has what the local branches and the remote's have.
import type { Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import type { Obstacle, Side } from '../base/waiting/obstacle.js';
import { warnOfUnsentCheckout } from '../checkout/left-behind.js';
import type { PushSource } from '../clone/graph.js';
import type { Line } from '../clone/state/line.js';
import { clearWaiting, markFollowed, setSettling } from '../clone/state/transitions.js';
import type { Workspace } from '../clone/workspace.js';
import { isCurrent, join } from '../identity/identity.js';
import { standingOf } from '../outgoing/plan/standing.js';
import type { NewLine } from '../outgoing/send/new-lines.js';
import type { Verdict, Wish } from '../outgoing/send/wishes.js';
import type { LocalHeads } from '../vcs/refs.js';
import type { Mirror, RemoteNames } from './mirror.js';
import type { Publisher } from './publisher.js';
import type { Caller } from './run.js';
import {
  chosenLines,
  followsForcedPushes,
  isReplacedInSubversion,
  provideTrunk,
  wantedLines,
  type ExchangeRequest,
  type Names,
} from './selection.js';

export class BranchWishes implements Caller {
  /** The branches that were looked at. */
  readonly considered = new Set<Line>();
  /** The new branches and tags that could not be made. */
  readonly unmade = new Map<Bytes, Obstacle>();
  /** What keeps one side of a branch from being sent at all. */
  private readonly barred = new Map<Line, Partial<Record<Side, Obstacle>>>();
  private local!: LocalHeads;

  constructor(
    private readonly workspace: Workspace,
    private readonly request: ExchangeRequest,
  ) {}

  async wishes(mirror: Mirror | undefined): Promise<Wish[]> {
    const { workspace, request } = this;
    const remote = await mirror?.names();
    this.local = await workspace.localHeads();
    const heads = new Map([...(remote?.heads ?? []), ...this.local.heads]);
    const wanted = await this.wanted(heads, remote);
    provideTrunk(workspace, heads);
    this.barred.clear();
    return [
      ...chosenLines(workspace.state, request, heads, wanted).flatMap((line) => this.wishesFor(line, remote)),
      ...wanted.flatMap((each) => {
        const [first, ...others] = each.kind === 'tag' ? [each] : this.sidesOf(each.name, remote);
        return [{ ...first, mayMake: true }, ...others];
      }),
    ];
  }

  /** Records why branches wait. */
  async onVerdicts(verdicts: Verdict[], publisher: Publisher): Promise<void> {
    const { workspace, request } = this;
    const byLine = new Map<Line, Verdict[]>([...this.barred.keys()].map((line) => [line, []]));
    for (const verdict of verdicts) {
      if (verdict.line) addTo(byLine, verdict.line, verdict);
      else if (verdict.obstacle) this.unmade.set(verdict.wish.name, verdict.obstacle);
    }
    for (const [line, own] of byLine) await this.record(line, own, publisher);
    if (request.command !== 'pull' && !request.names?.length && !verdicts.some(({ wish }) => wish.mayMake))
      await warnOfUnsentCheckout(workspace, this.local);
  }

  /** A push leaves alone every branch that it sent nothing on. */
  toAdvance(verdicts: Verdict[]): Line[] {
    if (this.request.command !== 'push') return this.workspace.state.branches;
    return [...new Set(verdicts.flatMap(({ line, sent }) => (line && sent.length > 0 ? [line] : [])))];
  }

  private async record(line: Line, verdicts: Verdict[], publisher: Publisher): Promise<void> {
    const { workspace } = this;
    const barred = this.barred.get(line) ?? {};
    this.considered.add(line);
    clearWaiting(line);
    workspace.wait(line, barred.local);
    for (const verdict of verdicts)
      workspace.wait(line, await this.obstacleIn(verdict, line, publisher), verdict.wish.from?.side);
    workspace.wait(line, barred.remote, 'remote');
    for (const head of this.local.twins?.get(workspace.state.localName(line)) ?? []) {
      const twin: PushSource = { head, side: 'local', link: 'known', isDetached: true };
      if (standingOf(workspace, line, twin).needsJoin) await join(workspace, line, twin);
    }
  }

  private async wanted(heads: Names['heads'], remote?: Names): Promise<NewLine[]> {
    const { workspace, request } = this;
    if (!request.create && !(request.command === 'sync' && workspace.settings.publish)) return [];
    const tags = new Map([...(remote?.tags ?? []), ...(await workspace.target.refs.localTags())]);
    return wantedLines(workspace, request, { heads, tags });
  }

  private wishesFor(line: Line, remote?: RemoteNames): Wish[] {
    const name = this.workspace.state.localName(line);
    const barred: Partial<Record<Side, Obstacle>> = {
      local: this.local.forked.has(name) ? { code: 'several-heads' } : undefined,
      remote: remote?.obstacleTo(line),
    };
    this.barred.set(line, barred);
    const isOutdated = ({ commit, from }: Wish): boolean =>
      from?.side === 'remote' && isReplacedInSubversion(this.workspace, line, commit);
    const sides = this.sidesOf(name, remote, line).filter((wish) => !isOutdated(wish));
    if (this.request.names?.length) for (const { from } of sides) markFollowed(line, from.side);
    return sides
      .filter(({ commit, from }) => commit !== line.commit && !barred[from.side])
      .map((wish) => (wish.from.side === 'remote' ? this.forcedIfRewritten(wish, line) : wish));
  }

  /** Only while Subversion's branch has nothing that the remote's never had. */
  private forcedIfRewritten(wish: Wish, line: Line): Wish {
    const { workspace } = this;
    const { anchor } = line.remote;
    const isRewritten = wish.commit && anchor && !workspace.ancestry.reaches([wish.commit], anchor);
    const mayReplace = this.request.command !== 'pull' && followsForcedPushes(workspace, line);
    return isRewritten && mayReplace && isCurrent(workspace, line, anchor)
      ? { ...wish, isForced: true, mayReplace, seen: line.commit }
      : wish;
  }

  private sidesOf(name: Bytes, remote?: Names, line?: Line): (Wish & Required<Pick<Wish, 'from'>>)[] {
    const { local } = this;
    const all = [
      { commit: local.heads.get(name), side: 'local', link: local.linkOf(name) },
      { commit: local.settling.get(name), side: 'local', link: 'known' },
      { commit: remote?.heads.get(name), side: 'remote', link: line?.remote.anchor ? 'known' : 'unknown' },
    ] as const;
    return all.flatMap(({ commit, ...from }) => (commit ? [{ kind: 'branch', name, commit, from }] : []));
  }

  /** Nobody can add a commit in a bare clone, so there a refused `resolve` would wait for good. Its conflicts open again. */
  private async obstacleIn(
    { wish, obstacle }: Verdict,
    line: Line,
    publisher: Publisher,
  ): Promise<Obstacle | undefined> {
    const { workspace } = this;
    const { name, commit: head, from } = wish;
    if (obstacle?.code !== 'hook-refused' || workspace.target.workingTree || from?.side !== 'local') return obstacle;
    const unsent = head ? [...standingOf(workspace, line, { head, ...from }).unsent.keys()] : [];
    if (!line.commit || !unsent.every((id) => line.local.settling?.includes(id))) return obstacle;
    await publisher.publish();
    const stuck = await workspace.target.refs.moveBranches([{ name, from: head, to: line.commit }]);
    if (stuck.size > 0) return obstacle;
    setSettling(line, []);
    return { ...obstacle, code: 'resolve-refused' };
  }
}
