import { describeSource } from '../clone/map-source.js';
import { needsNewSeed, nextSeed } from '../clone/seed/seed-writer.js';
import type { Head } from '../clone/state/head.js';
import type { State } from '../clone/state/state.js';
import { markPublished, markRefsChecked } from '../clone/state/transitions.js';
import type { Workspace } from '../clone/workspace.js';
import type { Revision } from '../svn/editor.js';
import type { NewSeed, Publication } from '../vcs/refs.js';

/**
 * To look at thousands of tags takes Git longer than all the rest of a sync that has nothing to do. So between revisions
 * they are looked at only now and then. What was moved or deleted by hand is put right that much later.
 */
const MANY_TAGS = 1000;
const LONGEST_REST = 3_600_000;

/** Shows the work of one run to other programs. */
export class Publisher {
  /** Whether a mirror's remote lacks the seed that was published here. */
  hasNewerSeed = false;
  private seedSeenAt?: Revision;
  private readonly wereTagsChecked: boolean;

  constructor(
    private readonly workspace: Workspace,
    private readonly mayRestTags: boolean,
    private readonly onlyOwnRefs?: boolean,
  ) {
    const { refsChecked, revision } = workspace.state.head;
    const age = Date.now() - (refsChecked?.time ?? 0);
    const isRecent = refsChecked?.revision === revision && age >= 0 && age < LONGEST_REST;
    this.wereTagsChecked = mayRestTags && isRecent && !workspace.settings.publish?.tags?.length;
  }

  /** Whether the run leaves the tags alone, because it has found nothing to do so far. */
  get restsTags(): boolean {
    const { head, map } = this.workspace.state;
    const hasNews = head.refsChecked?.revision !== head.revision || head.published.map < map.count;
    return this.wereTagsChecked && !hasNews && this.workspace.history.objects.unsealed === 0;
  }

  /** Checkpoints, then moves the refs that follow Subversion. */
  async publish({ withSeed = true, seed: given }: { withSeed?: boolean; seed?: NewSeed } = {}): Promise<void> {
    const { access, state, target, context } = this.workspace;
    if (access !== 'write' || this.restsTags) return;
    await this.workspace.checkpoint();
    const { onlyOwnRefs } = this;
    const { revision } = state.head;
    const isDue = !given && withSeed && this.seedSeenAt !== revision && (await needsNewSeed(this.workspace));
    const seed = isDue ? nextSeed(this.workspace) : given;
    if (withSeed) this.seedSeenAt = revision;
    this.hasNewerSeed ||= isDue;
    for (const warning of await target.refs.publish({
      ...publicationOf(state),
      url: this.workspace.settings.svn?.url,
      source: describeSource(this.workspace),
      onlyOwnRefs,
      seed,
    }))
      context.reporter.warn(warning);
    markPublished(state.head, { map: state.map.count, pasts: state.pasts.count, pins: state.pins.count, onlyOwnRefs });
  }

  /** Checkpoints, then shows the objects alone: Git is about to move refs itself. */
  async publishObjects(): Promise<void> {
    if (this.workspace.access !== 'write') return;
    await this.workspace.checkpoint();
    this.workspace.history.objects.seal();
  }

  /** At the end of a run that has held every ref against Subversion's, lets the next ones rest the tags. */
  noteTagsChecked(): void {
    const { head } = this.workspace.state;
    const areMany = (): boolean => head.lines.filter(({ kind }) => kind === 'tag').length > MANY_TAGS;
    if (this.mayRestTags && !this.restsTags && areMany()) markRefsChecked(head, Date.now());
  }
}

export function publicationOf(state: State): Publication {
  const { head, map, pasts } = state;
  const living = head.lines.flatMap((line) => (line.alive && line.commit ? [{ ...line, commit: line.commit }] : []));
  function* notes(after: Head['published']): Publication['notes'] {
    for (const entries of [pasts.from(after.pasts ?? 0), map.from(after.map)])
      for (const { revision, line, commit } of entries)
        yield { commit, text: `r${revision} /${head.lines[line].path}` };
  }
  return {
    live: living.map(({ kind, name, tag, tagged, commit }) => ({
      kind,
      name,
      value: tag ?? commit,
      commit: tagged ?? commit,
    })),
    tips: new Map(
      living.filter((line) => line.kind !== 'tag' || line.isOffBranch).map(({ id, commit }) => [id, commit]),
    ),
    rules: head.rules,
    mainBranch: head.mainBranch,
    retired: head.retired,
    lost: head.loss?.commits ?? [],
    notes: notes(head.published),
    pins: state.pinsFrom(head.published.pins),
    fromTheStart: () => ({ notes: notes({ map: 0, pins: 0 }), pins: state.pinsFrom(0) }),
    onlyOwnRefs: head.published.onlyOwnRefs,
    time: head.landmark?.time ?? 0,
  };
}
