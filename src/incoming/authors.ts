import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import { runNow } from '../base/programs/process.js';
import { DEFAULT_ENCODING } from '../base/text/encodings.js';
import { Server } from '../clone/connect/server.js';
import { authorLine, parseAuthor, readAuthorsFile } from '../clone/settings/authors-file.js';
import { linesToShare, lookupIn, type MapLine } from '../clone/settings/name-map.js';
import type { Settings, SharedAuthors, SharedSettings } from '../clone/settings/schema.js';
import { isSameAuthors } from '../clone/settings/shared-settings.js';
import type { CloneSetup } from '../clone/state/head.js';
import { segmentsOf } from '../clone/state/segments.js';
import { NO_AUTHOR, usernameOf, type Person, type StampOptions } from '../clone/translate/stamp.js';
import { withDump, type DumpSource } from '../svn/dump/source.js';
import type { Revision } from '../svn/editor.js';
import { logOf, projectHistory } from '../svn/project-history.js';
import type { LogEntry, Session } from '../svn/session.js';
import { setupForServer } from './clone-setup.js';

const PROGRAM_TIMEOUT = 60_000;

interface AuthorList extends SharedAuthors {
  entries: MapLine[];
  lookup(username: string): string | undefined;
}

function listOf({ domain, ignoreCase, lines }: SharedAuthors, entries = readAuthorsFile(lines)): AuthorList {
  return { domain: domain?.replace(/^@/, ''), ignoreCase, lines, entries, lookup: lookupIn(entries, { ignoreCase }) };
}

function saysAllOf(list: AuthorList, other: AuthorList): boolean {
  const patterns = new Set(list.entries.map(({ pattern, to }) => `${pattern?.source} ${to}`));
  const isSaid = ({ pattern, from, to }: MapLine): boolean =>
    pattern ? patterns.has(`${pattern.source} ${to}`) : list.lookup(from) === other.lookup(from);
  if (other.ignoreCase && !list.ignoreCase) return false;
  return (other.domain ?? list.domain) === list.domain && other.entries.every(isSaid);
}

/** The shared authors with a clone's own, which come first where both name a user. */
export function mergeAuthors(own: SharedAuthors, shared: SharedAuthors = { lines: [] }): SharedAuthors {
  const list = listOf(own);
  if (saysAllOf(listOf(shared), list)) return shared;
  const isReplaced = ({ pattern, from }: MapLine): boolean =>
    list.entries.some((entry) =>
      pattern ? entry.pattern?.source === pattern.source : !entry.pattern && entry.from === from,
    );
  const kept = shared.lines.filter((line) => !readAuthorsFile([line]).every(isReplaced));
  return {
    domain: own.domain ?? shared.domain,
    ignoreCase: own.ignoreCase ?? shared.ignoreCase,
    lines: [...own.lines, ...kept],
  };
}

/** Who Subversion's users are: by the authors that the team shares, or by the authors file and the authors program. */
export class Authors implements Omit<StampOptions, 'timeZone'> {
  readonly encoding: string;
  /** The team's, where they take the place of the clone's own. */
  private shared?: AuthorList;
  private readonly own: AuthorList;
  private readonly asked = new Map<string, string | undefined>();

  constructor(private readonly settings: Settings) {
    const { authors, svn } = settings;
    this.encoding = svn?.encoding ?? DEFAULT_ENCODING;
    const file = authors?.file ?? [];
    const lines = linesToShare(file, 'authors file', this.encoding);
    this.own = listOf(
      { domain: authors?.domain, ignoreCase: authors?.ignoreCase, lines },
      readAuthorsFile(file, this.encoding),
    );
  }

  get domain(): string | undefined {
    return (this.shared ?? this.own).domain;
  }

  get hasOwn(): boolean {
    return !isSameAuthors(this.own, undefined) || this.settings.authors?.program !== undefined;
  }

  /** Undefined goes back to the clone's own. */
  use(shared: SharedAuthors | undefined): void {
    this.shared = shared && listOf(shared);
  }

  /** Whether the clone has no authors of its own that say otherwise. */
  wouldFollow({ authors, firstAuthors }: SharedSettings): boolean {
    return this.isWithin(authors) || (firstAuthors !== undefined && this.isWithin(firstAuthors));
  }

  /** Whether shared authors say all that the clone's own file does. */
  isWithin(shared: SharedAuthors = { lines: [] }): boolean {
    return saysAllOf(listOf(shared), this.own);
  }

  /** Whether the clone's own file says all that shared authors do. Its program may. */
  has(shared: SharedAuthors = { lines: [] }): boolean {
    return this.settings.authors?.program !== undefined || saysAllOf(this.own, listOf(shared));
  }

  /** The clone's own, with what its program says of the users in a log. */
  async toShare(log: () => AsyncIterable<LogEntry>): Promise<SharedAuthors> {
    const users = this.settings.authors?.program ? await this.usersIn(log()) : [];
    const asked = users.flatMap((username) => {
      const person = this.own.lookup(username) === undefined ? parseAuthor(this.ask(username) ?? '') : undefined;
      return person ? [authorLine({ username, name: person.name, email: person.email ?? '' }).replace(/ <>$/, '')] : [];
    });
    return { domain: this.own.domain, ignoreCase: this.own.ignoreCase, lines: [...asked, ...this.own.lines] };
  }

  readonly personOf = (username: string): Person | undefined => {
    const text = this.shared ? this.shared.lookup(username) : (this.own.lookup(username) ?? this.ask(username));
    const person = parseAuthor(text ?? '');
    return person && { ...person, name: person.name || username };
  };

  /** The user whom the file lists with a commit author's address, or else with their name. */
  usernameFor(author: string): string | undefined {
    const wanted = parseAuthor(author);
    const listed = [...this.own.entries, ...(this.shared?.entries ?? [])]
      .filter(({ pattern }) => !pattern)
      .map(({ from, to }) => ({ from, ...parseAuthor(to) }));
    return (
      listed.find(({ email }) => email && email.toLowerCase() === wanted?.email?.toLowerCase()) ??
      listed.find(({ name }) => name && name === wanted?.name)
    )?.from;
  }

  async usersIn(log: AsyncIterable<LogEntry>): Promise<string[]> {
    const users = new Set<string>();
    for await (const { revision, props } of log) if (revision > 0) users.add(usernameOf(props, this.encoding));
    return [...users].sort();
  }

  /** In strict mode, throws with every user in a log who is not known. Shared authors may gain a user in that very log. */
  async assertKnown(log: () => AsyncIterable<LogEntry>): Promise<void> {
    const missing =
      this.settings.authors?.strict && !this.shared
        ? (await this.usersIn(log())).filter((user) => !this.personOf(user))
        : [];
    if (missing.length > 0)
      throw new BridgeError(
        'settings',
        `The authors file lacks: ${missing.join(', ')}.`,
        'Add them; `revbridge authors SOURCE` prints lines to fill in.',
      );
  }

  private ask(username: string): string | undefined {
    const [program, ...args] = this.settings.authors?.program ?? [];
    if (!program || this.asked.has(username)) return this.asked.get(username);
    // A name must not become an option.
    const { status, stdout, stderr } = username.startsWith('-')
      ? { status: 0, stdout: '', stderr: '' }
      : runNow(program, [...args, username], PROGRAM_TIMEOUT);
    const answer = stdout.toString().trim();
    if (status !== 0 || (answer && !parseAuthor(answer)))
      throw new BridgeError(
        'settings',
        `The authors program gave no \`Name <address>\` for ${username} (status ${status}). ${stderr}`,
        'Run it by hand to see why.',
      );
    return this.asked.set(username, answer).get(username);
  }
}

export interface ListedAuthor {
  username: string;
  name: string;
  email: string;
}

/** Everyone who has committed to a source, with what the settings say of them. */
export async function listAuthors(
  settings: Settings,
  dump: DumpSource | undefined,
  context: Context,
): Promise<ListedAuthor[]> {
  const authors = new Authors(settings);
  const describe = async (uuid: string, log: AsyncIterable<LogEntry>): Promise<ListedAuthor[]> =>
    (await authors.usersIn(log)).map((username) => {
      const person = authors.personOf(username);
      return {
        username,
        name: person?.name ?? username,
        email: person?.email ?? addressOf(username, authors.domain ?? uuid),
      };
    });
  if (dump) return withDump(dump, (opened) => describe(opened.uuid, opened.log()));
  return Server.use(settings, context, undefined, (server) =>
    server.persist(async () => {
      const { session } = server;
      const setup = await setupForServer(session, settings, undefined, context.reporter);
      return describe(setup.uuid, revisionsOf(session, setup, 0, await session.latestRevision()));
    }),
  );
}

/** To fill in. A commit has this address only once the authors file says so. */
function addressOf(username: string, domain: string): string {
  if (/^[^\s<>@]+@[^\s<>@]+$/.test(username)) return username;
  return `${username === NO_AUTHOR ? 'no-author' : username.replace(/[\s<>@]/g, '_')}@${domain}`;
}

/** The log of a project, through its moves, with revision properties. */
export async function* revisionsOf(
  session: Session,
  setup: CloneSetup,
  after: Revision,
  upTo: Revision,
): AsyncGenerator<LogEntry> {
  for (const { project, first, last } of segmentsOf(setup)) {
    const from = Math.max(1, first, setup.start, after + 1);
    const to = Math.min(last, upTo);
    if (from <= to)
      yield* logOf(session, await projectHistory(session, project, from, to, { existedBefore: after > 0 }), {
        withProps: true,
      });
  }
}
