import { hash } from 'node:crypto';
import os from 'node:os';
import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import { run } from '../base/process.js';
import { readSavedFile } from '../config/saved-file.js';
import type { Settings } from '../config/schema.js';
import type { ClientConfig } from '../svn/client-config.js';
import type { Login, Logins } from '../svn/session.js';

interface Found extends Login {
  /** Where the password came from, for messages. */
  source: string;
}

const CACHE = "Subversion's cache";
const PROMPT = 'the prompt';
const MOST_PROMPTS = 3;

/** Logins that a server turned down. No session of this process offers one again, so none can lock an account. */
const refused = new Set<string>();

/** Logins from the environment, the settings, the Subversion client's cache, and then a person. */
export class LoginSources implements Logins {
  readonly username?: string;
  private readonly byRealm = new Map<string, Found>();
  private prompts = 0;

  constructor(
    private readonly settings: Settings['svn'],
    private readonly context: Context,
    private readonly config: ClientConfig,
    userInUrl?: string,
  ) {
    this.username = context.isStranger
      ? userInUrl
      : (context.username ?? (process.env.REVBRIDGE_USERNAME || settings?.username) ?? userInUrl);
  }

  async find(realm: string, { required }: { required: boolean }): Promise<Login | undefined> {
    let login = this.byRealm.get(realm) ?? (await this.configured()) ?? this.cached(realm);
    if (login && refused.has(keyOf(realm, login))) {
      // The cache was not set up for the bridge, so a stale entry gives way to anonymous access or a person.
      if (login.source !== CACHE || (required && !this.context.prompt)) throw refusal(realm, login);
      login = undefined;
    }
    if (required) login ??= await this.ask(realm);
    if (login) this.byRealm.set(realm, login);
    return login;
  }

  reject(realm: string, login: Login): void {
    const found = this.byRealm.get(realm);
    this.byRealm.delete(realm);
    refused.add(keyOf(realm, login));
    if (found?.source === PROMPT && this.prompts >= MOST_PROMPTS) throw refusal(realm, found);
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

  private async ask(realm: string): Promise<Found | undefined> {
    const { prompt } = this.context;
    if (!prompt) return undefined;
    this.prompts++;
    const username = this.username ?? (await prompt(`User name for ${realm}: `, false));
    return { username, password: await prompt(`Password of ${username} for ${realm}: `, true), source: PROMPT };
  }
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
