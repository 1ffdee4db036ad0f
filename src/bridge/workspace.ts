import fs from 'node:fs';
import path from 'node:path';
import type { Bytes } from '../base/bytes.js';
import { SCRATCH_PREFIX } from '../base/content.js';
import type { Settings } from '../config/schema.js';
import type { Head, Line } from '../state/head.js';
import { Lock } from '../state/lock.js';
import { State } from '../state/state.js';
import { Ancestry } from '../target/ancestry.js';
import { openTarget } from '../target/open.js';
import type { CommitId, Publication, Target } from '../target/target.js';
import { TreeRules } from '../translate/tree-rules.js';
import { EMPTY_DIR, storedTree, type DirNode } from '../tree/tree.js';
import { notAClone, ownSettings, type CloneRef } from './clone-ref.js';
import type { Context } from './context.js';
import { isClone, type Place } from './place.js';
import { assertSettingsKept } from './translation-settings.js';

/** `read` takes no lock and sees the last checkpoint. `rehearse` works as `write` does, and keeps nothing. */
export type Access = 'read' | 'rehearse' | 'write';

/** An open clone: its settings, its state and its repository. */
export class Workspace {
  readonly ancestry: Ancestry;
  readonly rules: TreeRules;
  /** Set while the state in memory is between two revisions, and so must not be saved. */
  isTorn = false;

  private constructor(
    readonly place: Place,
    readonly settings: Settings,
    readonly state: State,
    readonly target: Target,
    readonly context: Context,
    readonly access: Access,
  ) {
    this.ancestry = new Ancestry(target);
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
    const lock = access === 'read' ? undefined : await Lock.take(path.join(place.home, 'locks'));
    let state: State | undefined;
    let target: Target | undefined;
    try {
      state = State.open(path.join(place.home, 'state'), access !== 'read')!;
      assertSettingsKept(settings, state.head);
      target = openTarget(place, access !== 'read');
      if (lock?.afterCrash) removeScratch(place.home);
      // Not even a rehearsal may leave the signs of a crash unanswered: the next run would no longer see them.
      for (const warning of lock ? await target.recover(lock.afterCrash) : []) context.reporter.warn(warning);
      if (lock) await target.load(localCommitsIn(state.head));
      return await work(new Workspace(place, settings, state, target, context, access));
    } finally {
      state?.close();
      await target?.close();
      lock?.release();
    }
  }

  /** The lines that can have a local branch. */
  get branches(): Line[] {
    return this.state.head.lines.filter((line) => line.kind !== 'tag' && line.movedTo === undefined);
  }

  localName(line: Line): Bytes {
    return this.state.localName(line);
  }

  treeOf(commit: CommitId | undefined): DirNode {
    return commit ? storedTree(this.target.objects, this.target.readCommit(commit).tree) : EMPTY_DIR;
  }

  /** Makes the work so far survive a crash: the objects first, then the state that names them. */
  async checkpoint(): Promise<void> {
    if (this.access !== 'write') return;
    await this.target.checkpoint();
    this.state.save();
  }

  /** Checkpoints, then shows the work to other programs by moving the refs that follow Subversion. */
  async publish(): Promise<void> {
    if (this.access !== 'write') return;
    await this.checkpoint();
    for (const warning of await this.target.publish(this.publication())) this.context.reporter.warn(warning);
    this.state.head.published = { map: this.state.map.count, pins: this.state.pins.count };
  }

  publication(): Publication {
    const { head, map, pins } = this.state;
    function* notes(): Publication['notes'] {
      for (const { revision, line, commit } of map.from(head.published.map))
        yield { commit, text: `r${revision} /${head.lines[line].path}` };
    }
    return {
      live: head.lines
        .filter((line) => line.alive)
        .map(({ kind, name, tag, commit }) => ({ kind, name, value: tag ?? commit!, commit })),
      retired: head.retired,
      notes: notes(),
      pins: pins.from(head.published.pins),
      time: head.landmark?.time ?? 0,
    };
  }
}

/** The commits that the state names and that no revision or local head need reach. */
function localCommitsIn({ lines, remembered = [] }: Head): CommitId[] {
  const sending = [...lines, ...remembered].flatMap((line) => line.sending?.map(({ commit }) => commit) ?? []);
  return [...sending, ...remembered.flatMap(({ anchor }) => anchor ?? [])];
}

function removeScratch(home: string): void {
  for (const name of fs.readdirSync(home))
    if (name.startsWith(SCRATCH_PREFIX)) fs.rmSync(path.join(home, name), { recursive: true });
}
