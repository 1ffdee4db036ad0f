// The two states of a source branch whose difference a merge brings.
import type { Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { joinPath } from '../../base/paths.js';
import { placeBefore, type Line } from '../../clone/state/line.js';
import type { NodeStore } from '../../clone/state/nodes.js';
import type { State } from '../../clone/state/state.js';
import { NEW_DIR, type SvnDir, type SvnNode } from '../../clone/state/svn-node.js';
import { copiesWithin } from '../../clone/state/timeline.js';
import type { HoldingRevision } from '../../identity/identity.js';
import { destinationsBy } from '../../objects/trees/renames.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import { inheritedBy, parseMergeinfo, union, type Mergeinfo } from '../../svn/mergeinfo.js';

/** Revisions of another branch that a merge or a pick brings. */
export interface Merged {
  source: Line;
  first: Revision;
  last: Revision;
  /** Whether all that the source had before them comes too. */
  isWhole: boolean;
}

export interface MergedSpan extends Merged {
  /** What the target already has, and what it is getting. */
  before: SvnDir;
  after: SvnDir;
  /** Where the target has copied or moved a path to, the newest place first. */
  destinationsOf(path: Bytes): Bytes[];
}

export interface NodeChange {
  path: Bytes;
  before?: SvnNode;
  after?: SvnNode;
}

/** A whole merge starts where one branch was copied from the other, or last wholly merged into it. */
export function mergedSpan(state: State, line: Line, merged: Merged): MergedSpan | undefined {
  const { source, first, last, isWhole } = merged;
  const after = state.nodeAt(source.path, last);
  if (after?.kind !== 'directory') return undefined;
  const shared = isWhole
    ? [
        source.copiedFrom,
        heldUpTo(state, { line, revision: line.revision }, source, last),
        heldUpTo(state, { line: source, revision: last }, line, last),
      ]
    : [];
  const newest = shared
    .filter((place) => place !== undefined && place.revision <= last)
    .sort((a, b) => a!.revision - b!.revision)
    .at(-1);
  const start = newest ?? placeBefore(source, first);
  const before = state.nodeAt(start.path, start.revision);
  let destinations: MergedSpan['destinationsOf'] | undefined;
  return {
    ...merged,
    before: before?.kind === 'directory' ? before : NEW_DIR,
    after,
    destinationsOf: (path) =>
      (destinations ??= destinationsBy(copiesWithin(state.timeline.copiesAfter(line.since), line.path)))(path),
  };
}

/** What `svn merge -c -N` brings: the way from a revision back to the one before. */
export function reversedSpan(state: State, { source, revision }: HoldingRevision): MergedSpan | undefined {
  const start = placeBefore(source, revision);
  const [before, after] = [state.nodeAt(source.path, revision), state.nodeAt(start.path, start.revision)];
  if (before?.kind !== 'directory' || after?.kind !== 'directory') return undefined;
  return { source, first: revision, last: Infinity, isWhole: false, before, after, destinationsOf: () => [] };
}

/** The revisions that a line has without any merge: its own, and those of what it was copied from. */
export function ownHistory(state: State, line: Line): Mergeinfo {
  const history: Mergeinfo = new Map();
  for (let place: CopySource | undefined = { path: line.path, revision: Infinity }; place;) {
    const there = state.lineAt(place.path);
    const life: Line | undefined = there && there.since <= place.revision ? there : undefined;
    addTo(history, place.path, { first: life?.since ?? 1, last: place.revision, inheritable: true });
    place = life?.copiedFrom;
  }
  return history;
}

/** Outermost first. Of a deleted directory, only the directory itself. */
export function* changesIn(nodes: NodeStore, { path, before, after }: NodeChange): Generator<NodeChange> {
  if (isUntouched(before, after)) return;
  yield { path, before, after };
  if (after?.kind !== 'directory') return;
  const [old, now] = [before?.kind === 'directory' ? before : NEW_DIR, after].map((dir) => nodes.entries(dir));
  for (const name of new Set([...now.keys(), ...old.keys()]))
    yield* changesIn(nodes, { path: joinPath(path, name), before: old.get(name), after: now.get(name) });
}

function isUntouched(before: SvnNode | undefined, after: SvnNode | undefined): boolean {
  const content = (node?: SvnNode): unknown => (node?.kind === 'file' ? node.blob : node?.listing);
  return content(before) === content(after) && before?.props === after?.props;
}

/** The newest state of `from`, up to `limit`, of which `holder` lacks no change. */
function heldUpTo(
  state: State,
  holder: { line: Line; revision: Revision },
  from: Line,
  limit: Revision,
): CopySource | undefined {
  const listed = parseMergeinfo(state.propsAt(holder.line.path, holder.revision).get('svn:mergeinfo'));
  const ranges = inheritedBy('', union(listed, ownHistory(state, holder.line))).get(from.path) ?? [];
  let held: Revision | undefined;
  for (const { first, last } of ranges.filter((range) => range.last >= from.since)) {
    const known = held ?? from.since;
    if (first > known + 1 && !isUntouched(state.nodeAt(from.path, known), state.nodeAt(from.path, first - 1))) break;
    held = last;
  }
  return held === undefined ? undefined : { path: from.path, revision: Math.min(held, limit) };
}
