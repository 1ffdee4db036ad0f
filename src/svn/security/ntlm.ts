// NTLM version 2 with a password (MS-NLMP). It only logs in; nothing is signed or sealed.
import { md4 } from 'js-md4';
import { createHmac, randomBytes } from 'node:crypto';
import os from 'node:os';
import type { Login } from '../session.js';

const SIGNATURE = Buffer.from('NTLMSSP\0');
/** Unicode, a target name, NTLM, always sign, extended session security, target information, a version, 128 and 56 bits. */
const FLAGS = 0xa2888205;
/** Some servers cannot read a message without one. Only its last byte, the protocol's revision, means anything. */
const VERSION = Buffer.of(6, 1, 0, 0, 0, 0, 0, 15);
const TIMESTAMP = 7;
/** From 1601, in tenths of a microsecond. */
const UNIX_EPOCH = 116_444_736_000_000_000n;

const wide = (text: string): Buffer => Buffer.from(text, 'utf16le');
const hmac = (key: Buffer, ...data: Buffer[]): Buffer => createHmac('md5', key).update(Buffer.concat(data)).digest();

function header(type: number, size: number): Buffer {
  const message = Buffer.concat([SIGNATURE], size);
  message.writeUInt32LE(type, 8);
  return message;
}

export function ntlmOpening(): Buffer {
  const message = header(1, 40);
  VERSION.copy(message, 32);
  message.writeUInt32LE(FLAGS, 12);
  return message;
}

export function isNtlmChallenge(token: Buffer): boolean {
  return token.length >= 48 && token.subarray(0, 8).equals(SIGNATURE) && token.readUInt32LE(8) === 2;
}

/** The user name may be `DOMAIN\user` or `user@domain`. */
export function ntlmAnswer(challenge: Buffer, { username, password }: Login): Buffer {
  const [, domain = '', user] = /^(?:([^\\]*)\\)?(.*)$/s.exec(username)!;
  const start = challenge.readUInt32LE(44);
  const target = challenge.subarray(start, start + challenge.readUInt16LE(40));
  const key = hmac(Buffer.from(md4.arrayBuffer(wide(password))), wide(user.toUpperCase() + domain));
  const zeros = Buffer.alloc(4);
  const blob = Buffer.concat([Buffer.of(1, 1, 0, 0), zeros, timeIn(target), randomBytes(8), zeros, target, zeros]);
  const proof = Buffer.concat([hmac(key, challenge.subarray(24, 32), blob), blob]);
  const fields = [Buffer.alloc(24), proof, wide(domain), wide(user), wide(os.hostname()), Buffer.alloc(0)];

  const message = header(3, 88);
  VERSION.copy(message, 64);
  let offset = message.length;
  for (const [index, { length }] of fields.entries()) {
    message.writeUInt16LE(length, 12 + index * 8);
    message.writeUInt16LE(length, 14 + index * 8);
    message.writeUInt32LE(offset, 16 + index * 8);
    offset += length;
  }
  message.writeUInt32LE((challenge.readUInt32LE(20) & FLAGS) >>> 0, 60);
  return Buffer.concat([message, ...fields]);
}

/** The server's clock if it tells the time, and else ours. */
function timeIn(target: Buffer): Buffer {
  for (let at = 0; at + 12 <= target.length; at += 4 + target.readUInt16LE(at + 2))
    if (target.readUInt16LE(at) === TIMESTAMP) return target.subarray(at + 4, at + 12);
  const now = Buffer.alloc(8);
  now.writeBigUInt64LE(UNIX_EPOCH + BigInt(Date.now()) * 10_000n);
  return now;
}
