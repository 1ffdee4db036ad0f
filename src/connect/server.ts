import { setTimeout } from 'node:timers/promises';
import type { Context } from '../base/context.js';
import { BridgeError, throwIfInterrupted } from '../base/errors.js';
import type { Settings } from '../config/schema.js';
import { ClientConfig } from '../svn/client-config.js';
import { ConnectionError } from '../svn/errors.js';
import { openSession } from '../svn/open.js';
import type { Session, SessionOptions } from '../svn/session.js';
import { parseUrl } from '../svn/url.js';
import { LoginSources } from './logins.js';

export const DEFAULT_TIMEOUT = 120;
const DEFAULT_RETRIES = 6;
const FIRST_PAUSE = 200;
const LONGEST_PAUSE = 60_000;

/** A session, and the patience to use it over a bad network. */
export class Server {
  private constructor(
    readonly session: Session,
    private readonly settings: Settings,
    readonly context: Context,
    readonly config: ClientConfig,
  ) {}

  /** Connects for the length of `work`. */
  static async use<T>(
    settings: Settings,
    context: Context,
    scratch: string,
    work: (server: Server) => Promise<T>,
  ): Promise<T> {
    const server = await Server.connect(settings, context, scratch);
    try {
      return await work(server);
    } finally {
      await server.session.close();
    }
  }

  static async connect(settings: Settings, context: Context, scratch: string): Promise<Server> {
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
    const options: SessionOptions = {
      logins: new LoginSources(svn, context, config, parseUrl(url).user),
      config,
      tls: settings.tls,
      interactive: context.prompt !== undefined,
      scratch,
      warn: (message) => context.reporter.warn(message),
      compression: svn.compression,
      timeout: (svn.timeout ?? DEFAULT_TIMEOUT) * 1000,
      signal: context.signal,
      trace: context.reporter.trace,
    };
    // An address where nothing answers is more likely wrong than down, so only a connection that broke is tried again.
    const session = await retry(
      () => openSession(url, options),
      settings,
      context,
      () => 0,
      (error) => !error.details.unreachable,
    );
    return new Server(session, settings, context, config);
  }

  /** Runs work that is safe to repeat, again after each broken connection. Any `progress` renews the allowance. */
  persist<T>(work: () => Promise<T>, progress: () => number = () => 0): Promise<T> {
    return retry(work, this.settings, this.context, progress, () => true);
  }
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
