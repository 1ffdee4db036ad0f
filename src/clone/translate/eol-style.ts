// The svn:eol-style that a file is sent with, given its contents and what Git's attributes say of it.
import { type Bytes, fromBuffer } from '../../base/bytes.js';
import { chunksOf, type Content, holdsNul } from '../../base/content/content.js';
import { type Attributes, attributesIn, endingAskedBy } from '../../objects/trees/attributes.js';
import type { DirNode } from '../../objects/trees/tree.js';
import type { Props } from '../../svn/editor.js';
import { isBinaryType } from './auto-props.js';
import type { BranchView } from './branch-view.js';

export const EOL_STYLE = 'svn:eol-style';
const NO_ATTRIBUTES: Attributes = new Map();

/** For the paths of a tree that is to be sent. Mercurial does not read attributes. */
export function attributesFor(tree: DirNode, view: BranchView): (path: Bytes) => Attributes {
  return view.rules.target.readsAttributes ? attributesIn(tree) : () => NO_ATTRIBUTES;
}

/** Whether a file's line endings must never change. Many people write `-text` for every file, so that alone is too little. */
export function isBinaryFile(content: Content, attributes: Attributes): boolean {
  if (attributes.get('text') !== false) return holdsNul(content);
  const isMarked = attributes.get('binary') === true || attributes.get('diff') === false;
  return isMarked || holdsNul(content) || endingsIn(content).size > 1;
}

/** Whether a file is to get the style CRLF. Mixed endings stay as they are, as they do in Git's checkout. */
export function takesCrlfStyle(content: Content, props: ReadonlyMap<Bytes, Bytes>, attributes: Attributes): boolean {
  if (endingAskedBy(attributes) !== 'crlf' || props.has(EOL_STYLE)) return false;
  if (isBinaryType(props.get('svn:mime-type')) || isBinaryFile(content, attributes)) return false;
  const endings = endingsIn(content);
  return endings.size <= 1 && !endings.has('\r');
}

/** The properties with the style under which a checkout from Subversion has what Git has put on the disk. */
export function withEolStyle(content: Content, props: ReadonlyMap<Bytes, Bytes>, attributes: Attributes): Props {
  const result = new Map(props);
  const style = props.get(EOL_STYLE)?.trim();
  if (takesCrlfStyle(content, props, attributes)) result.set(EOL_STYLE, 'CRLF');
  else if (style !== undefined && isBinaryFile(content, attributes)) result.delete(EOL_STYLE);
  else if (style === 'CRLF' && endingAskedBy(attributes) === 'lf' && !endingsIn(content).has('\r\n'))
    result.set(EOL_STYLE, 'LF');
  return result;
}

export function endingsIn(content: Content): Set<Bytes> {
  const endings = new Set<Bytes>();
  let held = '';
  for (const chunk of chunksOf(content)) {
    const text = held + fromBuffer(chunk);
    held = text.endsWith('\r') ? '\r' : '';
    for (const [ending] of text.matchAll(/\r\n|\r(?!$)|\n/g)) endings.add(ending);
  }
  return held ? endings.add(held) : endings;
}
