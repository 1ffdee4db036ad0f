// Holds commits against the server. Most are compared with one that was found right, so only differences travel.
import type { Bytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { hasCode, messageOf, systemCode } from '../../base/errors.js';
import { joinPath } from '../../base/paths.js';
import { Server } from '../../clone/connect/server.js';
import { State } from '../../clone/state/state.js';
import { expectedFiles } from '../../clone/translate/expected-files.js';
import { HeldFiles } from '../../clone/translate/held-files.js';
import { Workspace } from '../../clone/workspace.js';
import { ExpectedExternals } from '../../incoming/externals/expected.js';
import type { DirNode } from '../../objects/trees/tree.js';
import type { CopySource } from '../../svn/editor.js';
import type { TreeDifference } from '../../svn/reading.js';
import { compareTrees } from '../../svn/reading.js';
import type { CommitId } from '../../vcs/commit.js';
import { isFileByFile, isSameChange } from './same-change.js';

export type Problem = [file: Bytes | null, text: string];

/** A commit, and the directory that it stands for. */
export interface Mapped extends CopySource {
  line: number;
  commit: CommitId;
  /** What to compare it with, if that is not the one before it on its line. */
  source?: CopySource;
  /** Set where it is only looked at as the source of another. */
  isSource?: boolean;
}

interface Comparison {
  mapped: Mapped;

  /** Undefined where the server has failed; a whole listing then tells why. */
  difference?: Promise<TreeDifference | undefined>;
  isSound?: boolean;
}

const MOST_LINES_REMEMBERED = 10_000;
const ASKED_AHEAD = 4;

const keyOf = ({ path, revision }: CopySource): string => `${path}@${revision}`;

export function tipsOf(state: State): Mapped[] {
  return state.head.lines
    .filter(({ alive }) => alive)
    .map(({ id, path, revision, commit }) => ({ line: id, path, revision, commit: commit! }));
}

/** A branch differs least from what it was copied from, and that from its own last such place. So those come too. */
export function withSources(state: State, tips: Mapped[]): Mapped[] {
  const all = new Map(tips.map((tip) => [keyOf(tip), tip]));
  for (const mapped of [...all.values()]) {
    const { copiedFrom } = state.head.lines[mapped.line];
    const line = copiedFrom && state.lineAt(copiedFrom.path);
    const holder = line?.alive && line.since <= copiedFrom!.revision ? state.holderOf(copiedFrom!) : undefined;
    const entry = holder && state.entriesOf(holder.commit).findLast((each) => each.line === line!.id);
    if (!entry) continue;
    mapped.source = { path: line!.path, revision: entry.revision };
    if (!all.has(keyOf(mapped.source))) all.set(keyOf(mapped.source), { ...entry, path: line!.path, isSource: true });
  }
  for (const mapped of all.values()) mapped.source ??= all.get(keyOf(state.head.lines[mapped.line]))?.source;
  return [...all.values()].sort((one, other) => one.revision - other.revision);
}

export class CommitCheck {
  private readonly held: HeldFiles;

  /** The first of the `servers` is the one for whole listings. */
  constructor(
    private readonly workspace: Workspace,
    private readonly servers: Server[],
    private readonly externals: ExpectedExternals,
    private readonly treeOf: (commit: CommitId) => DirNode,
  ) {
    this.held = new HeldFiles(workspace.history.objects);
  }

  /** The server is asked ahead, in the hope that the commit before is right. */
  async *problemsIn(all: Iterable<Mapped>): AsyncGenerator<[Mapped, Problem[]]> {
    const lastOf = recentOnes<number, Comparison>(MOST_LINES_REMEMBERED);
    const waiting: [Comparison, Comparison | undefined][] = [];
    const byPlace = recentOnes<string, Comparison>(MOST_LINES_REMEMBERED);
    let last: Comparison | undefined;
    let count = 0;
    for (const mapped of all) {
      const nearest = lastOf.get(mapped.line) ?? (mapped.source && byPlace.get(keyOf(mapped.source))) ?? last;
      const base = isFileByFile(this.workspace.rules) ? nearest : undefined;
      const server = this.servers[count++ % this.servers.length];
      const ask = (from: Mapped): Comparison['difference'] =>
        server
          .persist(() => compareTrees(server.session, this.cheapest(from), this.cheapest(mapped)))
          .catch(() => undefined);
      last = { mapped, difference: base && ask(base.mapped) };
      lastOf.set(mapped.line, last);
      byPlace.set(keyOf(mapped), last);
      waiting.push([last, base]);
      if (waiting.length > ASKED_AHEAD * this.servers.length) yield await this.finish(...waiting.shift()!);
    }
    for (const [comparison, base] of waiting) yield await this.finish(comparison, base);
  }

  /** A tip is asked for at the newest revision, where the server has its parent directory at hand. */
  private cheapest({ line, path, revision }: Mapped): CopySource {
    const { head } = this.workspace.state;
    const isTip = head.lines[line].alive && head.lines[line].revision === revision;
    return { path, revision: isTip ? head.revision : revision };
  }

  private async finish(comparison: Comparison, base: Comparison | undefined): Promise<[Mapped, Problem[]]> {
    const { mapped } = comparison;
    const theirs = await comparison.difference;
    comparison.difference = undefined;
    const follows = (from: Mapped, difference: TreeDifference): boolean =>
      isSameChange([this.treeOf(from.commit), this.treeOf(mapped.commit)], difference, this.workspace.rules, this.held);
    const isProved =
      base?.isSound &&
      theirs &&
      unlessUnreadable(
        () => follows(base.mapped, theirs),
        () => false,
      );
    const problems = isProved ? [] : await this.byListing(mapped);
    comparison.isSound = problems.length === 0;
    return [mapped, problems];
  }

  private async byListing({ path, revision, commit }: Mapped): Promise<Problem[]> {
    const { state, rules } = this.workspace;
    const [server] = this.servers;
    const expected = await server.persist(() => expectedFiles(server.session, path, revision, rules));
    const isUnknown = await this.externals.addTo(expected, path, revision);
    const problems = unlessUnreadable<Problem[]>(
      () => [...this.held.compare(this.treeOf(commit), expected, rules)],
      (error) => [[null, `cannot be read: ${messageOf(error)}`]],
    );
    const isInGap = (file: Bytes): boolean =>
      (state.head.gaps ?? []).some(
        (gap) => gap.path === joinPath(path, file) && gap.revision <= revision && !state.nodeAt(gap.path, revision),
      );
    return problems.filter(([file]) => file === null || !(isUnknown(file) || isInGap(file)));
  }
}

function unlessUnreadable<T>(read: () => T, instead: (error: unknown) => T): T {
  try {
    return read();
  } catch (error) {
    if (!hasCode(error, 'target', 'state') && !systemCode(error)?.startsWith('Z_')) throw error;
    return instead(error);
  }
}
