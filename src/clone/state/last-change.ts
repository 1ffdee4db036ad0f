import type { Bytes } from '../../base/bytes.js';
import { isWithin, joinPath, nameOf, parentOf, relativeTo } from '../../base/paths.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import type { Ref } from './json-lines.js';
import type { State } from './state.js';
import { isSameNode, type SvnDir, type SvnNode } from './svn-node.js';
import type { Timeline } from './timeline.js';

// The revision that last changed a file or directory, as `svn info` gives it. A copy of a directory above it is no change.

/** For what does not exist, it is that very revision. */
export function lastChangeOf(state: State, { path, revision }: CopySource): Revision {
  const found = path
    ? lastChangesIn(state, { path: parentOf(path), revision }, [nameOf(path)]).get(nameOf(path))
    : undefined;
  return found ?? revision;
}

/** For entries of one directory. It leaves out those that have stood there unchanged since `known`. */
export function lastChangesIn(
  state: State,
  directory: CopySource,
  names: Bytes[],
  known: Revision = -1,
): Map<Bytes, Revision> {
  const { nodes, timeline } = state;
  const changes = new Map<Bytes, Revision>();
  const entryAt = (place: CopySource): ((name: Bytes) => SvnNode | undefined) => {
    const dir = timeline.nodeAt(place.path, place.revision);
    return (name) => (dir?.kind === 'directory' ? nodes.entry(dir, name) : undefined);
  };
  const present = entryAt(directory);
  let pending = new Map(names.flatMap((name) => (present(name) ? [[name, present(name)!]] : [])));
  for (let place = directory; pending.size > 0;) {
    const { path } = place;
    const revision = listedSince(timeline, place);
    if (path === directory.path && revision <= known) break;
    const copies = timeline.detailsOf(revision)?.copies ?? [];
    const copy = copies.findLast((each) => isWithin(path, each.path));
    place = copy
      ? { path: joinPath(copy.from.path, relativeTo(path, copy.path)), revision: copy.from.revision }
      : { path, revision: revision - 1 };
    const earlier = entryAt(place);
    const copied = new Set(copies.map((each) => each.path));
    const isUnchanged = ([name, node]: [Bytes, SvnNode]): boolean =>
      isSameNode(earlier(name), node) && !copied.has(joinPath(path, name));
    const unchanged = new Map([...pending].filter(isUnchanged));
    for (const name of pending.keys()) if (!unchanged.has(name)) changes.set(name, revision);
    pending = unchanged;
  }
  return changes;
}

/** The first revision from which a directory has had its entries. A changed listing is a new record, so halving finds it. */
function listedSince(timeline: Timeline, { path, revision }: CopySource): Revision {
  const listingAt = (at: Revision): Ref | undefined => (timeline.nodeAt(path, at) as SvnDir | undefined)?.listing;
  const listing = listingAt(revision);
  let same = revision;
  let other = revision - 1;
  for (let step = 2; other >= 0 && listingAt(other) === listing; step *= 2) {
    same = other;
    other = Math.max(-1, other - step);
  }
  while (other + 1 < same) {
    const middle = Math.floor((other + same) / 2);
    if (listingAt(middle) === listing) same = middle;
    else other = middle;
  }
  return same;
}
