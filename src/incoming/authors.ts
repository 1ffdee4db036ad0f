import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import { runNow } from '../base/programs/process.js';
import { DEFAULT_ENCODING } from '../base/text/encodings.js';
import { Server } from '../clone/connect/server.js';
import { parseAuthor, readAuthorsFile } from '../clone/settings/authors-file.js';
import { lookupIn, type MapLine } from '../clone/settings/name-map.js';
import type { Settings } from '../clone/settings/schema.js';
import type { CloneSetup } from '../clone/state/head.js';
import { segmentsOf } from '../clone/state/segments.js';
import { NO_AUTHOR, usernameOf, type Person, type StampOptions } from '../clone/translate/stamp.js';
import { withDump, type DumpSource } from '../svn/dump/source.js';
import type { Revision } from '../svn/editor.js';
import { logOf, projectHistory } from '../svn/project-history.js';
import type { LogEntry, Session } from '../svn/session.js';
import { setupForServer } from './clone-setup.js';

const PROGRAM_TIMEOUT = 60_000;

/** Who Subversion's users are, by the authors file and the authors program. */
export class Authors implements Omit<StampOptions, 'timeZone'> {
  readonly encoding: string;
  readonly domain?: string;
  private readonly lines: MapLine[];
  private readonly listed: (username: string) => string | undefined;
  private readonly asked = new Map<string, string | undefined>();

  constructor(private readonly settings: Settings) {
    const { authors, svn } = settings;
    this.encoding = svn?.encoding ?? DEFAULT_ENCODING;
    this.domain = authors?.domain?.replace(/^@/, '');
    this.lines = authors?.file ? readAuthorsFile(authors.file, this.encoding) : [];
    this.listed = lookupIn(this.lines);
  }

  readonly personOf = (username: string): Person | undefined => {
    const person = parseAuthor(this.listed(username) ?? this.ask(username) ?? '');
    return person && { ...person, name: person.name || username };
  };

  /** The user whom the file lists with a commit author's address, or else with their name. */
  usernameFor(author: string): string | undefined {
    const wanted = parseAuthor(author);
    const listed = this.lines.filter(({ pattern }) => !pattern).map(({ from, to }) => ({ from, ...parseAuthor(to) }));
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

  /** In strict mode, throws with every user in a log who is not known. */
  async assertKnown(log: () => AsyncIterable<LogEntry>): Promise<void> {
    const missing = this.settings.authors?.strict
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
        email:
          person?.email ??
          `${username === NO_AUTHOR ? 'no-author' : username.replace(/[\s<>]/g, '_')}@${authors.domain ?? uuid}`,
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
