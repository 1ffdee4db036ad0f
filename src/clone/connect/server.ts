import os from 'node:os';
import { setTimeout } from 'node:timers/promises';
import type { Context } from '../../base/context.js';
import { BridgeError, throwIfInterrupted } from '../../base/errors.js';
import { ClientConfig, isYes } from '../../svn/client-config.js';
import type { Revision } from '../../svn/editor.js';
import { ConnectionError } from '../../svn/errors.js';
import { openSession } from '../../svn/open.js';
import { eventually } from '../../svn/replica.js';
import type { Session, SessionOptions } from '../../svn/session.js';
import { parseUrl, type SvnUrl } from '../../svn/url.js';
import type { Settings } from '../settings/schema.js';
import { GitCredentials, type GitHome } from './git-credentials.js';
import { LoginSources } from './logins.js';

export const DEFAULT_TIMEOUT = 120;
const LONGEST_TIMEOUT = 86_400;
const DEFAULT_RETRIES = 6;
const FIRST_PAUSE = 200;
const LONGEST_PAUSE = 60_000;

/** The clone that a connection is for, be it made yet or not. */
interface Home extends GitHome {
  vcs: string;
  bridgeDir: string;
}

interface Options extends SessionOptions {
  logins: LoginSources;
}

/** A session, and the patience to use it over a bad network. */
export class Server {
  private constructor(
    readonly session: Session,
    private readonly settings: Settings,
    readonly context: Context,
    private readonly options: Options,
    private readonly open: () => Promise<Session>,
  ) {}

  /** Connects for the length of `work`. */
  static async use<T>(
    settings: Settings,
    context: Context,
    home: Home | undefined,
    work: (server: Server) => Promise<T>,
  ): Promise<T> {
    const server = await Server.connect(settings, context, home);
    try {
      return await work(server);
    } finally {
      await server.session.close();
    }
  }

  static async connect(settings: Settings, context: Context, home?: Home): Promise<Server> {
    const { svn } = settings;
    if (!svn?.url) {
      throw new BridgeError(
        'settings',
        'There is no Subversion URL to connect to.',
        'Set svn.url in the settings, or clone with --url.',
      );
    }
    const { url } = svn;
    const config = new ClientConfig(svn.configDir);
    const parsed = parseUrl(url);
    const usual = httpOptionsIn(config, parsed);
    const timeout = (svn.timeout ?? usual.timeout ?? DEFAULT_TIMEOUT) * 1000;
    // A person did not choose the host that an external names, and so is not asked on its behalf.
    const asking = context.isStranger ? 'stored' : (context.credentials ?? 'stored');
    const prompt = asking === 'stored' ? undefined : context.prompt;
    const git = new GitCredentials(parsed, { home: home?.vcs === 'git' ? home : undefined, asking, timeout }, context);
    const interactive = prompt !== undefined || asking === 'terminal';
    const client = { config, interactive, timeout, warn: (message: string) => context.reporter.warn(message) };
    const options: Options = {
      ...client,
      logins: new LoginSources(svn, { ...context, prompt }, client, git, parsed),
      tls: settings.tls,
      scratch: home?.bridgeDir ?? os.tmpdir(),
      compression: svn.compression ?? usual.compression,
      pipelining: svn.pipelining,
      readsFiles: svn.readDirectly,
      signal: context.signal,
      trace: context.reporter.trace,
    };
    // An address where nothing answers is more likely wrong than down, so only a connection that broke is tried again.
    const open = (): Promise<Session> =>
      retry(
        () => openSession(url, options),
        settings,
        context,
        () => 0,
        (error) => !error.details.unreachable,
      );
    return new Server(await open(), settings, context, options, open);
  }

  get config(): ClientConfig {
    return this.options.config;
  }

  /** The name under which the server takes commits, as far as that is known. It may ask for one only at the first commit. */
  get account(): string | undefined {
    const { accepted, username } = this.options.logins;
    const isLocal = /^(svn\+)?file:|^svn\+(?!https?:)/.test(this.settings.svn?.url ?? '');
    return accepted ?? username ?? (isLocal ? os.userInfo().username : undefined);
  }

  /** Whether the server has a revision, or gets it in time. A replica has one only once its master has copied it there. */
  async reaches(revision: Revision): Promise<boolean> {
    const isThere = async (): Promise<boolean> => (await this.persist(() => this.session.latestRevision())) >= revision;
    if (await isThere()) return true;
    this.context.reporter.info(`Waiting for r${revision} to reach ${this.session.info.rootUrl}.`);
    return eventually(isThere, this.options.timeout, this.context.signal);
  }

  /** A second connection, with the login that this one has found. */
  async another(): Promise<Server> {
    return new Server(await this.open(), this.settings, this.context, this.options, this.open);
  }

  /** The same at another directory of the repository, for the length of `work`. */
  async at<T>(url: string, work: (server: Server) => Promise<T>): Promise<T> {
    const open = (): Promise<Session> => openSession(url, this.options);
    const server = new Server(await open(), this.settings, this.context, this.options, open);
    try {
      return await work(server);
    } finally {
      await server.session.close();
    }
  }

  /** Runs work that is safe to repeat, again after each broken connection. Any `progress` renews the allowance. */
  persist<T>(work: () => Promise<T>, progress: () => number = () => 0): Promise<T> {
    return retry(work, this.settings, this.context, progress, () => true);
  }
}

/** What Subversion's `servers` file says of an HTTP server. Its timeout of 0 means none. */
function httpOptionsIn(config: ClientConfig, { scheme, host }: SvnUrl): { timeout?: number; compression?: boolean } {
  if (!/^(svn\+)?https?$/.test(scheme)) return {};
  const seconds = Number(config.serverOption(host, 'http-timeout'));
  const compression = config.serverOption(host, 'http-compression')?.toLowerCase() ?? 'auto';
  return {
    timeout: seconds >= 0 ? Math.min(seconds || LONGEST_TIMEOUT, LONGEST_TIMEOUT) : undefined,
    compression: compression === 'auto' ? undefined : isYes(compression),
  };
}

async function retry<T>(
  work: () => Promise<T>,
  settings: Settings,
  { reporter, signal }: Context,
  progress: () => number,
  isWorthIt: (error: ConnectionError) => boolean,
): Promise<T> {
  for (let failures = 0, mark = progress(); ; failures++) {
    try {
      return await work();
    } catch (error) {
      throwIfInterrupted(signal);
      if (progress() !== mark) {
        failures = 0;
        mark = progress();
      }
      if (
        !(error instanceof ConnectionError) ||
        !isWorthIt(error) ||
        failures >= (settings.svn?.retries ?? DEFAULT_RETRIES)
      )
        throw error;
      const pause = Math.min(LONGEST_PAUSE, Math.max(error.details.pause ?? 0, FIRST_PAUSE * 2 ** failures));
      reporter.warn(`${error.message} Trying again in ${pause / 1000} s.`);
      await setTimeout(pause, undefined, { signal }).catch(() => throwIfInterrupted(signal));
    }
  }
}
