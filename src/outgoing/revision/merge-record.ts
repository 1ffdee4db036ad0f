// The svn:mergeinfo that `svn merge` would leave: on the branch root, and on each node that the merge touches and that
// has some of its own on either side. Such a node inherits nothing, so a record on the root alone would pass it by.
import { type Bytes, toText } from '../../base/bytes.js';
import { ancestorsOf, joinPath, relativeTo } from '../../base/paths.js';
import type { Line } from '../../clone/state/line.js';
import type { State } from '../../clone/state/state.js';
import type { SvnNode } from '../../clone/state/svn-node.js';
import type { Revision } from '../../svn/editor.js';
import {
  formatMergeinfo,
  gained,
  inheritedBy,
  type MergedRange,
  MERGEINFO,
  type Mergeinfo,
  parseMergeinfo,
  union,
  without,
} from '../../svn/mergeinfo.js';
import { changesIn, type MergedSpan, type NodeChange, ownHistory } from './merged-span.js';
import type { MergeTarget, PlannedNode } from './merged-target.js';

const NONE: Mergeinfo = new Map();

/** Adds the record of one merge to a plan. */
export class MergeRecord {
  /** The mergeinfo of the target's directories that have their own, without this merge and with it. */
  private readonly old = new Map<Bytes, Mergeinfo>();
  private readonly now = new Map<Bytes, Mergeinfo>();
  private readonly history: Mergeinfo;

  constructor(
    private readonly state: State,
    private readonly line: Line,
    private readonly target: MergeTarget,
    private readonly span: MergedSpan,
    private readonly warn: (message: string) => void,
  ) {
    this.history = ownHistory(state, line);
  }

  add(): void {
    const root = { path: '', before: this.span.before, after: this.span.after };
    this.addToRoot(root);
    for (const change of changesIn(this.state.nodes, root)) {
      const { path, after } = change;
      const node = path && after && this.target.shows(path, after.kind) ? this.target.nodeAt(path) : undefined;
      if (node && node.plan.kind === after!.kind) this.addBelowRoot(node, change);
    }
  }

  private addToRoot(change: NodeChange): void {
    const node = this.target.nodeAt('')!;
    const own = ownOf(node) ?? this.storedFor(this.line.path, this.line.revision);
    const [before, after] = [change.before, change.after].map((each) => this.ownIn(each) ?? NONE);
    const info = union(this.withSourceChange('', own, before, after), this.revisionsFor(''));
    this.old.set('', own);
    this.now.set('', info);
    write(node, info.size > 0 || ownOf(node) ? info : undefined);
  }

  private addBelowRoot(node: PlannedNode, change: NodeChange): void {
    const { path } = change;
    const own = ownOf(node);
    const [before, after] = [change.before, change.after].map((each) => this.ownIn(each));
    if (!own && !after) return;
    const inherited = inheritedIn(this.old, path);
    if (own && !node.copiedFrom) this.old.set(path, own);
    // The source has dropped the very mergeinfo that the target has.
    if (own && before && !after && isEqual(own, before)) return write(node, undefined);
    const start = own && !node.copiedFrom ? own : union(own ?? NONE, inherited);
    const theirs = after ?? (before && this.storedFor(joinPath(this.span.source.path, path), this.span.last));
    const brought = this.withSourceChange(path, start, before ?? NONE, theirs ?? NONE);
    if (!own && isEqual(brought, inherited)) return;
    const skipped = own && !node.copiedFrom ? this.skippedBefore(change, own) : NONE;
    const info = union(brought, without(this.revisionsFor(path), skipped));
    const isRedundant = isEqual(info, inheritedIn(this.now, path));
    if (!isRedundant) this.now.set(path, info);
    write(node, isRedundant ? undefined : info);
  }

  /** Carries over what the source has merged, or taken back, from elsewhere. A branch's own history is never listed. */
  private withSourceChange(path: Bytes, info: Mergeinfo, before: Mergeinfo, after: Mergeinfo): Mergeinfo {
    const takenBack = without(without(before, after), inheritedBy(path, ownHistory(this.state, this.span.source)));
    return union(without(info, takenBack), without(gained(before, after), inheritedBy(path, this.history)));
  }

  /** The merged revisions in which the source had a path. */
  private revisionsFor(path: Bytes): Mergeinfo {
    const { source, first, last, isWhole } = this.span;
    const from = joinPath(source.path, path);
    let [low, high] = [isWhole ? Math.min(first, source.since) : first, last];
    while (low < high && !this.state.nodeAt(from, low)) {
      const middle = Math.floor((low + high) / 2);
      if (this.state.nodeAt(from, middle)) high = middle;
      else low = middle + 1;
    }
    const range = { first: low, last, inheritable: true };
    return without(new Map([[from, [range]]]), inheritedBy(path, this.history));
  }

  /**
   * Changes that an earlier merge left out of a node, as one in a sparse checkout does. The commit graph takes them for
   * merged, so this merge does not bring them either, and they must stay on offer.
   */
  private skippedBefore({ path, before }: NodeChange, own: Mergeinfo): Mergeinfo {
    const { state, line, span } = this;
    if (contentOf(this.target.view.nodeAt(path)) === contentOf(before)) return NONE;
    const from = joinPath(span.source.path, path);
    const arriving = new Map([[from, [{ first: span.first, last: span.last, inheritable: true }]]]);
    const gaps = without(this.revisionsFor(path), union(inheritedBy('', own), arriving)).get(from) ?? [];
    const takenFromTarget = (revision: Revision): string =>
      JSON.stringify(this.storedFor(span.source.path, revision).get(line.path));
    const hasOwnWork = ({ first, last }: MergedRange): boolean => {
      const start = state.nodeAt(from, first - 1) ? first - 1 : first;
      const isChanged = contentOf(state.nodeAt(from, start)) !== contentOf(state.nodeAt(from, last));
      return isChanged && takenFromTarget(start) === takenFromTarget(last);
    };
    const ranges = gaps.filter(hasOwnWork);
    if (ranges.length === 0) return NONE;
    const skipped = new Map([[from, ranges]]);
    this.warn(
      `An earlier merge left ${toText(formatMergeinfo(skipped))} out of ${toText(path)}. Bring it with \`svn merge\`.`,
    );
    return skipped;
  }

  private ownIn(node: SvnNode | undefined): Mergeinfo | undefined {
    return parseOwn(node && this.state.nodes.props(node).get(MERGEINFO));
  }

  /** The mergeinfo, own or inherited, of a path from the repository root. */
  private storedFor(path: Bytes, revision: Revision): Mergeinfo {
    const ownAt = (place: Bytes): Mergeinfo | undefined => this.ownIn(this.state.nodeAt(place, revision));
    return ownAt(path) ?? inheritedIn({ get: ownAt }, path);
  }
}

/** What a path gets from the nearest directory above it that has mergeinfo. */
function inheritedIn(directories: { get(path: Bytes): Mergeinfo | undefined }, path: Bytes): Mergeinfo {
  for (const above of ['', ...ancestorsOf(path)].reverse()) {
    const info = directories.get(above);
    if (info) return inheritedBy(relativeTo(path, above), info);
  }
  return NONE;
}

/** An empty value differs from none: it keeps a node from inheriting. */
function parseOwn(value: Bytes | undefined): Mergeinfo | undefined {
  return value === undefined ? undefined : parseMergeinfo(value);
}

function ownOf(node: PlannedNode): Mergeinfo | undefined {
  return parseOwn(node.props.get(MERGEINFO));
}

function write(node: PlannedNode, info: Mergeinfo | undefined): void {
  const value = info && formatMergeinfo(info);
  if (value !== node.props.get(MERGEINFO)) node.change(new Map([[MERGEINFO, value]]));
}

function isEqual(one: Mergeinfo, other: Mergeinfo): boolean {
  return formatMergeinfo(one) === formatMergeinfo(other);
}

function contentOf(node: SvnNode | undefined): string | undefined {
  return node?.kind === 'file' ? node.blob : node?.tree;
}
