import { realTreeOf, type Graph } from '../clone/graph.js';
import type { Line } from '../clone/state/line.js';
import type { SvnDir } from '../clone/state/svn-node.js';
import { BranchView } from '../clone/translate/branch-view.js';
import { isAlike, realTree } from '../clone/translate/real-tree.js';
import { storedText } from '../clone/translate/stored-text.js';
import { objectId } from '../objects/object.js';
import { diffTrees, storedTree, type FileChange } from '../objects/trees/tree.js';
import { BranchMerger } from '../reconcile/branch-merger.js';
import type { CommitId } from '../vcs/commit.js';

/** Whether a revision's directory is what merging a commit onto a branch, and storing the result, gives. */
export function explains(graph: Graph, line: Line, commit: CommitId, dir: SvnDir): boolean {
  const { state, rules, history, ancestry } = graph;
  const { only, bases } = ancestry.diverge(commit, [line.commit!]);
  const copies = [...only.keys()].reverse().flatMap((id) => history.readCommit(id).copies);
  const merger = new BranchMerger(graph, line, bases, [], copies);
  const merged = merger.merge(merger.baseTree(), realTreeOf(graph, line.commit), realTreeOf(graph, commit));
  const view = new BranchView(state.nodes, history.objects, dir, rules, []);
  const held = realTree(storedTree(history.objects, dir.tree!), rules, history.objects);
  for (const change of diffTrees(merged.tree, held))
    if (!view.isAdded(change.path) && !isStoring(change, view, history.objects.scratch)) return false;
  return true;
}

/** Whether a file differs only by its line endings and keywords, or by an auto-prop that makes it executable. */
function isStoring({ path, before, after }: FileChange, view: BranchView, scratch: string): boolean {
  const isModeKept = before?.mode === after?.mode || (before?.mode === 'file' && after?.mode === 'executable');
  if (!before || !after || !isModeKept || before.mode === 'submodule') return false;
  const { content } = storedText(before.content(), view.propsAt(path), scratch);
  try {
    return isAlike({ ...before, id: objectId('blob', content), content: () => content }, after, view.rules);
  } finally {
    content.close();
  }
}
