import fs from 'node:fs';
import path from 'node:path';
import { toText, type Bytes } from '../base/bytes.js';
import { SCRATCH_PREFIX } from '../base/content/content.js';
import type { Context } from '../base/context.js';
import { DamagedState } from '../base/errors.js';
import { assertLeaseHeld } from '../base/system/lease.js';
import type { Explanation, Obstacle, Side } from '../base/waiting/obstacle.js';
import { explain } from '../base/waiting/wording.js';
import type { Ancestry } from '../vcs/ancestry.js';
import type { CommitId } from '../vcs/commit.js';
import type { History } from '../vcs/history.js';
import { openTarget } from '../vcs/open.js';
import type { LocalHeads } from '../vcs/refs.js';
import type { Target } from '../vcs/target.js';
import { notAClone, ownSettings, type CloneRef } from './clone-ref.js';
import { keepCopyOfSettings } from './own-settings.js';
import type { Access, CloneParts } from './parts.js';
import { isClone, type Place } from './place.js';
import type { Settings } from './settings/schema.js';
import { overlay } from './settings/settings-file.js';
import { assertSettingsKept } from './settings/translation-settings.js';
import { finishStaged, isHalfCommitted } from './staging.js';
import { hasFirstRules, type Head } from './state/head.js';
import { sentHeads, type Line } from './state/line.js';
import { CloneLock } from './state/lock.js';
import { State } from './state/state.js';
import { markWaiting } from './state/transitions.js';
import { usesLfs } from './translate/attribute-rules.js';
import { TreeRules } from './translate/tree-rules.js';

/** An open clone: its settings, its state and its repository. */
export class Workspace implements CloneParts {
  readonly history: History;
  readonly ancestry: Ancestry;
  readonly rules: TreeRules;

  private constructor(
    readonly place: Place,
    readonly settings: Settings,
    readonly state: State,
    readonly target: Target,
    readonly context: Context,
    readonly access: Access,
    /** The directory of its settings and its state. */
    readonly home: string,
  ) {
    this.history = target.history;
    this.ancestry = target.history.ancestry;
    this.rules = new TreeRules(target.rules, state.head.translation);
  }

  /** Opens a clone for the length of `work`. */
  static async use<T>(
    { place, settings }: CloneRef,
    access: Access,
    context: Context,
    work: (workspace: Workspace) => T | Promise<T>,
  ): Promise<T> {
    if (!isClone(place)) throw notAClone(place.root);
    const whole = settings ?? ownSettings(place);
    if (place.vcs === 'hg' && !place.bare && whole.target?.bare)
      throw new DamagedState(path.join(place.bridgeDir, 'bare'), 'is missing');
    const needsLock = access !== 'read' || isHalfCommitted(place);
    const lock = needsLock ? await CloneLock.take(place.bridgeDir, context) : undefined;
    try {
      if (lock) finishStaged(place);
      const opening = { home: place.bridgeDir, access, lock };
      return await Workspace.open({ place, settings: whole }, opening, context, async (workspace) => {
        if (access === 'write') {
          keepCopyOfSettings(place);
          workspace.target.linkToThisProgram?.();
        }
        for (const warning of access === 'read' ? [] : await workspace.target.finishCheckout())
          context.reporter.warn(warning);
        return work(workspace);
      });
    } finally {
      lock?.release();
    }
  }

  /** Opens the state in a directory, for a caller that has the lock or only reads. */
  static async open<T>(
    { place, settings: given }: Required<CloneRef>,
    { home, access, lock }: { home: string; access: Access; lock?: CloneLock },
    context: Context,
    work: (workspace: Workspace) => T | Promise<T>,
  ): Promise<T> {
    const writable = access !== 'read';
    let state: State | undefined;
    let target: Target | undefined;
    try {
      state = State.open(path.join(home, 'state'), { writable });
      const { head } = state;
      const settings = overlay(head.shared?.settings ?? {}, given);
      assertSettingsKept(settings, head);
      target = openTarget(place, { writable, storeDir: home, hasOldRules: () => hasFirstRules(head) });
      if (lock?.crashedAt) removeScratch(place.bridgeDir);
      for (const warning of usesLfs(head.translation) ? await target.useLfs!({ keeps: access === 'write' }) : [])
        context.reporter.warn(warning);
      // Not even a rehearsal may leave the signs of a crash unanswered: the next run would no longer see them.
      for (const warning of writable && lock ? await target.recover(lock) : []) context.reporter.warn(warning);
      if (writable) await target.history.load(localCommitsIn(head));
      return await work(new Workspace(place, settings, state, target, context, access, home));
    } catch (error) {
      // Whatever went wrong in a run that has lost its lock came of that.
      assertLeaseHeld(place.repository);
      throw error;
    } finally {
      state?.close();
      await target?.close();
    }
  }

  localHeads(): Promise<LocalHeads> {
    const { state } = this;
    return this.target.refs.localHeads(
      state.branches.map((line) => ({
        name: state.localName(line),
        isTrunk: line.kind === 'trunk',
        sent: sentHeads(line),
        anchor: line.local.anchor,
        settling: line.local.settling ?? [],
      })),
    );
  }

  /** Puts an obstacle into words: for a line, or for a branch or tag by its name where Subversion has none. */
  explain(obstacle: Obstacle, waiter: Line | Bytes, side: Side = 'local'): Explanation {
    const { vcs } = this.place;
    const isHosted = side === 'remote' || (this.settings.target?.remote !== undefined && !this.target.workingTree);
    if (typeof waiter === 'string') return explain(obstacle, { vcs, isHosted, branch: toText(waiter) });
    const branch = toText(this.state.localName(waiter));
    const hostedAt = isHosted ? this.target.hostedAt?.() : undefined;
    return explain(obstacle, { vcs, isHosted, hostedAt, branch, svnName: toText(waiter.name), commit: waiter.commit });
  }

  /** Records why a branch waits, if it does. */
  wait(line: Line, obstacle: Obstacle | undefined, side: Side = 'local'): void {
    if (obstacle) markWaiting(line, this.explain(obstacle, line, side));
  }

  /** Makes the work so far survive a crash: the objects first, then the state that names them. */
  async checkpoint(): Promise<void> {
    if (this.access !== 'write') return;
    assertLeaseHeld(this.place.repository);
    await this.history.checkpoint();
    this.state.save();
  }
}

/** The commits that the state names and that no revision or local head need reach. */
function localCommitsIn({ lines, remembered = [], loss }: Head): CommitId[] {
  const sending = [...lines, ...remembered].flatMap((line) => line.sending?.map(({ commit }) => commit) ?? []);
  const lost = loss?.refs.map(({ commit }) => commit) ?? [];
  return [...sending, ...lost, ...remembered.flatMap(({ local }) => local.anchor ?? [])];
}

function removeScratch(bridgeDir: string): void {
  for (const name of fs.readdirSync(bridgeDir))
    if (name.startsWith(SCRATCH_PREFIX)) fs.rmSync(path.join(bridgeDir, name), { recursive: true });
}
