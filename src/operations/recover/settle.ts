// Sends back, or drops, what a restored server has lost.
import { type Bytes, toText } from '../../base/bytes.js';
import { joinPath } from '../../base/paths.js';
import { shellWord } from '../../base/programs/shell-word.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import { reasonFor } from '../../base/waiting/wording.js';
import { Server } from '../../clone/connect/server.js';
import type { LostHistory, LostRef } from '../../clone/state/head.js';
import type { Line } from '../../clone/state/line.js';
import { clearWaiting, keepLostRefs, retireLost } from '../../clone/state/transitions.js';
import type { Workspace } from '../../clone/workspace.js';
import type { Mirror } from '../../exchange/mirror.js';
import { type Caller, Run, type Sources } from '../../exchange/run.js';
import { hasSameFiles, joinWithout, recoveredIn } from '../../identity/identity.js';
import { revisionsOf } from '../../incoming/authors.js';
import type { Verdict, Wish } from '../../outgoing/send/wishes.js';
import type { Revision } from '../../svn/editor.js';
import { encodePath } from '../../svn/url.js';
import type { CommitId } from '../../vcs/commit.js';
import type { LocalTag } from '../../vcs/refs.js';
import { resultOf } from '../exchange-result.js';
import type { RecoverOptions, Recovery } from './recovery.js';

type Settled = Pick<Recovery, 'sent' | 'conflicts' | 'dropped' | 'waiting'>;

/** Without an action it only brings the clone up to date, and says what waits. */
export async function settleLoss(workspace: Workspace, action: RecoverOptions['action']): Promise<Settled> {
  const { state, settings, context, place } = workspace;
  return Server.use(settings, context, place, async (server) => {
    // Other bridges must hear of the loss before they see what became of it, so this run has the map say so.
    await new Run(workspace, { command: 'recover', mode: 'judge' }, { sources: { server } }).run();
    const firstNew = state.head.revision + 1;
    const settlement = new Settlement(workspace, server, action);
    const result = await new Run(workspace, { command: 'recover', mode: 'merge', keepsOrder: true }, settlement).run();
    const { unmade, dropped } = settlement;
    const { sent, conflicts, waiting } = resultOf(workspace, { ...result, firstNew, reported: state.branches, unmade });
    return { sent, conflicts, waiting, dropped };
  });
}

class Settlement implements Caller {
  readonly sources: Sources;
  readonly dropped: string[] = [];
  readonly unmade = new Map<Bytes, Obstacle>();
  private readonly refs = new Map<Wish, LostRef>();
  private tags = new Map<Bytes, LocalTag>();

  constructor(
    private readonly workspace: Workspace,
    private readonly server: Server,
    private readonly action: RecoverOptions['action'],
  ) {
    this.sources = { server };
  }

  async wishes(mirror: Mirror | undefined): Promise<Wish[]> {
    const { state, target } = this.workspace;
    const { loss } = state.head;
    for (const line of state.branches) clearWaiting(line);
    if (!loss) return [];
    this.tags = new Map([...((await mirror?.names())?.tags ?? []), ...(await target.refs.localTags())]);
    await this.workspace.history.load(loss.commits.map(({ commit }) => commit));
    await this.joinRecovered(loss);
    const missing = loss.refs.filter((ref) => !this.isBack(ref));
    const unrelated = this.action === 'send' ? missing.filter((ref) => this.isUnrelated(ref, loss)) : [];
    for (const ref of unrelated) this.giveUp(ref, this.howToPublish(ref));
    const open = missing.filter((ref) => !unrelated.includes(ref));
    const { heads } = await this.workspace.localHeads();
    for (const ref of this.action === 'drop' ? open : []) this.drop(ref, heads);
    keepLostRefs(state.head, this.action === 'drop' ? [] : open);
    // Revision by revision, so that each keeps its author and every merge finds its source.
    const byPath = new Map(this.action === 'send' ? open.map((ref) => [ref.path, ref]) : []);
    for (const { place, commit, revision } of loss.commits) {
      const ref = byPath.get(place);
      if (ref && (ref.kind !== 'tag' || revision === ref.revision)) this.refs.set(this.wishFor(ref, commit, loss), ref);
    }
    return [...this.refs.keys()];
  }

  onVerdicts(verdicts: Verdict[]): void {
    const { workspace } = this;
    const { head } = workspace.state;
    const { loss } = head;
    if (!loss) return;
    const stopped = verdicts.filter(({ obstacle }) => obstacle);
    const refused = new Set(verdicts.flatMap(({ wish, rejection }) => (rejection && this.refs.get(wish)) || []));
    for (const ref of refused)
      this.giveUp(ref, ref.kind === 'tag' ? 'Subversion has another tag of that name now' : 'Subversion has no trunk');
    for (const verdict of verdicts) this.warnOfRepeats(verdict, loss);
    const left = this.action
      ? loss.refs.filter((ref) => stopped.some(({ wish }) => this.refs.get(wish) === ref))
      : loss.refs;
    const first = stopped.at(0)?.obstacle;
    const obstacle: Obstacle = { code: 'lost-in-svn', common: loss.common, said: first && reasonFor(first) };
    for (const ref of left) {
      const line = ref.kind === 'tag' ? undefined : this.lineOf(ref);
      if (line) workspace.wait(line, obstacle);
      else this.unmade.set(ref.name, obstacle);
    }
    keepLostRefs(head, left);
  }

  /** What a clone with other ids has sent back is in Subversion, and only has to become an ancestor. */
  private async joinRecovered({ common, commits, refs }: LostHistory): Promise<void> {
    const { workspace, server } = this;
    const { head } = workspace.state;
    const numbers = new Set<Revision>();
    await server.persist(async () => {
      for await (const { props } of revisionsOf(server.session, head, common, head.revision))
        for (const number of recoveredIn(props)) numbers.add(number);
    });
    const back = new Set(
      commits.filter(({ revision, isCopy }) => !isCopy && numbers.has(revision)).map(({ commit }) => commit),
    );
    for (const ref of refs) {
      const line = ref.kind === 'tag' ? undefined : this.lineOf(ref);
      const newest = commits.findLast(({ place, commit }) => place === ref.path && back.has(commit))?.commit;
      if (line?.alive && line.commit && newest && !workspace.ancestry.reaches([line.commit], newest))
        joinWithout(workspace, line, line.commit, newest);
    }
  }

  /** Another clone may have sent it back, or dropped it. */
  private isBack(ref: LostRef): boolean {
    const { ancestry, history } = this.workspace;
    const line = this.lineOf(ref);
    if (!line?.commit) return false;
    const { tree, parents } = history.readCommit(ref.commit);
    if (ref.kind === 'tag') return line.alive && hasSameFiles(history.objects, tree, line.tree);
    // The changeset that makes a named branch changes nothing.
    const isMaking =
      line.alive && parents.length === 1 && history.readCommit(parents[0]).tree === tree && line.tree === tree;
    return isMaking || ancestry.reaches([line.commit], ref.commit);
  }

  /** A tag that the backup has at an older place gives way. One that was made since does not. */
  private wishFor(ref: LostRef, commit: CommitId, { common, commits }: LostHistory): Wish {
    const stale = ref.kind === 'tag' ? this.lineOf(ref) : undefined;
    const replacing = stale?.alive &&
      stale.revision <= common && { isForced: true, mayReplace: true, seen: stale.tagged ?? stale.commit };
    const made = commits.findLast((entry) => entry.place === ref.path && entry.making);
    const making = { svnAuthor: made?.svnAuthor, message: made?.making?.log };
    return {
      ...making,
      ...this.tagOf(ref),
      ...this.nameOf(ref),
      commit,
      mayMake: true,
      mayBeOffBranch: true,
      ...replacing,
    };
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

  /** Whether a branch or tag goes back to a lost directory that was no copy. One is only ever made as a copy. */
  private isUnrelated({ kind, commit }: LostRef, { commits, refs }: LostHistory): boolean {
    const births = new Map(commits.filter(({ isCopy }) => !isCopy).map((entry) => [entry.commit, entry.place]));
    const trunk = refs.find((ref) => ref.kind === 'trunk')?.path;
    for (let id = commit; kind !== 'trunk' && births.has(id) && births.get(id) !== trunk;) {
      const [parent] = this.workspace.history.readCommit(id).parents;
      if (!parent) return true;
      id = parent;
    }
    return false;
  }

  private howToPublish({ commit, path }: LostRef): string {
    const url = shellWord(joinPath(this.server.session.info.rootUrl, encodePath(path)));
    return `it was no copy of a branch. \`revbridge publish ${commit.slice(0, 12)} ${url}\` makes it again`;
  }

  /** A commit that went back merged with newer revisions has no revision that a branch could be copied from. */
  private warnOfRepeats({ wish, made, sent }: Verdict, { commits }: LostHistory): void {
    const ref = this.refs.get(wish);
    if (!ref || made.length === 0) return;
    const ids = new Set(sent.flatMap((each) => each.commits.map(({ id }) => id)));
    const repeated = commits.filter(({ commit, place, isCopy }) => !isCopy && place !== ref.path && ids.has(commit));
    if (repeated.length > 0)
      this.workspace.context.reporter.warn(
        `${toText(ref.name)} has its old files, but is copied from an older revision and repeats the lost ` +
          `${repeated.map(({ revision }) => `r${revision}`).join(', ')}: Subversion has those only together with newer changes.`,
      );
  }

  private giveUp(ref: LostRef, why: string): void {
    const { state, context } = this.workspace;
    if (ref.kind === 'tag') retireLost(state.head, ref, this.tagOf(ref)?.value ?? ref.commit);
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
