// A push as Git and Mercurial know it: fast-forwards only, and an answer for each name.
import { toText, type Bytes } from '../base/bytes.js';
import { subjectOf } from '../config/template.js';
import { EMPTY_TREE } from '../objects/object.js';
import type { PushSource } from '../plan/graph.js';
import { sendingOrder } from '../plan/sending-order.js';
import { stagesOf } from '../plan/stages.js';
import { isCurrent, sentBehind } from '../plan/standing.js';
import { sentHeads, type Line } from '../state/head.js';
import { clearWaiting } from '../state/transitions.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId } from '../target/commit.js';
import type { Obstacle } from '../waiting/obstacle.js';
import { explain } from '../waiting/wording.js';
import { BranchPush } from './branch-push.js';
import { deleteBranch } from './deletion.js';
import type { Link } from './link.js';
import { lineFor, LineMaker, type NewLine } from './new-lines.js';
import { provideTrunk } from './pusher.js';

/** What one branch or tag is to become. */
export interface Wish {
  kind: 'branch' | 'tag';
  name: Bytes;
  /** Undefined deletes. */
  commit?: CommitId;
  /** Where the person last saw a branch that is to be deleted. */
  seen?: CommitId;
  /** An annotated tag's. */
  message?: string;
  /** Whether the person asked to overwrite what is there. */
  isForced?: boolean;
}

export interface Verdict {
  /** `stale` means that Subversion has commits which the pushed one lacks, and `exists` that the tag is another. */
  status: 'ok' | 'stale' | 'exists' | 'rejected';
  reason?: string;
  advice?: string;
}

export interface Outcome extends Verdict {
  wish: Wish;
  /** What went in, also before a refusal. A dry run has no revision numbers. */
  landed: { commit: CommitId; subject: string; revision?: Revision }[];
}

const OK: Verdict = { status: 'ok' };
const STALE: Verdict = { status: 'stale', reason: 'it has moved in Subversion', advice: 'Pull, then push again.' };
/** The obstacles that only say that somebody else came first. */
const RACED: Obstacle['code'][] = ['behind', 'out-of-date', 'conflict', 'would-undo', 'deleted-in-svn'];

/** The names of branches that others usually start from. */
const LONG_LIVED = /^(dev|develop|development)$/;

export class DirectPush {
  /** `log` is for the revisions that make or delete a branch or tag. */
  constructor(
    private readonly link: Link,
    private readonly log?: string,
  ) {}

  /** Gives the outcomes in the order of the wishes, though branches go before their tags and deletions last. */
  async grantAll(wishes: Wish[]): Promise<Outcome[]> {
    const { workspace } = this.link;
    const heads = new Map(
      wishes.flatMap(({ kind, name, commit }) => (kind === 'branch' && commit ? [[name, commit]] : [])),
    );
    await workspace.history.load(wishes.flatMap(({ commit }) => commit ?? []));
    provideTrunk(workspace, heads);
    const { state } = workspace;
    const known = state.branches.filter((line) => heads.has(state.localName(line)));
    const order = sendingOrder(workspace, new Map(known.map((line) => [line, [heads.get(state.localName(line))!]])));
    const turnOf = (wish: Wish): number => {
      const index = order.indexOf(lineFor(state, wish)!);
      return index >= 0 ? index : order.length + (!wish.commit ? 2 : wish.kind === 'tag' ? 1 : 0);
    };
    const outcomes = wishes.map((wish): Outcome => ({ wish, status: 'ok', landed: [] }));
    await this.sendInStages(outcomes);
    for (const outcome of [...outcomes].sort((a, b) => turnOf(a.wish) - turnOf(b.wish)))
      if (outcome.status === 'ok') Object.assign(outcome, await this.grant(outcome));
    return outcomes;
  }

  /**
   * Git's branches may have grown from one another, and been merged, before Subversion knew of them. They take turns, so
   * that every commit goes once and every merge finds its source there.
   */
  private async sendInStages(outcomes: Outcome[]): Promise<void> {
    const { workspace } = this.link;
    const { state, ancestry } = workspace;
    const branches = outcomes.filter(({ wish }) => wish.kind === 'branch' && wish.commit);
    const fresh = branches.filter(({ wish }) => !lineFor(state, wish)?.alive);
    if (fresh.length === 0 || branches.length < 2 || workspace.place.vcs !== 'git' || workspace.access !== 'write')
      return;
    const ranks = [
      branches.filter(({ wish }) => wish.name === state.head.mainBranch),
      branches.filter((outcome) => !fresh.includes(outcome)),
      fresh.filter(({ wish }) => LONG_LIVED.test(wish.name)),
      fresh,
    ];
    const heads = new Map(ranks.flat().map((outcome) => [outcome, outcome.wish.commit!]));
    const unsent = (head: CommitId): CommitId[] => [...ancestry.onlyIn(head, state.branches.flatMap(sentHeads)).keys()];
    for (const { branch, commit } of stagesOf(workspace, heads)) {
      if (branch.status !== 'ok') continue;
      // A stage may be stale though its branch is not.
      const verdict = await this.advance({ ...branch.wish, commit, isForced: false }, branch.landed);
      if (verdict.status !== 'rejected') continue;
      Object.assign(branch, verdict);
      const left = new Set(lineFor(state, branch.wish)?.alive ? unsent(commit) : []);
      for (const other of fresh.filter(({ status }) => status === 'ok'))
        if (unsent(heads.get(other)!).some((id) => left.has(id))) Object.assign(other, behindRefused(branch.wish));
    }
  }

  private grant({ wish, landed }: Outcome): Promise<Verdict> {
    const { commit } = wish;
    if (!commit) return this.delete(wish);
    return wish.kind === 'tag' ? this.tag({ ...wish, commit }, landed) : this.advance({ ...wish, commit }, landed);
  }

  private async advance(wish: Wish & NewLine, landed: Outcome['landed']): Promise<Verdict> {
    const { workspace, importer } = this.link;
    const { commit: head, name } = wish;
    const known = lineFor(workspace.state, wish);
    if (!known && name === workspace.state.head.mainBranch)
      return rejected('Subversion has no trunk', 'Make it with `svn mkdir`, then pull and push again.');
    const isNew = !known || (!known.alive && known.kind !== 'trunk');
    if (isNew && known)
      workspace.context.reporter.warn(`${toText(name)} was deleted in Subversion, and is made again.`);
    const unmade = isNew ? await this.make(wish, landed) : undefined;
    const line = lineFor(workspace.state, wish);
    if (unmade || !line || (isNew && !line.alive)) return this.verdictOn(unmade, wish);
    const isOurs = isNew && [...importer.landed.values()].includes(line.since);
    // An empty trunk takes any history.
    const isEmpty = line.tree === EMPTY_TREE && workspace.ancestry.diverge(head, sentHeads(line)).bases.length === 0;
    if (!isOurs && !isEmpty && !isCurrent(workspace, line, head)) return wish.isForced ? NOT_FORCED : STALE;

    const local = (await workspace.localHeads()).heads.get(name);
    const isAside = !local || !workspace.ancestry.reaches([local], head) || undefined;
    const source: PushSource = { head, side: 'local', link: 'known', isAside };
    const push = new BranchPush(this.link, line, source, { mayMerge: isOurs || isEmpty, mayCombine: false });
    const obstacle = await push.run();
    for (const { commits, revision } of push.sent)
      landed.push({ commit: commits.at(-1)!.id, subject: subjectOf(commits.at(-1)!.message), revision });
    if (!obstacle) clearWaiting(line);
    return obstacle && RACED.includes(obstacle.code) && line.alive ? STALE : this.verdictOn(obstacle, wish, line);
  }

  private async tag(wish: Wish & NewLine, landed: Outcome['landed']): Promise<Verdict> {
    const { state } = this.link.workspace;
    const unmade = lineFor(state, wish)?.alive ? undefined : await this.make(wish, landed);
    const line = lineFor(state, wish);
    if (unmade || landed.length > 0 || line?.commit === wish.commit) return this.verdictOn(unmade, wish);
    return wish.isForced
      ? NOT_FORCED
      : { status: 'exists', reason: 'Subversion has another tag of that name', advice: 'Choose another name.' };
  }

  private async make(wish: NewLine, landed: Outcome['landed']): Promise<Obstacle | undefined> {
    const maker = new LineMaker(this.link, this.log);
    const obstacle = await maker.make(wish);
    for (const { kind, commit, revision } of maker.made) landed.push({ commit, subject: `(new ${kind})`, revision });
    return obstacle;
  }

  private async delete(wish: Wish): Promise<Verdict> {
    const line = lineFor(this.link.workspace.state, wish);
    if (!line?.alive) return OK;
    if (line.kind !== 'branch')
      return rejected(
        `a push never deletes ${line.kind === 'tag' ? 'a tag' : 'trunk'}`,
        'If you mean it, use `svn delete`.',
      );
    if (wish.seen && wish.seen !== line.commit && wish.seen !== sentBehind(this.link.workspace, line.commit!))
      return STALE;
    return this.verdictOn(await deleteBranch(this.link, line, this.log), wish);
  }

  private verdictOn(obstacle: Obstacle | undefined, { name }: Wish, line?: Line): Verdict {
    if (!obstacle) return OK;
    const { vcs } = this.link.workspace.place;
    const waiter = { vcs, isHosted: false, isDirect: true, branch: toText(name), commit: line?.commit };
    const { reason, advice } = explain(obstacle, waiter);
    if (obstacle.code !== 'hook-refused') return rejected(reason, advice);
    const withLog = vcs === 'git' ? 'git push -o message=TEXT' : 'revbridge push --new -m TEXT';
    return rejected(
      reason,
      line
        ? 'Amend the commit as the hook asks, then push again.'
        : `If the hook asks for another log message, give it with \`${withLog}\`.`,
    );
  }
}

function rejected(reason: string, advice: string): Verdict {
  return { status: 'rejected', reason, advice };
}

function behindRefused({ name }: Wish): Verdict {
  return rejected(`it holds commits of ${toText(name)} that were not sent`, `Push it again with ${toText(name)}.`);
}

const NOT_FORCED = rejected(
  'Subversion keeps its history, so a forced push cannot rewrite it',
  'Pull, undo what is wrong in a new commit, and push that. A tag needs a new name.',
);
