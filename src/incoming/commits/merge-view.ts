// What the search for merges sees of Subversion: one directory, before and after a revision.
import type { Bytes } from '../../base/bytes.js';
import { joinPath, nameOf, splitPath } from '../../base/paths.js';
import type { NodeStore } from '../../clone/state/nodes.js';
import { segmentsOf } from '../../clone/state/segments.js';
import type { State } from '../../clone/state/state.js';
import type { SvnDir, SvnNode } from '../../clone/state/svn-node.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import type { CommitId } from '../../vcs/commit.js';
import type { DraftDir } from '../texts/draft.js';

export type AnyNode = SvnNode | DraftDir;

/** A directory in one state of the repository. */
export interface DirectoryState {
  /** The repository's root. */
  root: SvnDir | DraftDir;
  path: Bytes;
  /** Nothing is inherited from above this directory: a dump would show such properties, and a server would not. */
  top: Bytes;
}

export interface MergeView {
  revision: Revision;
  /** The revision that began the directory's present life. */
  since: Revision;
  /** For a copy, its source. Undefined for a directory that is made from nothing. */
  before?: DirectoryState;
  after: DirectoryState;
  /** The commit that stands for a directory at an earlier revision. */
  commitAt(path: Bytes, revision: Revision): CommitId | undefined;
}

function storedPlace(state: State, { path, revision }: CopySource): DirectoryState {
  return { root: state.rootAt(revision), path, top: projectAt(state, revision) };
}

/** The view of a line that a revision is changing. */
export function viewOfDraft(
  state: State,
  draft: DraftDir,
  { revision, since, commitAt }: Pick<MergeView, 'revision' | 'since' | 'commitAt'>,
): MergeView {
  const origin = draft.isNew ? draft.source : { path: draft.path, revision: revision - 1 };
  return {
    revision,
    since,
    commitAt,
    before: origin && storedPlace(state, origin),
    after: { root: draft.root, path: draft.path, top: projectAt(state, revision) },
  };
}

function projectAt({ head }: State, revision: Revision): Bytes {
  return segmentsOf(head).findLast(({ first }) => first <= revision)!.project;
}

export function childOf(nodes: NodeStore, node: AnyNode | undefined, name: Bytes): AnyNode | undefined {
  if (node?.kind === 'draft') return node.child(name);
  return node?.kind === 'directory' ? nodes.entry(node, name) : undefined;
}

/** Whether a node, or one below it, may have svn:mergeinfo of its own. */
function mayHaveMergeinfo(nodes: NodeStore, node: AnyNode | undefined): boolean {
  if (!node) return false;
  const isOwn = node.kind === 'draft' ? node.currentProps().has('svn:mergeinfo') : nodes.hasMergeinfo(node);
  return isOwn || mayHaveMergeinfoBelow(nodes, node);
}

export function mayHaveMergeinfoBelow(nodes: NodeStore, node: AnyNode): boolean {
  if (node.kind !== 'draft') return node.kind === 'directory' && node.withMergeinfo !== 0;
  return node.base.withMergeinfo !== 0 || [...node.changes.values()].some((child) => mayHaveMergeinfo(nodes, child));
}

/** False only if a directory, those above it and all below it have the properties that they had. */
export function mayChangeProps(nodes: NodeStore, { before, after }: MergeView): boolean {
  if (before?.path !== after.path || before.top !== after.top) return true;
  let node: AnyNode | undefined = after.root;
  for (const name of splitPath(after.path)) {
    if (node?.kind !== 'draft' || node.props || node.isNew) return true;
    node = childOf(nodes, node, name);
  }
  return node?.kind !== 'draft' || !!node.props || node.isNew || !propChangesInDraft(node, '').next().done;
}

export function propsOf(nodes: NodeStore, node: AnyNode): ReadonlyMap<Bytes, Bytes> {
  return node.kind === 'draft' ? node.currentProps() : nodes.props(node);
}

/** The paths below a directory that were there before, and whose properties may have changed. */
export function* propChangesIn(nodes: NodeStore, before: AnyNode, after: AnyNode, path: Bytes = ''): Generator<Bytes> {
  if (after.kind === 'draft') yield* propChangesInDraft(after, path);
  if (before.kind !== 'directory' || after.kind !== 'directory' || before.listing === after.listing) return;
  const old = nodes.entries(before);
  for (const [name, node] of nodes.entries(after)) {
    const former = old.get(name);
    if (!former || (node.kind === 'file' && former.props === node.props)) continue;
    if (former.props !== node.props) yield joinPath(path, name);
    yield* propChangesIn(nodes, former, node, joinPath(path, name));
  }
}

/** A draft knows what changed, so no listing is read. */
function* propChangesInDraft(draft: DraftDir, path: Bytes): Generator<Bytes> {
  for (const name of draft.filesWithNewProps) yield joinPath(path, name);
  for (const child of draft.changes.values()) {
    if (child?.kind !== 'draft' || child.isAdded) continue;
    const inner = joinPath(path, nameOf(child.path));
    if (child.props) yield inner;
    yield* propChangesInDraft(child, inner);
  }
}
