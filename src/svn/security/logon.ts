import { BridgeError } from '../../base/errors.js';
import type { Logon, Mechanism, Principal } from './context.js';
import { gssapiLogon } from './gssapi.js';
import { sspiLogon } from './sspi.js';

/** The user's own logon, as the system's library offers it. Throws a plain Error that says what is missing. */
export function ownLogon(mechanism: Mechanism, principal: Principal): Logon {
  return (process.platform === 'win32' ? sspiLogon : gssapiLogon)(mechanism, principal);
}

/** For when no other way is left. `why` is what the library or the server said. */
export function logonFailed(server: string, scheme: string, why: string): BridgeError {
  const ticket = process.platform === 'win32' ? 'Log on to the domain' : 'Get a ticket with `kinit`';
  return new BridgeError(
    'auth',
    `${server} asks for a ${scheme} login, and your own logon did not serve: ${why.replace(/\.$/, '')}.`,
    `${ticket}, and use the server's full name in the URL.`,
  );
}

export function passwordUnused(server: string): string {
  return `${server} took your own ticket or logon. The user name and password that were given do not count there.`;
}
