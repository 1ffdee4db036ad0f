import { percentDecode, type Bytes } from '../../../base/bytes.js';
import { cleanPath } from '../../../base/paths.js';
import { isRegularProp, type Props } from '../../editor.js';
import { ServerError } from '../../errors.js';
import type { NodeKind } from '../../session.js';
import type { HttpClient } from '../connection/client.js';
import { failureOf } from '../failure.js';
import { NAMESPACES, parseXml, valueOf, xmlDocument } from '../xml.js';

const NO_SUCH_REVISION = 160006;

/** What PROPFIND says of a file, a directory or a revision. */
export interface Resource {
  /** Decoded, without slashes at the ends. */
  address: Bytes;
  kind: NodeKind;
  props: Props;
  /** The server's own facts, by their names in WebDAV. */
  facts: Map<string, Bytes>;
}

/** The resource at an address and, with depth 1, the readable ones in it. None if it does not exist. */
export async function propfind(
  { client }: { client: HttpClient },
  path: string,
  depth: 0 | 1,
  what: string,
): Promise<Resource[]> {
  const body = xmlDocument('D:propfind', what);
  const response = await client.send({
    method: 'PROPFIND',
    path,
    headers: { depth: String(depth) },
    body,
    accept: [404],
  });
  const resources: Resource[] = [];
  if (response.status === 404) {
    const failure = await failureOf(response, `PROPFIND ${path}`);
    if (failure instanceof ServerError && failure.faults.some(({ number }) => number === NO_SUCH_REVISION))
      throw failure;
    return resources;
  }
  const blank = (): Resource => ({ address: '', kind: 'file', props: new Map(), facts: new Map() });
  let resource = blank();
  let link: Bytes | undefined;
  await parseXml(response.body, {
    close(element, text) {
      const { name, namespace } = element;
      const prop = namespace === NAMESPACES.P ? `svn:${name}` : namespace === NAMESPACES.C ? name : undefined;
      if (prop !== undefined && isRegularProp(prop)) resource.props.set(prop, valueOf(element, text));
      else if (name === 'href' && !resource.facts.has(name)) {
        resource.address = cleanPath(percentDecode(text));
        resource.facts.set(name, text);
      } else if (name === 'href') link = text;
      else if (name === 'collection') resource.kind = 'directory';
      else if (name !== 'response') resource.facts.set(name, link ?? text);
      else if (resources.push(resource)) resource = blank();
      if (name !== 'href') link = undefined;
    },
  });
  return resources;
}
