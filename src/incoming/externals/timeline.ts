// When an external's source changed, and where it was before.
import type { Bytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { isWithin, joinPath, relativeTo } from '../../base/paths.js';
import type { State } from '../../clone/state/state.js';
import type { Copy } from '../../clone/state/timeline.js';
import type { Revision } from '../../svn/editor.js';
import { locationOf } from '../../svn/node-history.js';
import type { LogQuery, Session } from '../../svn/session.js';

const MOST_ANSWERS = 10_000;

export interface SourceTimeline {
  /** The newest revision made at or before a date. */
  revisionAt(date: string): Promise<Revision>;
  /** The path, in an earlier revision, of what is at `path` in `peg`. Where that leads nowhere, `path` itself. */
  pathAt(path: Bytes, peg: Revision, revision: Revision): Promise<Bytes>;
}

/** Runs work on a session, again after a broken connection. */
export type UseSession = <T>(work: (session: Session) => Promise<T>) => Promise<T>;

/** The changes to a path between two revisions, newest first. They stop where its present life began. */
interface SourceStretch {
  first: Revision;
  last: Revision;
  changes: Revision[];
}

/** Asks a server, and as seldom as it can: one log tells of a path for all the revisions to come. */
export class ServerTimeline implements SourceTimeline {
  private latest = -1;
  private readonly stretches = recentOnes<Bytes, SourceStretch>(MOST_ANSWERS);
  private readonly answers = recentOnes<string, { value: unknown }>(MOST_ANSWERS);

  constructor(private readonly use: UseSession) {}

  revisionAt(date: string): Promise<Revision> {
    return this.once(`date ${date}`, (session) => session.revisionAt(date));
  }

  async pathAt(path: Bytes, peg: Revision, revision: Revision): Promise<Bytes> {
    if (revision >= peg) return path;
    await this.lastChange(path, revision);
    const changed = await this.lastChange(path, peg);
    if (changed === undefined || changed <= revision || this.stretchOver(path, revision, peg)) return path;
    const key = `path ${revision} ${changed} ${path}`;
    return (await this.once(key, (session) => locationOf(session, path, changed, revision))) ?? path;
  }

  /** The revision since which a path has been as it is in `revision`. Undefined if it does not exist there. */
  async lastChange(path: Bytes, revision: Revision): Promise<Revision | undefined> {
    const stretch = this.stretchOver(path, revision, revision);
    if (stretch) return stretch.changes.find((change) => change <= revision);
    if (revision > this.latest) this.latest = await this.use((session) => session.latestRevision());
    if (revision > this.latest) return undefined;
    return this.once(`change ${revision} ${path}`, async (session) => {
      const changed = (await changesOf(session, { path, from: revision, to: 0, limit: 1 })).at(0);
      if (changed !== undefined) await this.lookAhead(session, path, changed);
      return changed;
    });
  }

  private async lookAhead(session: Session, path: Bytes, first: Revision): Promise<void> {
    const last = this.latest;
    const known = this.stretches.get(path);
    if (known && known.first <= first && known.last === last) return;
    this.stretches.set(path, { first, last, changes: await changesOf(session, { path, from: last, to: first }) });
  }

  private stretchOver(path: Bytes, first: Revision, last: Revision): SourceStretch | undefined {
    const stretch = this.stretches.get(path);
    return stretch && first >= (stretch.changes.at(-1) ?? Infinity) && last <= stretch.last ? stretch : undefined;
  }

  private async once<T>(question: string, ask: (session: Session) => Promise<T>): Promise<T> {
    const answer = this.answers.get(question) ?? { value: await this.use(ask) };
    this.answers.set(question, answer);
    return answer.value as T;
  }
}

async function changesOf(session: Session, query: LogQuery): Promise<Revision[]> {
  const changes: Revision[] = [];
  if (await session.kindOf(query.path, query.from)) await session.log(query, ({ revision }) => changes.push(revision));
  return changes;
}

/** What the state alone cannot tell, while a revision is coming in. */
export interface Incoming {
  edit(): { revision: Revision; copies: Copy[] } | undefined;
  has(path: Bytes, revision: Revision): boolean;
}

/** Answers from the state, for a dump with no server behind it. */
export class StoredTimeline implements SourceTimeline {
  /** By revision and path: the answer of `pathAt` for the last peg, from which the next goes on. */
  private readonly traced = recentOnes<string, { peg: Revision; found: Bytes }>(MOST_ANSWERS);

  constructor(
    private readonly state: State,
    private readonly incoming: Incoming,
  ) {}

  revisionAt(date: string): Promise<Revision> {
    return Promise.resolve(this.state.timeline.revisionAt(date));
  }

  pathAt(path: Bytes, peg: Revision, revision: Revision): Promise<Bytes> {
    return Promise.resolve(this.incoming.has(path, peg) ? this.trace(path, peg, revision) : path);
  }

  private trace(path: Bytes, peg: Revision, revision: Revision): Bytes {
    if (revision >= peg) return path;
    const key = `${revision} ${path}`;
    const last = this.traced.get(key);
    const start = last && last.peg <= peg ? last : { peg: revision, found: path };
    let copy: Copy | undefined;
    for (const each of this.copiesBetween(start.peg, peg)) if (isWithin(path, each.path)) copy = each;
    const found = copy
      ? this.trace(joinPath(copy.from.path, relativeTo(path, copy.path)), copy.from.revision, revision)
      : start.found;
    this.traced.set(key, { peg, found });
    return found;
  }

  private *copiesBetween(after: Revision, last: Revision): Generator<Copy> {
    const edit = this.incoming.edit();
    yield* this.state.timeline.copiesAfter(after, last);
    if (edit && after < edit.revision && edit.revision <= last) yield* edit.copies;
  }
}
