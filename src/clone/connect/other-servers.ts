import { BridgeError } from '../../base/errors.js';
import { cleanPath } from '../../base/paths.js';
import { authorityOf, formatUrl, parseUrl, type SvnUrl } from '../../svn/url.js';
import type { CloneParts } from '../parts.js';
import type { Settings } from '../settings/schema.js';
import { Server } from './server.js';

/** The URL of the root of the clone's repository. A clone of a dump has none. */
export function ownRootOf({ settings, state }: CloneParts): string | undefined {
  if (!settings.svn?.url) return undefined;
  const url = parseUrl(settings.svn.url);
  return formatUrl({ ...url, path: cleanPath(url.path.slice(0, url.path.length - state.head.project.length)) });
}

export function serverOf(url: SvnUrl): string {
  return `${url.scheme}://${authorityOf(url).toLowerCase()}`;
}

/** Throws for a URL that only a person may name, since it runs a program or reads this machine's disk. */
export function assertMayPointTo(workspace: CloneParts, url: SvnUrl): void {
  if (!isOurs(workspace, url) && !/^(https?|svn|svn\+ssh)$/.test(url.scheme))
    throw new BridgeError('usage', `a server may not point to ${url.scheme}:// URLs`);
}

/** Connects to where an external points. The clone's login and certificate go only to its own server. */
export function connectTo(workspace: CloneParts, url: string): Promise<Server> {
  const { settings, context, place } = workspace;
  const isStranger = !isOurs(workspace, parseUrl(url));
  const theirs = { svn: { ...settings.svn, url }, tls: isStranger ? { caFile: settings.tls?.caFile } : settings.tls };
  return Server.connect(theirs, { ...context, isStranger }, place);
}

function isOurs({ settings }: CloneParts, url: SvnUrl): boolean {
  return settings.svn?.url !== undefined && serverOf(parseUrl(settings.svn.url)) === serverOf(url);
}

/** The settings for a connection with another person's login. Without a password, that is in their own cache. */
export function withoutOwnLogin(settings: Settings, { password }: { password?: string }): Settings {
  const svn = { ...settings.svn, username: undefined, passwordFile: undefined, passwordCommand: undefined };
  return {
    ...settings,
    svn: password === undefined ? { ...svn, configDir: undefined } : svn,
    tls: { ...settings.tls, clientCertificate: undefined, clientKey: undefined },
  };
}
