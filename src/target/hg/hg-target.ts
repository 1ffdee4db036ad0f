import fs from 'node:fs';
import path from 'node:path';
import { fromText, toBuffer, toText, type Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { unlessMissing } from '../../base/files.js';
import type { DirNode } from '../../tree/tree.js';
import { Ancestry } from '../ancestry.js';
import {
  BRIDGE_AUTHOR,
  type BranchMove,
  type Commit,
  type CommitId,
  type CommitOrigin,
  type ImportedCommit,
  type LocalTag,
  type NewCommit,
  type Obstacle,
  type Publication,
  type RawCommit,
  type Remote,
  type RemoteOptions,
  type Target,
} from '../target.js';
import { ChangesetWriter } from './changeset-writer.js';
import { decodeChangeset, splitChangeset } from './changeset.js';
import { CommandServer, runHg } from './command-server.js';
import { HgRemote } from './hg-remote.js';
import { setHgIgnores } from './hg-setup.js';
import { HistoryStore } from './history-store.js';
import { loadChangesets } from './loader.js';
import { allConverted, originsOf } from './origins.js';
import { branchOf, HG_RULES, TAGS_BRANCH } from './rules.js';
import { TagsBranch } from './tags-branch.js';
import { WorkingDirectory } from './working-directory.js';

/** The store is never repacked, so its open pack is sealed only when it has some weight. */
const SEAL_FROM = 20_000;
/** Heads, and what would be heads but for secret changesets; neither closed nor brought in by a bridge. */
const MAY_SEND = `(head() + parents(secret())) - secret() - closed() - (public() and extra(convert_revision))`;

export class HgTarget implements Target {
  readonly rules = HG_RULES;
  readonly objects: HistoryStore;
  private readonly hg: CommandServer;
  private readonly writer: ChangesetWriter;
  private readonly tags: TagsBranch;
  private readonly checkout: WorkingDirectory;
  private readonly ancestry = new Ancestry(this);

  /** Changesets that the store knows and that have been stripped from the repository. */
  private readonly stripped = new Set<CommitId>();

  /** `home` is the bridge's own directory inside `.hg`. */
  constructor(
    private readonly root: string,
    readonly isBare: boolean,
    home: string,
    writable: boolean,
  ) {
    this.objects = new HistoryStore(path.join(home, 'objects'), home, writable);
    this.hg = new CommandServer(root);
    this.writer = new ChangesetWriter(this.hg, this.objects);
    this.tags = new TagsBranch(this.hg, this.objects, this.writer);
    this.checkout = new WorkingDirectory(this.hg, this.objects, home);
  }

  writeCommit(commit: ImportedCommit): CommitId {
    const close = commit.closes || commit.line.kind === 'tag' ? '1' : undefined;
    return this.writer.write(
      commit,
      { branch: branchOf(commit.line), close, convert_revision: `svn:${commit.source}` },
      commit.copies(),
    );
  }

  readCommit(id: CommitId): Commit {
    const { text, ...links } = this.objects.knownChangeset(id);
    const { author, time, message, extras } = decodeChangeset(text);
    const replaces = (extras.amend_source ?? extras.rebase_source ?? extras.histedit_source)?.slice(0, 40);
    return { id, ...links, author, time, message, replaces, raw: splitChangeset(links.parents, text) };
  }

  async load(ids: CommitId[]): Promise<void> {
    if (ids.length === 0) return;
    await this.writer.queue.drain();
    // A plain list is far quicker, but gives nothing if one is missing.
    let present = await this.hg.log(`present(${ids.join('+')})`, '{node}', true);
    if (present.length === 0) present = await this.hg.log(ids.map((id) => `id(${id})`).join('+'), '{node}', true);
    for (const id of ids) this.stripped.add(id);
    for (const id of present) this.stripped.delete(id);
    await loadChangesets(this.hg, this.objects, present);
  }

  hasCommit(id: CommitId): boolean {
    return !this.stripped.has(id) && this.objects.changeset(id) !== undefined;
  }

  async resolve(name: string): Promise<CommitId | undefined> {
    const quoted = fromText(name).replace(/\W/g, (byte) => `\\x${toBuffer(byte).toString('hex')}`);
    return (await this.hg.log(`present('${quoted}')`)).at(-1);
  }

  restoreCommit(id: CommitId, raw: RawCommit, ours: ImportedCommit, accept: (commit: NewCommit) => boolean): boolean {
    return this.writer.restore(id, raw, ours, accept);
  }

  /** A tag is only a line in a file, which `publish` writes. */
  writeTag(_name: Bytes, commit: CommitId): string {
    return commit;
  }

  checkpoint(): Promise<void> {
    return this.writer.checkpoint();
  }

  async publish(publication: Publication): Promise<string[]> {
    await this.writer.flush();
    await this.tags.publish(publication);
    const drafts = new Set(await this.hg.log('not public()'));
    const sent: CommitId[] = [];
    for (const { commit } of drafts.size > 0 ? publication.notes : []) if (drafts.delete(commit)) sent.push(commit);
    if (sent.length > 0) await this.hg.run(['phase', '--public', ...sent]);
    if (this.objects.unsealed >= SEAL_FROM || this.objects.isFull) this.objects.seal();
    this.objects.release();
    return [];
  }

  async localHeads(): Promise<Map<Bytes, CommitId[]>> {
    await this.writer.queue.drain();
    const heads = new Map<Bytes, CommitId[]>();
    for (const row of await this.hg.log(MAY_SEND, '{node} {branch}')) addTo(heads, row.slice(41), row.slice(0, 40));
    heads.delete(TAGS_BRANCH);
    const all = [...heads.values()].flat();
    await loadChangesets(this.hg, this.objects, all);
    for (const id of all) this.tags.notice(id);
    return heads;
  }

  async localTags(): Promise<Map<Bytes, LocalTag>> {
    await this.writer.queue.drain();
    const rows = (await this.hg.log('tag() - secret()', '{tags % "{node} {tag}\\n"}')).filter(
      (row) => row && row.slice(41) !== 'tip',
    );
    await loadChangesets(
      this.hg,
      this.objects,
      rows.map((row) => row.slice(0, 40)),
    );
    return new Map(rows.map((row) => [row.slice(41), { commit: row.slice(0, 40) }]));
  }

  async origins(all: boolean): Promise<CommitOrigin[]> {
    await this.writer.queue.drain();
    const fresh = await loadChangesets(this.hg, this.objects, await this.hg.log('heads(not secret())'));
    return originsOf(this.objects, all ? await allConverted(this.hg) : fresh);
  }

  async inspect<T>(commits: CommitId[], use: (treeOf: (commit: CommitId) => DirNode) => Promise<T>): Promise<T> {
    const scratch = this.objects.makeScratchDirectory();
    const store = new HistoryStore(scratch, scratch, true);
    try {
      if (commits.length > 0) await loadChangesets(this.hg, store, await this.hg.log('heads(public())'));
      return await use((commit) => store.treeOf(commit));
    } finally {
      store.close();
      fs.rmSync(scratch, { recursive: true });
    }
  }

  async strayRefs({ live }: Publication): Promise<string[]> {
    const tags = await this.localTags();
    const stray = live.filter(({ kind, name, value }) => kind === 'tag' && tags.get(name)?.commit !== value);
    return stray.map(
      ({ name, value }) => `Tag ${toText(name)} is ${tags.get(name)?.commit ?? 'missing'}, and should be ${value}`,
    );
  }

  remote(url: string, options: RemoteOptions): Remote {
    return new HgRemote(this.hg, url, options);
  }

  checkedOut(): Bytes {
    const name = unlessMissing(() =>
      fs.readFileSync(path.join(this.root, '.hg', 'branch'), 'latin1').replace(/\r?\n$/, ''),
    );
    return name || HG_RULES.mainBranch;
  }

  async isMidOperation(branch: Bytes): Promise<boolean> {
    return !this.isBare && this.checkedOut() === branch && this.checkout.isMidOperation();
  }

  setIgnores(lines: Bytes[]): void {
    setHgIgnores(this.root, lines);
  }

  /** Only a draft that no other branch builds on. */
  async mayRewrite(commit: CommitId): Promise<boolean> {
    return (await this.hg.log(`(${commit} and public()) + (descendants(${commit}) - branch(${commit}))`)).length === 0;
  }

  /** A named branch has moved as soon as its changesets are there. What is left is the checkout, and rebased heads. */
  async moveBranches(moves: BranchMove[]): Promise<Map<Bytes, Obstacle>> {
    const obstacles = new Map<Bytes, Obstacle>();
    const { branch, parent } = moves.length === 0 || this.isBare ? {} : await this.checkout.position();
    for (const move of moves) {
      const obstacle =
        move.name === branch && this.follows(parent, move)
          ? await this.checkout.update({ ...move, from: parent })
          : undefined;
      if (obstacle) obstacles.set(move.name, obstacle);
      else if (move.from && !this.ancestry.reaches([move.to], move.from)) await this.leaveBehind(move.from, move);
    }
    return obstacles;
  }

  async recover(): Promise<string[]> {
    if (fs.existsSync(path.join(this.root, '.hg', 'store', 'journal'))) await this.hg.run(['recover'], [1]);
    await this.writer.queue.resume();
    return this.checkout.recover();
  }

  async writeLocalCommit(branch: Bytes, commit: Omit<NewCommit, 'author'>): Promise<CommitId> {
    const author = (await runHg(this.root, ['log', '--rev=wdir()', '--template={user}'], true)).stdout.toString();
    const id = this.writer.write({ ...commit, author: author || BRIDGE_AUTHOR }, { branch }, [], false);
    await this.writer.flush();
    return id;
  }

  commitWorkingTree(message: string): Promise<void> {
    return this.checkout.commitAll(message);
  }

  async close(): Promise<void> {
    await this.writer.queue.drain().catch(() => {});
    await this.hg.close();
    this.objects.close();
  }

  /** Whether the checkout is at the head that moves, or already part of the way. One that was sent back in time stays. */
  private follows(parent: CommitId | undefined, { from, to }: BranchMove): boolean {
    if (parent === undefined || parent === from) return parent === from;
    if (parent === to || !this.hasCommit(parent) || !this.ancestry.reaches([to], parent)) return false;
    return from === undefined || this.checkout.wasLeftAt(parent) || this.ancestry.reaches([parent], from);
  }

  /** Closes a head that a rebase has replaced, and makes it secret, so that it is kept and never spreads. */
  private async leaveBehind(head: CommitId, { name, to }: BranchMove): Promise<void> {
    if ((await this.hg.log(`children(${head})`)).length === 0) {
      const closing = {
        ...this.readCommit(head),
        parents: [head],
        message: `Rebased into Subversion as ${to.slice(0, 12)}`,
      };
      this.writer.write(closing, { branch: name, close: '1' }, [], false);
      await this.writer.flush();
    }
    const drafts = await this.hg.log(`draft() and (only(${head}, ${to}) + children(${head}))`);
    if (drafts.length > 0) await this.hg.run(['phase', '--force', '--secret', ...drafts]);
  }
}
