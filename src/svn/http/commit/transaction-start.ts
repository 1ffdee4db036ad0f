// How a commit begins, which is where the two versions of the protocol differ most.
import { randomUUID } from 'node:crypto';
import { type Bytes, toBuffer } from '../../../base/bytes.js';
import { withClientVersion } from '../../client-version.js';
import type { Props, Revision } from '../../editor.js';
import { malformed, ServerError } from '../../errors.js';
import { encodePath } from '../../url.js';
import type { HttpClient } from '../connection/client.js';
import type { Request } from '../connection/message.js';
import { assertDone } from '../failure.js';
import type { HttpRepository } from '../repository.js';
import { tag, xmlDocument } from '../xml.js';
import { propertyUpdate } from './property-update.js';

/** A transaction that exists on the server. */
export interface Started {
  /** What is merged, or deleted. */
  address: string;
  /** Where its files are. */
  root: string;
  /** What is left to do before the first change. */
  setUp(): Promise<void>;
  /** In version 1, the request that has the server check a node's base revision. Version 2 takes it in a header. */
  checkOut?: (path: Bytes, base: Revision) => Request;
}

/** The newest revision may be another by the time it is checked out. */
const MOST_BASELINES = 5;
const BAD_BASELINE = 190_003;

export function startTransaction(repository: HttpRepository, given: Props): Promise<Started> {
  const props = repository.can('ephemeral-txnprops') ? withClientVersion(given) : given;
  return (repository.version === 1 ? makeActivity : createTransaction)(repository, props);
}

async function createTransaction(repository: HttpRepository, props: Props): Promise<Started> {
  const { client, stubs, virtual, beginsWithProps } = repository;
  // Only so does the start-commit hook see the log.
  const atoms = [...props].flat().map((atom) => `${atom.length} ${atom}`);
  const created = await client.send({
    method: 'POST',
    path: stubs.me,
    headers: { 'content-type': 'application/vnd.svn-skel' },
    body: toBuffer(beginsWithProps ? `( create-txn-with-props ( ${atoms.join(' ')} ) )` : '( create-txn )'),
  });
  await created.skip();
  const alias = created.header('svn-vtxn-name');
  const [name, places] = alias ? [alias, virtual] : [created.header('svn-txn-name'), stubs];
  if (!name || !places) throw malformed('The server did not name the transaction');
  const address = `${places.transaction}/${encodePath(name)}`;
  const setUp = (): Promise<void> => (beginsWithProps ? Promise.resolve() : setProps(client, address, props));
  return { address, root: `${places.transactionRoot}/${encodePath(name)}`, setUp };
}

async function makeActivity({ client, stubs }: HttpRepository, props: Props): Promise<Started> {
  const name = randomUUID();
  const address = `${stubs.transaction}/${name}`;
  await assertDone(await client.send({ method: 'MKACTIVITY', path: address }));
  const checkOut = (path: string, more = ''): Request => ({
    method: 'CHECKOUT',
    path,
    body: xmlDocument('D:checkout', `<D:activity-set>${tag('D:href', address)}</D:activity-set>`, more),
  });
  const setUp = async (tries = 1): Promise<void> => {
    try {
      const response = await client.send(checkOut(stubs.me, '<D:apply-to-version/>'));
      await response.skip();
      await setProps(client, new URL(response.header('location') ?? '', client.origin).pathname, props);
    } catch (error) {
      const isRace = error instanceof ServerError && error.faults.some(({ number }) => number === BAD_BASELINE);
      if (!isRace || tries === MOST_BASELINES) throw error;
      await setUp(tries + 1);
    }
  };
  const versions = stubs.revisionRoot.replace(/bc$/, 'ver');
  return {
    address,
    root: `${stubs.transactionRoot}/${name}`,
    setUp,
    checkOut: (path, base) => checkOut(`${versions}/${base}/${encodePath(path)}`),
  };
}

export async function setProps(
  client: HttpClient,
  path: string,
  props: ReadonlyMap<Bytes, Bytes | undefined>,
): Promise<void> {
  await assertDone(await client.send({ method: 'PROPPATCH', path, body: propertyUpdate(props) }));
}
