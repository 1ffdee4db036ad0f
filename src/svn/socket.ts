import { once } from 'node:events';
import net from 'node:net';
import { messageOf, systemCode, throwIfInterrupted } from '../base/errors.js';
import { ConnectionError } from './errors.js';
import type { SessionOptions } from './session.js';
import { authorityOf } from './url.js';

export const LONGEST_CONNECT = 30_000;

export async function connectSocket(
  address: { host: string; port: number },
  { timeout, signal }: SessionOptions,
): Promise<net.Socket> {
  const socket = net.connect({ ...address, noDelay: true, keepAlive: true });
  const limit = Math.min(timeout, LONGEST_CONNECT);
  const timer = setTimeout(() => socket.destroy(new Error(`no answer in ${limit / 1000} s`)), limit);
  try {
    await once(socket, 'connect', { signal });
    return socket;
  } catch (cause) {
    socket.destroy();
    throwIfInterrupted(signal);
    const reason = messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
    throw new ConnectionError(`Cannot connect to ${authorityOf(address)}: ${reason}`, {
      unreachable: systemCode(cause) !== 'ECONNRESET',
    });
  } finally {
    clearTimeout(timer);
  }
}
