import type { Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { isWithin, joinPath, relativeTo } from '../../base/paths.js';
import type { Revision } from '../editor.js';
import { isForbidden, malformed } from '../errors.js';
import type { RepositoryInfo, SessionOptions } from '../session.js';
import { encodePath, formatUrl, parseUrl, type SvnUrl } from '../url.js';
import { addressesIn, newestBaseline, type Addresses } from './addresses.js';
import { HttpClient } from './connection/client.js';
import type { Response } from './connection/message.js';
import { portOf } from './connection/route.js';
import type { Approach } from './connection/trust.js';
import { revisionFrom, xmlDocument } from './xml.js';

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 5;
const OPTIONS_BODY = xmlDocument('D:options', '<D:activity-collection-set/>');

/** A repository behind mod_dav_svn: the client that reaches it, and the addresses that it announced. */
export class HttpRepository {
  readonly info: RepositoryInfo;
  /** Encoded paths under which the server offers revisions and transactions. */
  readonly stubs: Addresses['stubs'];
  readonly virtual: Addresses['virtual'];
  readonly version: Addresses['version'];
  /** Whether a transaction can have its properties from the start. */
  readonly beginsWithProps: boolean;
  private readonly root: Bytes;
  private readonly capabilities: string;

  private constructor(
    readonly client: HttpClient,
    url: SvnUrl,
    answer: Response,
    { version, uuid, root, stubs, virtual }: Addresses,
  ) {
    if (!isWithin(url.path, root))
      throw malformed('The server names a root that is not above the URL; a proxy may be rewriting paths');
    this.capabilities = answer.header('dav') ?? '';
    this.beginsWithProps = answer.header('svn-supported-posts')?.includes('create-txn-with-props') === true;
    this.version = version;
    this.root = root;
    this.stubs = stubs;
    this.virtual = virtual;
    this.info = { uuid, rootUrl: formatUrl({ ...url, path: root }), path: relativeTo(url.path, root) };
  }

  /** Asks the server about a URL, following redirects. */
  static async discover(given: SvnUrl, options: SessionOptions): Promise<HttpRepository> {
    let maxVersion: Approach['maxVersion'];
    for (let url = given, redirects = 0; ; redirects++) {
      const isOurs =
        url.scheme === given.scheme &&
        url.host.toLowerCase() === given.host.toLowerCase() &&
        portOf(url) === portOf(given);
      const client = new HttpClient(url, options, { isOurs, maxVersion });
      try {
        const answer = await client.send({
          method: 'OPTIONS',
          path: `/${encodePath(url.path)}`,
          body: OPTIONS_BODY,
          accept: [...REDIRECTS, 405, 501],
        });
        await answer.skip();
        if (!REDIRECTS.includes(answer.status))
          return new HttpRepository(client, url, answer, await addressesIn(answer, client, url));
        url = redirected(url, answer.header('location'), redirects);
        options.warn(`The server redirects to ${formatUrl(url)}. Consider using that URL.`);
      } catch (error) {
        await client.close();
        if (!isForbidden(error) || !client.hasClientCertificate || maxVersion) throw error;
        // One location may ask for the certificate after the handshake, which Node can answer only in TLS 1.2.
        maxVersion = 'TLSv1.2';
        continue;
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
    if (this.version === 1) return newestBaseline(this.client, this.stubs.me);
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
