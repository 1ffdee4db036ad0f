import { toText, type Bytes } from '../../../base/bytes.js';
import type { Obstacle } from '../../../base/waiting/obstacle.js';
import { complaintOf } from '../../checkout-journal.js';
import { BRIDGE_AUTHOR, type CommitId } from '../../commit.js';
import type { BranchLink, BranchMove, LocalHeads, LocalTag, Publication, Refs, TrackedBranch } from '../../refs.js';
import type { TargetPlace } from '../../target.js';
import { commitOfTag } from '../commit-object.js';
import { plumbing, porcelain } from '../git-command.js';
import type { GitHistory } from '../git-history.js';
import type { BranchMover } from '../working-tree/branch-mover.js';
import { Worktree } from '../working-tree/worktree.js';
import { writeSeedCommit } from './git-seeds.js';
import { PrivateRefs } from './kept.js';
import { addNotes, noteOfLoss, notesBetween, notesMessage, sourceInMessage } from './notes.js';
import {
  DELETED,
  fetchedName,
  FOLLOWED,
  HEADS,
  liveName,
  MOST_LOOSE,
  NOTES,
  planRefs,
  planTracking,
  readBranches,
  readRefs,
  readTags,
  SEED,
  TAGS,
  updateRefs,
  type RefUpdate,
  type RefValues,
} from './ref-store.js';
import { readConfig, trackingPrefixes, type GitConfig } from './svn-remotes.js';

const MOST_PACKS = 30;

export class GitRefs implements Refs {
  readonly hasEveryBranch: boolean;
  readonly hasTagRefs = true;
  private settings?: Promise<GitConfig>;

  constructor(
    private readonly place: TargetPlace,
    private readonly history: GitHistory,
    private readonly mover: BranchMover,
  ) {
    this.hasEveryBranch = place.bare;
  }

  async localHeads(tracked: TrackedBranch[]): Promise<LocalHeads> {
    const branches = await readBranches(this.place.repository);
    const anchored = new Set(tracked.filter(({ anchor }) => anchor).map(({ name }) => name));
    const prefixes = trackingPrefixes(await this.config());
    const linkOf = (name: Bytes): BranchLink => {
      const upstream = branches.get(name)?.upstream;
      if (anchored.has(name) || prefixes.some((prefix) => upstream === prefix + name)) return 'known';
      return this.place.bare ? 'unknown' : 'none';
    };
    const heads = new Map([...branches].map(([name, { commit }]) => [name, commit]));
    return { heads, forked: new Set(), settling: new Map(), linkOf };
  }

  localTags(): Promise<Map<Bytes, LocalTag>> {
    return readTags(this.place.repository, TAGS);
  }

  /** A branch that is only on a remote counts too, as a fresh `git clone` has them. */
  async allHeads(): Promise<{ branches: Map<Bytes, CommitId>; others: CommitId[] }> {
    const refs = [...(await readRefs(this.place.repository, 'refs/remotes/', HEADS))];
    const commits = refs.filter(([, id]) => this.history.hasCommit(id));
    const named = (pattern: RegExp): [Bytes, CommitId][] =>
      commits.flatMap(([ref, id]) => (pattern.test(ref) ? [[ref.replace(pattern, ''), id] as [Bytes, CommitId]] : []));
    const branches = new Map([...named(/^refs\/remotes\/origin\/(?!HEAD$|tags\/)/), ...named(/^refs\/heads\//)]);
    return { branches, others: commits.map(([, id]) => id) };
  }

  async forgetMap(): Promise<void> {
    const refs = await readRefs(this.place.repository, NOTES);
    await updateRefs(
      this.place.repository,
      Array.from(refs, ([ref, from]) => ({ ref, from })),
    );
  }

  async resolve(name: string): Promise<CommitId | undefined> {
    const query = Buffer.from(`${name.replace(/\s/g, '?')}^{commit}\n`);
    return /^[0-9a-f]{40}(?= commit)/.exec(
      (await plumbing(this.place.repository, ['cat-file', '--batch-check'], query)).toString(),
    )?.[0];
  }

  async publish(wanted: Publication): Promise<string[]> {
    const actual = await readRefs(this.place.repository);
    const kept = new PrivateRefs(this.history.objects, actual);
    const publication = kept.restore(wanted);
    const config = await this.config();
    const { updates, warnings } = this.plan(actual, publication, config);
    const records = [...this.writeNotes(actual, publication), ...kept.pinUpdates(publication)];
    if (publication.seed) {
      const notes = this.history.treeOf(records.find(({ ref }) => ref === NOTES)?.to ?? actual.get(NOTES)).id!;
      const to = writeSeedCommit(this.history, publication.seed, notes, publication.time);
      records.push({ ref: SEED, from: actual.get(SEED), to });
    }
    for (const update of kept.tipUpdates(publication)) updates.push(update);
    if (!publication.onlyOwnRefs)
      updates.push(...planTracking(actual, publication, trackingPrefixes(config, publication.url)));
    if (config.get('receive.procreceiverefs')?.includes(HEADS)) updates.push(...this.goneBranches(actual, publication));
    this.history.objects.seal();
    // The records only grow, so they must be synced by themselves where the rest are too many for that.
    for (const part of updates.length + records.length > MOST_LOOSE ? [updates, records] : [[...updates, ...records]])
      await updateRefs(this.place.repository, part);
    this.history.objects.release();
    // Joins small packs and leaves large ones alone, so the cost stays in step with what was added.
    if (this.history.objects.packCount > MOST_PACKS) warnings.push(...(await this.repack()));
    return [...kept.warnings, ...warnings];
  }

  async strays(publication: Publication): Promise<string[]> {
    const { updates } = this.plan(await readRefs(this.place.repository), publication, await this.config());
    return updates
      .filter(({ ref }) => !ref.startsWith(DELETED))
      .map(({ ref, from, to }) => `${toText(ref)} is ${from ?? 'missing'}, and should be ${to ?? 'gone'}`);
  }

  isMidOperation(branch: Bytes): Promise<boolean> {
    const trees = Worktree.all(this.place);
    return Promise.resolve(trees.some((tree) => tree.branch() === branch && tree.isMidOperation()));
  }

  moveBranches(moves: BranchMove[]): Promise<Map<Bytes, Obstacle>> {
    return this.mover.move(moves);
  }

  /** Git's settings, as they were when they were first asked for. */
  config(): Promise<GitConfig> {
    return (this.settings ??= readConfig(this.place.repository));
  }

  forgetConfig(): void {
    this.settings = undefined;
  }

  /** Makes our map descend from the one that was fetched from the remote. */
  async joinNotes(): Promise<void> {
    const refs = await readRefs(this.place.repository, NOTES, fetchedName(NOTES));
    const [ours, theirs] = [NOTES, fetchedName(NOTES)].map((ref) => refs.get(ref));
    if (!theirs || (ours && this.history.ancestry.reaches([ours], theirs))) return;
    const base = this.history.readCommit(theirs);
    const tree = addNotes(
      this.history.objects,
      base.tree,
      notesBetween(this.history.treeOf(theirs), this.history.treeOf(ours)),
    );
    const to =
      tree === base.tree
        ? theirs
        : this.history.writeCommit({
            author: BRIDGE_AUTHOR,
            message: base.message,
            time: base.time,
            tree,
            parents: [theirs],
          });
    this.history.objects.seal();
    await updateRefs(this.place.repository, [{ ref: NOTES, from: ours, to }]);
    this.history.objects.release();
  }

  private plan(actual: RefValues, publication: Publication, config: GitConfig): ReturnType<typeof planRefs> {
    const gits = publication.onlyOwnRefs ? [TAGS, ...(config.has('remote.svn.url') ? [FOLLOWED] : [])] : [];
    const isOurs = (ref: Bytes): boolean => !gits.some((prefix) => ref.startsWith(prefix));
    const live = publication.live.filter((line) => isOurs(liveName(line)));
    const { updates, warnings } = planRefs(actual, { ...publication, live }, (value) => this.peel(value));
    return { updates: updates.filter(({ ref }) => isOurs(ref)), warnings };
  }

  /** Behind a gate, a branch that Subversion has deleted goes too. Its commits are kept with the retired ref. */
  private goneBranches(actual: RefValues, { live, retired }: Publication): RefUpdate[] {
    const gone = new Map(retired.filter(({ kind }) => kind === 'branch').map(({ name, value }) => [name, value]));
    for (const { kind, name } of live) if (kind !== 'tag') gone.delete(name);
    return [...gone].flatMap(([name, last]) => {
      const from = actual.get(HEADS + name);
      return from && this.history.ancestry.reaches([last], from) ? [{ ref: HEADS + name, from }] : [];
    });
  }

  /** The commit that a tag object names. Any other value is given back. */
  private peel(value: string): CommitId {
    const object = this.history.objects.find(value);
    return object?.type === 'tag' ? commitOfTag(object.content) : value;
  }

  private writeNotes(actual: RefValues, publication: Publication): RefUpdate[] {
    const { time, source } = publication;
    const from = actual.get(NOTES);
    const { notes } = from ? publication : publication.fromTheStart();
    const before = this.history.treeOf(from).id!;
    const { objects } = this.history;
    const tree = addNotes(objects, addNotes(objects, before, notes), publication.lost.map(noteOfLoss));
    const lacksSource = source && from && !sourceInMessage(this.history.readCommit(from).message);
    return tree === before && !lacksSource
      ? []
      : [
          {
            ref: NOTES,
            from,
            to: this.history.writeCommit({
              author: BRIDGE_AUTHOR,
              message: notesMessage(publication),
              time,
              tree,
              parents: from ? [from] : [],
            }),
          },
        ];
  }

  /** It fails if `git gc` is at the same packs, and then has only been put off. */
  private async repack(): Promise<string[]> {
    const args = ['repack', '-d', '-q', '-n', '--geometric=4', '--no-write-bitmap-index'];
    const said = await complaintOf(() => porcelain(this.place.repository, args));
    return said ? [`Packs were not joined this time: ${said}`] : [];
  }
}
