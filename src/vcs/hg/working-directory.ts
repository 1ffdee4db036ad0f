import fs from 'node:fs';
import path from 'node:path';
import { type Bytes, fromBuffer, toBuffer, toText } from '../../base/bytes.js';
import { unlessMissing, writeDurably } from '../../base/system/files.js';
import { assertLeaseHeld } from '../../base/system/lease.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import { diffTrees } from '../../objects/trees/tree.js';
import { CheckoutJournal, complaintOf } from '../checkout-journal.js';
import { commitFailed, wordsOf } from '../commit-hooks.js';
import type { CommitId } from '../commit.js';
import type { BranchMove } from '../refs.js';
import type { WorkingTree } from '../target.js';
import { type CommandServer, hgFailed, runHg, runHgAsUser } from './command-server.js';
import { HgHandMerges } from './hg-hand-merges.js';
import type { HistoryStore } from './history-store.js';
import { loadChangesets } from './loader.js';
import { settingsForOwnFilters } from './own-filters.js';
import { withoutNull } from './revision.js';
import { HG_RULES } from './rules.js';

const UNFINISHED = ['rebasestate', 'histedit-state', 'graftstate'];
const CAUTIOUS = ['commands.update.check=noconflict', 'experimental.merge.checkpathconflicts=true'];

/** The checkout of a Mercurial repository. */
export class WorkingDirectory implements WorkingTree {
  readonly root: string;
  readonly handMerges: HgHandMerges;
  private readonly journal: CheckoutJournal;

  constructor(
    private readonly hg: CommandServer,
    private readonly store: HistoryStore,
    readonly stateDir: string,
  ) {
    this.root = hg.root;
    this.handMerges = new HgHandMerges(hg);
    this.journal = new CheckoutJournal(stateDir);
  }

  branch(): Bytes {
    const name = unlessMissing(() => fs.readFileSync(this.inHg('branch'), 'latin1').replace(/\r?\n$/, ''));
    return name || HG_RULES.mainBranch;
  }

  async head(): Promise<CommitId | undefined> {
    const { parent } = await this.position();
    if (parent) await loadChangesets(this.hg, this.store, [parent]);
    return parent;
  }

  detachedAt(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  /** The branch that the next commit would be on, and its parent. */
  async position(): Promise<{ branch: Bytes; parent?: CommitId }> {
    const [row] = await this.hg.log('wdir()', '{p1node} {branch}');
    return { branch: row.slice(41), parent: withoutNull([row.slice(0, 40)]).at(0) };
  }

  async isMidOperation(): Promise<boolean> {
    return UNFINISHED.some((name) => fs.existsSync(this.inHg(name))) || (await this.hg.log('p2()')).length > 0;
  }

  /** Goes to another changeset with all its files, or with none. */
  async update(move: BranchMove): Promise<Obstacle | undefined> {
    if (this.journal.unfinished) return { code: 'half-updated' };
    this.journal.begin(move);
    const said = await complaintOf(() => this.goTo(move.to));
    // Mercurial writes this file once it has begun to change others.
    if (said && fs.existsSync(this.inHg('updatestate'))) return { code: 'cannot-move', said };
    this.journal.end();
    const leftAt = path.join(this.stateDir, 'left-at');
    if (!said) return void fs.rmSync(leftAt, { force: true });
    writeDurably(leftAt, move.from ?? '');
    return { code: said.includes('case-folding collision') ? 'cannot-move' : 'uncommitted-changes', said };
  }

  /** Whether the checkout is at a changeset only because it could not be moved on. */
  wasLeftAt(commit: CommitId): boolean {
    return unlessMissing(() => fs.readFileSync(path.join(this.stateDir, 'left-at'), 'latin1')) === commit;
  }

  /** Finishes an update that was cut off, and gives warnings. */
  async recover(): Promise<string[]> {
    const move = this.journal.unfinished;
    if (!move) return [];
    if ((await this.position()).parent !== move.from) {
      this.journal.end();
      return [];
    }
    const changes = [...diffTrees(this.store.treeOf(move.from), this.store.treeOf(move.to))];
    const tracked = changes.filter((change) => change.before).map((change) => `path:${change.path}`);
    return this.journal.finish(this.hg.root, changes, async () => {
      if (tracked.length > 0) await this.change(['revert', '--no-backup', '--rev=.', '--', ...tracked]);
      await this.goTo(move.to);
    });
  }

  async changedFiles(): Promise<Set<Bytes>> {
    const { status, stdout, stderr } = await runHgAsUser(this.root, ['status', '-mard', '--no-status', '--print0']);
    if (status !== 0) throw hgFailed('status', stderr);
    return new Set(
      fromBuffer(stdout)
        .split('\0')
        .slice(0, -1)
        .map((file) => (path.sep === '/' ? file : file.replaceAll(path.sep, '/'))),
    );
  }

  async markUnchanged(paths: Bytes[]): Promise<void> {
    const { status, stderr } = await runHgAsUser(this.root, ['debugrevbridgekeywords'], {
      input: toBuffer(paths.join('\0')),
    });
    if (status !== 0) throw hgFailed('debugrevbridgekeywords', stderr);
  }

  /** By Mercurial's own extension for sparse checkouts, which the repository needs from then on. */
  async leaveOut(paths: Bytes[]): Promise<void> {
    const hgrc = this.inHg('hgrc');
    if (!unlessMissing(() => fs.readFileSync(hgrc, 'latin1'))?.includes('\nsparse ='))
      fs.appendFileSync(hgrc, '\n[extensions]\nsparse =\n');
    const rules = path.join(this.stateDir, 'sparse');
    const escaped = paths.map((each) => each.replace(/\W/g, (byte) => `\\x${toBuffer(byte).toString('hex')}`));
    writeDurably(rules, ['[exclude]', ...escaped.map((each) => `re:${each}(/|$)`), ''].join('\n'));
    await this.hg.close();
    const { status, stderr } = await runHg(this.root, [
      '--config',
      'extensions.sparse=',
      'debugsparse',
      '--import-rules',
      rules,
    ]);
    if (status !== 0) throw hgFailed('debugsparse', stderr);
  }

  async commitAll(message: string): Promise<string> {
    this.journal.assertFinished();
    await this.handMerges.assertFinished();
    const options = { input: Buffer.from(message), runsHooks: true };
    const finished = await runHgAsUser(this.root, ['commit', '--quiet', '--addremove', '--logfile=-'], options);
    // Status 1 is for nothing to commit.
    if (finished.status === 1 && !finished.stderr.includes('Traceback')) return '';
    if (finished.status !== 0) throw commitFailed('hg', finished);
    return wordsOf(finished);
  }

  private async goTo(commit: CommitId): Promise<void> {
    const bookmark = unlessMissing(() => fs.readFileSync(this.inHg('bookmarks.current'), 'latin1'));
    await this.change([
      'update',
      '--quiet',
      `--rev=${commit}`,
      ...CAUTIOUS.flatMap((setting) => ['--config', setting]),
    ]);
    if (bookmark) await this.hg.run(['bookmark', '--force', '--', bookmark]);
  }

  /** Runs a command that writes files: with the person's settings if those decide what a file looks like on disk. */
  private async change([command, ...args]: Bytes[]): Promise<void> {
    const hooks = await settingsForOwnFilters(this.root);
    if (!hooks) return void (await this.hg.run([command, ...args]));
    const settings = ['subrepos.allowed=false', ...hooks].flatMap((setting) => ['--config', setting]);
    assertLeaseHeld(this.stateDir);
    const { status, stderr } = await runHgAsUser(this.root, [command, ...settings, ...args.map(toText)]);
    if (status !== 0) throw hgFailed(command, stderr);
  }

  private inHg(name: string): string {
    return path.join(this.hg.root, '.hg', name);
  }
}
