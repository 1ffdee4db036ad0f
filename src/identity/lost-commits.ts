// Which commits name revisions that the server no longer has. It needs no state, so it serves a mirror's remote too.
import type { Bytes } from '../base/bytes.js';
import { DEFAULT_ENCODING } from '../base/text/encodings.js';
import type { Graph } from '../clone/graph.js';
import { latestFor } from '../clone/same-history.js';
import { subjectOf } from '../clone/settings/template.js';
import { expectedFiles } from '../clone/translate/expected-files.js';
import { HeldFiles } from '../clone/translate/held-files.js';
import { logMessageOf, secondsOf } from '../clone/translate/stamp.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import type { CommitId, KnownCommit } from '../vcs/commit.js';
import { bridgePropsIn } from './props/reading.js';

type Clone = Pick<Graph, 'history' | 'rules'>;

/** What a clone's state has shown already: the entries of its map, and the oldest of their revisions that is lost. */
interface Shown {
  earlier?: KnownCommit[];
  firstLost?: Revision;
}

/** In order of revision. */
export async function lostAmong(
  clone: Clone,
  known: KnownCommit[],
  session: Session,
  { earlier = [], firstLost }: Shown = {},
): Promise<KnownCommit[]> {
  const all = known.toSorted((a, b) => a.revision - b.revision);
  if (all.length === 0) return [];
  const judge = new Judge(clone, session, await latestFor(session, all.at(-1)!.revision), all, earlier);
  const first = firstLost ?? (await judge.firstLost()) ?? Infinity;
  const lost: KnownCommit[] = [];
  const commits = new Set(
    earlier.filter((entry) => entry.revision >= first && judge.isBirth(entry)).map(({ commit }) => commit),
  );
  // Another bridge may have gone on since, with the same numbers.
  for (const entry of all.filter(({ revision }) => revision >= first)) {
    const isBirth = judge.isBirth(entry);
    const isCopyOfKept = !isBirth && !commits.has(entry.commit) && (await judge.hasPlace(entry));
    if (isCopyOfKept || (await judge.isProven(entry))) continue;
    lost.push(entry);
    if (isBirth) commits.add(entry.commit);
  }
  return lost;
}

const MOST_PROBED = 5;

async function firstThat<T>(items: T[], test: (item: T) => Promise<boolean>): Promise<T | undefined> {
  for (const item of items) if (await test(item)) return item;
  return undefined;
}

class Judge {
  private canCompare = true;
  /** The first entry of each commit. The others are copies, or revisions that changed no file. */
  private readonly births = new Map<CommitId, KnownCommit>();

  constructor(
    private readonly clone: Clone,
    private readonly session: Session,
    private readonly latest: Revision,
    private readonly all: KnownCommit[],
    earlier: KnownCommit[],
  ) {
    for (const entry of [...earlier, ...all]) if (!this.births.has(entry.commit)) this.births.set(entry.commit, entry);
  }

  isBirth(entry: KnownCommit): boolean {
    return this.births.get(entry.commit) === entry;
  }

  /** Goes back to a revision that still has its commit's date and subject. After that one, the files decide. */
  async firstLost(): Promise<Revision | undefined> {
    const births = [...this.births.values()].sort((a, b) => b.revision - a.revision);
    const stamped = await firstThat(births, (entry) => this.hasStamp(entry));
    const later = this.all.filter(({ revision }) => revision > (stamped?.revision ?? -1));
    const newest = later.at(-1);
    if (!newest || (!later.some((entry) => this.isBirth(entry)) && (await this.hasPlace(newest)))) return undefined;
    // A script may redo a revision within the second. Other settings, or another converter, give other files for all.
    const nearest = stamped ? births.slice(births.indexOf(stamped)).slice(0, MOST_PROBED) : [];
    const proven = await firstThat(nearest, (entry) => this.isProven(entry));
    this.canCompare = !stamped || proven !== undefined;
    const doubted = proven ? this.all.filter(({ revision }) => revision > proven.revision) : later;
    const isLost = async (entry: KnownCommit): Promise<boolean> =>
      !(await this.hasPlace(entry)) || (this.isBirth(entry) && !(await this.hasFiles(entry)));
    return (await firstThat(doubted, isLost))?.revision;
  }

  async isProven(entry: KnownCommit): Promise<boolean> {
    return (await this.hasStamp(entry)) && this.hasFiles(entry);
  }

  private async hasStamp({ commit, revision }: KnownCommit): Promise<boolean> {
    if (revision > this.latest) return false;
    const props = await this.session.revisionProps(revision);
    const { time, message, parents } = this.clone.history.readCommit(commit);
    const { sent, copied } = bridgePropsIn(props);
    if (copied === commit || (sent && [commit, ...parents].includes(sent.commit))) return true;
    const subject = subjectOf(logMessageOf(props, DEFAULT_ENCODING));
    return !props.has('svn:date') || (time === secondsOf(props.get('svn:date')) && subjectOf(message) === subject);
  }

  /** A changeset that closes a branch names the revision that deleted it. git-svn's URLs do not tell the path. */
  async hasPlace({ place, revision }: KnownCommit): Promise<boolean> {
    if (revision > this.latest) return false;
    const isThere = async (at: Revision): Promise<boolean> => (await this.session.kindOf(place, at)) !== undefined;
    return place.includes('://') || (await isThere(revision)) || (revision > 0 && (await isThere(revision - 1)));
  }

  private async hasFiles({ commit, place, revision }: KnownCommit): Promise<boolean> {
    const { history, rules } = this.clone;
    if (!this.canCompare || place.includes('://') || (await this.session.kindOf(place, revision)) !== 'directory')
      return true;
    const expected = await expectedFiles(this.session, place, revision, rules);
    const theirs = new Set(expected.keys());
    const isExtra = (file: Bytes): boolean =>
      file === rules.target.tagsFile || (rules.writesExternals && !theirs.has(file));
    const problems = new HeldFiles(history.objects).compare(history.treeOf(commit), expected, rules);
    return [...problems].every(([file]) => isExtra(file));
  }
}
