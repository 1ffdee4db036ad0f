import { type Bytes, toText } from '../../base/bytes.js';
import type { Finished } from '../../base/programs/process.js';
import { CATCH_UP_AUTHOR, type CommitId } from '../commit.js';
import { type Rejected, sendInHalves } from '../in-halves.js';
import { type Remote, type RemoteAnswer, remoteFailed, type RemoteOptions, type RemoteUpdate } from '../remote.js';
import { type CommandServer, runHgAsUser } from './command-server.js';
import type { HgRefs } from './hg-refs.js';
import { allRivalsAre, forkedBases } from './privacy.js';
import { TAGS_BRANCH } from './rules.js';

type NamedHead = [Bytes, CommitId];

const PATH_NAME = 'revbridge-remote';

/** What a pull brings joins the local changesets, so the remote's heads are simply local heads. */
export class HgRemote implements Remote {
  constructor(
    private readonly hg: CommandServer,
    private readonly local: HgRefs,
    private readonly url: string,
    private readonly options: RemoteOptions & { isBare: boolean },
  ) {}

  async fetch(): Promise<boolean> {
    const news = async (): Promise<string> => (await this.hg.log('tip + bookmark()', '{node} {bookmarks}')).join();
    await this.hideCatchUps();
    const before = await news();
    // Nobody keeps bookmarks of their own in a bare clone, so there they are just the remote's.
    const mode = this.options.isBare ? ['--config', `paths.${PATH_NAME}:bookmarks.mode=mirror`] : [];
    const { status, stderr } = await this.run(['pull', '--force', ...mode]);
    if (status !== 0) throw remoteFailed(this.url, stderr);
    return before !== (await news());
  }

  async push({ branches, toMerge }: RemoteUpdate): Promise<RemoteAnswer> {
    if (this.options.isBare) await this.local.advanceBookmark(branches);
    const rows = await this.hg.log(
      `head() and public() and present(branch('re:^(${TAGS_BRANCH}$|tags/)'))`,
      '{node} {branch}',
    );
    const heads = [...rows.map((row): NamedHead => [row.slice(41), row.slice(0, 40)]), ...branches];
    const refused = new Map<Bytes, string>();
    const closed = new Set<Bytes>();
    const warnings: string[] = [];
    for await (const [[name, id], said] of sendInHalves(heads, (part) => this.send(part))) {
      const addsHead = said.includes('new remote head');
      const last = addsHead ? await this.sendBesideHeads([name, id], toMerge) : undefined;
      if (last?.failed.length === 0) continue;
      if (branches.has(name)) refused.set(name, last?.said ?? said);
      else warnings.push(`The remote refused ${toText(name)}: ${said}`);
      if (addsHead && (await allRivalsAre(this.hg, id, 'closed()'))) closed.add(name);
    }
    return { refused, closed, warnings };
  }

  /** A merge that the remote has not taken must not become a second head. A pull shows again those that it has. */
  private async hideCatchUps(): Promise<void> {
    const merges = this.options.isBare
      ? await this.hg.log(`draft() and head() and user('literal:${CATCH_UP_AUTHOR}')`)
      : [];
    if (merges.length > 0) await this.hg.run(['phase', '--force', '--secret', ...merges]);
  }

  /** Tries again with a head that would add one to the remote. Undefined if it has to wait. */
  private async sendBesideHeads([name, id]: NamedHead, toMerge: Set<Bytes>): Promise<Rejected<NamedHead> | undefined> {
    // In Mercurial `--force` replaces nothing: it only allows a head beside the others.
    if (toMerge.has(name) || (await this.local.hasOnlyPrivateRivals(id))) return this.send([[name, id]], ['--force']);
    const hasRivals = await allRivalsAre(this.hg, id, `not descendants(${id})`);
    const bases = hasRivals ? [] : await forkedBases(this.hg, id);
    if (bases.length === 0) return undefined;
    // It builds on a branch that waits. Only that part is forced, so a race for its own branch is still noticed.
    const forced = await this.send(
      bases.map((base) => [name, base]),
      ['--force'],
    );
    return forced.failed.length > 0 ? forced : this.send([[name, id]]);
  }

  private async send(heads: NamedHead[], flags: string[] = []): Promise<Rejected<NamedHead>> {
    const { status, stdout, stderr } = await this.run([
      'push',
      '--new-branch',
      ...flags,
      ...heads.map(([, id]) => `--rev=${id}`),
    ]);
    const said = `${stdout.toString()}${stderr}`.trim();
    // Status 1 is for nothing to push, and for a remote that gave up.
    return { failed: status === 0 || (status === 1 && !/abort|error/.test(said)) ? [] : heads, said };
  }

  private run(args: string[]): Promise<Finished> {
    const { timeout, signal } = this.options;
    const all = [...args, '--quiet', '--config', `paths.${PATH_NAME}=${this.url}`, PATH_NAME];
    return runHgAsUser(this.hg.root, all, { timeout, signal, detached: true });
  }
}
