import { hash } from 'node:crypto';
import os from 'node:os';
import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import { run } from '../base/process.js';
import { readSavedFile } from '../config/saved-file.js';
import type { Settings } from '../config/schema.js';
import type { ClientConfig } from '../svn/client-config.js';
import type { Login, Logins } from '../svn/session.js';
import type { GitCredentials, GitLogin } from './git-credentials.js';

interface Found extends GitLogin {
  /** Where the password came from, for messages. */
  source: string;
  /** Whether Git has been told to keep it. */
  isApproved?: boolean;
}

const CACHE = "Subversion's cache";
const GIT = '`git credential`';
const PROMPT = 'the prompt';
const MOST_FAILURES = 3;

/** Logins that a server turned down. No session of this process offers one again, so none can lock an account. */
const refused = new Set<string>();

/** Logins from the environment, the settings, the Subversion client's cache, Git, and then a person. */
export class LoginSources implements Logins {
  readonly username?: string;
  private readonly byRealm = new Map<string, Found>();
  private readonly lastRefused = new Map<string, Found>();
  private failures = 0;

  constructor(
    private readonly settings: Settings['svn'],
    private readonly context: Context,
    private readonly config: ClientConfig,
    private readonly git: GitCredentials,
    userInUrl?: string,
  ) {
    this.username = context.isStranger
      ? userInUrl
      : (context.username ?? (process.env.REVBRIDGE_USERNAME || settings?.username) ?? userInUrl);
  }

  async find(realm: string, { required }: { required: boolean }): Promise<Login | undefined> {
    let login = this.byRealm.get(realm) ?? (await this.configured()) ?? this.cached(realm);
    if (login && isRefused(realm, login)) {
      // The cache was not set up for the bridge, so a stale entry gives way to anonymous access, Git or a person.
      if (login.source !== CACHE) throw refusal(realm, login);
      if (!this.lastRefused.has(realm)) this.lastRefused.set(realm, login);
      login = undefined;
    }
    if (required) login ??= (await this.fromGit(realm)) ?? (await this.ask(realm));
    if (login) this.byRealm.set(realm, login);
    else if (required && this.lastRefused.has(realm)) throw refusal(realm, this.lastRefused.get(realm)!);
    return login;
  }

  async accept(realm: string, login: Login): Promise<void> {
    const found = this.byRealm.get(realm);
    if (found !== login || found.isApproved || !isAskedFor(found)) return;
    found.isApproved = true;
    await this.git.tell('approve', found);
  }

  async reject(realm: string, login: Login): Promise<void> {
    const found = this.byRealm.get(realm);
    refused.add(keyOf(realm, login));
    if (found !== login) return;
    this.byRealm.delete(realm);
    this.lastRefused.set(realm, found);
    if (found.source === GIT || found.isApproved) await this.git.tell('reject', found);
    if (isAskedFor(found) && ++this.failures >= MOST_FAILURES) throw refusal(realm, found);
  }

  private async configured(): Promise<Found | undefined> {
    if (this.context.isStranger) return undefined;
    const { passwordFile, passwordCommand } = this.settings ?? {};
    const from = (source: string, text: string): Found => {
      return { username: this.username ?? os.userInfo().username, password: text.split(/\r?\n/)[0], source };
    };
    if (this.context.password !== undefined) return from('the options', this.context.password);
    if (process.env.REVBRIDGE_PASSWORD) return from('REVBRIDGE_PASSWORD', process.env.REVBRIDGE_PASSWORD);
    if (passwordFile) return from(passwordFile, readSavedFile(passwordFile, 'password file'));
    if (!passwordCommand) return undefined;
    const { status, stdout, stderr } = await run(passwordCommand[0], passwordCommand.slice(1));
    if (status === 0) return from('svn.passwordCommand', stdout.toString());
    throw new BridgeError(
      'auth',
      `svn.passwordCommand failed with status ${status}: ${stderr}`,
      'Run it by hand to see why.',
    );
  }

  /** Only a password in plain text; the others are in keyrings. */
  private cached(realm: string): Found | undefined {
    const entry = this.config.cached('svn.simple', realm);
    const [username, password, type = 'simple'] = ['username', 'password', 'passtype'].map((key) => entry?.get(key));
    if (!username || password === undefined || type !== 'simple' || (this.username ?? username) !== username)
      return undefined;
    return { username, password, source: CACHE };
  }

  private async fromGit(realm: string): Promise<Found | undefined> {
    // A helper that cannot forget gives a refused login again, and would keep Git from ever asking a person.
    for (const way of ['fill', 'ask'] as const) {
      const login = await this.git[way](this.username);
      if (!login) break;
      const found = { ...login, source: GIT };
      if (!isRefused(realm, found)) return found;
      this.lastRefused.set(realm, found);
    }
    return undefined;
  }

  private async ask(realm: string): Promise<Found | undefined> {
    const { prompt } = this.context;
    if (!prompt) return undefined;
    const username = this.username ?? (await prompt(`User name for ${realm}: `, false));
    const found = { username, password: await prompt(`Password of ${username} for ${realm}: `, true), source: PROMPT };
    if (!isRefused(realm, found)) return found;
    if (++this.failures >= MOST_FAILURES) throw refusal(realm, found);
    return this.ask(realm);
  }
}

/** The others have a place of their own, and are not copied into Git's. */
function isAskedFor({ source }: Found): boolean {
  return source === GIT || source === PROMPT;
}

function isRefused(realm: string, login: Login): boolean {
  return refused.has(keyOf(realm, login));
}

function keyOf(realm: string, { username, password }: Login): string {
  return hash('sha256', JSON.stringify([realm, username, password]));
}

function refusal(realm: string, { username, source }: Found): BridgeError {
  return new BridgeError(
    'auth',
    `The login of ${username} was refused for ${realm}.`,
    `Check the user name, and the password from ${source}.`,
  );
}
