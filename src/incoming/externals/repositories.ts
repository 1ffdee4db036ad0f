// Which repository, and which path there, the URL of an external means.
import { fromText, percentDecode, type Bytes } from '../../base/bytes.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { cleanPath, isWithin, joinPath, relativeTo, splitPath } from '../../base/paths.js';
import { assertMayPointTo, connectTo, ownRootOf, serverOf } from '../../clone/connect/other-servers.js';
import type { Server } from '../../clone/connect/server.js';
import type { CloneParts } from '../../clone/parts.js';
import { resolveExternal } from '../../svn/externals.js';
import { encodePath, looksLikeUrl, parseUrl } from '../../svn/url.js';
import { ServerTimeline, type UseSession } from './timeline.js';

/** Nothing can be learnt of an external now, though it may well exist. `host` is empty if the settings gave it up. */
export class Withheld extends Error {
  constructor(
    message: string,
    readonly host: string,
  ) {
    super(message.replace(/\.$/, ''));
  }
}

export interface ExternalLocation {
  repository: ExternalRepository;
  /** From its root. */
  path: Bytes;
}

/** A repository that externals come from. It is connected to when first needed. */
export class ExternalRepository {
  readonly use: UseSession = async (work) => {
    const server = (this.server ??= await this.connect());
    return server
      .persist(() => work(server.session))
      .catch((error: Error) => Promise.reject(hasCode(error, 'auth') ? new Withheld(error.message, this.host) : error));
  };
  readonly timeline = new ServerTimeline(this.use);

  constructor(
    readonly uuid: string,
    /** Unknown for a dump. */
    readonly root: string | undefined,
    readonly host: string,
    private readonly connect: () => Promise<Server>,
    private server?: Server,
  ) {}

  async close(): Promise<void> {
    await this.server?.session.close();
    this.server = undefined;
  }
}

/** The clone's own repository, which is known by its UUID under any URL, and the others. */
export class Repositories {
  readonly own: ExternalRepository;
  /** The URLs that are known to lead into a repository. */
  private readonly entrances: { host: string; path: Bytes; location: ExternalLocation }[] = [];
  /** By server, or by URL where the server did answer. A run asks each once. */
  private readonly failures = new Map<string, Withheld>();

  constructor(
    private readonly workspace: CloneParts,
    connectOwn: () => Promise<Server>,
  ) {
    const root = ownRootOf(workspace);
    const url = root === undefined ? undefined : parseUrl(root);
    this.own = new ExternalRepository(workspace.state.head.uuid, root, '^', connectOwn);
    if (url) this.entrances.push({ host: serverOf(url), path: url.path, location: { repository: this.own, path: '' } });
  }

  /** For a URL in any form, which the directory `owner` names. */
  async locate(written: string, owner: ExternalLocation): Promise<ExternalLocation> {
    const moved = owner.repository === this.own || !/^[.^]/.test(written) ? this.movedTo(written) : undefined;
    const url = moved ?? written;
    const from = moved ? { repository: this.own, path: '' } : owner;
    const path = pathWithin(url, from.path);
    if (path !== undefined) return { repository: from.repository, path };
    const { root } = from.repository;
    if (!root && !looksLikeUrl(url))
      throw new Withheld('a dump does not tell where that is. --external-url can', 'dump');
    const absolute = resolveExternal(url, `${root}/${encodePath(from.path)}`, root ?? url);
    if (!moved) assertMayPointTo(this.workspace, parseUrl(absolute));
    return this.enter(absolute);
  }

  async close(): Promise<void> {
    for (const repository of new Set([this.own, ...this.entrances.map(({ location }) => location.repository)]))
      await repository.close();
  }

  /** What the settings put in a URL's place. The longest beginning that fits counts. */
  private movedTo(url: string): string | undefined {
    const [old, now] =
      Object.entries(this.workspace.settings.translate?.externalUrls ?? {})
        .map(([from, to]) => [from.replace(/\/+$/, ''), to.replace(/\/+$/, '')])
        .filter(([from]) => `${url}/`.startsWith(`${from}/`))
        .sort(([a], [b]) => b.length - a.length)
        .at(0) ?? [];
    if (now === 'none') throw new Withheld('the settings say that it is gone', '');
    return now === undefined ? undefined : now + url.slice(old.length);
  }

  private async enter(text: string): Promise<ExternalLocation> {
    const url = parseUrl(text);
    const host = serverOf(url);
    const known = this.entrances.find((each) => each.host === host && isWithin(url.path, each.path));
    if (known) return { ...known.location, path: joinPath(known.location.path, relativeTo(url.path, known.path)) };
    const server = await this.connect(text);
    const { uuid, rootUrl, path } = server.session.info;
    const isOwn = uuid === this.own.uuid;
    if (isOwn) await server.session.close();
    const repository = isOwn ? this.own : new ExternalRepository(uuid, rootUrl, host, () => this.connect(text), server);
    // After a redirect, the URL need not end in the path.
    const entrance = `/${url.path}`.endsWith(`/${path}`)
      ? { path: cleanPath(url.path.slice(0, -path.length || undefined)), location: { repository, path: '' } }
      : { path: url.path, location: { repository, path } };
    this.entrances.push({ host, ...entrance });
    return { repository, path };
  }

  private async connect(url: string): Promise<Server> {
    const host = serverOf(parseUrl(url));
    const earlier = this.failures.get(host) ?? this.failures.get(url);
    if (earlier) throw earlier;
    try {
      return await connectTo(this.workspace, url);
    } catch (error) {
      if (!(error instanceof BridgeError) || error.code === 'interrupted') throw error;
      const failure = new Withheld(error.message, host);
      this.failures.set(error.code === 'connection' ? host : url, failure);
      throw failure;
    }
  }
}

/** The path that `^/…` or `../…` means, unless it leaves the repository. It takes no URL to tell. */
function pathWithin(url: string, owner: Bytes): Bytes | undefined {
  if (!/^(\^|\.\.)(\/|$)/.test(url)) return undefined;
  const names = url.startsWith('^') ? [] : splitPath(owner);
  for (const name of splitPath(percentDecode(fromText(url.replace(/^\^/, ''))))) {
    if (name === '..' && names.length === 0) return undefined;
    if (name === '..') names.pop();
    else if (name !== '.') names.push(name);
  }
  return names.join('/');
}
