import { toBuffer, type Bytes } from '../../base/bytes.js';
import { contentOf } from '../../base/content/content.js';
import type { PathCopy } from '../../objects/trees/renames.js';
import type { CommitId, ImportedCommit, NewCommit, RawCommit } from '../commit.js';
import type { CommitReceiver } from '../receiver.js';
import { BundleQueue } from './bundle-queue.js';
import { Changegroup } from './changegroup.js';
import { ChangesetBuilder } from './changeset-builder.js';
import { ChangesetReceiver } from './changeset-receiver.js';
import { decodeChangeset, encodeChangeset, joinChangeset, type ChangesetFields } from './changeset.js';
import type { CommandServer } from './command-server.js';
import type { HistoryStore } from './history-store.js';
import { lineageOf } from './revision.js';
import { branchOf } from './rules.js';

/** Makes changesets, and gets them into the repository. */
export class ChangesetWriter {
  readonly queue: BundleQueue;
  private pending: Changegroup;

  constructor(
    hg: CommandServer,
    private readonly store: HistoryStore,
  ) {
    this.queue = new BundleQueue(hg, store.scratch);
    this.pending = new Changegroup(store.scratch);
  }

  write(
    commit: NewCommit,
    extras: ChangesetFields['extras'],
    { copies = [], isDraft = false }: { copies?: PathCopy[]; isDraft?: boolean } = {},
  ): CommitId {
    const builder = new ChangesetBuilder(this.store, this.pending, commit.tree, commit.parents, copies);
    return builder.finish(
      encodeChangeset({ ...commit, extras, manifest: builder.manifest, files: builder.files }),
      isDraft ? 'draft' : 'public',
    );
  }

  /** As `History.restoreCommit`. */
  restore(id: CommitId, raw: RawCommit, ours: ImportedCommit, accept: (commit: NewCommit) => boolean): boolean {
    const joined = joinChangeset(raw);
    if (!joined || lineageOf(joined.parents, contentOf(toBuffer(joined.text))).node !== id) return false;
    const known = this.store.changeset(id);
    if (!accept({ ...ours, parents: joined.parents, tree: known?.tree ?? ours.tree })) return false;
    // The store also keeps what a crash held back from Mercurial, so a known changeset is written again. One that
    // cannot be made here was loaded from the repository.
    return this.remake(id, joined, ours) || known !== undefined;
  }

  /** It must be finished before the next checkpoint. */
  receiver(onWritten: (id: CommitId) => void): CommitReceiver {
    return new ChangesetReceiver(this.store, this.pending, onWritten);
  }

  async checkpoint(): Promise<void> {
    this.store.checkpoint();
    if (this.pending.isEmpty) return;
    const group = this.pending;
    this.pending = new Changegroup(this.store.scratch);
    await this.queue.add(group.bundle());
  }

  /** What the repository has not been given yet, as a bundle. */
  pendingBundle(): Iterable<Buffer> | undefined {
    return this.pending.isEmpty ? undefined : this.pending.bundle();
  }

  /** Returns once the repository has every changeset so far. */
  async flush(): Promise<void> {
    await this.checkpoint();
    await this.queue.drain();
  }

  /** The manifest is worked out here, and must come out as the one that the text names. */
  private remake(id: CommitId, joined: { parents: CommitId[]; text: Bytes }, ours: ImportedCommit): boolean {
    const { manifest, files, extras } = decodeChangeset(joined.text);
    if (extras.branch !== branchOf(ours.line) || extras.close !== undefined) return false;
    // Mercurial may have recorded the copies that Subversion has, or none.
    for (const copies of [ours.copies(), []]) {
      const builder = new ChangesetBuilder(this.store, this.pending, ours.tree, joined.parents, copies);
      if (builder.manifest === manifest && builder.files.join('\n') === files.join('\n'))
        return builder.finish(joined.text) === id;
    }
    return false;
  }
}
