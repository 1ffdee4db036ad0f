// The SASL mechanism DIGEST-MD5 (RFC 2831), which is how most svnserves that encrypt do it.
import { createHmac, hash, randomBytes } from 'node:crypto';
import { fromBuffer, fromText, toBuffer, toText, uint32, type Bytes } from '../../base/bytes.js';
import { parseChallenges, quotedFields } from '../challenges.js';
import type { Login } from '../session.js';
import { LONGEST_FRAME, type Layer, type Mechanic } from './layer.js';

const COUNT = '00000001';
const SUM_SIZE = 10;
const VERSION = Buffer.of(0, 1);

const md5 = (...parts: Bytes[]): Buffer => hash('md5', toBuffer(parts.join('')), 'buffer');
const hex = (...parts: Bytes[]): string => md5(parts.join(':')).toString('hex');
/** What Latin-1 can hold is hashed as Latin-1. */
const hashed = (text: string): Bytes => (/[^\0-\xff]/.test(text) ? fromText(text) : text);

export class DigestMd5 implements Mechanic {
  private agreed?: { secret: Bytes; qop: string; limit: number; proof: string };
  private isProven = false;

  constructor(
    private readonly login: Login,
    private readonly host: string,
  ) {}

  step(challenge: Buffer): Buffer {
    const { params } = parseChallenges(`Digest ${fromBuffer(challenge)}`)[0];
    if (!this.agreed) return toBuffer(this.answer(params));
    this.isProven = params.get('rspauth') === this.agreed.proof;
    return Buffer.alloc(0);
  }

  finish(word: Buffer): Layer | undefined {
    if (word.length > 0) this.step(word);
    if (!this.isProven) throw new Error('the server did not prove that it knows the password');
    const { secret, qop, limit } = this.agreed!;
    return qop === 'auth' ? undefined : layerOf(secret, limit, { encrypts: qop === 'auth-conf' });
  }

  private answer(params: Map<string, Bytes>): Bytes {
    const { username, password } = this.login;
    const [qops, ciphers] = [params.get('qop') ?? 'auth', params.get('cipher') ?? ''].map((list) =>
      list.split(/\s*,\s*/),
    );
    const qop = [...(ciphers.includes('rc4') ? ['auth-conf'] : []), 'auth', 'auth-int'].find((each) =>
      qops.includes(each),
    );
    if (!qop) throw new Error(`the server demands encryption with ${ciphers.join(' or ')}, and revbridge has only rc4`);
    const [realm = '', nonce = ''] = [params.get('realm'), params.get('nonce')];
    const cnonce = randomBytes(16).toString('hex');
    const uri = `svn/${this.host}`;
    const known = md5([username, toText(realm), password].map(hashed).join(':'));
    const secret = md5([fromBuffer(known), nonce, cnonce].join(':'));
    const padding = qop === 'auth' ? [] : ['0'.repeat(32)];
    const proofFor = (verb: string): string =>
      hex(secret.toString('hex'), nonce, COUNT, cnonce, qop, hex(verb, uri, ...padding));
    this.agreed = {
      secret: fromBuffer(secret),
      qop,
      limit: Number(params.get('maxbuf') ?? 65_536),
      proof: proofFor(''),
    };
    return [
      ...quotedFields({ username: fromText(username), realm, nonce, cnonce, 'digest-uri': uri }),
      `nc=${COUNT},qop=${qop},charset=utf-8,maxbuf=${LONGEST_FRAME},response=${proofFor('AUTHENTICATE')}`,
      ...(qop === 'auth-conf' ? ['cipher=rc4'] : []),
    ].join(',');
  }
}

function layerOf(secret: Bytes, limit: number, { encrypts }: { encrypts: boolean }): Layer {
  const [up, down] = ['client-to-server', 'server-to-client'].map((way) => {
    const key = md5(secret, `Digest session key to ${way} signing key magic constant`);
    let count = 0;
    const cipher = encrypts
      ? rc4(md5(secret, `Digest H(A1) to ${way} sealing key magic constant`))
      : (data: Buffer) => data;
    const sign = (data: Buffer): [sum: Buffer, number: Buffer] => {
      const number = uint32(count++);
      return [createHmac('md5', key).update(number).update(data).digest().subarray(0, SUM_SIZE), number];
    };
    return { cipher, sign };
  });
  return {
    limit,
    wrap(data) {
      const [sum, number] = up.sign(data);
      return Buffer.concat([up.cipher(Buffer.concat([data, sum])), VERSION, number]);
    },
    unwrap(frame) {
      const plain = down.cipher(frame.subarray(0, -6));
      const data = plain.subarray(0, -SUM_SIZE);
      if (!down.sign(data)[0].equals(plain.subarray(-SUM_SIZE))) throw new Error('a message was changed on its way');
      return data;
    },
  };
}

/** Node's OpenSSL no longer offers this cipher, and svnserve has no better one for a password. */
function rc4(key: Buffer): (data: Buffer) => Buffer {
  const box = Uint8Array.from({ length: 256 }, (_, index) => index);
  const swap = (one: number, other: number): void => {
    const held = box[one];
    box[one] = box[other];
    box[other] = held;
  };
  for (let at = 0, other = 0; at < 256; at++) swap(at, (other = (other + box[at] + key[at % key.length]) & 255));
  let i = 0;
  let j = 0;
  return (data) => {
    const result = Buffer.allocUnsafe(data.length);
    for (let at = 0; at < data.length; at++) {
      i = (i + 1) & 255;
      swap(i, (j = (j + box[i]) & 255));
      result[at] = data[at] ^ box[(box[i] + box[j]) & 255];
    }
    return result;
  };
}
