// A seed is a directory on the branch for tags.
import { fromText } from '../../base/bytes.js';
import type { Finished } from '../../base/programs/process.js';
import type { DirNode } from '../../objects/trees/tree.js';
import { asDir, nodeAt } from '../../objects/trees/tree.js';
import type { CommitId } from '../commit.js';
import type { NewSeed } from '../refs.js';
import type { SeedAddress, Seeds } from '../seeds.js';
import { seedFailed } from '../seeds.js';
import { CommandServer, hgFailed, runHg, runHgAsUser } from './command-server.js';
import { HgHistory } from './hg-history.js';
import { loadChangesets } from './loader.js';
import { SEED_DIRECTORY, TAGS_BRANCH } from './rules.js';

const MOST_PULLED_AT_ONCE = process.platform === 'win32' ? 400 : 4000;

export class HgSeeds implements Seeds {
  constructor(
    private readonly hg: CommandServer,
    private readonly history: HgHistory,
  ) {}

  isServed(): Promise<boolean> {
    return Promise.resolve(false);
  }

  async published(): Promise<DirNode | undefined> {
    await this.history.writer.queue.drain();
    const heads = await this.tagsHeads();
    await loadChangesets(this.hg, this.history.objects, heads);
    return heads.map((head) => asDir(nodeAt(this.history.treeOf(head), SEED_DIRECTORY))).findLast(Boolean);
  }

  async fetch(address: SeedAddress): Promise<DirNode | undefined> {
    const { status, stderr } = await this.pull(address, [TAGS_BRANCH]);
    if (status !== 0 && !/unknown (revision|branch)/.test(stderr)) throw seedFailed(stderr);
    return this.published();
  }

  /** No others, since every head that is pulled would count as work to send. */
  async fetchCommits(address: SeedAddress, commits: CommitId[]): Promise<void> {
    for (let start = 0; start < commits.length; start += MOST_PULLED_AT_ONCE) {
      const { status, stderr } = await this.pull(address, commits.slice(start, start + MOST_PULLED_AT_ONCE));
      if (status !== 0) throw seedFailed(stderr);
    }
  }

  takeNotes(): Promise<boolean> {
    return Promise.resolve(false);
  }

  async forget({ isRefused }: { isRefused: boolean }): Promise<void> {
    if (!isRefused || (await this.hg.log('limit(all(), 1)')).length === 0) return;
    const { status, stderr } = await runHg(this.hg.root, [
      '--config=extensions.strip=',
      'strip',
      '--no-backup',
      '--rev=all()',
    ]);
    if (status !== 0) throw hgFailed('strip', stderr);
  }

  async bundle(file: string, { commits }: NewSeed): Promise<void> {
    const heads = [...commits, ...(await this.tagsHeads())].map((id) => `--rev=${id}`);
    await this.hg.run(['bundle', '--quiet', '--hidden', '--base=null', ...heads, fromText(file)]);
  }

  private tagsHeads(): Promise<CommitId[]> {
    return this.hg.log(`head() and present(branch('literal:${TAGS_BRANCH}'))`);
  }

  private pull({ url, isAnonymous, ...options }: SeedAddress, revisions: string[]): Promise<Finished> {
    const args = ['pull', '--quiet', '--force', ...revisions.map((revision) => `--rev=${revision}`), '--', url];
    return (isAnonymous ? runHg : runHgAsUser)(this.hg.root, args, { ...options, detached: true });
  }
}
