import { toText, type Bytes } from '../base/bytes.js';
import { BridgeError, hasCode, type ErrorCode } from '../base/errors.js';

/** One link of the chain of errors that a server reports, outermost first. */
export interface ServerFault {
  number: number;
  message: string;
}

const HOOK_FAILURE = 165001;
const LOCK_ERRORS = [160034, 160035, 160037, 160038, 160039, 160040, 160041];

// Numbers from svn_error_codes.h. Messages follow the server's locale, so they are shown but never matched.
const KINDS: { numbers: number[]; code: ErrorCode; hint: string }[] = [
  { numbers: [HOOK_FAILURE], code: 'refused', hint: 'Change the commit so that the hook accepts it, then sync again.' },
  { numbers: [160020, 160024, 160028, 160042, 170004], code: 'out-of-date', hint: 'Run `revbridge sync`.' },
  {
    numbers: LOCK_ERRORS,
    code: 'refused',
    hint: "Ask the lock's owner to release it, then sync again.",
  },
  { numbers: [220004], code: 'refused', hint: 'Ask for write access to that path, then sync again.' },
  {
    numbers: [170001, 175013, 220000, 220001],
    code: 'auth',
    hint: 'Check that the account (--username) may use this path.',
  },
  { numbers: [160006, 160013, 160016, 160017, 170000, 175007, 210005], code: 'not-found', hint: 'Check the URL.' },
];

export class ServerError extends BridgeError {
  constructor(
    code: ErrorCode,
    message: string,
    hint: string,
    readonly faults: ServerFault[],
  ) {
    super(code, message, hint);
  }
}

export function isLockRefusal(error: unknown): boolean {
  return error instanceof ServerError && error.faults.some((fault) => LOCK_ERRORS.includes(fault.number));
}

/** Whether the server failed on the repository's own files, as far as can be told. */
export function isUnreadable(error: unknown): error is BridgeError {
  return hasCode(error, 'server', 'bad-data');
}

export function isHookRefusal(error: unknown): boolean {
  return error instanceof ServerError && error.faults.some((fault) => fault.number === HOOK_FAILURE);
}

export function serverError(faults: ServerFault[]): ServerError {
  const kind = KINDS.find(({ numbers }) => faults.some((fault) => numbers.includes(fault.number)));
  const messages = [...new Set(faults.map((fault) => fault.message.trim()).filter(Boolean))];
  const message = `Subversion says: ${messages.join(': ') || 'error'} (E${faults[0]?.number ?? 0})`;
  return new ServerError(kind?.code ?? 'server', message, kind?.hint ?? "See the server's log.", faults);
}

export function malformed(what: string): BridgeError {
  return new BridgeError('bad-data', `${what}.`, 'Check the repository with `svnadmin verify`, then try again.');
}

export class ConnectionError extends BridgeError {
  /**
   * `unreachable`: nothing answered at all, which on a first try more likely means a wrong address than a bad network.
   * `pause`: how many milliseconds the server asked us to wait.
   */
  constructor(
    cause: string,
    readonly details: { unreachable?: boolean; pause?: number } = {},
  ) {
    super('connection', `${cause.replace(/\.$/, '')}.`, 'Check the URL and the network, then try again.');
  }
}

/** Whether an HTTP server said no more than "forbidden". */
export function isForbidden(error: unknown): error is ServerError {
  return error instanceof ServerError && error.faults.some((fault) => fault.number === 175013);
}

export function tooOld(): BridgeError {
  return new BridgeError('unsupported', 'The server is older than Subversion 1.5.', 'Clone from a dump of it instead.');
}

/** `logon` is why the user's own logon did not serve, where the server would have taken it. */
export function loginRequired(realm: string, logon?: string): BridgeError {
  const hint =
    'Pass --username, and set REVBRIDGE_PASSWORD (or svn.passwordFile in the settings). Or give Git a credential helper.';
  const tried = logon ? ` Your own ticket or logon did not serve: ${logon.replace(/\.$/, '')}.` : '';
  return new BridgeError('auth', `A login is required for ${realm}.${tried}`, hint);
}

export function unsupportedLogin(schemes: string[]): BridgeError {
  return new BridgeError(
    'unsupported',
    `The server offers only ${schemes.join(', ')} logins, which revbridge does not speak.`,
    'Let the Subversion client log in: `svnrdump dump ROOT_URL | revbridge clone - DIR`.',
  );
}

export function assertPropName(name: Bytes): void {
  if (!/^[a-z_:][\w.:-]*$/i.test(name))
    throw new BridgeError('usage', `${toText(name)} is not a valid property name.`, 'Use letters, digits and "-_.:".');
}

export function otherRepository(found: string, expected: string): BridgeError {
  return new BridgeError(
    'wrong-repository',
    `This is another repository: its UUID is ${found}, not ${expected}.`,
    'Use the repository that the clone was made from, or clone this one into a new directory. ' +
      'If it was loaded from a backup, give it its old UUID with `svnadmin setuuid`.',
  );
}
