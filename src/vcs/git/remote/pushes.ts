import fs from 'node:fs';
import path from 'node:path';
import { fromBuffer, toBuffer, toText, type Bytes } from '../../../base/bytes.js';
import { SCRATCH_PREFIX } from '../../../base/content/content.js';
import type { Finished } from '../../../base/programs/process.js';
import { TOO_LARGE } from '../../../base/waiting/obstacle.js';
import { sendInHalves, type Rejected } from '../../in-halves.js';
import { remoteFailed, type RemoteOptions } from '../../remote.js';
import { overNetwork, plumbing } from '../git-command.js';
import { FETCHED, fetchedName, HEADS, SEED, TAGS, updateRefs, type RefUpdate } from '../refs/ref-store.js';

/** For the refs on one command line. Windows takes 32,767 characters in all. */
const LONGEST_LINE = process.platform === 'win32' ? 24_000 : 400_000;

/** Git takes quadratic time over refs that are named one by one. */
const MOST_NAMED = 100;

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
    const named = updates.filter(needsNaming);
    const longest = updates.reduce(
      (most, update) => Math.max(most, `${leaseFor(update)} ${specFor(update)}`.length + 4),
      1,
    );
    const size = Math.min(MOST_NAMED, Math.ceil(LONGEST_LINE / longest));
    const parts = updates.length > size ? [updates.filter((update) => !needsNaming(update)), named] : [updates];
    for (const part of parts)
      yield* sendInHalves(part, (some) => this.sendAnySize(some), part === named ? size : Infinity);
  }

  /** Where the remote has a limit for one push, a branch goes ahead in pieces. The rest then have less to bring. */
  private async sendAnySize(updates: RefUpdate[]): Promise<Rejected<RefUpdate>> {
    const rejected = await this.push(updates);
    const movable = rejected.failed.filter(
      ({ ref, to }) => to && !this.pieced.has(ref) && ref !== SEED && !/^refs\/(tags|svn\/deleted)\//.test(ref),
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

  private async run(updates: RefUpdate[]): Promise<Finished> {
    const { gitDir, url, options } = this;
    const push = ['push', '--porcelain', '--no-verify', '--no-follow-tags', '--recurse-submodules=no'];
    const named = [...updates.map(leaseFor).filter(Boolean), '--', url, ...updates.map(specFor)];
    const fits = updates.length <= MOST_NAMED && named.join(' ').length <= LONGEST_LINE;
    if (fits || updates.some(needsNaming)) return overNetwork(gitDir, [...push, ...named], options);
    const stage = stageOf(gitDir, updates);
    try {
      return await overNetwork(gitDir, [`--git-dir=${stage}`, ...push, '--', url, 'refs/*:refs/*'], options);
    } finally {
      fs.rmSync(stage, { recursive: true });
    }
  }

  private async push(updates: RefUpdate[]): Promise<Rejected<RefUpdate>> {
    const { status, stdout, stderr } = await this.run(updates);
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

function leaseFor({ ref, from, to, isForced }: RefUpdate): string {
  return from && (!to || isForced === true || ref.startsWith(TAGS)) ? `--force-with-lease=${toText(ref)}:${from}` : '';
}

function specFor({ ref, to = '' }: RefUpdate): string {
  return `${to}:${toText(ref)}`;
}

/** Whether it deletes or replaces, which a pattern cannot say. */
function needsNaming(update: RefUpdate): boolean {
  return !update.to || leaseFor(update) !== '';
}

/** A repository with the objects and settings of the real one, and with just these refs. */
function stageOf(gitDir: string, updates: RefUpdate[]): string {
  const stage = fs.mkdtempSync(path.join(gitDir, 'revbridge', SCRATCH_PREFIX));
  for (const name of ['refs', 'objects/info']) fs.mkdirSync(path.join(stage, name), { recursive: true });
  const files = {
    HEAD: `ref: ${HEADS}main\n`,
    config: `[include]\npath = ${JSON.stringify(path.join(gitDir, 'config'))}\n[core]\nbare = true\n`,
    'objects/info/alternates': `${path.join(gitDir, 'objects')}\n`,
    'packed-refs': toBuffer(updates.map(({ ref, to }) => `${to} ${ref}\n`).join('')),
  };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(stage, name), text);
  return stage;
}
