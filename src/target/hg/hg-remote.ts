import { toText, type Bytes } from '../../base/bytes.js';
import type { Finished } from '../../base/process.js';
import { remoteFailed, type CommitId, type Remote, type RemoteOptions } from '../target.js';
import { CommandServer, runHg } from './command-server.js';
import { TAGS_BRANCH } from './rules.js';

const HEADS_AT_ONCE = 200;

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

  refs(): ReturnType<Remote['refs']> {
    return Promise.resolve(undefined);
  }

  async push(branches: Map<Bytes, CommitId>): ReturnType<Remote['push']> {
    const rows = await this.hg.log(
      `head() and public() and present(branch('re:^(${TAGS_BRANCH}$|tags/)'))`,
      '{node} {branch}',
    );
    const heads = [...rows.map((row): [Bytes, CommitId] => [row.slice(41), row.slice(0, 40)]), ...branches];
    const refused = new Map<Bytes, string>();
    for (let start = 0; start < heads.length; start += HEADS_AT_ONCE)
      await this.sendApart(heads.slice(start, start + HEADS_AT_ONCE), refused);
    const others = [...refused].filter(([name]) => !branches.has(name));
    for (const [name] of others) refused.delete(name);
    return { refused, warnings: others.map(([name, said]) => `The remote refused ${toText(name)}: ${said}`) };
  }

  /** A push is taken whole or not at all, so a refused one is tried again in halves. */
  private async sendApart(heads: [Bytes, CommitId][], refused: Map<Bytes, string>): Promise<void> {
    const { status, stdout, stderr } = await this.run([
      'push',
      '--new-branch',
      ...heads.map(([, id]) => `--rev=${id}`),
    ]);
    // Status 1 is for nothing to push, and for a remote that gave up.
    if (status === 0 || (status === 1 && !/abort|error/.test(stderr + stdout.toString()))) return;
    if (heads.length === 1) return void refused.set(heads[0][0], `${stdout.toString()}${stderr}`.trim());
    await this.sendApart(heads.slice(0, heads.length >> 1), refused);
    await this.sendApart(heads.slice(heads.length >> 1), refused);
  }

  private run(args: string[]): Promise<Finished> {
    return runHg(this.hg.root, [...args, '--quiet', '--', this.url], true, { ...this.options, detached: true });
  }
}
