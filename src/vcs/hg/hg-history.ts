import fs from 'node:fs';
import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import type { DirNode } from '../../objects/trees/tree.js';
import { Ancestry } from '../ancestry.js';
import {
  BRIDGE_AUTHOR,
  type Commit,
  type CommitId,
  type ImportedCommit,
  type KnownCommit,
  type LocalCommit,
  type NewCommit,
  type RawCommit,
  withoutLost,
} from '../commit.js';
import type { History, LocalWork } from '../history.js';
import type { CommitReceiver } from '../receiver.js';
import { exportChangeset } from './changeset-receiver.js';
import { ChangesetWriter } from './changeset-writer.js';
import { decodeChangeset, graftedFrom, splitChangeset } from './changeset.js';
import { type CommandServer, runHgAsUser } from './command-server.js';
import { allConverted, knownAmong } from './converted.js';
import { HistoryStore, MOST_DECODED, type StoredChangeset } from './history-store.js';
import { loadChangesets } from './loader.js';
import { branchOf } from './rules.js';
import { recordedLosses } from './tags-branch.js';

export class HgHistory implements History {
  readonly objects: HistoryStore;
  readonly ancestry = new Ancestry(this);
  readonly writer: ChangesetWriter;
  /** Changesets that the store knows and that have been stripped from the repository. */
  private readonly gone = new Set<CommitId>();
  private readonly decoded = recentOnes<CommitId, Commit>(MOST_DECODED);

  constructor(
    private readonly hg: CommandServer,
    storeDir: string,
    options: { writable: boolean },
  ) {
    this.objects = new HistoryStore(path.join(storeDir, 'objects'), storeDir, options);
    this.writer = new ChangesetWriter(hg, this.objects);
  }

  treeOf(commit: CommitId | undefined): DirNode {
    return this.objects.treeOf(commit);
  }

  async stripped(ids: CommitId[]): Promise<CommitId[]> {
    await this.load(ids);
    return ids.filter((id) => !this.hasCommit(id));
  }

  /** A named branch may grow from any of its changesets, so only one that says what it replaces is a work. */
  rewrittenBy(work: LocalWork): CommitId | undefined {
    return [...work.unsent]
      .map((id) => decodeChangeset(this.objects.knownChangeset(id).text).extras)
      .map((extras) => (extras.amend_source ?? extras.rebase_source ?? extras.histedit_source)?.slice(0, 40))
      .find((id) => id && /^[0-9a-f]{40}$/.test(id) && work.isSent(id));
  }

  readCommit(id: CommitId): Commit {
    let commit = this.decoded.get(id);
    if (!commit) this.decoded.set(id, (commit = commitOf(id, this.objects.knownChangeset(id))));
    return commit;
  }

  async load(ids: CommitId[]): Promise<void> {
    if (ids.length === 0) return;
    await this.writer.queue.drain();
    // A plain list is far quicker, but gives nothing if one is missing.
    let present = await this.hg.logHidden(`present(${ids.join('+')})`);
    if (present.length === 0) present = await this.hg.logHidden(ids.map((id) => `id(${id})`).join('+'));
    for (const id of ids) this.gone.add(id);
    for (const id of present) this.gone.delete(id);
    await loadChangesets(this.hg, this.objects, present);
  }

  hasCommit(id: CommitId): boolean {
    return !this.gone.has(id) && this.objects.changeset(id) !== undefined;
  }

  writeCommit(commit: ImportedCommit): CommitId {
    const close = commit.closes || commit.line.kind === 'tag' ? '1' : undefined;
    return this.writer.write(
      commit,
      { branch: branchOf(commit.line), close, convert_revision: `svn:${commit.source}` },
      { copies: commit.copies() },
    );
  }

  restoreCommit(id: CommitId, raw: RawCommit, ours: ImportedCommit, accept: (commit: NewCommit) => boolean): boolean {
    return this.writer.restore(id, raw, ours, accept);
  }

  exportCommit(id: CommitId): Buffer {
    return exportChangeset(this.objects, id);
  }

  exportTag(): Buffer[] {
    return [];
  }

  receiver(): CommitReceiver {
    return this.writer.receiver((id) => this.gone.delete(id));
  }

  /** A tag is only a line in a file, which `publish` writes. */
  writeTag(_name: Bytes, commit: CommitId): string {
    return commit;
  }

  async writeLocalCommit(branch: Bytes, commit: LocalCommit): Promise<CommitId> {
    const author = (await runHgAsUser(this.hg.root, ['log', '--rev=wdir()', '--template={user}'])).stdout.toString();
    const id = this.writer.write({ author: author || BRIDGE_AUTHOR, ...commit }, { branch }, { isDraft: true });
    await this.writer.flush();
    return id;
  }

  checkpoint(): Promise<void> {
    return this.writer.checkpoint();
  }

  flush(): Promise<void> {
    return this.writer.flush();
  }

  async knownCommits(which: 'all' | 'fetched'): Promise<KnownCommit[]> {
    await this.writer.queue.drain();
    const fresh = await loadChangesets(this.hg, this.objects, await this.hg.log('heads(not secret())'));
    const known = knownAmong(this.objects, which === 'all' ? await allConverted(this.hg) : fresh);
    return withoutLost(known, known.length > 0 ? await recordedLosses(this.hg) : []);
  }

  async inspect<T>(commits: CommitId[], use: (treeOf: (commit: CommitId) => DirNode) => Promise<T>): Promise<T> {
    const scratch = this.objects.makeScratchDirectory();
    const store = new HistoryStore(scratch, scratch, { writable: true });
    try {
      if (commits.length > 0) await loadChangesets(this.hg, store, await this.hg.log('heads(public())'));
      return await use((commit) => store.treeOf(commit));
    } finally {
      store.close();
      fs.rmSync(scratch, { recursive: true });
    }
  }

  async blame(commit: CommitId, file: Bytes): Promise<CommitId[]> {
    const template = '--template={lines % "{node}\\n"}';
    return (await this.hg.run(['annotate', '--text', `--rev=${commit}`, template, '--', `path:${file}`]))
      .split('\n')
      .slice(0, -1);
  }

  /** Only a draft that no other branch builds on. */
  async mayRewrite(commit: CommitId): Promise<boolean> {
    return (await this.hg.log(`(${commit} and public()) + (descendants(${commit}) - branch(${commit}))`)).length === 0;
  }
}

function commitOf(id: CommitId, { text, ...links }: StoredChangeset): Commit {
  const fields = decodeChangeset(text);
  const { author, time, offset, message } = fields;
  return {
    id,
    ...links,
    author,
    time,
    offset,
    authored: { time, offset },
    message,
    pickedFrom: graftedFrom(fields),
    raw: splitChangeset(links.parents, text),
  };
}
