import fs from 'node:fs';
import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { Disk } from '../../base/system/disk.js';
import { withoutLost } from '../commit.js';
import type { PublishedMap } from '../refs.js';
import { isLocalPath, type Remote, type RemoteOptions } from '../remote.js';
import type { Target, TargetOptions, TargetPlace, TargetRules } from '../target.js';
import { CommandServer, runHgAsUser } from './command-server.js';
import { enableExtension, updateProgram, setKeywordsExtension, setRefreshing } from './extension.js';
import { HgHistory } from './hg-history.js';
import { HgRefs } from './hg-refs.js';
import { HgRemote } from './hg-remote.js';
import { HgSeeds } from './hg-seeds.js';
import { setHgIgnores } from './hg-setup.js';
import { readPublishedMap } from './map-file.js';
import { HG_RULES } from './rules.js';
import { recordedLosses } from './tags-branch.js';
import { WorkingDirectory } from './working-directory.js';

export class HgTarget implements Target {
  readonly rules: TargetRules;
  readonly history: HgHistory;
  readonly refs: HgRefs;
  readonly seeds: HgSeeds;
  readonly workingTree?: WorkingDirectory;
  private readonly hg: CommandServer;

  constructor({ repository, bridgeDir, bare }: TargetPlace, options: TargetOptions) {
    this.rules = { ...HG_RULES, foldsFiles: options.writable && !bare && new Disk(bridgeDir).ignoresCase };
    this.hg = new CommandServer(path.dirname(repository));
    this.history = new HgHistory(this.hg, options.storeDir ?? bridgeDir, options);
    if (!bare) this.workingTree = new WorkingDirectory(this.hg, this.history.objects, bridgeDir);
    this.refs = new HgRefs(this.hg, this.history, this.workingTree);
    this.seeds = new HgSeeds(this.hg, this.history);
  }

  workingTrees(): WorkingDirectory[] {
    return this.workingTree ? [this.workingTree] : [];
  }

  setIgnores(lines: Bytes[]): void {
    setHgIgnores(this.hg.root, lines);
  }

  linkToSubversion(url: string, _mainBranch: Bytes, options: { isMirrored: boolean }): Promise<void> {
    return Promise.resolve(enableExtension(this.hg.root, url, options));
  }

  linkToThisProgram(): void {
    updateProgram(this.hg.root);
  }

  remote(url: string, options: RemoteOptions): Remote {
    return new HgRemote(this.hg, this.refs, url, { ...options, isBare: !this.workingTree });
  }

  async publishedMap(): Promise<PublishedMap | undefined> {
    const map = await readPublishedMap(this.hg);
    const origin = map && (await runHgAsUser(this.hg.root, ['config', 'paths.default'])).stdout.toString().trim();
    return (
      map && { ...map, known: withoutLost(map.known, await recordedLosses(this.hg)), isLocal: isLocalPath(origin) }
    );
  }

  refreshAfterCheckout(isWanted: boolean): Promise<string[]> {
    setRefreshing(this.hg.root, isWanted);
    return Promise.resolve([]);
  }

  collapseKeywordsIn(paths: Bytes[]): Promise<void> {
    return Promise.resolve(setKeywordsExtension(this.hg.root, paths.length > 0));
  }

  async recover(): Promise<string[]> {
    if (fs.existsSync(path.join(this.hg.root, '.hg', 'store', 'journal'))) await this.hg.run(['recover'], [1]);
    await this.history.writer.queue.resume();
    return [];
  }

  async finishCheckout(): Promise<string[]> {
    return (await this.workingTree?.recover()) ?? [];
  }

  async close(): Promise<void> {
    await this.history.writer.queue.drain().catch(() => {});
    await this.hg.close();
    this.history.objects.close();
  }
}
