import { isIPv6 } from 'node:net';
import { BridgeError } from '../../base/errors.js';

export interface Address {
  host: string;
  port: number;
}

const LOOPBACK = '127.0.0.1';
const PARTS = /^(?:(?:\[(?<ipv6>.+)\]|(?<name>[\w.-]+))?:)?(?<port>\d{1,5})$/;

export function parseAddress(text: string): Address {
  const { ipv6, name, port }: Record<string, string | undefined> = PARTS.exec(text)?.groups ?? {};
  if (port !== undefined && Number(port) <= 65535 && (ipv6 === undefined || isIPv6(ipv6)))
    return { host: ipv6 ?? name ?? LOOPBACK, port: Number(port) };
  throw new BridgeError(
    'usage',
    `"${text}" is no address to listen on.`,
    'Give a port such as 8080, or a host and a port such as 0.0.0.0:8080 or [::1]:8080.',
  );
}

export function formatAddress({ host, port }: Address): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}
