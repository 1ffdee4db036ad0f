import { fromBuffer, toText, type Bytes } from '../../base/bytes.js';
import type { CommitId } from '../commit.js';
import { sendInHalves, type Rejected } from '../in-halves.js';
import type { LocalTag } from '../refs.js';
import {
  remoteFailed,
  type Remote,
  type RemoteAnswer,
  type RemoteOptions,
  type RemoteRefs,
  type RemoteUpdate,
} from '../remote.js';
import { overNetwork } from './git-command.js';
import { inheritedMainBranch, startOnBranch } from './git-setup.js';
import type { LfsTransfer } from './lfs-transfer.js';
import {
  DELETED,
  FOLLOWED,
  HEADS,
  NOTES,
  packRefsAfter,
  readRefs,
  readTags,
  refsBelow,
  TAGS,
  updateRefs,
  type RefUpdate,
  type RefValues,
} from './ref-store.js';
import { GIT_RULES } from './rules.js';

/** Where the remote's refs are kept as last fetched, each under the rest of its own name. */
export const FETCHED = 'refs/revbridge/remote/';
const SVN_HEADS = 'refs/svn/heads/';
const ANCHORS = 'refs/svn/anchors/';

/** The name here of a ref of the remote. */
export function fetchedName(ref: Bytes): Bytes {
  return FETCHED + ref.slice('refs/'.length);
}

export class GitRemote implements Remote {
  /** `joinNotes` makes our map descend from the one that was fetched. */
  constructor(
    private readonly gitDir: string,
    private readonly url: string,
    private readonly options: RemoteOptions,
    private readonly joinNotes: () => Promise<void>,
    private readonly lfs?: LfsTransfer,
  ) {}

  async fetch({ withTags }: { withTags: boolean }): Promise<boolean> {
    const prefixes = withTags ? [HEADS, TAGS, NOTES, 'refs/svn/'] : [HEADS, NOTES, SVN_HEADS, ANCHORS];
    const fetched = (): Promise<RefValues> => readRefs(this.gitDir, ...prefixes.map(fetchedName));
    const before = await fetched();
    const specs = prefixes.map((prefix) => `+${prefix}*:${fetchedName(prefix)}*`);
    const flags = ['--quiet', '--prune', '--no-tags', '--no-write-fetch-head', '--no-recurse-submodules', '--refmap='];
    const { status, stderr } = await overNetwork(
      this.gitDir,
      ['fetch', ...flags, '--', this.url, ...specs],
      this.options,
    );
    if (status !== 0) throw remoteFailed(this.url, stderr);
    const after = await fetched();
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
    const warnings: string[] = [];
    const updates = [...anchors].map(([name, to]): RefUpdate => ({ ref: ANCHORS + name, from: theirs.get(name), to }));
    for await (const [{ ref }, said] of sendInHalves(updates, (part) => this.send(part)))
      warnings.push(refusalOf(ref, said));
    return warnings;
  }

  async push({ branches, tags }: RemoteUpdate): Promise<RemoteAnswer> {
    await this.joinNotes();
    const ours = await readRefs(this.gitDir);
    const wanted = [
      ...this.records(ours, tags, await this.retiredIn(ours)),
      ...[...branches].map(([name, to]) => ({ ref: HEADS + name, to })),
    ];
    const updates: RefUpdate[] = wanted
      .map((update) => ({ ...update, from: ours.get(fetchedName(update.ref)) }))
      .filter(({ from, to }) => from !== to);
    const tips = updates.flatMap(({ ref, to }) => (ref !== NOTES && to) || []);
    if (tips.length > 0) await this.lfs?.upload({ tips, known: [...refsBelow(ours, FETCHED).values()] });
    const refused = new Map<Bytes, string>();
    const warnings: string[] = [];
    for await (const [{ ref }, said] of sendInHalves(updates, (part) => this.send(part))) {
      if (ref.startsWith(HEADS)) refused.set(ref.slice(HEADS.length), said);
      else warnings.push(refusalOf(ref, said));
    }
    await packRefsAfter(this.gitDir, updates.length);
    return { refused, warnings };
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
      const name = /^(.*)@\d+$/s.exec(old)?.[1];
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

  private async send(updates: RefUpdate[]): Promise<Rejected<RefUpdate>> {
    const leases = updates
      .filter(({ ref, from, to }) => from && (!to || ref.startsWith(TAGS)))
      .map(({ ref, from }) => `--force-with-lease=${toText(ref)}:${from}`);
    const specs = updates.map(({ ref, to = '' }) => `${to}:${toText(ref)}`);
    const args = [
      'push',
      '--porcelain',
      '--no-verify',
      '--no-follow-tags',
      '--recurse-submodules=no',
      ...leases,
      '--',
      this.url,
      ...specs,
    ];
    const { status, stdout, stderr } = await overNetwork(this.gitDir, args, this.options);
    const rows = [...fromBuffer(stdout).matchAll(/^(.)\t[^:\t]*:([^\t]+)\t(.*)$/gm)];
    if (status !== 0 && rows.length === 0) throw remoteFailed(this.url, stderr);
    const taken = new Set(rows.filter(([, flag]) => flag !== '!').map(([, , ref]) => ref));
    await updateRefs(
      this.gitDir,
      updates.filter(({ ref }) => taken.has(ref)).map((update) => ({ ...update, ref: fetchedName(update.ref) })),
    );
    const said = [
      toText(rows.find(([, flag]) => flag === '!')?.[3] ?? ''),
      ...stderr
        .split('\n')
        .filter((line) => line.startsWith('remote:'))
        .map((line) => line.trim()),
    ];
    return { failed: updates.filter(({ ref }) => !taken.has(ref)), said: said.join('\n') };
  }
}

function refusalOf(ref: Bytes, said: string): string {
  return `The remote refused ${toText(ref)}: ${said}`;
}
