import type { Reporter } from '../base/reporter.js';

/** What the caller of an operation supplies besides its arguments. */
export interface Context {
  reporter: Reporter;
  signal?: AbortSignal;
  /** Overrides the settings and the environment. */
  username?: string;
  /** Asks a person. Absent where there is nobody to ask. */
  prompt?: (question: string, secret: boolean) => Promise<string>;
}
