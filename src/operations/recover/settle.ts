// Sends back, or drops, what a restored server has lost.
import { toText, type Bytes } from '../../base/bytes.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import type { LostRef } from '../../clone/state/head.js';
import type { Line } from '../../clone/state/line.js';
import { clearWaiting, keepLostRefs, retireLost } from '../../clone/state/transitions.js';
import { Workspace } from '../../clone/workspace.js';
import { Mirror } from '../../exchange/mirror.js';
import { Run, type Caller } from '../../exchange/run.js';
import { joinWithout } from '../../identity/identity.js';
import type { Verdict, Wish } from '../../outgoing/send/wishes.js';
import type { CommitId } from '../../vcs/commit.js';
import type { LocalTag } from '../../vcs/refs.js';
import { resultOf } from '../exchange-result.js';
import type { RecoverOptions, Recovery } from './recover.js';

type Settled = Pick<Recovery, 'sent' | 'conflicts' | 'dropped' | 'waiting'>;

/** Without an action it only brings the clone up to date, and says what waits. */
export async function settleLoss(workspace: Workspace, action: RecoverOptions['action']): Promise<Settled> {
  const { state } = workspace;
  // Other bridges must hear of the loss before they see what became of it, so this run has the map say so.
  await new Run(workspace, { command: 'recover', mode: 'judge' }, {}).run();
  const firstNew = state.head.revision + 1;
  const settlement = new Settlement(workspace, action);
  const result = await new Run(workspace, { command: 'recover', mode: 'merge' }, settlement).run();
  const { sent, conflicts, waiting } = resultOf(workspace, {
    ...result,
    firstNew,
    reported: state.branches,
    unmade: settlement.unmade,
  });
  return { sent, conflicts, waiting, dropped: settlement.dropped };
}

class Settlement implements Caller {
  readonly dropped: string[] = [];
  readonly unmade = new Map<Bytes, Obstacle>();
  private readonly refs = new Map<Wish, LostRef>();
  private tags = new Map<Bytes, LocalTag>();

  constructor(
    private readonly workspace: Workspace,
    private readonly action: RecoverOptions['action'],
  ) {}

  async wishes(mirror: Mirror | undefined): Promise<Wish[]> {
    const { state, target } = this.workspace;
    for (const line of state.branches) clearWaiting(line);
    this.tags = new Map([...((await mirror?.names())?.tags ?? []), ...(await target.refs.localTags())]);
    const open = state.head.loss?.refs.filter((ref) => !this.isBack(ref)) ?? [];
    const { heads } = await this.workspace.localHeads();
    for (const ref of this.action === 'drop' ? open : []) this.drop(ref, heads);
    keepLostRefs(state.head, this.action === 'drop' ? [] : open);
    for (const ref of this.action === 'send' ? open : []) this.refs.set(this.wishFor(ref), ref);
    return [...this.refs.keys()];
  }

  onVerdicts(verdicts: Verdict[]): void {
    const { workspace } = this;
    const { head } = workspace.state;
    const obstacles = new Map(verdicts.map(({ wish, obstacle }) => [this.refs.get(wish), obstacle]));
    for (const { wish, rejection } of verdicts) if (rejection) this.giveUp(this.refs.get(wish)!);
    const { loss } = head;
    if (!loss) return;
    const left = this.action ? loss.refs.filter((ref) => obstacles.get(ref)) : loss.refs;
    for (const ref of left) {
      const obstacle = obstacles.get(ref) ?? { code: 'lost-in-svn', common: loss.common };
      const line = ref.kind === 'tag' ? undefined : this.lineOf(ref);
      if (line) workspace.wait(line, obstacle);
      else this.unmade.set(ref.name, obstacle);
    }
    keepLostRefs(head, left);
  }

  /** Another clone may have sent it back, or dropped it. */
  private isBack(ref: LostRef): boolean {
    const line = this.lineOf(ref);
    if (!line?.commit) return false;
    if (ref.kind !== 'tag') return this.workspace.ancestry.reaches([line.commit], ref.commit);
    return line.alive && (line.tagged ?? line.commit) === ref.commit;
  }

  private wishFor(ref: LostRef): Wish {
    const tag = this.tagOf(ref);
    return { ...tag, ...this.nameOf(ref), commit: ref.commit, mayMake: true };
  }

  /** Wherever a branch may have the lost commits, it must be able to fast-forward. */
  private drop(ref: LostRef, heads: Map<Bytes, CommitId>): void {
    const { workspace } = this;
    const { state, settings, target } = workspace;
    const line = this.lineOf(ref);
    const { name } = this.nameOf(ref);
    const isHeld = heads.has(name) || settings.target?.remote !== undefined || target.refs.hasEveryBranch;
    if (ref.kind === 'tag') retireLost(state.head, ref, this.tagOf(ref)?.value ?? ref.commit);
    else if (line?.alive && line.commit && isHeld) joinWithout(workspace, line, line.commit, ref.commit);
    this.dropped.push(toText(name));
  }

  private giveUp(ref: LostRef): void {
    const { state, context } = this.workspace;
    if (ref.kind === 'tag') retireLost(state.head, ref, this.tagOf(ref)?.value ?? ref.commit);
    const why = ref.kind === 'tag' ? 'Subversion has another tag of that name now' : 'Subversion has no trunk';
    context.reporter.warn(`${toText(ref.name)} is not sent back: ${why}. It was at ${ref.commit.slice(0, 12)}.`);
  }

  private tagOf({ kind, name, commit }: LostRef): LocalTag | undefined {
    const tag = kind === 'tag' ? this.tags.get(name) : undefined;
    return tag?.commit === commit ? tag : undefined;
  }

  private nameOf({ kind, name }: LostRef): Pick<Wish, 'kind' | 'name'> {
    return kind === 'trunk' ? { kind: 'branch', name: this.workspace.state.head.mainBranch } : { kind, name };
  }

  private lineOf(ref: LostRef): Line | undefined {
    return this.workspace.state.lineNamed(this.nameOf(ref));
  }
}
