export type Mechanism = 'Negotiate' | 'Kerberos' | 'NTLM';

export interface Principal {
  service: 'HTTP' | 'svn';
  host: string;
}

/** One login with the user's own ticket or logon. Every method throws a plain Error in the system's words. */
export interface SecurityContext {
  readonly isComplete: boolean;
  /** Takes the server's token, if there has been one, and gives the next to send. */
  step(token?: Buffer): Buffer;
  wrap(data: Buffer, options: { encrypts: boolean }): Buffer;
  unwrap(data: Buffer): Buffer;
  close(): void;
}

export interface Logon {
  /** With `protects`, the server must prove itself too, and messages can be wrapped afterwards. */
  begin(options: { protects: boolean }): SecurityContext;
}
