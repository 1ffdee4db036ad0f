import { fromText, toText, type Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import type { CommitId } from '../commit.js';
import type { BranchMove, LocalHeads, LocalTag, Publication, Refs, TrackedBranch } from '../refs.js';
import type { CommandServer } from './command-server.js';
import { unstableAmong } from './guards.js';
import type { HgHistory } from './hg-history.js';
import { loadChangesets } from './loader.js';
import {
  advanceMainBookmark,
  allRivalsAre,
  mainBookmark,
  privateChangesets,
  revsetString,
  type MainBookmark,
} from './privacy.js';
import { HG_RULES, TAGS_BRANCH } from './rules.js';
import { TagsBranch } from './tags-branch.js';
import type { WorkingDirectory } from './working-directory.js';

/** What a bridge has made for a revision, or as a join. */
const BROUGHT_IN = '(public() and extra(convert_revision))';
/** The store is never repacked, so its open pack is sealed only when it has some weight. */
const SEAL_FROM = 20_000;

export class HgRefs implements Refs {
  readonly hasEveryBranch = true;
  readonly hasTagRefs = false;
  readonly loadsCommits = true;
  private readonly tags: TagsBranch;
  private trunk = HG_RULES.mainBranch;

  constructor(
    private readonly hg: CommandServer,
    private readonly history: HgHistory,
    private readonly checkout?: WorkingDirectory,
  ) {
    this.tags = new TagsBranch(hg, history.objects, history.writer);
  }

  /** A named branch stands at its unsent head, or else at `@`, or else where it was last in step with Subversion. */
  async localHeads(tracked: TrackedBranch[]): Promise<LocalHeads> {
    const { ancestry } = this.history;
    await this.history.writer.queue.drain();
    this.trunk = tracked.find(({ isTrunk }) => isTrunk)?.name ?? this.trunk;
    const at = await mainBookmark(this.hg);
    const all = await this.openHeads(
      at,
      tracked.flatMap(({ settling }) => settling),
    );
    const local: LocalHeads = {
      heads: new Map([...all].map(([name, [head]]) => [name, head])),
      forked: new Set(),
      settling: new Map(),
      twins: this.checkout && (await this.twinHeads(tracked)),
      linkOf: () => 'unknown',
    };
    for (const { name, isTrunk, sent, anchor, settling } of tracked) {
      const unsent = (all.get(name) ?? []).filter((head) => !ancestry.reaches(sent, head));
      const newest = unsent.filter(
        (head) => !unsent.some((other) => other !== head && ancestry.reaches([other], head)),
      );
      const own = newest.length > 1 ? newest.find((head) => settling.includes(head)) : undefined;
      const others = newest.filter((head) => head !== own);
      const head =
        others.at(0) ?? (isTrunk && at?.branch === name ? at.commit : await this.reached(name, anchor, sent));
      if (head) local.heads.set(name, head);
      else local.heads.delete(name);
      if (own) local.settling.set(name, own);
      if (others.length > 1) local.forked.add(name);
    }
    return local;
  }

  /** The open heads by branch, private changesets apart: of the whole repository, or of these changesets alone. */
  async sharedHeads(trunk: Bytes, among?: CommitId[]): Promise<Map<Bytes, CommitId[]>> {
    await this.history.writer.queue.drain();
    this.trunk = trunk;
    const at = await mainBookmark(this.hg);
    const heads = await this.openHeads(at, [], among && [...among, 'none()'].join('+'));
    for (const [name, ids] of heads) {
      const { ancestry } = this.history;
      let newest: CommitId[] = [];
      for (const id of ids)
        if (!ancestry.reaches(newest, id)) newest = [...newest.filter((other) => !ancestry.reaches([id], other)), id];
      heads.set(name, newest);
    }
    return heads;
  }

  async unfitIn(head: CommitId, sent: CommitId[]): Promise<Obstacle | undefined> {
    const unsent = new Set(this.history.ancestry.onlyIn(head, sent).keys());
    return unsent.size > 0 ? unstableAmong(this.hg, unsent) : undefined;
  }

  async localTags(): Promise<Map<Bytes, LocalTag>> {
    await this.history.writer.queue.drain();
    const rows = (await this.hg.log('tag() - secret()', '{tags % "{node} {tag}\\n"}')).filter(
      (row) => row && row.slice(41) !== 'tip',
    );
    await loadChangesets(
      this.hg,
      this.history.objects,
      rows.map((row) => row.slice(0, 40)),
    );
    return new Map(rows.map((row) => [row.slice(41), { commit: row.slice(0, 40) }]));
  }

  async allHeads(): Promise<{ branches: Map<Bytes, CommitId>; others: CommitId[] }> {
    const others = await this.hg.log('head() - secret()');
    // A branch that an earlier fetch has given a second head stands at its own.
    const rows = await this.hg.log('head() and not secret() and not closed()', '{node} {branch}');
    const fetched = new Set(await this.hg.log(`head() and ${BROUGHT_IN}`));
    rows.sort((a, b) => Number(fetched.has(b.slice(0, 40))) - Number(fetched.has(a.slice(0, 40))));
    return { branches: new Map(rows.map((row) => [row.slice(41), row.slice(0, 40)])), others };
  }

  async resolve(name: string): Promise<CommitId | undefined> {
    return (await this.hg.log(`present(${revsetString(fromText(name))})`)).at(-1);
  }

  async publish(given: Publication): Promise<string[]> {
    // A mirror reads the notes twice.
    const publication = given.source ? { ...given, notes: [...given.notes] } : given;
    await this.history.writer.flush();
    const warnings = await this.tags.publish(publication);
    const drafts = new Set(await this.hg.log('not public()'));
    const sent: CommitId[] = [];
    for (const { commit } of drafts.size > 0 ? [...publication.notes, ...publication.live] : [])
      if (commit && drafts.delete(commit)) sent.push(commit);
    if (sent.length > 0) await this.hg.run(['phase', '--public', ...sent]);
    if (this.history.objects.unsealed >= SEAL_FROM || this.history.objects.isFull) this.history.objects.seal();
    this.history.objects.release();
    return warnings;
  }

  async strays({ live }: Publication): Promise<string[]> {
    const tags = await this.localTags();
    const stray = live.filter(({ kind, name, value }) => kind === 'tag' && tags.get(name)?.commit !== value);
    return stray.map(
      ({ name, value }) => `Tag ${toText(name)} is ${tags.get(name)?.commit ?? 'missing'}, and should be ${value}`,
    );
  }

  async isMidOperation(branch: Bytes): Promise<boolean> {
    return this.checkout?.branch() === branch && this.checkout.isMidOperation();
  }

  /** A named branch has moved as soon as its changesets are there. What is left is the checkout, and rebased heads. */
  async moveBranches(moves: BranchMove[]): Promise<Map<Bytes, Obstacle>> {
    const obstacles = new Map<Bytes, Obstacle>();
    const { branch, parent } = moves.length === 0 || !this.checkout ? {} : await this.checkout.position();
    for (const move of moves) {
      const obstacle =
        move.name === branch && this.follows(parent, move)
          ? await this.checkout?.update({ ...move, from: parent })
          : undefined;
      if (obstacle) {
        obstacles.set(move.name, obstacle);
        continue;
      }
      if (move.name === this.trunk) await advanceMainBookmark(this.hg, move.to, move.from);
      if (move.from && !this.history.ancestry.reaches([move.to], move.from)) await this.leaveBehind(move.from, move);
    }
    return obstacles;
  }

  /** Has `@` follow trunk, if that is among these branches. */
  async advanceBookmark(branches: Map<Bytes, CommitId>): Promise<void> {
    if (branches.has(this.trunk)) await advanceMainBookmark(this.hg, branches.get(this.trunk)!);
  }

  /** Whether a head's branch has other heads, and all of them are private. */
  async hasOnlyPrivateRivals(head: CommitId): Promise<boolean> {
    const hidden = privateChangesets(await mainBookmark(this.hg), this.trunk);
    return allRivalsAre(this.hg, head, `${hidden} - closed()`);
  }

  /** After Mercurial's own pull and update, the checkout is further on than the bridge left it. */
  private async reached(name: Bytes, anchor: CommitId | undefined, sent: CommitId[]): Promise<CommitId | undefined> {
    if (!anchor || sent.includes(anchor) || this.checkout?.branch() !== name) return anchor;
    const { parent } = await this.checkout.position();
    return parent && sent.includes(parent) && this.history.ancestry.reaches([parent], anchor) ? parent : anchor;
  }

  /** Whether the checkout is at the head that moves, or already part of the way. One that was sent back in time stays. */
  private follows(parent: CommitId | undefined, { from, to }: BranchMove): boolean {
    if (parent === undefined || parent === from) return parent === from;
    if (parent === to || !this.history.hasCommit(parent) || !this.history.ancestry.reaches([to], parent)) return false;
    return from === undefined || this.checkout?.wasLeftAt(parent) || this.history.ancestry.reaches([parent], from);
  }

  /** Closes a head that a rebase has replaced, and makes it secret, so that it is kept and never spreads. */
  private async leaveBehind(head: CommitId, { name, to }: BranchMove): Promise<void> {
    if ((await this.hg.log(`children(${head})`)).length === 0) {
      const closing = {
        ...this.history.readCommit(head),
        offset: 0,
        parents: [head],
        message: `Rebased into Subversion as ${to.slice(0, 12)}`,
      };
      this.history.writer.write(closing, { branch: name, close: '1' }, { isDraft: true });
      await this.history.writer.flush();
    }
    const drafts = await this.hg.log(`draft() and (only(${head}, ${to}) + children(${head}))`);
    if (drafts.length > 0) await this.hg.run(['phase', '--force', '--secret', ...drafts]);
  }

  /** The heads that a bridge made, that have grown from where a branch was last in step, and that its line lacks. */
  private async twinHeads(tracked: TrackedBranch[]): Promise<Map<Bytes, CommitId[]>> {
    const { ancestry, objects } = this.history;
    const byName = new Map(tracked.map((branch) => [branch.name, branch]));
    const twins = new Map<Bytes, CommitId[]>();
    for (const row of await this.hg.log(`(head() - closed()) and ${BROUGHT_IN}`, '{node} {branch}')) {
      const [head, name] = [row.slice(0, 40), row.slice(41)];
      const { sent, anchor } = byName.get(name) ?? {};
      if (!sent || !anchor || sent.includes(head)) continue;
      await loadChangesets(this.hg, objects, [head]);
      if (ancestry.reaches([head], anchor) && !ancestry.reaches(sent, head)) addTo(twins, name, head);
    }
    return twins;
  }

  /** Heads, and what would be heads but for private changesets; neither closed nor brought in by a bridge. */
  private async openHeads(
    at: MainBookmark | undefined,
    settling: CommitId[],
    among?: string,
  ): Promise<Map<Bytes, CommitId[]>> {
    const hidden = privateChangesets(at, this.trunk);
    const own = settling.map((id) => ` + (id(${id}) - secret())`).join('');
    const open = `((${among ?? `head() + parents(${hidden})${at ? ` + ${at.commit}` : ''}`}) - ${hidden})${own}`;
    const heads = new Map<Bytes, CommitId[]>();
    for (const row of await this.hg.log(`(${open}) - closed() - ${BROUGHT_IN}`, '{node} {branch}'))
      addTo(heads, row.slice(41), row.slice(0, 40));
    heads.delete(TAGS_BRANCH);
    const all = [...heads.values()].flat();
    await loadChangesets(this.hg, this.history.objects, at ? [...all, at.commit] : all);
    for (const id of all) this.tags.notice(id);
    return heads;
  }
}
