import os from 'node:os';
import type { Context } from '../../base/context.js';
import { BridgeError } from '../../base/errors.js';
import { run } from '../../base/programs/process.js';
import { storedSecret } from '../../svn/keyrings.js';
import type { Login, Logins, SessionOptions } from '../../svn/session.js';
import type { SvnUrl } from '../../svn/url.js';
import { readSavedFile } from '../settings/saved-file.js';
import type { Settings } from '../settings/schema.js';
import type { GitCredentials, GitLogin } from './git-credentials.js';
import { Refusals } from './refusals.js';

interface FoundLogin extends GitLogin {
  /** Where the password came from, for messages. */
  source: string;
  /** Whether Git has been told to keep it. */
  isApproved?: boolean;
}

const CACHE = "Subversion's cache";
const GIT = '`git credential`';
const PROMPT = 'the prompt';
const MOST_FAILURES = 3;

/** Logins from the environment, the settings, the Subversion client's cache, Git, and then a person. */
export class LoginSources implements Logins {
  readonly username?: string;
  readonly isNamed: boolean;
  readonly hasPassword: boolean;
  readonly logon?: Logins['logon'];
  private readonly refusals = new Refusals();
  /** The name that the server has last accepted. */
  accepted?: string;
  private readonly byRealm: Map<string, FoundLogin>;
  private readonly lastRefused = new Map<string, FoundLogin>();
  private failures = 0;

  constructor(
    private readonly settings: Settings['svn'],
    private readonly context: Context,
    private readonly client: Pick<SessionOptions, 'config' | 'interactive' | 'timeout' | 'warn'>,
    private readonly git: GitCredentials,
    private readonly url: SvnUrl,
  ) {
    this.byRealm = (context.isStranger ? undefined : context.knownLogins) ?? new Map<string, FoundLogin>();
    this.username = context.isStranger
      ? url.user
      : (context.username ?? (process.env.REVBRIDGE_USERNAME || settings?.username) ?? url.user);
    const passwords = [
      context.password,
      process.env.REVBRIDGE_PASSWORD,
      settings?.passwordFile,
      settings?.passwordCommand,
    ];
    this.hasPassword = !context.isStranger && passwords.some(Boolean);
    this.isNamed = this.username !== undefined || this.hasPassword;
    if (context.isStranger) this.logon = 'kerberos';
    if (context.isOnBehalf) this.logon = 'none';
  }

  async find(realm: string, { required }: { required: boolean }): Promise<Login | undefined> {
    let login = this.byRealm.get(realm) ?? (await this.configured(realm)) ?? this.cached(realm);
    if (login && this.refusals.isRefused(realm, login)) {
      // The cache was not set up for the bridge, so a stale entry gives way to anonymous access, Git or a person.
      if (login.source !== CACHE) throw this.refusal(realm, login);
      if (!this.lastRefused.has(realm)) this.lastRefused.set(realm, login);
      login = undefined;
    }
    if (required) login ??= (await this.fromGit(realm)) ?? (await this.ask(realm));
    if (login) this.byRealm.set(realm, login);
    else if (required && this.lastRefused.has(realm)) throw this.refusal(realm, this.lastRefused.get(realm)!);
    return login;
  }

  async accept(realm: string, login: Login): Promise<void> {
    const found = this.byRealm.get(realm);
    this.refusals.accept(realm, login);
    this.accepted = login.username;
    if (found !== login || found.isApproved || !isAskedFor(found)) return;
    found.isApproved = true;
    await this.git.tell('approve', found);
  }

  async reject(realm: string, login: Login): Promise<void> {
    const found = this.byRealm.get(realm);
    const count = this.refusals.refuse(realm, login);
    if (found !== login || !this.refusals.isRefused(realm, login)) return;
    this.byRealm.delete(realm);
    this.lastRefused.set(realm, found);
    // With nobody there to type it again, one refusal is too little to erase it for.
    if ((found.source === GIT || found.isApproved) && (count > 1 || !this.git.isAlone))
      await this.git.tell('reject', found);
    if (isAskedFor(found) && ++this.failures >= MOST_FAILURES) throw this.refusal(realm, found);
  }

  private async configured(realm: string): Promise<FoundLogin | undefined> {
    if (this.context.isStranger) return undefined;
    const { passwordFile, passwordCommand } = this.settings ?? {};
    const from = (source: string, text: string): FoundLogin => {
      return { username: this.usualName(realm) ?? os.userInfo().username, password: text.split(/\r?\n/)[0], source };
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

  private cached(realm: string): FoundLogin | undefined {
    const entry = this.client.config.cached('svn.simple', realm);
    const username = entry?.get('username');
    if (!entry || !username || (this.username ?? username) !== username) return undefined;
    const password = storedSecret(entry, 'password', this.client);
    return password === undefined ? undefined : { username, password, source: CACHE };
  }

  /** The name that was given, or else the one that the Subversion client would take. */
  private usualName(realm: string): string | undefined {
    const { config } = this.client;
    return (
      this.username ??
      config.cached('svn.simple', realm)?.get('username') ??
      config.serverOption(this.url.host, 'username')
    );
  }

  private refusal(realm: string, found: FoundLogin): BridgeError {
    const rest = this.refusals.restOf(realm, found);
    const pause = rest
      ? ` To spare the account, this process does not offer it again before ${rest.toISOString()}; restart it to try sooner.`
      : '';
    return new BridgeError(
      'auth',
      `The login of ${found.username} was refused for ${realm}.`,
      `Check the user name, and the password from ${found.source}.${pause}`,
    );
  }

  private async fromGit(realm: string): Promise<FoundLogin | undefined> {
    // A helper that cannot forget gives a refused login again, and would keep Git from ever asking a person.
    for (const way of ['fill', 'ask'] as const) {
      const login = await this.git[way](this.username);
      if (!login) break;
      const found = { ...login, source: GIT };
      if (!this.refusals.isRefused(realm, found)) return found;
      this.lastRefused.set(realm, found);
    }
    return undefined;
  }

  private async ask(realm: string): Promise<FoundLogin | undefined> {
    const { prompt } = this.context;
    if (!prompt) return undefined;
    const username =
      (this.failures > 0 ? this.username : this.usualName(realm)) ?? (await prompt(`User name for ${realm}: `, false));
    const found = { username, password: await prompt(`Password of ${username} for ${realm}: `, true), source: PROMPT };
    if (!this.refusals.isRefused(realm, found)) return found;
    if (++this.failures >= MOST_FAILURES) throw this.refusal(realm, found);
    return this.ask(realm);
  }
}

/** The others have a place of their own, and are not copied into Git's. */
function isAskedFor({ source }: FoundLogin): boolean {
  return source === GIT || source === PROMPT;
}
