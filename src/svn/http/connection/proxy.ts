import { BlockList, isIP } from 'node:net';
import { fromText, percentDecode, toBuffer } from '../../../base/bytes.js';
import { BridgeError } from '../../../base/errors.js';
import { parseChallenges } from '../../challenges.js';
import { matchesHost, type ClientConfig } from '../../client-config.js';
import { authorityOf } from '../../url.js';

export interface Proxy {
  origin: string;
  headers: Record<string, string>;
}

/** The proxy for a server: from Subversion's `servers` file, or else from the usual variables. */
export function proxyFor(scheme: string, host: string, port: number, config: ClientConfig): Proxy | undefined {
  const option = (name: string): string | undefined => config.serverOption(host, `http-proxy-${name}`);
  // The exceptions are to the proxy for everyone, not to that of the host's own group.
  const isExcepted = matchesHost(config.option('servers', 'global', 'http-proxy-exceptions') ?? '', host);
  if (isExcepted && !config.groupOption(host, 'http-proxy-host')) return undefined;
  const proxyHost = option('host');
  if (proxyHost)
    return proxyAt(
      `http://${authorityOf({ host: proxyHost, port: Number(option('port') ?? 80) })}`,
      option('username'),
      option('password'),
    );
  const variable = (name: string): string | undefined => process.env[name] || process.env[name.toUpperCase()];
  const given = variable(`${scheme}_proxy`) ?? variable('all_proxy');
  if (
    !given ||
    (variable('no_proxy') ?? '')
      .split(/[\s,]+/)
      .some((entry) => isExempt(entry.toLowerCase(), host.toLowerCase(), port))
  )
    return undefined;
  return proxyAt(given.includes('://') ? given : `http://${given}`);
}

function isExempt(entry: string, host: string, port: number): boolean {
  const range = /^\[?([^\]/]+)\]?\/(\d{1,3})$/.exec(entry);
  if (range) return isInRange(host.replace(/^\[|\]$/g, ''), range[1], Number(range[2]));
  const domain = entry
    .replace(/^\*?\./, '')
    .replace(new RegExp(`:${port}$`), '')
    .replace(/^\[|\]$/g, '');
  return entry === '*' || (domain !== '' && (host === domain || host.endsWith(`.${domain}`)));
}

/** As in curl, a range covers only a host that is given as an address. */
function isInRange(host: string, network: string, bits: number): boolean {
  const version = isIP(network);
  if (version === 0 || isIP(host) !== version || bits > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const ranges = new BlockList();
  ranges.addSubnet(network, bits, family);
  return ranges.check(host, family);
}

function proxyAt(address: string, username?: string, password?: string): Proxy {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
    // The address is not shown, since it may hold a password.
    throw new BridgeError(
      'settings',
      'The proxy is not an http:// or https:// address.',
      'Correct http_proxy, https_proxy or all_proxy, or name the server in no_proxy.',
    );
  }
  const user = username === undefined ? percentDecode(url.username) : fromText(username);
  const secret = password === undefined ? percentDecode(url.password) : fromText(password);
  const login = toBuffer(`${user}:${secret}`).toString('base64');
  return { origin: url.origin, headers: user ? { 'proxy-authorization': `Basic ${login}` } : {} };
}

/** `challenge` is the Proxy-Authenticate header. */
export function proxyRefused(status: number, challenge = ''): BridgeError {
  const offered = parseChallenges(challenge);
  if (offered.length > 0 && !offered.some(({ scheme }) => scheme === 'basic'))
    return new BridgeError(
      'unsupported',
      `The proxy offers only ${offered.map(({ name }) => name).join(', ')} logins, and revbridge has only Basic for a proxy.`,
      'Name the server in no_proxy, or go through a local relay that logs in for you, such as px or cntlm.',
    );
  const hint =
    status === 407
      ? "Put the proxy's login in its address, or in Subversion's servers file."
      : 'Check the proxy, or name the server in no_proxy.';
  return new BridgeError(
    status === 407 ? 'auth' : status >= 500 ? 'connection' : 'server',
    `The proxy refused the connection with status ${status}.`,
    hint,
  );
}
