// Files that Git's attributes give CRLF in a checkout. Subversion needs svn:eol-style to do the same.
import { fromBuffer, type Bytes } from '../../base/bytes.js';
import { chunksOf, looksBinary, type Content } from '../../base/content/content.js';
import { crlfPathsIn } from '../../objects/trees/attributes.js';
import type { DirNode } from '../../objects/trees/tree.js';
import { isBinaryType } from './auto-props.js';
import type { BranchView } from './branch-view.js';

export const CRLF_STYLE: [Bytes, Bytes] = ['svn:eol-style', 'CRLF'];

/** A test for the paths that a tree to be sent marks `eol=crlf`. Mercurial does not read attributes. */
export function crlfPathsFor(tree: DirNode, view: BranchView): (path: Bytes) => boolean {
  return view.rules.target.readsAttributes ? crlfPathsIn(tree) : () => false;
}

/** Whether such a file is to get the property. Mixed endings stay as they are, as they do in Git's checkout. */
export function takesCrlfStyle(content: Content, props: ReadonlyMap<Bytes, Bytes>): boolean {
  if (props.has('svn:eol-style') || isBinaryType(props.get('svn:mime-type')) || looksBinary(content)) return false;
  const endings = endingsIn(content);
  return endings.size <= 1 && !endings.has('\r');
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
