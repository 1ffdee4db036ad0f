import type { Bytes } from '../../../base/bytes.js';
import type { CommitId } from '../../commit.js';
import type { LocalTag } from '../../refs.js';
import {
  remoteFailed,
  type Remote,
  type RemoteAnswer,
  type RemoteOptions,
  type RemoteRefs,
  type RemoteUpdate,
} from '../../remote.js';
import type { TargetPlace } from '../../target.js';
import { overNetwork } from '../git-command.js';
import type { GitHistory } from '../git-history.js';
import { inheritedMainBranch, startOnBranch } from '../git-setup.js';
import {
  DELETED,
  FETCHED,
  fetchedName,
  FOLLOWED,
  HEADS,
  NOTES,
  OWN,
  packRefsAfter,
  readRefs,
  readTags,
  refsBelow,
  SEED,
  TAGS,
  type RefUpdate,
  type RefValues,
} from '../refs/ref-store.js';
import { GIT_RULES } from '../rules.js';
import type { LfsTransfer } from './lfs-transfer.js';
import { Pushes } from './pushes.js';
import { RefSender } from './ref-sender.js';
import { RefTable, TABLE } from './ref-table.js';

const SVN_HEADS = `${OWN}heads/`;
const ANCHORS = `${OWN}anchors/`;

export class GitRemote implements Remote {
  private readonly gitDir: string;
  private readonly sender: RefSender;
  private readonly table: RefTable;

  /** `joinNotes` makes our map descend from the one that was fetched. */
  constructor(
    place: TargetPlace,
    private readonly history: GitHistory,
    private readonly url: string,
    private readonly options: RemoteOptions,
    private readonly joinNotes: () => Promise<void>,
    private readonly lfs?: LfsTransfer,
  ) {
    this.gitDir = place.repository;
    this.table = new RefTable(place.repository, history);
    this.sender = new RefSender(place, new Pushes(place.repository, url, options), this.table);
  }

  async fetch({ withTags }: { withTags: boolean }): Promise<boolean> {
    const prefixes = withTags
      ? [HEADS, TAGS, NOTES, TABLE, SEED, OWN]
      : [HEADS, NOTES, TABLE, SEED, SVN_HEADS, ANCHORS];
    const fetched = (): Promise<RefValues> => readRefs(this.gitDir, ...prefixes.map(fetchedName));
    const before = await fetched();
    // The pattern for the map takes in the table.
    const asked = prefixes.filter(
      (prefix) => prefix !== TABLE && !(before.has(fetchedName(TABLE)) && prefix.startsWith(OWN)),
    );
    const specs = asked.map((prefix) => `+${prefix}*:${fetchedName(prefix)}*`);
    const flags = ['--quiet', '--prune', '--no-tags', '--no-write-fetch-head', '--no-recurse-submodules', '--refmap='];
    const { status, stderr } = await overNetwork(
      this.gitDir,
      ['fetch', ...flags, '--', this.url, ...specs],
      this.options,
    );
    if (status !== 0) throw remoteFailed(this.url, stderr);
    const after = await fetched();
    if (after.get(fetchedName(TABLE)) ?? before.get(fetchedName(TABLE))) await this.table.unfold();
    await packRefsAfter(this.gitDir, after.size - before.size);
    return after.size !== before.size || [...after].some(([ref, value]) => before.get(ref) !== value);
  }

  async refs({ withTags }: { withTags: boolean }): Promise<RemoteRefs> {
    const fetched = await readRefs(this.gitDir, fetchedName(HEADS), fetchedName(ANCHORS));
    const [heads, anchors] = [HEADS, ANCHORS].map((prefix) => refsBelow(fetched, fetchedName(prefix)));
    return {
      heads,
      anchors,
      tags: withTags ? await readTags(this.gitDir, fetchedName(TAGS)) : new Map<Bytes, LocalTag>(),
    };
  }

  async fetchContents(head: CommitId, known: CommitId[]): Promise<string | undefined> {
    return this.lfs?.download({ tips: [head], known });
  }

  async adoptMainBranch(usual: Bytes): Promise<Bytes> {
    const name =
      usual === GIT_RULES.mainBranch ? inheritedMainBranch((await this.refs({ withTags: false })).heads) : undefined;
    if (name) await startOnBranch(this.gitDir, usual, name);
    return name ?? usual;
  }

  async setAnchors(anchors: Map<Bytes, CommitId | undefined>): Promise<string[]> {
    const theirs = (await this.refs({ withTags: false })).anchors;
    const updates = [...anchors].map(([name, to]): RefUpdate => ({ ref: ANCHORS + name, from: theirs.get(name), to }));
    return (await this.sender.send(updates)).warnings;
  }

  async push({ branches, tags, replaced, seed }: RemoteUpdate): Promise<RemoteAnswer> {
    await this.joinNotes();
    const ours = await readRefs(this.gitDir);
    const wanted = [
      ...this.records(ours, tags, await this.retiredIn(ours)),
      ...[...branches].map(([name, to]) => ({ ref: HEADS + name, to, isForced: replaced.has(name) })),
    ];
    const updates: RefUpdate[] = wanted
      .map((update) => ({ ...update, from: ours.get(fetchedName(update.ref)) }))
      // The refs that show Subversion's side follow a branch that was made anew.
      .map((update) =>
        update.ref.startsWith(SVN_HEADS) &&
        update.from &&
        update.to &&
        !this.history.ancestry.reaches([update.to], update.from)
          ? { ...update, isForced: true }
          : update,
      )
      .filter(({ from, to }) => from !== to);
    const tips = updates.flatMap(({ ref, to }) => (ref !== NOTES && to) || []);
    if (tips.length > 0) await this.lfs?.upload({ tips, known: [...refsBelow(ours, FETCHED).values()] });
    const answer = await this.sender.send(updates);
    await packRefsAfter(this.gitDir, updates.length);
    if (seed === 'always' || (seed === 'if-missing' && !ours.has(fetchedName(SEED))))
      answer.warnings.push(...(await this.sendSeed()));
    return answer;
  }

  /** Only to a remote that has taken the map, and with it the commits. */
  private async sendSeed(): Promise<string[]> {
    const refs = await readRefs(this.gitDir, SEED, NOTES, fetchedName(SEED), fetchedName(NOTES));
    const [from, to] = [refs.get(fetchedName(SEED)), refs.get(SEED)];
    if (!to || to === from || refs.get(fetchedName(NOTES)) !== refs.get(NOTES)) return [];
    return (await this.sender.send([{ ref: SEED, from, to, isForced: true }])).warnings;
  }

  /**
   * The refs for what Subversion has deleted or replaced. Where the remote has yet to hear of a tag's end, and its own tag
   * stands at that commit, that is the old value: another worker may have made it, or the person who published it.
   */
  private async retiredIn(ours: RefValues): Promise<RefValues> {
    const retired = refsBelow(ours, DELETED);
    const prefix = `${DELETED}tags/`;
    const isNews = (name: Bytes): boolean => !ours.has(fetchedName(prefix + name));
    if (![...refsBelow(ours, prefix).keys()].some(isNews)) return retired;
    const theirs = await readTags(this.gitDir, fetchedName(TAGS));
    for (const [old, { commit }] of await readTags(this.gitDir, prefix)) {
      const name = /^(.*)@(lost-)?\d+$/s.exec(old)?.[1];
      if (name && isNews(old) && theirs.get(name)?.commit === commit)
        retired.set(`tags/${old}`, ours.get(fetchedName(TAGS + name))!);
    }
    return retired;
  }

  /** The map, the refs that follow Subversion, and its tags. A value on the remote is replaced only if it was ours. */
  private *records(ours: RefValues, tags: Set<Bytes>, retired: RefValues): Generator<RefUpdate> {
    const wasOurs = new Set(retired.values());
    if (ours.has(NOTES)) yield { ref: NOTES, to: ours.get(NOTES) };
    for (const [name, to] of retired) if (!ours.has(fetchedName(DELETED + name))) yield { ref: DELETED + name, to };
    for (const [here, there] of [
      [FOLLOWED, SVN_HEADS],
      [TAGS, TAGS],
    ]) {
      const live = refsBelow(ours, here);
      const theirs = refsBelow(ours, fetchedName(there));
      for (const name of there === TAGS ? [...live.keys()] : []) if (!tags.has(name)) live.delete(name);
      for (const name of new Set([...live.keys(), ...theirs.keys()])) {
        const isFree = !theirs.has(name) || wasOurs.has(theirs.get(name)!) || (there === SVN_HEADS && live.has(name));
        if (isFree) yield { ref: there + name, to: live.get(name) };
      }
    }
  }
}
