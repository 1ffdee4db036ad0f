// Changesets, manifests and files are all revisions in Mercurial: a text with up to two parents.
import { fromBuffer, type Bytes } from '../../base/bytes.js';
import { digestOf, type Content } from '../../base/content/content.js';

/** The SHA-1 of a revision's parents and text, as 40 hexadecimal digits. */
export type NodeId = string;

export const NULL_NODE = '0'.repeat(40);

export interface Lineage {
  node: NodeId;
  p1: NodeId;
  p2: NodeId;
}

/** The text is `prefix` and then `content`. */
export function lineageOf([p1 = NULL_NODE, p2 = NULL_NODE]: NodeId[], content: Content, prefix: Bytes = ''): Lineage {
  const parents = fromBuffer(Buffer.from(p1 < p2 ? p1 + p2 : p2 + p1, 'hex'));
  return { node: digestOf('sha1', content, parents + prefix), p1, p2 };
}

export function withoutNull(nodes: NodeId[]): NodeId[] {
  return [...new Set(nodes)].filter((node) => node !== NULL_NODE);
}

const MARK = '\x01\n';

/** What precedes a file's content in its text: its copy source, or an empty block if the content looks like one. */
export function filePrefix(content: Content, copy?: { path: Bytes; node: NodeId }): Bytes {
  if (copy) return `${MARK}copy: ${copy.path}\ncopyrev: ${copy.node}\n${MARK}`;
  return fromBuffer(content.read(0, MARK.length)) === MARK ? MARK + MARK : '';
}

export function prefixIn(text: Buffer): Bytes {
  return text.toString('latin1', 0, MARK.length) === MARK
    ? text.toString('latin1', 0, text.indexOf(MARK, MARK.length) + MARK.length)
    : '';
}

export function copySourceIn(prefix: Bytes): Bytes | undefined {
  return /\ncopy: ([^\n]*)/.exec(prefix)?.[1];
}

export type Phase = 'public' | 'draft';
