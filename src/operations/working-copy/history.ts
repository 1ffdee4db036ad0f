import { type Bytes, toText } from '../../base/bytes.js';
import { isWithin, joinPath, relativeTo } from '../../base/paths.js';
import type { Base } from '../../checkout/base.js';
import type { CloneParts } from '../../clone/parts.js';
import type { MapEntry, State } from '../../clone/state/state.js';
import { isSameNode } from '../../clone/state/svn-node.js';
import type { Copy } from '../../clone/state/timeline.js';
import { isSame, nodeAt } from '../../objects/trees/tree.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import { formatDate } from '../../svn/session.js';
import type { CommitId } from '../../vcs/commit.js';

// A branch's revisions, newest first, as `svn log` has them: back through the copies that made it.

export interface PathChange {
  entry: MapEntry;
  /** The one before it, on this branch or on the one that it was copied from. */
  previous?: MapEntry;
  /** Whether it did more to the path than copy the branch. */
  isEdit: boolean;
  /** Where the path, or a directory of the branch above it, was copied from. */
  copiedFrom?: { entry: MapEntry; inner: Bytes };
}

/** The revisions that changed a path from the branch root, through its copies and renames. */
export function* revisionsChanging(clone: CloneParts, base: Base, given: Bytes): Generator<PathChange> {
  const { state, history } = clone;
  const placeOf = ({ line }: MapEntry, inner: Bytes): Bytes => joinPath(state.head.lines[line].path, inner);
  let inner = given;
  let entry: MapEntry | undefined = { line: base.line.id, revision: base.revision, commit: base.commit };
  while (entry) {
    const previous: MapEntry | undefined = entryBefore(clone, entry);
    const place = placeOf(entry, inner);
    const root = previous && placeOf(previous, '');
    const copy: Copy | undefined = state.timeline
      .detailsOf(entry.revision)
      ?.copies.findLast(({ path }) => isWithin(place, path));
    const source: CopySource | undefined = copy && {
      path: joinPath(copy.from.path, relativeTo(place, copy.path)),
      revision: copy.from.revision,
    };
    const copiedFrom: PathChange['copiedFrom'] =
      source && !isWithin(placeOf(entry, ''), copy!.path) ? entryHolding(state, source) : undefined;
    if (copiedFrom) {
      yield { entry, previous, isEdit: true, copiedFrom };
      ({ entry, inner } = copiedFrom);
      continue;
    }
    const earlier: Bytes =
      source && root !== undefined && isWithin(source.path, root) ? relativeTo(source.path, root) : inner;
    const before = previous && nodeAt(history.treeOf(previous.commit), earlier);
    const nodeBefore = previous && state.nodeAt(placeOf(previous, earlier), previous.revision);
    const node = state.nodeAt(place, entry.revision);
    const differs =
      inner && node ? !isSameNode(nodeBefore, node) : !isSame(before, nodeAt(history.treeOf(entry.commit), inner));
    const isEdit = inner === '' || differs || earlier !== inner;
    if (isEdit || previous?.line !== entry.line) yield { entry, previous, isEdit };
    inner = earlier;
    entry = (before ?? nodeBefore) && previous;
  }
}

/** Undefined for what lay in no branch or tag. */
function entryHolding(state: State, source: CopySource): PathChange['copiedFrom'] {
  const holder = state.holderOf(source);
  const line = holder && state.lineAt(holder.path);
  const entry = line && newestOn(state, line.id, source.revision);
  return entry && { entry, inner: relativeTo(source.path, line.path) };
}

export function entryBefore(
  { state, history }: CloneParts,
  { line: id, revision, commit }: MapEntry,
): MapEntry | undefined {
  const { since, copiedFrom, isPast } = state.head.lines[id];
  const source = revision === since && copiedFrom ? state.lineAt(copiedFrom.path) : undefined;
  if (source) return newestOn(state, source.id, copiedFrom!.revision);
  const own = revision === since || isPast ? undefined : newestOn(state, id, revision - 1);
  if (own) return own;
  for (let at: CommitId | undefined = commit; at; at = history.readCommit(at).parents.at(0)) {
    const entries = state.entriesOf(at).filter((entry) => entry.revision < revision);
    if (entries.length > 0) return entries.find(({ line }) => line === entries.at(-1)!.line);
  }
  return undefined;
}

function newestOn({ map }: State, line: number, revision: Revision): MapEntry | undefined {
  for (let index = map.firstWhere((entry) => entry.revision > revision) - 1; index >= 0; index--)
    if (map.at(index).line === line) return map.at(index);
  return undefined;
}

const warned = new WeakSet<CloneParts>();

/** The account and the date, as the clone has imported them; or else the commit's. */
export function authorAndDateOf(
  clone: CloneParts,
  { revision, commit }: Pick<MapEntry, 'revision' | 'commit'>,
): { author: string; date: string } {
  const { state, history, context } = clone;
  const details = state.timeline.detailsOf(revision);
  if (details && details.author === undefined && !warned.has(clone)) {
    warned.add(clone);
    context.reporter.warn(
      `An earlier release imported r${revision}, so it is shown with its commit's author and date. \`revbridge rebuild\` reads Subversion's.`,
    );
  }
  const { author, time } = history.readCommit(commit);
  return {
    author: details?.author === undefined ? author.replace(/ *<.*$/, '') : toText(details.author),
    date: details?.date ?? formatDate(new Date(time * 1000)),
  };
}
