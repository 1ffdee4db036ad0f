import fs from 'node:fs';
import path from 'node:path';
import { fromText } from '../../base/bytes.js';
import { unlessMissing, writeDurably } from '../../base/system/files.js';
import { fenced } from '../../base/system/lease.js';
import type { CommandServer } from './command-server.js';

/** Bundles that are safe on disk, and that Mercurial takes in, one after another, while the import goes on. */
export class BundleQueue {
  private readonly directory: string;
  private applied: Promise<unknown> = Promise.resolve();
  private count = 0;

  constructor(
    private readonly hg: CommandServer,
    bridgeDir: string,
  ) {
    this.directory = path.join(bridgeDir, 'bundles');
  }

  /** Returns once the bundle would survive a crash and at most one other is waiting. */
  async add(bundle: Iterable<Buffer>): Promise<void> {
    fs.mkdirSync(this.directory, { recursive: true });
    const name = `${String(++this.count).padStart(9, '0')}.hg`;
    writeDurably(path.join(this.directory, name), bundle);
    const before = this.applied;
    this.apply(name);
    await before;
  }

  /** Takes up the bundles that an earlier run left. */
  async resume(): Promise<void> {
    const names = unlessMissing(() => fs.readdirSync(this.directory)) ?? [];
    for (const name of names.filter((each) => each.endsWith('.hg')).sort()) this.apply(name);
    await this.drain();
  }

  async drain(): Promise<void> {
    await this.applied;
  }

  private apply(name: string): void {
    const file = path.join(this.directory, name);
    this.applied = this.applied.then(async () => {
      // Status 1 only says that heads were added.
      await this.hg.run(['unbundle', '--quiet', '--hidden', fromText(file)], [1]);
      fs.rmSync(fenced(file));
    });
    this.applied.catch(() => {});
  }
}
