import { toText } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import type { PushSource } from '../../clone/graph.js';
import { sentHeads, type Line } from '../../clone/state/line.js';
import { markReplacing } from '../../clone/state/transitions.js';
import type { Workspace } from '../../clone/workspace.js';
import { isCurrent, join } from '../../identity/identity.js';
import { EMPTY_TREE } from '../../objects/object.js';
import type { Revision } from '../../svn/editor.js';
import type { CommitId } from '../../vcs/commit.js';
import { sendingOrder } from '../plan/sending-order.js';
import { stagesOf } from '../plan/stages.js';
import { standingOf } from '../plan/standing.js';
import { BranchPush } from './branch-push.js';
import { deleteLine } from './deletion.js';
import type { Link } from './link.js';
import { releaseUsedLocks } from './locks.js';
import { LineMaker } from './new-lines.js';
import { rejectionOfLoss } from './replacing.js';
import { finishSvnAuthors } from './svn-author.js';
import type { SendPolicy, Verdict, Wish } from './wishes.js';

/** The obstacles that only say that somebody else came first. */
const RACED: Obstacle['code'][] = ['behind', 'out-of-date', 'conflict', 'would-undo', 'deleted-in-svn'];
/** The names of branches that others usually start from. */
const LONG_LIVED = /^(dev|develop|development)$/;

type Objection = Pick<Verdict, 'obstacle' | 'rejection'>;
const STALE: Objection = { rejection: { code: 'stale' } };

const isOpen = ({ obstacle, rejection }: Objection): boolean => !obstacle && !rejection;

/** The sending half of a run: grants wishes, as far as the policy and the server let it. */
export class Sender {
  private readonly workspace: Workspace;
  /** The heads that a dry run would have sent by now. */
  private readonly rehearsed: CommitId[] = [];

  constructor(
    private readonly link: Link,
    private readonly policy: SendPolicy,
  ) {
    this.workspace = link.workspace;
  }

  /** Fills in the verdicts as it goes, so that they tell what has landed even if it throws. */
  async grantAll(verdicts: Verdict[]): Promise<void> {
    const { keepsOrder } = this.policy;
    const ordered = keepsOrder ? verdicts : this.inOrder(verdicts);
    let stop: Obstacle | undefined;
    if (this.policy.mode === 'reject') await this.sendInStages(verdicts);
    for (const verdict of ordered) {
      if (isOpen(verdict)) Object.assign(verdict, stop ? { obstacle: stop } : await this.grant(verdict));
      if (keepsOrder) stop = verdict.obstacle;
      const { kind, commit } = verdict.wish;
      if (this.workspace.access !== 'write' && isOpen(verdict) && kind === 'branch' && commit)
        this.rehearsed.push(commit);
    }
    await finishSvnAuthors(this.link);
    if (this.policy.mode === 'judge' || this.workspace.access !== 'write') return;
    const waiting = verdicts.flatMap((verdict) => (verdict.line && !isOpen(verdict) ? [verdict.line] : []));
    await releaseUsedLocks(this.link, {
      waiting,
      keeps: this.policy.keepsLocks ?? this.workspace.settings.locks?.keep ?? false,
    });
  }

  /** A branch goes after those that it merges or picks from. Then come new branches, tags and deletions. */
  private inOrder(verdicts: Verdict[]): Verdict[] {
    const { state } = this.workspace;
    const lines = new Map(state.branches.map((line) => [state.localName(line), line]));
    const lineOf = ({ kind, name, commit }: Wish): Line | undefined =>
      kind === 'branch' && commit ? lines.get(name) : undefined;
    const heads = new Map<Line, CommitId[]>(state.branches.map((line) => [line, []]));
    for (const { wish } of verdicts) {
      const line = lineOf(wish);
      if (line && wish.commit) addTo(heads, line, wish.commit);
    }
    const turns = new Map<Line | undefined, number>(
      sendingOrder(this.workspace, heads).map((line, turn) => [line, turn]),
    );
    const turnOf = ({ wish }: Verdict): number =>
      turns.get(lineOf(wish)) ?? turns.size + (!wish.commit ? 2 : wish.kind === 'tag' ? 1 : 0);
    return verdicts.toSorted((a, b) => turnOf(a) - turnOf(b));
  }

  /**
   * Git's branches may have grown from one another, and been merged, before Subversion knew of them. They take turns, so
   * that every commit goes once and every merge finds its source there.
   */
  private async sendInStages(verdicts: Verdict[]): Promise<void> {
    const { state, ancestry, target, access } = this.workspace;
    const branches = verdicts.filter(({ wish }) => wish.kind === 'branch' && wish.commit);
    const fresh = branches.filter(({ wish }) => !state.lineNamed(wish)?.alive);
    if (branches.length < 2 || target.rules.branchTakesCommit || access !== 'write') return;
    const ranked = [
      ...branches.filter(({ wish }) => wish.name === state.head.mainBranch),
      ...branches.filter((verdict) => !fresh.includes(verdict)),
      ...fresh.filter(({ wish }) => LONG_LIVED.test(wish.name)),
      ...fresh,
    ];
    const heads = new Map(ranked.flatMap((verdict) => (verdict.wish.commit ? [[verdict, verdict.wish.commit]] : [])));
    const unsent = (head: CommitId): CommitId[] => [...ancestry.onlyIn(head, state.branches.flatMap(sentHeads)).keys()];
    for (const { branch, commit } of stagesOf(this.workspace, heads)) {
      const objection = isOpen(branch) ? await this.advance(branch, commit) : {};
      // A stage may be stale though its branch is not.
      if (isOpen(objection) || objection === STALE) continue;
      Object.assign(branch, objection);
      const left = new Set(state.lineNamed(branch.wish)?.alive ? unsent(commit) : []);
      for (const [other, head] of heads)
        if (fresh.includes(other) && isOpen(other) && unsent(head).some((id) => left.has(id)))
          other.rejection = { code: 'behind-refused', branch: branch.wish.name };
    }
  }

  private grant(verdict: Verdict): Promise<Objection> {
    const { kind, commit } = verdict.wish;
    if (!commit) return this.delete(verdict.wish);
    return kind === 'tag' ? this.tag(verdict, commit) : this.advance(verdict, commit);
  }

  private async advance(verdict: Verdict, head: CommitId): Promise<Objection> {
    const { state, context, target } = this.workspace;
    const { wish } = verdict;
    const known = state.lineNamed(wish);
    const unfit =
      this.policy.mode === 'judge' ? undefined : await target.refs.unfitIn?.(head, state.branches.flatMap(sentHeads));
    if (unfit) {
      verdict.line = known;
      return { obstacle: unfit };
    }
    if (known?.alive && this.isRewrite(wish, known)) return this.replaceBranch(known, verdict, head);
    if (known?.alive || !wish.mayMake)
      return known ? this.sendTo(known, verdict, head, { isNew: false }) : { rejection: { code: 'no-trunk' } };

    if (known && this.policy.mode === 'reject') {
      const moved = state.renamedTo(known);
      const fate = moved ? `moved to the branch ${toText(moved.name)}` : 'deleted';
      context.reporter.warn(`${toText(wish.name)} was ${fate} in Subversion, and is made again.`);
    }
    const obstacle = await this.make(verdict, head);
    const line = state.lineNamed(wish);
    if (!obstacle && !line?.alive && this.workspace.access !== 'write' && !state.birthOf(head))
      context.reporter.info(`The commits of ${toText(wish.name)} follow its creation. A dry run cannot list them yet.`);
    if (obstacle || !line?.alive) return { obstacle };
    return this.sendTo(line, verdict, head, { isNew: [...this.link.importer.landed.values()].includes(line.since) });
  }

  private isRewrite({ isForced, commit }: Wish, line: Line): boolean {
    return (
      isForced === true &&
      commit !== undefined &&
      !isCurrent(this.workspace, line, commit) &&
      !this.takesAnyHistory(line, commit)
    );
  }

  /** As an empty trunk does. */
  private takesAnyHistory(line: Line, head: CommitId): boolean {
    return (
      line.kind === 'trunk' &&
      line.tree === EMPTY_TREE &&
      this.workspace.ancestry.diverge(head, sentHeads(line)).bases.length === 0
    );
  }

  /** One revision puts a copy in the branch's place, and the commits follow as they do on a new branch. */
  private async replaceBranch(line: Line, verdict: Verdict, head: CommitId): Promise<Objection> {
    const { wish } = verdict;
    verdict.line = line;
    const objection = await this.replace(line, verdict, head);
    if (!isOpen(objection) || this.workspace.access !== 'write') return objection;
    if (wish.from)
      this.workspace.context.reporter.warn(
        `${toText(wish.name)} was rewritten on the remote, so r${line.since} has replaced it. The old one is /${toText(line.path)}@${line.since - 1}.`,
      );
    return this.sendTo(line, verdict, head, { isNew: true });
  }

  private async replace(line: Line, verdict: Verdict, commit: CommitId): Promise<Objection> {
    const { wish } = verdict;
    const rejection = await rejectionOfLoss(this.link, wish, line);
    if (rejection) return { rejection };
    if (line.kind === 'branch' && wish.seen && wish.commit) markReplacing(line, wish.seen, wish.commit);
    const before = verdict.made.length;
    const obstacle = await this.make(verdict, commit, line.revision);
    const isRaced = obstacle ? obstacle.code === 'out-of-date' : verdict.made.length === before;
    return isRaced && this.policy.mode === 'reject' ? STALE : { obstacle: isRaced ? { code: 'behind' } : obstacle };
  }

  /** A branch that `isNew` may start with a commit of its own, which is no reason to wait. */
  private async sendTo(
    line: Line,
    verdict: Verdict,
    head: CommitId,
    { isNew }: { isNew: boolean },
  ): Promise<Objection> {
    const { workspace } = this;
    const { mode } = this.policy;
    const source = await this.sourceOf(verdict.wish, head);
    verdict.line = line;
    if (mode === 'judge') return { obstacle: await this.judge(line, source) };

    const isStrict = mode === 'reject';
    const isFirst = isStrict && this.takesAnyHistory(line, head);
    const startsHere = isNew || isFirst;
    if (isStrict && !startsHere && !isCurrent(workspace, line, head)) return STALE;

    const push = new BranchPush(this.link, line, source, {
      mayMerge: mode === 'merge',
      mayCombine: !isStrict,
      startsHere,
    });
    const obstacle = await push.run().finally(() => push.sent.forEach((sent) => verdict.sent.push(sent)));
    const isRaced = obstacle && (RACED.includes(obstacle.code) || (isFirst && obstacle.code === 'unrelated'));
    return isStrict && isRaced && line.alive ? STALE : { obstacle };
  }

  private async sourceOf({ name, from }: Wish, head: CommitId): Promise<PushSource> {
    if (from) return { head, ...from };
    const local = (await this.workspace.localHeads()).heads.get(name);
    const isDetached = !local || !this.workspace.ancestry.reaches([local], head) || undefined;
    return { head, side: 'local', link: 'named', isDetached };
  }

  private async judge(line: Line, source: PushSource): Promise<Obstacle | undefined> {
    const { obstacle, unsent, hasDiverged, needsJoin } = standingOf(this.workspace, line, source);
    if (needsJoin) await join(this.workspace, line, source);
    return obstacle ?? (unsent.size > 0 && hasDiverged && line.alive ? { code: 'behind' } : undefined);
  }

  private async tag(verdict: Verdict, commit: CommitId): Promise<Objection> {
    const { state } = this.workspace;
    const { wish, made } = verdict;
    const obstacle = state.lineNamed(wish)?.alive ? undefined : await this.make(verdict, commit);
    if (obstacle?.code === 'commit-not-sent' && this.workspace.ancestry.reaches(this.rehearsed, commit)) {
      made.push({ ...wish, commit });
      return {};
    }
    const line = state.lineNamed(wish);
    if (obstacle || !line || made.length > 0) return { obstacle };
    // A tag object that Subversion never got stands for any other on its commit.
    const isExact = wish.value !== undefined && (line.isPushed === true || wish.mayReplace === true);
    if (isExact ? line.tag === wish.value : (line.tagged ?? line.commit) === commit) return {};
    return wish.isForced ? this.replace(line, verdict, commit) : { rejection: { code: 'tag-exists' } };
  }

  private async make({ wish, made }: Verdict, commit: CommitId, replaces?: Revision): Promise<Obstacle | undefined> {
    const maker = new LineMaker(this.link, this.policy.log);
    const obstacle = await maker.make({ ...wish, commit, replaces });
    made.push(...maker.made);
    return obstacle;
  }

  private async delete(wish: Wish): Promise<Objection> {
    const line = this.workspace.state.lineNamed(wish);
    if (!line?.alive || !line.commit) return {};
    const rejection = await rejectionOfLoss(this.link, wish, line);
    return rejection ? { rejection } : { obstacle: await deleteLine(this.link, line, this.policy.log) };
  }
}
