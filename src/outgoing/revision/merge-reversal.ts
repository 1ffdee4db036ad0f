import { joinPath } from '../../base/paths.js';
import { type Line, placeBefore } from '../../clone/state/line.js';
import type { State } from '../../clone/state/state.js';
import type { HoldingRevision } from '../../identity/identity.js';
import {
  formatMergeinfo,
  gained,
  MERGEINFO,
  type Mergeinfo,
  parseMergeinfo,
  union,
  without,
} from '../../svn/mergeinfo.js';
import { changesIn } from './merged-span.js';
import type { MergeTarget } from './merged-target.js';

// What `svn merge -c -N` does to svn:mergeinfo, so that a later merge offers the reverted changes again.

/** Undoes the revision's own changes to the property. One from another branch is also no longer listed as merged. */
export function takeBackMerges(
  state: State,
  line: Line,
  target: MergeTarget,
  { source, revision }: HoldingRevision,
): void {
  const start = placeBefore(source, revision);
  const root = {
    path: '',
    before: state.nodeAt(start.path, start.revision),
    after: state.nodeAt(source.path, revision),
  };
  const isOwn = state.presentLine(source.id) === line;
  for (const { path, before, after } of changesIn(state.nodes, root)) {
    const node = before && after && target.shows(path, after.kind) ? target.nodeAt(path) : undefined;
    if (!node) continue;
    const [old, made] = [before!, after!].map((each) => state.nodes.props(each).get(MERGEINFO));
    const present = node.props.get(MERGEINFO);
    if (present === undefined && (old === undefined || old === made)) continue;
    const [had, got] = [old, made].map(parseMergeinfo);
    const range = { first: revision, last: revision, inheritable: true };
    const merged: Mergeinfo = new Map(isOwn ? [] : [[joinPath(source.path, path), [range]]]);
    const info = union(without(parseMergeinfo(present), union(gained(had, got), merged)), gained(got, had));
    // Below the root, an empty value keeps a node from inheriting.
    const isNeeded = info.size > 0 || (path !== '' && !(old === undefined && made !== undefined));
    const value = isNeeded ? formatMergeinfo(info) : undefined;
    if (value !== present) node.change(new Map([[MERGEINFO, value]]));
  }
}
