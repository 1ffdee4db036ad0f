// The ways to log in over HTTP.
import { hash, randomBytes } from 'node:crypto';
import { fromText, toBuffer, type Bytes } from '../../../base/bytes.js';
import { messageOf } from '../../../base/errors.js';
import { parseChallenges, quotedFields, type Challenge } from '../../challenges.js';
import type { Logon, Mechanism, SecurityContext } from '../../security/context.js';
import { ownLogon } from '../../security/logon.js';
import { isNtlmChallenge, ntlmAnswer, ntlmOpening } from '../../security/ntlm.js';
import type { Login } from '../../session.js';

/** What is said for one request, as Authorization headers. */
export interface Proof {
  /** Undefined if this way has nothing to offer. */
  header: Bytes | undefined;
  /** The reply to a 401 with this WWW-Authenticate header, if the handshake goes on. */
  next?(challenge: Bytes): Promise<Bytes | undefined>;
  close?(): void;
}

export interface Credential {
  /** The password that has been offered, if any has. */
  readonly used?: { realm: string; login: Login };
  /** Whether a connection is taken to stay logged in. */
  isByConnection?: boolean;
  /** Whether logging in has taken more than one request. */
  hasSeveralSteps?: boolean;
  /** Why the system gave no token. */
  readonly failure?: string;
  prove(method: string, uri: string): Proof;
}

const DIGESTS = new Map([
  ['MD5', 'md5'],
  ['SHA-256', 'sha256'],
]);

export function digestIn({ params }: Challenge): string | undefined {
  return DIGESTS.get((params.get('algorithm') ?? 'MD5').toUpperCase());
}

export function basic(realm: string, login: Login): Credential {
  const header = `Basic ${Buffer.from(`${login.username}:${login.password}`).toString('base64')}`;
  return { used: { realm, login }, prove: () => ({ header }) };
}

export function digest(name: string, login: Login, challenge: Challenge): Credential {
  const [username, password] = [login.username, login.password].map(fromText);
  const keys = ['realm', 'nonce', 'opaque', 'qop', 'algorithm'];
  const [realm = '', nonce = '', opaque, qop, algorithm = 'MD5'] = keys.map((key) => challenge.params.get(key));
  const sum = (...parts: string[]): string => hash(digestIn(challenge)!, toBuffer(parts.join(':')));
  let uses = 0;
  const prove = (method: string, uri: string): Proof => {
    const count = (++uses).toString(16).padStart(8, '0');
    const cnonce = randomBytes(12).toString('hex');
    const response = sum(
      sum(username, realm, password),
      nonce,
      ...(qop ? [count, cnonce, 'auth'] : []),
      sum(method, uri),
    );
    const fields = quotedFields({ username, realm, nonce, uri, response, opaque, cnonce: qop && cnonce });
    return { header: `Digest ${fields.join(', ')}, algorithm=${algorithm}${qop ? `, qop=auth, nc=${count}` : ''}` };
  };
  return { used: { realm: name, login }, prove };
}

type Handshake = 'Negotiate' | 'NTLM';

const headerOf = (scheme: Handshake, token: Buffer): Bytes => `${scheme} ${token.toString('base64')}`;

function tokenIn(challenge: Bytes, wanted: Handshake): Buffer | undefined {
  return parseChallenges(challenge).find(({ scheme, token }) => scheme === wanted.toLowerCase() && token)?.token;
}

/** NTLM with a password, which is looked for only once the server has shown that it speaks NTLM. */
export class NtlmPassword implements Credential {
  used?: Credential['used'];
  isByConnection = true;

  constructor(
    private readonly scheme: Handshake,
    private readonly realm: string,
    private readonly find: () => Promise<Login>,
  ) {}

  prove(): Proof {
    const next = async (challenge: Bytes): Promise<Bytes | undefined> => {
      const token = tokenIn(challenge, this.scheme);
      if (!token || !isNtlmChallenge(token)) return undefined;
      this.used ??= { realm: this.realm, login: await this.find() };
      return headerOf(this.scheme, ntlmAnswer(token, this.used.login));
    };
    return { header: headerOf(this.scheme, ntlmOpening()), next };
  }
}

/** The user's own ticket or logon. */
export class OwnLogon implements Credential {
  isByConnection = true;
  failure?: string;
  private logon?: Logon;

  constructor(
    private readonly scheme: Handshake,
    private readonly mechanism: Mechanism,
    private readonly host: string,
  ) {}

  prove(): Proof {
    let context: SecurityContext | undefined;
    const step = (token?: Buffer): Bytes | undefined => {
      try {
        this.logon ??= ownLogon(this.mechanism, { service: 'HTTP', host: this.host });
        const reply = (context ??= this.logon.begin({ protects: false })).step(token);
        return reply.length > 0 ? headerOf(this.scheme, reply) : undefined;
      } catch (error) {
        this.failure = messageOf(error);
        return undefined;
      }
    };
    const next = (challenge: Bytes): Promise<Bytes | undefined> => {
      const token = tokenIn(challenge, this.scheme);
      return Promise.resolve(token && !context?.isComplete ? step(token) : undefined);
    };
    return { header: step(), next, close: () => context?.close() };
  }
}
