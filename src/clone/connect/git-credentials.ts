import fs from 'node:fs';
import path from 'node:path';
import { toText } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { hasCode } from '../../base/errors.js';
import { run } from '../../base/programs/process.js';
import { MISDIRECTING } from '../../base/system/git-link.js';
import type { Login } from '../../svn/session.js';
import { authorityOf, formatUrl, type SvnUrl } from '../../svn/url.js';

/** Who may be asked for a login. */
export type Asking = NonNullable<Context['credentials']>;

export interface GitLogin extends Login {
  /** Git's whole answer. A helper may have added to it, and expects that back. */
  answer?: Buffer;
}

/** A Git repository, which need not exist yet. */
export interface GitHome {
  root: string;
  repository: string;
}

interface GitCredentialOptions {
  /** Whose settings count, besides the user's. */
  home?: GitHome;
  asking: Asking;
  /** How many milliseconds a helper gets when there is no person to wait for. */
  timeout: number;
}

const VARIABLES: Record<Asking, NodeJS.ProcessEnv> = {
  // An empty GIT_ASKPASS also hides core.askPass and SSH_ASKPASS.
  stored: { GIT_TERMINAL_PROMPT: '0', GIT_ASKPASS: '', SSH_ASKPASS_REQUIRE: 'never', GCM_INTERACTIVE: 'never' },
  askpass: { GIT_TERMINAL_PROMPT: '0' },
  terminal: {},
};

/** What `git credential` knows about one URL. Where Git is missing or fails, it knows nothing. */
export class GitCredentials {
  private readonly url: SvnUrl;

  constructor(
    url: SvnUrl,
    private readonly options: GitCredentialOptions,
    private readonly context: Context,
  ) {
    this.url = { ...url, user: undefined, scheme: url.scheme.replace(/^svn\+(?=https?$)/, '') };
  }

  /** Whether no person may be asked. */
  get isAlone(): boolean {
    return this.options.asking === 'stored';
  }

  /** From a helper, or else from a person, as far as that is allowed. */
  fill(username: string | undefined): Promise<GitLogin | undefined> {
    return this.get(username, []);
  }

  /** From a person only. */
  async ask(username: string | undefined): Promise<GitLogin | undefined> {
    return this.isAlone ? undefined : this.get(username, ['-c', 'credential.helper=']);
  }

  async tell(verdict: 'approve' | 'reject', login: GitLogin): Promise<void> {
    const input = login.answer ?? (await this.describe(login));
    if (input) await this.git(['credential', verdict], input);
  }

  private async get(name: string | undefined, settings: string[]): Promise<GitLogin | undefined> {
    const input = await this.describe({ username: name });
    const answer = input && (await this.git([...settings, 'credential', 'fill'], input));
    const lines = answer?.toString().split('\n') ?? [];
    const [username, password] = ['username=', 'password='].map((key) =>
      lines.find((line) => line.startsWith(key))?.slice(key.length),
    );
    return username && password !== undefined ? { username, password, answer } : undefined;
  }

  /** Undefined if a value would break out of its line. */
  private async describe({ username, password }: Partial<Login>): Promise<Buffer | undefined> {
    const { url } = this;
    const path = url.path && (await this.usesPath(username)) ? toText(url.path) : undefined;
    const fields = Object.entries({ protocol: url.scheme, host: authorityOf(url), path, username, password });
    const lines = fields.flatMap(([key, value]) => (value === undefined ? [] : [`${key}=${value}`]));
    return lines.some((line) => /[\0\r\n]/.test(line)) ? undefined : Buffer.from(`${lines.join('\n')}\n`);
  }

  /** Git drops an unwanted path only for HTTP. Elsewhere, each project on a server would need a login of its own. */
  private async usesPath(user: string | undefined): Promise<boolean> {
    if (/^https?$/.test(this.url.scheme)) return true;
    const url = formatUrl({ ...this.url, user });
    const value = await this.git(['config', '--bool', '--get-urlmatch', 'credential.useHttpPath', url]);
    return value?.toString().trim() === 'true';
  }

  private async git(args: string[], input?: Buffer): Promise<Buffer | undefined> {
    const { home, asking, timeout } = this.options;
    const { reporter, signal } = this.context;
    const { isAlone } = this;
    const own = home && fs.existsSync(home.repository) ? home : undefined;
    const inherited = Object.entries(process.env).filter(([name]) => !MISDIRECTING.test(name));
    try {
      const { status, stdout } = await run(
        'git',
        [...(isAlone ? ['-c', 'credential.interactive=false'] : []), ...args],
        {
          // Git must not find settings by looking around, since a revision can put them into a working tree.
          cwd: own?.root ?? path.parse(process.execPath).root,
          env: { ...Object.fromEntries(inherited), GIT_DIR: own?.repository, ...VARIABLES[asking] },
          // In a session of its own, a helper has no terminal to ask on.
          detached: isAlone && process.platform !== 'win32',
          timeout: isAlone ? timeout : undefined,
          input,
          signal,
        },
      );
      if (input) reporter.trace?.(`git ${args.join(' ')}: status ${status}`);
      return status === 0 ? stdout : undefined;
    } catch (error) {
      if (hasCode(error, 'connection')) reporter.warn(`Git's credential helper gave no answer in ${timeout / 1000} s.`);
      else if (!hasCode(error, 'unsupported')) throw error;
      return undefined;
    }
  }
}
