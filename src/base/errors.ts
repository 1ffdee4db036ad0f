/** Why an operation failed. Codes are stable; messages are not. */
export type ErrorCode =
  | 'usage'
  | 'settings'
  | 'locked'
  | 'interrupted'
  /** The server could not be reached, or the connection broke. Trying again may help. */
  | 'connection'
  | 'auth'
  | 'not-found'
  /** The server or the local tools lack something that the operation needs. */
  | 'unsupported'
  /** A dump, delta or reply is malformed, or a checksum does not match. */
  | 'bad-data'
  /** A revision builds on a file or directory that the clone never received. */
  | 'missing-base'
  /** The source is not the repository, or not the history, that the clone was made from. */
  | 'wrong-repository'
  /** Subversion has moved on since the base of a commit. */
  | 'out-of-date'
  /** A change cannot go to Subversion until a person acts: a hook, a lock, an access rule, an impossible name. */
  | 'refused'
  /** Any other error that the server reported. */
  | 'server'
  /** The local repository, or the tool that manages it, failed. */
  | 'target'
  | 'state';

/** A failure that a user can act on: `message` gives the cause, `hint` the next step. */
export class BridgeError extends Error {
  override readonly name = 'BridgeError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly hint?: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is BridgeError {
  return error instanceof BridgeError && codes.includes(error.code);
}

/** The code of an operating-system error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  return error instanceof BridgeError ? undefined : (error as NodeJS.ErrnoException | undefined)?.code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function throwIfInterrupted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw interrupted();
}

export function interrupted(): BridgeError {
  return new BridgeError('interrupted', 'Interrupted.', 'Run the same command again to carry on.');
}

/** One of the bridge's own files is not as it was written. They are a cache, so nothing is lost. */
export class DamagedState extends BridgeError {
  constructor(file: string, how = 'is damaged') {
    super('state', `${file} ${how}.`, 'Run `revbridge rebuild`. It keeps every commit and every id.');
  }
}
