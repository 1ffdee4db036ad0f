import { parseAuthor } from '../../clone/settings/authors-file.js';
import { authorOf, secondsOf, usernameOf, type AuthorOptions } from '../../clone/translate/stamp.js';
import type { Props, Revision } from '../../svn/editor.js';
import type { LogEntry } from '../../svn/session.js';
import type { InspectedAuthor, Inspection } from './inspection.js';
import { PathHistory } from './path-history.js';

const DATES_SAMPLED = 25;

interface AuthorTally {
  /** Of one of the user's revisions. */
  props: Props;
  revisions: number;
  first: number;
  last: number;
}

/** What is kept of a log: its paths, its dates and its authors. */
export class Chronicle {
  readonly paths = new PathHistory();
  /** In seconds; undefined where a revision has no valid date. */
  private readonly times = new Map<Revision, number | undefined>();
  private readonly users = new Map<string, AuthorTally>();

  constructor(private readonly options: AuthorOptions) {}

  get size(): number {
    return this.times.size;
  }

  has(revision: Revision): boolean {
    return this.times.has(revision);
  }

  add({ revision, props, changes }: LogEntry): void {
    const time = secondsOf(props.get('svn:date'));
    this.times.set(revision, time);
    this.paths.add(revision, changes);
    const username = usernameOf(props, this.options.encoding);
    const tally = this.users.get(username) ?? { props, revisions: 0, first: Infinity, last: -Infinity };
    tally.revisions++;
    tally.first = Math.min(tally.first, time ?? Infinity);
    tally.last = Math.max(tally.last, time ?? -Infinity);
    this.users.set(username, tally);
  }

  dates(): Inspection['dates'] {
    const all = [...this.times.keys()].sort((a, b) => a - b);
    const count = Math.min(all.length, DATES_SAMPLED);
    return Array.from({ length: count }, (_, index) => {
      const revision = all[Math.round((index * (all.length - 1)) / Math.max(1, count - 1))];
      return { revision, date: dayOf(this.times.get(revision)) };
    });
  }

  /** The busiest first. */
  authors(uuid: string): InspectedAuthor[] {
    const authors = [...this.users].map(([username, { props, revisions, first, last }]) => {
      const { name, email = '' } = parseAuthor(authorOf(props, uuid, this.options))!;
      const known = this.options.personOf(username) !== undefined;
      return { username, name, email, known, revisions, first: dayOf(first), last: dayOf(last) };
    });
    return authors.sort((a, b) => b.revisions - a.revisions || (a.username < b.username ? -1 : 1));
  }
}

function dayOf(time = NaN): string | null {
  return Number.isFinite(time) ? new Date(time * 1000).toISOString().slice(0, 10) : null;
}
