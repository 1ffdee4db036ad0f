import { SaxesParser } from 'saxes';
import { fromBuffer, toBuffer, type Bytes } from '../../base/bytes.js';
import { cleanPath } from '../../base/paths.js';
import type { CopySource } from '../editor.js';
import { ConnectionError, malformed } from '../errors.js';

export const LIMITS = { depth: 1100, textBytes: 2 ** 26 };

const DECODE_EVERY = 256 * 1024;

export interface XmlElement {
  /** Without its prefix. */
  name: string;
  namespace?: string;
  attributes: Record<string, Bytes | undefined>;
}

export interface XmlHandler {
  /** May give a receiver for the element's base64 content, which is then decoded and passed on as it arrives. */
  open?(element: XmlElement): ((data: Buffer) => void) | void;
  /** `text` is what came after the last child. */
  close?(element: XmlElement, text: Bytes): void;
}

/**
 * Parses a response as it arrives. It is read as bytes, not as UTF-8, because servers pass on logs in whatever encoding
 * they were stored in.
 */
export async function parseXml(body: AsyncIterable<Buffer> | Iterable<Buffer>, handler: XmlHandler): Promise<void> {
  const reader = new XmlReader(handler);
  for await (const chunk of body) reader.write(fromBuffer(chunk));
  reader.end();
}

class XmlReader {
  private readonly parser = new SaxesParser<{ xmlns: false; position: false }>({ xmlns: false, position: false });
  private readonly open: XmlElement[] = [];
  private readonly namespaces = new Map<string, string>();
  private text = '';
  private base64?: Base64Decoder;
  /** How much the parser has taken since the last tag, and whether that ended inside one. */
  private held = 0;
  private inTag = false;
  private isWhole = false;

  constructor(private readonly handler: XmlHandler) {
    this.parser.on('error', (error) => {
      throw malformed(`The server sent broken XML (${error.message})`);
    });
    this.parser.on('text', (text) => this.addText(text));
    this.parser.on('cdata', (text) => this.addText(text));
    this.parser.on('opentag', ({ name, attributes }) => this.openTag(name, attributes));
    this.parser.on('closetag', () => this.closeTag());
  }

  /** The parser holds text until its end, and a file's base64 can be any length; so that goes around the parser. */
  write(chunk: Bytes): void {
    for (let at = 0; at < chunk.length;) {
      if (this.base64 && !this.inTag) {
        const tag = chunk.indexOf('<', at);
        this.base64.write(chunk.slice(at, tag < 0 ? undefined : tag));
        if (tag < 0) return;
        at = tag;
      }
      const end = chunk.indexOf('>', at) + 1 || chunk.length;
      if ((this.held += end - at) > LIMITS.textBytes)
        throw malformed('The server sent XML that is over the size limit');
      this.inTag = chunk[end - 1] !== '>';
      this.parser.write(chunk.slice(at, end));
      at = end;
    }
  }

  end(): void {
    if (!this.isWhole) throw new ConnectionError("The server's response broke off");
  }

  private addText(text: Bytes): void {
    if (this.base64) this.base64.write(text);
    else this.text += text;
  }

  private openTag(qualified: string, attributes: Record<string, string>): void {
    for (const key in attributes) if (key.startsWith('xmlns:')) this.namespaces.set(key.slice(6), attributes[key]);
    const colon = qualified.indexOf(':');
    const element = {
      name: qualified.slice(colon + 1),
      namespace: this.namespaces.get(qualified.slice(0, colon)),
      attributes,
    };
    if (this.open.push(element) > LIMITS.depth || this.base64) throw malformed('The server sent XML nested too deeply');
    this.text = '';
    this.held = 0;
    const receive = this.handler.open?.(element);
    // A handler may pass on whatever a caller's editor happened to return.
    this.base64 = typeof receive === 'function' ? new Base64Decoder(receive) : undefined;
  }

  private closeTag(): void {
    this.base64?.end();
    this.handler.close?.(this.open.at(-1)!, this.text);
    this.open.pop();
    this.text = '';
    this.held = 0;
    this.base64 = undefined;
    this.isWhole = this.open.length === 0;
  }
}

class Base64Decoder {
  private pending = '';

  constructor(private readonly receive: (data: Buffer) => void) {}

  write(text: string): void {
    this.pending += text;
    if (this.pending.length < DECODE_EVERY) return;
    const digits = this.pending.replace(/\s+/g, '');
    const whole = digits.length - (digits.length % 4);
    this.receive(Buffer.from(digits.slice(0, whole), 'base64'));
    this.pending = digits.slice(whole);
  }

  end(): void {
    this.receive(Buffer.from(this.pending, 'base64'));
  }
}

/** An element's text, decoded if an attribute says that it is base64. */
export function valueOf({ attributes }: XmlElement, text: Bytes): Bytes {
  return (attributes.encoding ?? attributes['V:encoding']) === 'base64'
    ? fromBuffer(Buffer.from(text, 'base64'))
    : text;
}

export function required(element: XmlElement, attribute: string): Bytes {
  const value = element.attributes[attribute];
  if (value === undefined) throw malformed(`The server sent <${element.name}> without ${attribute}`);
  return value;
}

export function revisionFrom(text: Bytes | undefined): number {
  if (!/^\d{1,10}$/.test(text ?? '')) throw malformed('The server sent something else for a revision number');
  return Number(text);
}

function escapeXml(text: Bytes): Bytes {
  return text.replace(/[&<>"'\r\n\t]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** An element with text in it. */
export function tag(name: string, text: Bytes | number): Bytes {
  return `<${name}>${escapeXml(String(text))}</${name}>`;
}

export const NAMESPACES = {
  D: 'DAV:',
  V: 'http://subversion.tigris.org/xmlns/dav/',
  /** Properties whose names start with "svn:", and all others. */
  P: 'http://subversion.tigris.org/xmlns/svn/',
  C: 'http://subversion.tigris.org/xmlns/custom/',
  S: 'svn:',
};

const DECLARATIONS = Object.entries(NAMESPACES)
  .map(([prefix, name]) => ` xmlns:${prefix}="${name}"`)
  .join('');

/** A request body. `root` may carry attributes. */
export function xmlDocument(root: string, ...children: (Bytes | false | undefined)[]): Buffer {
  return toBuffer(
    `<?xml version="1.0" encoding="utf-8"?><${root}${DECLARATIONS}>${children.filter(Boolean).join('')}</${root.split(' ')[0]}>`,
  );
}

export function copySourceOf({ attributes }: XmlElement): CopySource | undefined {
  const path = attributes['copyfrom-path'];
  return path === undefined ? undefined : { path: cleanPath(path), revision: revisionFrom(attributes['copyfrom-rev']) };
}
