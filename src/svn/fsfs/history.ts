// What `svn log --stop-on-copy` shows, from a repository on disk.
import type { Bytes } from '../../base/bytes.js';
import { isWithin } from '../../base/paths.js';
import type { Revision } from '../editor.js';
import { malformed } from '../errors.js';
import type { FsfsNode } from './filesystem.js';
import { Filesystem } from './filesystem.js';
import { RevisionProps } from './revision-props.js';

/** The revisions that changed the last of `nodes` at its path, newest first, back to when it was added or copied. */
export function* revisionsOfNode(filesystem: Filesystem, path: Bytes, nodes: FsfsNode[]): Generator<Revision> {
  const copies = nodes.filter(({ copyRoot }) => isWithin(path, copyRoot.path));
  const copied = Math.max(...copies.map(({ copyRoot }) => copyRoot.revision));
  let node = nodes.at(-1)!;
  while (node.revision > copied) {
    yield node.revision;
    if (!node.predecessor) return;
    node = filesystem.node(node.predecessor);
  }
  yield copied;
}

/** The newest revision made at or before a date, which is found by halving as Subversion does it. */
export function revisionDated(props: RevisionProps, youngest: Revision, date: string): Revision {
  let low = 0;
  let high = youngest;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    const made = props.of(middle).get('svn:date');
    if (made === undefined) throw malformed(`r${middle} has no date`);
    if (made <= date) low = middle;
    else high = middle - 1;
  }
  return low;
}
