import { hash, randomBytes } from 'node:crypto';
import { fromText, toBuffer, toText, type Bytes } from '../../base/bytes.js';
import { loginRequired, unsupportedLogin } from '../errors.js';
import type { Login, Logins } from '../session.js';

interface Challenge {
  scheme: string;
  params: Map<string, Bytes>;
}

/** A login for one realm, and the challenge that it answers. */
export interface Credential {
  realm: string;
  login: Login;
  challenge: Challenge;
  /** How often the challenge's nonce has been used. */
  uses: number;
}

const DIGESTS: Record<string, string | undefined> = { MD5: 'md5', 'SHA-256': 'sha256' };

/** Answers one origin's Basic and Digest challenges. */
export class Authenticator {
  /** What requests go out with. */
  current?: Credential;

  /** `origin` always has its port, as the Subversion client spells a realm. */
  constructor(
    private readonly origin: string,
    private readonly logins: Logins,
  ) {}

  /** The Authorization header for a request. */
  header(credential: Credential, method: string, uri: string): Bytes {
    const [username, password] = [credential.login.username, credential.login.password].map(fromText);
    const { scheme, params } = credential.challenge;
    if (scheme === 'basic') return `Basic ${toBuffer(`${username}:${password}`).toString('base64')}`;
    const [realm = '', nonce = '', opaque, qop, algorithm = 'MD5'] = [
      'realm',
      'nonce',
      'opaque',
      'qop',
      'algorithm',
    ].map((key) => params.get(key));
    const digest = (...parts: string[]): string => hash(DIGESTS[algorithm.toUpperCase()]!, toBuffer(parts.join(':')));
    const count = (++credential.uses).toString(16).padStart(8, '0');
    const cnonce = randomBytes(12).toString('hex');
    const response = digest(
      digest(username, realm, password),
      nonce,
      ...(qop ? [count, cnonce, 'auth'] : []),
      digest(method, uri),
    );
    const fields = Object.entries({ username, realm, nonce, uri, response, opaque, cnonce: qop && cnonce });
    const quoted = fields.flatMap(([key, value]) =>
      value === undefined ? [] : [`${key}="${value.replace(/["\\]/g, '\\$&')}"`],
    );
    return `Digest ${quoted.join(', ')}, algorithm=${algorithm}${qop ? `, qop=auth, nc=${count}` : ''}`;
  }

  /** Takes note of the status that a request with `used` got. An error may come before the login was looked at. */
  async noteStatus(status: number, { realm, login }: Credential): Promise<void> {
    if (status < 400) await this.logins.accept(realm, login);
  }

  /** Takes up a challenge to a request that went out with `used`. Throws if there is nothing left to try. */
  async answer(header: Bytes, used: Credential | undefined): Promise<Credential> {
    const offered = parseChallenges(header);
    const isUsable = ({ scheme, params }: Challenge): boolean =>
      scheme === 'digest' && (params.get('algorithm') ?? 'MD5').toUpperCase() in DIGESTS;
    const challenge = offered.find(isUsable) ?? offered.find(({ scheme }) => scheme === 'basic');
    if (!challenge) throw unsupportedLogin(offered.map(({ params }) => params.get('') ?? ''));
    const realm = `<${this.origin}> ${toText(challenge.params.get('realm') ?? '')}`;
    const isStale = challenge.params.get('stale')?.toLowerCase() === 'true';
    if (used?.realm === realm && !isStale) {
      this.current = undefined;
      await this.logins.reject(realm, used.login);
    }
    const login = await this.logins.find(realm, { required: true });
    if (!login) throw loginRequired(realm);
    return { realm, login, challenge, uses: 0 };
  }
}

/** The parameter "" holds a scheme's name as the server spelled it. */
function parseChallenges(header: Bytes): Challenge[] {
  const challenges: Challenge[] = [];
  for (const [, name, quoted, plain] of header.matchAll(/([^\s,=]+)(?:\s*=\s*(?:"((?:\\.|[^"\\])*)"|([^\s,]*)))?/g)) {
    const value = (quoted as string | undefined)?.replace(/\\(.)/g, '$1') ?? plain;
    if (value === undefined) challenges.push({ scheme: name.toLowerCase(), params: new Map([['', name]]) });
    else challenges.at(-1)?.params.set(name.toLowerCase(), value);
  }
  return challenges;
}
