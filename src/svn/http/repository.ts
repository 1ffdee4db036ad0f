import { percentDecode, type Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { cleanPath, isWithin, joinPath, relativeTo } from '../../base/paths.js';
import type { Revision } from '../editor.js';
import { malformed } from '../errors.js';
import type { RepositoryInfo, SessionOptions } from '../session.js';
import { encodePath, formatUrl, parseUrl, type SvnUrl } from '../url.js';
import { HttpClient } from './client.js';
import type { Response } from './message.js';
import { portOf } from './route.js';
import { revisionFrom, xmlDocument } from './xml.js';

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 5;
const OPTIONS_BODY = xmlDocument('D:options', '<D:activity-collection-set/>');
const STUBS = {
  me: 'svn-me-resource',
  revision: 'svn-rev-stub',
  revisionRoot: 'svn-rev-root-stub',
  transaction: 'svn-txn-stub',
  transactionRoot: 'svn-txn-root-stub',
};

/** A repository behind mod_dav_svn: the client that reaches it, and the addresses that it announced. */
export class HttpRepository {
  readonly info: RepositoryInfo;
  /** Encoded paths under which the server offers revisions and transactions. */
  readonly stubs: Record<keyof typeof STUBS, string>;
  private readonly root: Bytes;
  private readonly capabilities: string;

  private constructor(
    readonly client: HttpClient,
    url: SvnUrl,
    answer: Response,
  ) {
    this.capabilities = answer.header('dav') ?? '';
    if (!answer.header(STUBS.me))
      throw this.capabilities.includes('subversion.tigris.org') ? tooOld() : notSubversion(url);
    const header = (name: string): string => {
      const value = answer.header(name);
      if (!value) throw malformed(`The server did not send ${name}`);
      return value;
    };
    this.root = cleanPath(percentDecode(header('svn-repository-root')));
    if (!isWithin(url.path, this.root))
      throw malformed('The server names a root that is not above the URL; a proxy may be rewriting paths');
    const stubs = Object.entries(STUBS).map(([key, name]) => [
      key,
      `/${encodePath(cleanPath(percentDecode(header(name))))}`,
    ]);
    this.stubs = Object.fromEntries(stubs) as HttpRepository['stubs'];
    this.info = {
      uuid: header('svn-repository-uuid'),
      rootUrl: formatUrl({ ...url, path: this.root }),
      path: relativeTo(url.path, this.root),
    };
  }

  /** Asks the server about a URL, following redirects. */
  static async discover(given: SvnUrl, options: SessionOptions): Promise<HttpRepository> {
    for (let url = given, redirects = 0; ; redirects++) {
      const isOurs =
        url.scheme === given.scheme &&
        url.host.toLowerCase() === given.host.toLowerCase() &&
        portOf(url) === portOf(given);
      const client = new HttpClient(url, options, { isOurs });
      try {
        const answer = await client.send({
          method: 'OPTIONS',
          path: `/${encodePath(url.path)}`,
          body: OPTIONS_BODY,
          accept: [...REDIRECTS, 405, 501],
        });
        await answer.skip();
        if (!REDIRECTS.includes(answer.status)) return new HttpRepository(client, url, answer);
        url = redirected(url, answer.header('location'), redirects);
        options.warn(`The server redirects to ${formatUrl(url)}. Consider using that URL.`);
      } catch (error) {
        await client.close();
        throw error;
      }
      await client.close();
    }
  }

  can(capability: string): boolean {
    return this.capabilities.includes(`/dav/svn/${capability}`);
  }

  /** The address of a path in the newest revision. */
  publicPath(path: Bytes): string {
    return `/${encodePath(joinPath(this.root, path))}`;
  }

  pathAt(path: Bytes, revision: Revision): string {
    return `${this.stubs.revisionRoot}/${revision}${path && '/'}${encodePath(path)}`;
  }

  /** Also gives the UUID, which a reconnection may have changed. */
  async poll(): Promise<{ latest: Revision; uuid?: string }> {
    const answer = await this.client.send({
      method: 'OPTIONS',
      path: this.publicPath(this.info.path),
      body: OPTIONS_BODY,
    });
    await answer.skip();
    return { latest: revisionFrom(answer.header('svn-youngest-rev')), uuid: answer.header('svn-repository-uuid') };
  }
}

function redirected(from: SvnUrl, location: string | undefined, count: number): SvnUrl {
  const to = location && URL.canParse(location, formatUrl(from)) ? new URL(location, formatUrl(from)) : undefined;
  if (
    !to ||
    count >= MOST_REDIRECTS ||
    !(to.protocol === 'https:' || (to.protocol === 'http:' && from.scheme === 'http'))
  ) {
    const where = to ? ` to ${to.protocol}//${to.host}${to.pathname}` : '';
    throw new BridgeError(
      'not-found',
      `The server redirects${where}, which is endless, unencrypted or no repository.`,
      'Check the URL.',
    );
  }
  return parseUrl(to.origin + to.pathname);
}

function tooOld(): BridgeError {
  const hint =
    'Upgrade it to Subversion 1.7 or later with SVNAdvertiseV2Protocol on, or use `svnrdump dump ROOT_URL | revbridge clone - DIR`.';
  return new BridgeError('unsupported', "The server does not speak version 2 of Subversion's HTTP protocol.", hint);
}

function notSubversion(url: SvnUrl): BridgeError {
  return new BridgeError(
    'not-found',
    `${formatUrl(url)} is not a Subversion repository.`,
    'Use the URL that `svn checkout` takes, not that of a web viewer.',
  );
}
