import { isText, toBuffer, type Bytes } from '../../../base/bytes.js';
import { assertPropName } from '../../errors.js';
import { tag, xmlDocument } from '../xml.js';

const NOT_IN_XML = /[\0-\x08\v\f\x0e-\x1f\x7f]|\xef\xbf[\xbe\xbf]/;

/** The body of a PROPPATCH. Values go as text where XML can hold them, as proxies and filters expect. */
export function propertyUpdate(props: ReadonlyMap<Bytes, Bytes | undefined>): Buffer {
  const changes = [...props].map(([name, value]) => {
    assertPropName(name);
    const element = name.startsWith('svn:') ? `P:${name.slice('svn:'.length)}` : `C:${name}`;
    if (value === undefined) return `<D:remove><D:prop><${element}/></D:prop></D:remove>`;
    const written =
      isText(value) && !NOT_IN_XML.test(value)
        ? tag(element, value)
        : `<${element} V:encoding="base64">${toBuffer(value).toString('base64')}</${element}>`;
    return `<D:set><D:prop>${written}</D:prop></D:set>`;
  });
  return xmlDocument('D:propertyupdate', ...changes);
}
