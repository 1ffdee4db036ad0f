// The SASL mechanisms that svnserve may offer.
import { createHmac } from 'node:crypto';
import { uint32 } from '../../base/bytes.js';
import { ownLogon } from '../security/logon.js';
import type { Login } from '../session.js';
import { DigestMd5 } from './digest-md5.js';
import { LONGEST_FRAME, type Layer, type Mechanic } from './layer.js';

const NOTHING = Buffer.alloc(0);

export const NO_SECRET: Mechanic = { opening: NOTHING, step: () => NOTHING };

/** From the best to the worst. */
export const WITH_PASSWORD = new Map<string, (login: Login, host: string) => Mechanic>([
  ['DIGEST-MD5', (login, host) => new DigestMd5(login, host)],
  [
    'CRAM-MD5',
    ({ username, password }) => ({
      step: (challenge) => Buffer.from(`${username} ${createHmac('md5', password).update(challenge).digest('hex')}`),
    }),
  ],
  [
    'PLAIN',
    ({ username, password }) => {
      const opening = Buffer.from(`\0${username}\0${password}`);
      return { opening, step: () => opening };
    },
  ],
  [
    'LOGIN',
    ({ username, password }) => {
      const answers = [username, password];
      return { step: () => Buffer.from(answers.shift() ?? '') };
    },
  ],
]);

export const IN_THE_CLEAR = ['PLAIN', 'LOGIN'];

const [UNPROTECTED, SIGNED, ENCRYPTED] = [1, 2, 4];

/** Kerberos (RFC 4752), with encryption if the server has it. Throws a plain Error if there is no ticket. */
export function gssapi(host: string): Mechanic {
  const context = ownLogon('Kerberos', { service: 'svn', host }).begin({ protects: true });
  let layer: Layer | undefined;
  const agree = (offer: Buffer): Buffer => {
    const choice = [ENCRYPTED, UNPROTECTED].find((kind) => offer[0] & kind) ?? SIGNED;
    const wrap = (data: Buffer): Buffer => context.wrap(data, { encrypts: choice === ENCRYPTED });
    const unwrap = (data: Buffer): Buffer => context.unwrap(data);
    if (choice !== UNPROTECTED) layer = { limit: offer.readUIntBE(1, 3), wrap, unwrap, close: () => context.close() };
    const answer = uint32(choice === UNPROTECTED ? 0 : LONGEST_FRAME);
    answer[0] = choice;
    return context.wrap(answer, { encrypts: false });
  };
  const finish = (): Layer | undefined => {
    if (!layer) context.close();
    return layer;
  };
  return {
    opening: context.step(),
    step: (token) => (context.isComplete ? agree(context.unwrap(token)) : context.step(token)),
    finish,
  };
}
