import { toText, type Bytes } from '../../base/bytes.js';
import type { Finished } from '../../base/process.js';
import type { CommitId } from '../commit.js';
import { sendInHalves, type Rejected } from '../in-halves.js';
import { remoteFailed, type Remote, type RemoteAnswer, type RemoteOptions } from '../remote.js';
import { CommandServer, runHgAsUser } from './command-server.js';
import { TAGS_BRANCH } from './rules.js';

type NamedHead = [Bytes, CommitId];

/** What a pull brings joins the local changesets, so the remote's heads are simply local heads. */
export class HgRemote implements Remote {
  constructor(
    private readonly hg: CommandServer,
    private readonly url: string,
    private readonly options: RemoteOptions,
  ) {}

  async fetch(): Promise<boolean> {
    const before = await this.hg.log('tip');
    const { status, stderr } = await this.run(['pull', '--force']);
    if (status !== 0) throw remoteFailed(this.url, stderr);
    return before[0] !== (await this.hg.log('tip'))[0];
  }

  async push(branches: Map<Bytes, CommitId>): Promise<RemoteAnswer> {
    const rows = await this.hg.log(
      `head() and public() and present(branch('re:^(${TAGS_BRANCH}$|tags/)'))`,
      '{node} {branch}',
    );
    const heads = [...rows.map((row): NamedHead => [row.slice(41), row.slice(0, 40)]), ...branches];
    const refused = new Map<Bytes, string>();
    const closed = new Set<Bytes>();
    const warnings: string[] = [];
    for await (const [[name, id], said] of sendInHalves(heads, (part) => this.send(part))) {
      if (branches.has(name)) refused.set(name, said);
      else warnings.push(`The remote refused ${toText(name)}: ${said}`);
      if (said.includes('new remote head') && (await this.hasClosedRival(id))) closed.add(name);
    }
    return { refused, closed, warnings };
  }

  /** Whether a head's branch has other heads, and all of them are closed. */
  private async hasClosedRival(head: CommitId): Promise<boolean> {
    const rivals = `(head() and branch(${head})) - ${head} - secret()`;
    return (await this.hg.log(rivals)).length > 0 && (await this.hg.log(`${rivals} - closed()`)).length === 0;
  }

  private async send(heads: NamedHead[]): Promise<Rejected<NamedHead>> {
    const { status, stdout, stderr } = await this.run([
      'push',
      '--new-branch',
      ...heads.map(([, id]) => `--rev=${id}`),
    ]);
    const said = `${stdout.toString()}${stderr}`.trim();
    // Status 1 is for nothing to push, and for a remote that gave up.
    return { failed: status === 0 || (status === 1 && !/abort|error/.test(said)) ? [] : heads, said };
  }

  private run(args: string[]): Promise<Finished> {
    return runHgAsUser(this.hg.root, [...args, '--quiet', '--', this.url], { ...this.options, detached: true });
  }
}
