import os from 'node:os';
import { BridgeError } from '../base/errors.js';
import { run } from '../base/process.js';
import { readSavedFile } from '../config/saved-file.js';
import type { Settings } from '../config/schema.js';
import type { Login, Logins } from '../svn/session.js';
import type { Context } from './context.js';

const MOST_PROMPTS = 3;

/**
 * Logins from the environment, the settings, and then a person. A stored password that a server turns down is never
 * offered again, so that a scheduled run cannot lock an account.
 */
export class LoginSources implements Logins {
  readonly username?: string;
  private readonly byRealm = new Map<string, Login & { source: string }>();
  private prompts = 0;

  constructor(
    private readonly settings: Settings['svn'],
    private readonly context: Context,
    userInUrl?: string,
  ) {
    this.username = context.username ?? (process.env.REVBRIDGE_USERNAME || settings?.username) ?? userInUrl;
  }

  async find(realm: string, required: boolean): Promise<Login | undefined> {
    const login =
      this.byRealm.get(realm) ?? (await this.configured()) ?? (required ? await this.ask(realm) : undefined);
    if (login) this.byRealm.set(realm, login);
    return login;
  }

  reject(realm: string, { username }: Login): void {
    const source = this.byRealm.get(realm)?.source;
    this.byRealm.delete(realm);
    if (source === 'the prompt' && this.prompts < MOST_PROMPTS) return;
    throw new BridgeError(
      'auth',
      `The login of ${username} was refused for ${realm}.`,
      `Check the user name, and the password from ${source}.`,
    );
  }

  private async configured(): Promise<(Login & { source: string }) | undefined> {
    const { passwordFile, passwordCommand } = this.settings ?? {};
    const from = (source: string, password: string): Login & { source: string } => {
      return { username: this.username ?? os.userInfo().username, password, source };
    };
    if (process.env.REVBRIDGE_PASSWORD) return from('REVBRIDGE_PASSWORD', process.env.REVBRIDGE_PASSWORD);
    if (passwordFile) return from(passwordFile, firstLine(readSavedFile(passwordFile, 'password file')));
    if (!passwordCommand) return undefined;
    const { status, stdout, stderr } = await run(passwordCommand[0], passwordCommand.slice(1));
    if (status === 0) return from('svn.passwordCommand', firstLine(stdout.toString()));
    throw new BridgeError(
      'auth',
      `svn.passwordCommand failed with status ${status}: ${stderr}`,
      'Run it by hand to see why.',
    );
  }

  private async ask(realm: string): Promise<(Login & { source: string }) | undefined> {
    const { prompt } = this.context;
    if (!prompt) return undefined;
    this.prompts++;
    const username = this.username ?? (await prompt(`User name for ${realm}: `, false));
    return { username, password: await prompt(`Password of ${username} for ${realm}: `, true), source: 'the prompt' };
  }
}

function firstLine(text: string): string {
  return text.split(/\r?\n/)[0];
}
