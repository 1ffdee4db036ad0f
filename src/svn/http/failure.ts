import { toText } from '../../base/bytes.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { ConnectionError, serverError, type ServerFault } from '../errors.js';
import type { Response } from './connection/message.js';
import { proxyRefused } from './connection/proxy.js';
import { parseXml } from './xml.js';

/** The errors of Subversion that stand for a status, where the server gives no number of its own. */
const BY_STATUS: Record<number, number | undefined> = {
  403: 175013,
  404: 160013,
  409: 160024,
  412: 160020,
  423: 160038,
};
const PASSING = [408, 429, 502, 503, 504];

/** The error that a response stands for. */
export async function failureOf(response: Response, what: string): Promise<BridgeError> {
  const { status } = response;
  const faults = await faultsIn(response);
  if (status === 407) return proxyRefused(status, response.header('proxy-authenticate'));
  if (status === 502 && what.startsWith('COPY '))
    return new BridgeError(
      'server',
      'The server answered a copy with status 502: a proxy before it does not adjust the Destination header.',
      'Have the proxy give Destination the scheme, host and port that the server sees; in Apache, `RequestHeader edit Destination ^https: http: early`. `svn copy` fails there too.',
    );
  if (PASSING.includes(status)) {
    const after = response.header('retry-after') ?? '';
    const pause = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now();
    return new ConnectionError(`The server answered ${what} with status ${status}`, { pause: pause || undefined });
  }
  if (status === 413)
    return new BridgeError(
      'refused',
      `The server finds ${what} too large.`,
      'Ask for a higher LimitRequestBody or LimitXMLRequestBody.',
    );
  const number = BY_STATUS[status] ?? 175002;
  return serverError([...faults, { number, message: faults.length > 0 ? '' : `status ${status} for ${what}` }]);
}

/** Reads a response to its end. "Multi-status" is how a property change fails. */
export async function assertDone(response: Response): Promise<void> {
  const faults = response.status === 207 ? await faultsIn(response) : await response.skip().then(() => []);
  if (faults.length > 0) throw serverError(faults);
}

/** The errors that a body names, if it is XML. */
async function faultsIn(response: Response): Promise<ServerFault[]> {
  const faults: ServerFault[] = [];
  if (!response.header('content-type')?.includes('xml')) {
    await response.skip();
    return faults;
  }
  try {
    await parseXml(response.body, {
      close({ name, attributes }, text) {
        if (name === 'human-readable') faults.push({ number: Number(attributes.errcode ?? 0), message: toText(text) });
        if (name === 'responsedescription') faults.push({ number: 175008, message: toText(text) });
      },
    });
  } catch (error) {
    if (!hasCode(error, 'bad-data')) throw error;
  }
  return faults;
}
