// Where a server keeps a repository's revisions. Version 2 of the protocol says so at once; version 1 must be asked.
import { percentDecode, type Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { ancestorsOf, cleanPath, nameOf, splitPath } from '../../base/paths.js';
import type { Revision } from '../editor.js';
import { malformed, tooOld } from '../errors.js';
import { encodePath, formatUrl, type SvnUrl } from '../url.js';
import type { HttpClient } from './connection/client.js';
import type { Response } from './connection/message.js';
import { propfind } from './reading/propfind.js';
import { revisionFrom } from './xml.js';

export interface Addresses {
  version: 1 | 2;
  uuid: string;
  /** Decoded. */
  root: Bytes;
  /** Encoded. In version 1, a transaction is an activity. */
  stubs: Record<'me' | 'revision' | 'revisionRoot' | 'transaction' | 'transactionRoot', string>;
  /** Where a transaction is under a name that a proxy or the server has given it. */
  virtual?: Record<'transaction' | 'transactionRoot', string>;
}

const VCC = /\/vcc\/default$/;
const WHERE = '<D:prop><D:version-controlled-configuration/><V:baseline-relative-path/><V:repository-uuid/></D:prop>';
const NEWEST = '<D:prop><D:checked-in/><V:repository-uuid/></D:prop>';

const tidy = (address: string): string => `/${encodePath(cleanPath(percentDecode(address)))}`;

/** From the answer to OPTIONS. */
export async function addressesIn(answer: Response, client: HttpClient, url: SvnUrl): Promise<Addresses> {
  const header = (name: string): string => {
    const value = answer.header(name);
    if (value === undefined) throw malformed(`The server did not send ${name}`);
    return value;
  };
  if (!answer.header('svn-me-resource')) return askFor(answer.header('dav') ?? '', client, url);
  const [me, revision, revisionRoot, transaction, transactionRoot] = [
    'me-resource',
    'rev-stub',
    'rev-root-stub',
    'txn-stub',
    'txn-root-stub',
  ].map((name) => tidy(header(`svn-${name}`)));
  return {
    version: 2,
    uuid: header('svn-repository-uuid'),
    root: cleanPath(percentDecode(header('svn-repository-root'))),
    stubs: { me, revision, revisionRoot, transaction, transactionRoot },
    virtual: answer.header('svn-vtxn-stub')
      ? { transaction: tidy(header('svn-vtxn-stub')), transactionRoot: tidy(header('svn-vtxn-root-stub')) }
      : undefined,
  };
}

async function askFor(capabilities: string, client: HttpClient, url: SvnUrl): Promise<Addresses> {
  const places = capabilities.includes('version-control') ? [url.path, ...ancestorsOf(url.path).reverse(), ''] : [];
  // The URL itself may not exist yet, or no longer.
  for (const place of places) {
    const facts = (await propfind({ client }, `/${encodePath(place)}`, 0, WHERE)).at(0)?.facts;
    if (!facts) continue;
    const me = tidy(facts.get('version-controlled-configuration') ?? '');
    const uuid = facts.get('repository-uuid');
    if (!uuid || !VCC.test(me)) break;
    if (!capabilities.includes('/dav/svn/partial-replay')) throw tooOld();
    const [revision, revisionRoot, transaction, transactionRoot] = ['bln', 'bc', 'act', 'wrk'].map((name) =>
      me.replace(VCC, `/${name}`),
    );
    const root = splitPath(percentDecode(me)).slice(0, -3).join('/');
    return { version: 1, uuid, root, stubs: { me, revision, revisionRoot, transaction, transactionRoot } };
  }
  throw new BridgeError(
    'not-found',
    `${formatUrl(url)} is not a Subversion repository.`,
    'Use the URL that `svn checkout` takes, not that of a web viewer.',
  );
}

/** In version 1, the newest revision is the last part of an address. */
export async function newestBaseline(client: HttpClient, me: string): Promise<{ latest: Revision; uuid?: string }> {
  const facts = (await propfind({ client }, me, 0, NEWEST)).at(0)?.facts;
  return { latest: revisionFrom(nameOf(facts?.get('checked-in') ?? '')), uuid: facts?.get('repository-uuid') };
}
