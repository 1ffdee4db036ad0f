import type { Reporter } from './reporter.js';

/** What the caller of an operation supplies besides its arguments. */
export interface Context {
  reporter: Reporter;
  signal?: AbortSignal;
  /** Overrides the settings and the environment. */
  username?: string;
  password?: string;
  /** Keeps the login from the environment away from a server that it was not meant for. */
  isStranger?: boolean;
  /** Set where the login is another person's, so that this process's own Kerberos or Windows logon must not stand in. */
  isOnBehalf?: boolean;
  /** How many milliseconds to wait for another run to let go of the clone. By default, hardly any. */
  lockWait?: number;
  /** Whether a person's own programs, such as a merge tool, may take over the terminal. */
  mayStartTools?: boolean;
  /**
   * How far the search for a login may go. `stored`, the default: to Git's credential helpers, and nothing prompts, not
   * even `prompt`. `askpass`: to an askpass program too. `terminal`: Git may also ask on the terminal by itself.
   */
  credentials?: 'stored' | 'askpass' | 'terminal';
  /** Where connections leave the logins that they have found, by realm, so that a command asks for each only once. */
  knownLogins?: Map<string, { username: string; password: string; source: string }>;
  /** Asks a person. Absent where there is nobody to ask. */
  prompt?: (question: string, secret: boolean) => Promise<string>;
}
