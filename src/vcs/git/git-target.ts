import path from 'node:path';
import { toText, type Bytes } from '../../base/bytes.js';
import { ownCommand } from '../../base/programs/installation.js';
import { shellWord } from '../../base/programs/shell-word.js';
import { Disk } from '../../base/system/disk.js';
import { escapeGlob } from '../../base/text/wildcard.js';
import { quotePattern } from '../../objects/trees/attributes.js';
import { writeSection } from '../own-section.js';
import type { PublishedMap } from '../refs.js';
import type { Remote, RemoteOptions } from '../remote.js';
import type { Checkable, Target, TargetOptions, TargetPlace, TargetRules, WorkingTree } from '../target.js';
import { answerNow, plumbing } from './git-command.js';
import { GitHistory } from './git-history.js';
import { fitToDisk } from './git-setup.js';
import { configureLfs, openLfsStore } from './lfs-setup.js';
import { clearLockFiles } from './lock-files.js';
import { GitRefs } from './refs/git-refs.js';
import { GitSeeds } from './refs/git-seeds.js';
import { fetchPublishedMap } from './refs/published-map.js';
import { fetchedName } from './refs/ref-store.js';
import { linkSvnRemote, readConfig, subversionRemotes } from './refs/svn-remotes.js';
import { GitRemote } from './remote/git-remote.js';
import { LfsTransfer } from './remote/lfs-transfer.js';
import { TABLE } from './remote/ref-table.js';
import { gitRulesFor } from './rules.js';
import { shareAsGitDoes, shareOwnFiles } from './sharing.js';
import { BranchMover } from './working-tree/branch-mover.js';
import { setCheckoutHooks } from './working-tree/checkout-hooks.js';
import { Conversions } from './working-tree/conversions.js';
import { GitWorkingTree } from './working-tree/git-working-tree.js';
import { Worktree } from './working-tree/worktree.js';

const KEYWORDS_FILTER = 'revbridge-keywords';

export class GitTarget implements Target {
  readonly rules: TargetRules;
  readonly history: GitHistory;
  readonly refs: GitRefs;
  readonly seeds: GitSeeds;
  readonly workingTree?: WorkingTree;
  private readonly mover: BranchMover;

  constructor(
    private readonly place: TargetPlace,
    options: TargetOptions,
  ) {
    const foldsNames = options.writable && new Disk(place.bridgeDir).ignoresCase;
    this.rules = {
      ...gitRulesFor({ foldsNames, hasOldRules: options.hasOldRules }),
      foldsFiles: foldsNames && !place.bare,
    };
    this.history = new GitHistory(place.repository, options.storeDir ?? place.bridgeDir, options);
    this.mover = new BranchMover(place, this.history);
    this.refs = new GitRefs(place, this.history, this.mover);
    this.seeds = new GitSeeds(place, this.history, this.refs);
    if (place.linked) this.workingTree = this.open(new Worktree(place.linked.root, place.linked.adminDir));
    else if (place.root !== place.repository) this.workingTree = this.open(new Worktree(place.root, place.repository));
  }

  workingTrees(): WorkingTree[] {
    return Worktree.all(this.place)
      .filter(({ isLost }) => !isLost)
      .map((tree) => this.open(tree));
  }

  setIgnores(lines: Bytes[]): void {
    writeSection(path.join(this.place.repository, 'info', 'exclude'), lines);
  }

  guardConversions(checkable: Checkable): Promise<string[]> {
    return new Conversions(this.place, this.history).guard(checkable);
  }

  async linkToSubversion(url: string, mainBranch: Bytes): Promise<void> {
    const config = await this.refs.config();
    if (await linkSvnRemote(this.place.repository, config, url, toText(mainBranch))) this.refs.forgetConfig();
  }

  async linksElsewhere(url: string): Promise<string[]> {
    const remotes = subversionRemotes(await readConfig(this.place.repository));
    return [...remotes.values()].includes(url) ? [] : [...remotes.keys()];
  }

  async useLfs({ keeps }: { keeps: boolean }): Promise<string[]> {
    const store = await openLfsStore(this.place, { keeps });
    this.history.objects.lfs = store;
    if (!keeps) return [];
    store.restore();
    return configureLfs(this.place.repository);
  }

  remote(url: string, options: RemoteOptions): Remote {
    const { objects } = this.history;
    const lfs = objects.lfs && new LfsTransfer(this.place.repository, objects, url, options);
    return new GitRemote(this.place, this.history, url, options, () => this.refs.joinNotes(), lfs);
  }

  publishedMap(options: RemoteOptions, warn: (message: string) => void): Promise<PublishedMap | undefined> {
    return fetchPublishedMap(this.place.repository, this.history, options, warn);
  }

  async refreshAfterCheckout(isWanted: boolean): Promise<string[]> {
    return setCheckoutHooks(this.place.repository, await this.refs.config(), isWanted);
  }

  async collapseKeywordsIn(paths: Bytes[]): Promise<void> {
    const { repository } = this.place;
    const key = `filter.${KEYWORDS_FILTER}.process`;
    const command = [...ownCommand(), 'keywords-filter'].map(shellWord).join(' ');
    if (paths.length > 0 && (await this.refs.config()).get(key)?.at(-1) !== command)
      await plumbing(repository, ['config', key, command]);
    const lines = paths.map((each) => `${quotePattern(`/${escapeGlob(each)}`)} filter=${KEYWORDS_FILTER}`);
    writeSection(path.join(repository, 'info', 'attributes'), lines, { isLast: true, name: 'keywords' });
  }

  hostedAt(): string | undefined {
    return answerNow(this.place.repository, ['rev-parse', '--verify', '--quiet', fetchedName(TABLE)]) && TABLE;
  }

  async recover({ crashedAt }: { crashedAt?: number }): Promise<string[]> {
    const { place, mover } = this;
    await clearLockFiles(place, { crashedAt, updateBegan: mover.journal.since });
    const config = await this.refs.config();
    shareAsGitDoes(place.bridgeDir, config);
    return place.root === place.repository ? [] : fitToDisk(place, config);
  }

  finishCheckout(): Promise<string[]> {
    return this.mover.recover();
  }

  close(): Promise<void> {
    this.history.objects.close();
    return Promise.resolve(shareOwnFiles(this.place.bridgeDir));
  }

  private open(tree: Worktree): WorkingTree {
    return new GitWorkingTree(tree, this.mover.journal);
  }
}
