import { type Bytes, fromBuffer, toText } from '../../base/bytes.js';
import { type Rejected, sendInHalves } from '../in-halves.js';
import { remoteFailed, type RemoteOptions } from '../remote.js';
import { overNetwork, plumbing } from './git-command.js';
import { FETCHED, fetchedName, HEADS, type RefUpdate, TAGS, updateRefs } from './ref-store.js';

const TOO_LARGE =
  /exceeds (the )?maximum (allowed )?size|pack.* too (large|big)|HTTP 413|entity too large|push size limit/i;
/** For the refs on one command line. Windows takes 32,767 characters in all. */
const LONGEST_LINE = process.platform === 'win32' ? 24_000 : 400_000;

/** `git push` to one remote. What the remote takes is noted among the fetched refs. */
export class Pushes {
  private readonly pieced = new Set<Bytes>();

  constructor(
    private readonly gitDir: string,
    readonly url: string,
    private readonly options: RemoteOptions,
  ) {}

  /** Gives those that the remote turned down, each with its words. */
  async *send(updates: RefUpdate[]): AsyncGenerator<[RefUpdate, string]> {
    const longest = updates.reduce(
      (most, update) => Math.max(most, argumentsFor(update).flat().join(' ').length + 3),
      1,
    );
    yield* sendInHalves(updates, (part) => this.sendAnySize(part), Math.ceil(LONGEST_LINE / longest));
  }

  /** Where the remote has a limit for one push, a branch goes ahead in pieces. The rest then have less to bring. */
  private async sendAnySize(updates: RefUpdate[]): Promise<Rejected<RefUpdate>> {
    const rejected = await this.push(updates);
    const movable = rejected.failed.filter(
      ({ ref, to }) => to && !this.pieced.has(ref) && !/^refs\/(tags|svn\/deleted)\//.test(ref),
    );
    const first = movable.find(({ ref }) => ref.startsWith(HEADS)) ?? movable.at(0);
    if (!first || !TOO_LARGE.test(rejected.said)) return rejected;
    this.pieced.add(first.ref);
    await this.sendInPieces(first);
    return this.push(rejected.failed);
  }

  /** Moves a ref towards its value, as far as it will go. */
  private async sendInPieces(update: RefUpdate): Promise<void> {
    const { ref, from, to } = update;
    const range = ['--first-parent', '--reverse', to!, '--not', `--glob=${FETCHED}*`];
    const listed = await plumbing(this.gitDir, [
      'rev-list',
      ...(from ? ['--ancestry-path', `^${from}`] : []),
      ...range,
    ]);
    const commits = listed.toString().split('\n').slice(0, -2);
    for (let sent = 0, step = Math.ceil(commits.length / 2); sent < commits.length && step > 0;) {
      const end = Math.min(commits.length, sent + step);
      const { failed, said } = await this.push([{ ref, from: update.from, to: commits[end - 1] }]);
      if (failed.length > 0) step = TOO_LARGE.test(said) ? (end - sent) >> 1 : 0;
      else update.from = commits[(sent = end) - 1];
    }
  }

  private async push(updates: RefUpdate[]): Promise<Rejected<RefUpdate>> {
    const [leases, specs] = [0, 1].map((index) => updates.flatMap((update) => argumentsFor(update)[index]));
    const flags = ['--porcelain', '--no-verify', '--no-follow-tags', '--recurse-submodules=no'];
    const args = ['push', ...flags, ...leases, '--', this.url, ...specs];
    const { status, stdout, stderr } = await overNetwork(this.gitDir, args, this.options);
    const rows = [...fromBuffer(stdout).matchAll(/^(.)\t[^:\t]*:([^\t]+)\t(.*)$/gm)];
    if (status !== 0 && rows.length === 0 && !TOO_LARGE.test(stderr)) throw remoteFailed(this.url, stderr);
    const taken = new Set(rows.filter(([, flag]) => flag !== '!').map(([, , ref]) => ref));
    await updateRefs(
      this.gitDir,
      updates.filter(({ ref }) => taken.has(ref)).map((update) => ({ ...update, ref: fetchedName(update.ref) })),
    );
    const said = [
      toText(rows.find(([, flag]) => flag === '!')?.[3] ?? ''),
      ...stderr.split('\n').filter((line) => line.startsWith('remote:') || TOO_LARGE.test(line)),
    ];
    return { failed: updates.filter(({ ref }) => !taken.has(ref)), said: said.map((line) => line.trim()).join('\n') };
  }
}

function argumentsFor({ ref, from, to = '' }: RefUpdate): [leases: string[], specs: string[]] {
  const replaces = from && (!to || ref.startsWith(TAGS));
  return [replaces ? [`--force-with-lease=${toText(ref)}:${from}`] : [], [`${to}:${toText(ref)}`]];
}
