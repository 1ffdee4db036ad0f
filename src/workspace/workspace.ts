import fs from 'node:fs';
import path from 'node:path';
import { type Bytes, toText } from '../base/bytes.js';
import { SCRATCH_PREFIX } from '../base/content.js';
import type { Context } from '../base/context.js';
import { assertLeaseHeld } from '../base/lease.js';
import type { Settings } from '../config/schema.js';
import { type Head, type Line, RULES, sentHeads } from '../state/head.js';
import { Lock } from '../state/lock.js';
import { State } from '../state/state.js';
import { markPublished, markWaiting } from '../state/transitions.js';
import { Ancestry } from '../target/ancestry.js';
import type { CommitId } from '../target/commit.js';
import type { History } from '../target/history.js';
import { openTarget } from '../target/open.js';
import type { LocalHeads, Publication } from '../target/refs.js';
import type { Target } from '../target/target.js';
import { usesLfs } from '../translate/attribute-rules.js';
import { TreeRules } from '../translate/tree-rules.js';
import type { Explanation, Obstacle, Side } from '../waiting/obstacle.js';
import { explain } from '../waiting/wording.js';
import { type CloneRef, notAClone, ownSettings } from './clone-ref.js';
import { isClone, type Place } from './place.js';
import { assertSettingsKept } from './translation-settings.js';

/** `read` takes no lock and sees the last checkpoint. `rehearse` works as `write` does, and keeps nothing. */
export type Access = 'read' | 'rehearse' | 'write';

/** An open clone: its settings, its state and its repository. */
export class Workspace {
  readonly history: History;
  readonly ancestry: Ancestry;
  readonly rules: TreeRules;
  /** Set while the state in memory is between two revisions, and so must not be saved. */
  isTorn = false;
  /** Set while Git is about to move refs itself. `publish` then shows the objects alone. */
  holdsRefs = false;
  /** Set by a sync that may leave the tags alone for as long as it finds nothing to do. */
  mayRestTags = false;

  private constructor(
    readonly place: Place,
    readonly settings: Settings,
    readonly state: State,
    readonly target: Target,
    readonly context: Context,
    readonly access: Access,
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
    settings ??= ownSettings(place);
    const lock = access === 'read' ? undefined : await Lock.take(place.bridgeDir, context);
    let state: State | undefined;
    let target: Target | undefined;
    try {
      state = State.open(path.join(place.bridgeDir, 'state'), { writable: access !== 'read' })!;
      assertSettingsKept(settings, state.head);
      const { head } = state;
      target = openTarget(place, { writable: access !== 'read', hasOldRules: () => head.rules !== RULES });
      if (lock?.crashedAt) removeScratch(place.bridgeDir);
      for (const warning of usesLfs(state.head.translation) ? await target.useLfs!({ keeps: access === 'write' }) : [])
        context.reporter.warn(warning);
      // Not even a rehearsal may leave the signs of a crash unanswered: the next run would no longer see them.
      for (const warning of lock ? await target.recover(lock) : []) context.reporter.warn(warning);
      if (lock) await target.history.load(localCommitsIn(state.head));
      return await work(new Workspace(place, settings, state, target, context, access));
    } catch (error) {
      // Whatever went wrong in a run that has lost its lock came of that.
      assertLeaseHeld(place.repository);
      throw error;
    } finally {
      try {
        state?.close();
        await target?.close();
      } finally {
        lock?.release();
      }
    }
  }

  get restsTags(): boolean {
    const { head, map } = this.state;
    const hasNews = head.refsChecked?.revision !== head.revision || head.published.map < map.count;
    return this.mayRestTags && !hasNews && this.history.objects.unsealed === 0;
  }

  localHeads(): Promise<LocalHeads> {
    const { state } = this;
    return this.target.refs.localHeads(
      state.branches.map((line) => ({
        name: state.localName(line),
        isTrunk: line.kind === 'trunk',
        sent: sentHeads(line),
        anchor: line.anchor,
        settling: line.settling ?? [],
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

  /** Checkpoints, then shows the work to other programs by moving the refs that follow Subversion. */
  async publish(): Promise<void> {
    if (this.access !== 'write' || this.restsTags) return;
    await this.checkpoint();
    if (this.holdsRefs) return this.history.objects.seal();
    for (const warning of await this.target.refs.publish(this.publication())) this.context.reporter.warn(warning);
    const { head, map, pasts, pins } = this.state;
    markPublished(head, { map: map.count, pasts: pasts.count, pins: pins.count });
  }

  publication(): Publication {
    const { head, map, pasts } = this.state;
    function* notes(): Publication['notes'] {
      for (const entries of [pasts.from(head.published.pasts ?? 0), map.from(head.published.map)])
        for (const { revision, line, commit } of entries)
          yield { commit, text: `r${revision} /${head.lines[line].path}` };
    }
    return {
      live: head.lines
        .filter((line) => line.alive)
        .map(({ kind, name, tag, commit }) => ({ kind, name, value: tag ?? commit!, commit })),
      tips: new Map(
        head.lines.flatMap(({ id, kind, alive, isAside, commit }) =>
          alive && (kind !== 'tag' || isAside) ? [[id, commit!]] : [],
        ),
      ),
      rules: head.rules,
      mainBranch: head.mainBranch,
      retired: head.retired,
      notes: notes(),
      pins: this.state.pinsFrom(head.published.pins),
      time: head.landmark?.time ?? 0,
    };
  }
}

/** The commits that the state names and that no revision or local head need reach. */
function localCommitsIn({ lines, remembered = [] }: Head): CommitId[] {
  const sending = [...lines, ...remembered].flatMap((line) => line.sending?.map(({ commit }) => commit) ?? []);
  return [...sending, ...remembered.flatMap(({ anchor }) => anchor ?? [])];
}

function removeScratch(bridgeDir: string): void {
  for (const name of fs.readdirSync(bridgeDir))
    if (name.startsWith(SCRATCH_PREFIX)) fs.rmSync(path.join(bridgeDir, name), { recursive: true });
}
