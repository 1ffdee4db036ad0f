import type { Bytes } from '../base/bytes.js';
import type { Side } from '../base/waiting/obstacle.js';
import type { ObjectId } from '../objects/object.js';
import { diffTrees, type DirNode, type FileNode, nodeAt } from '../objects/trees/tree.js';
import type { Revision } from '../svn/editor.js';
import type { Ancestry } from '../vcs/ancestry.js';
import type { CommitId } from '../vcs/commit.js';
import type { History } from '../vcs/history.js';
import type { BranchLink } from '../vcs/refs.js';
import type { Settings } from './settings/schema.js';
import type { Line } from './state/line.js';
import type { State } from './state/state.js';
import { inFormOf, realTree } from './translate/real-tree.js';
import type { TreeRules } from './translate/tree-rules.js';

/** All that planning may look at. It asks no server, starts no program and changes nothing. */
export interface Graph {
  readonly state: State;
  readonly history: Pick<History, 'readCommit' | 'treeOf' | 'hasCommit' | 'rewrittenBy' | 'objects'>;
  readonly ancestry: Ancestry;
  readonly rules: TreeRules;
  readonly settings: Settings;
}

/** A head that may have something for Subversion, and where it is. */
export interface PushSource {
  head: CommitId;
  side: Side;
  link: BranchLink;
  /** Whether the branch on that side does not hold the head. */
  isDetached?: boolean;
}

/** A commit's files as Subversion is to see them. Plans are made of these. */
export function realTreeOf(
  { history, rules }: Pick<Graph, 'history' | 'rules'>,
  commit: CommitId | undefined,
): DirNode {
  return realTree(history.treeOf(commit), rules, history.objects);
}

/** Stores a changed real tree of a commit. Its files keep their generated lines, and pointers stay pointers. */
export function writeRealTree(graph: Pick<Graph, 'history' | 'rules'>, commit: CommitId, changed: DirNode): ObjectId {
  const { objects } = graph.history;
  const before = graph.history.treeOf(commit);
  const changes = [...diffTrees(realTreeOf(graph, commit), changed)].map(
    ({ path, after }): [Bytes, FileNode | undefined] => [
      path,
      after && inFormOf(nodeAt(before, path), { path, file: after }, graph.rules, objects),
    ],
  );
  for (const [, file] of changes) if (file && !objects.has(file.id)) objects.write('blob', file.content());
  return objects.editPaths(before.id!, changes);
}

/** The newest revision whose changes a commit has for certain. */
export function revisionBehind({ state, history }: Graph, commit: CommitId | undefined): Revision {
  for (let id = commit; id; id = history.readCommit(id).parents.at(0)) {
    // A tag may have been made long after its commit.
    const span = state.spanOf(id);
    if (span && span.line.kind !== 'tag') return span.first;
  }
  return 0;
}

/** While a forced push is not through, the commit that it replaces. */
export function beingReplaced({ history, ancestry }: Graph, { replacing, commit }: Line): CommitId | undefined {
  if (!replacing || !commit || commit === replacing.to || !history.hasCommit(replacing.to)) return undefined;
  return ancestry.reaches([replacing.to], commit) ? replacing.from : undefined;
}
