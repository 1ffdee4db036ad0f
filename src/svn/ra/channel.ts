import { toBuffer, toText, type Bytes } from '../../base/bytes.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { isWithin, joinPath, relativeTo } from '../../base/paths.js';
import { USER_AGENT } from '../client-version.js';
import { ConnectionError, malformed, tooOld } from '../errors.js';
import type { RepositoryInfo, SessionOptions } from '../session.js';
import { formatUrl, parseUrl, wantsCompression, type SvnUrl } from '../url.js';
import { Connection } from './connection.js';
import { openLink } from './link.js';
import { answerLoginRequest } from './login.js';
import { asBuffer, asBytes, asList, asNumber, type Item } from './wire.js';

const VERSION = 2;
const GREETING = '( success ';
const LONGEST_BANNER = 64 * 1024;

/** A connection that is past the greeting and the login, and takes commands. */
export class Channel {
  /** The directory that the server takes paths to start from. */
  private parent: Bytes;

  private constructor(
    readonly connection: Connection,
    readonly info: RepositoryInfo,
    private readonly capabilities: Item[],
    private readonly root: SvnUrl,
    private readonly options: SessionOptions,
  ) {
    this.parent = info.path;
  }

  static async open(url: SvnUrl, options: SessionOptions): Promise<Channel> {
    const connection = new Connection(await openLink(url, options), options);
    try {
      const compress = wantsCompression(url, options.compression);
      await awaitGreeting(connection, options);
      const capabilities = await greet(connection, url, { compress });
      await answerLoginRequest(connection, url, options);
      const [uuid, rootUrl] = await connection.response();
      const root = { ...url, path: parseUrl(asBuffer(rootUrl).toString()).path };
      if (!isWithin(url.path, root.path)) throw malformed('The server names a root that is not above the URL');
      const info = { uuid: asBytes(uuid), rootUrl: formatUrl(root), path: relativeTo(url.path, root.path) };
      return new Channel(connection, info, capabilities, root, options);
    } catch (error) {
      connection.destroy();
      // svnserve was given an svn:// URL, which would only confuse.
      if (url.scheme === 'file' && hasCode(error, 'not-found'))
        throw new BridgeError('not-found', `No repository found at ${formatUrl(url)}.`, 'Check the URL.');
      throw error;
    }
  }

  /** Whether deltas that we send should be compressed. */
  get compress(): boolean {
    return wantsCompression(this.root, this.options.compression) && this.can('svndiff1');
  }

  can(capability: string): boolean {
    return this.capabilities.includes(capability);
  }

  /** Sends a command, and leaves what the server has to say to the caller. */
  async start(command: string, ...params: Item[]): Promise<void> {
    this.connection.send([command, params]);
    await this.logIn();
  }

  async call(command: string, ...params: Item[]): Promise<Item[]> {
    await this.start(command, ...params);
    return this.connection.response();
  }

  logIn(): Promise<void> {
    return answerLoginRequest(this.connection, this.root, this.options);
  }

  /** Makes commands start from a directory. */
  async reparent(path: Bytes): Promise<void> {
    if (path !== this.parent) await this.call('reparent', toBuffer(this.urlOf(path)));
    this.parent = path;
  }

  /** A path as the next command must spell it. */
  async relative(path: Bytes): Promise<Buffer> {
    if (!isWithin(path, this.parent)) await this.reparent(path);
    return toBuffer(relativeTo(path, this.parent));
  }

  urlOf(path: Bytes): string {
    return wireUrl({ ...this.root, path: joinPath(this.root.path, path) });
  }
}

/** Gets past whatever a login shell prints before svnserve starts, and explains a tunnel that never got that far. */
async function awaitGreeting(connection: Connection, options: SessionOptions): Promise<void> {
  const { isTunnel } = connection.link;
  const { skipped, failure } = await connection.skipTo(GREETING, isTunnel ? LONGEST_BANNER : 0);
  const banner = JSON.stringify(toText(skipped.slice(0, 200)));
  const advice = 'Make the start-up files of that account print nothing when there is no terminal.';
  if (!failure)
    return skipped.trim()
      ? options.warn(`The tunnel printed ${banner} before svnserve spoke: a login banner. ${advice}`)
      : undefined;
  if (skipped && !isTunnel)
    throw new BridgeError(
      'not-found',
      `The server is no svnserve: it said ${banner}.`,
      'Check the scheme and the port of the URL.',
    );
  if (!isTunnel || !hasCode(failure, 'connection')) throw failure;
  if (/Permission denied|Host key verification failed/.test(failure.message)) {
    throw new BridgeError(
      'auth',
      failure.message,
      'Make `ssh HOST true` work without a question, with a key and a known host.',
    );
  }
  throw new ConnectionError(
    skipped ? `The tunnel printed ${banner}, but no svnserve spoke. ${failure.message}` : failure.message,
    { unreachable: true },
  );
}

/** Agrees on the protocol, and gives the server's capabilities. */
async function greet(connection: Connection, url: SvnUrl, { compress }: { compress: boolean }): Promise<Item[]> {
  const [lowest, highest, , offered] = await connection.response();
  const capabilities = asList(offered);
  if (asNumber(lowest) > VERSION || asNumber(highest) < VERSION || !capabilities.includes('partial-replay'))
    throw tooOld();
  const ours = ['edit-pipeline', 'absent-entries', 'depth', 'mergeinfo', 'log-revprops'];
  connection.send([VERSION, compress ? [...ours, 'svndiff1'] : ours, toBuffer(wireUrl(url)), toBuffer(USER_AGENT), []]);
  return capabilities;
}

function wireUrl(url: SvnUrl): string {
  return formatUrl(url.scheme === 'file' ? { scheme: 'svn', host: 'localhost', path: url.path } : url);
}
