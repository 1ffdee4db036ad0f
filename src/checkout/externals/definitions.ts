// The externals of the commit that is checked out, and the place in Subversion from which their URLs start.
import type { Bytes } from '../../base/bytes.js';
import { hasCode } from '../../base/errors.js';
import type { Graph } from '../../clone/graph.js';
import type { Line } from '../../clone/state/line.js';
import type { MapEntry } from '../../clone/state/state.js';
import { type Externals, readExternals } from '../../objects/trees/externals-file.js';
import { nodeAt } from '../../objects/trees/tree.js';
import { externalTargets } from '../../svn/externals.js';
import type { CommitId } from '../../vcs/commit.js';
import type { WorkingTree } from '../../vcs/target.js';

/** What a commit defines: by its externals file, unless that is a file of Subversion's own. */
export function externalsOf(workspace: Graph, commit: CommitId | undefined): Externals {
  const { state, rules, history } = workspace;
  const name = rules.target.externalsFile;
  const file = nodeAt(history.treeOf(commit), name);
  const entry = file && nearestEntries(workspace, commit).at(-1);
  const directory = entry && state.nodes.nodeAt(state.rootAt(entry.revision), state.head.lines[entry.line].path);
  return directory?.kind === 'directory' && state.nodes.nodeAt(directory, name)
    ? rules.externalsIn(rules.counted(state.nodes, directory, 'externals'))
    : readExternals(file, name);
}

/** Where a commit's externals go. What cannot be read defines none. */
export function targetsOf(workspace: Graph, commit: CommitId | undefined): Bytes[] {
  try {
    return externalTargets(externalsOf(workspace, commit));
  } catch (error) {
    if (hasCode(error, 'refused')) return [];
    throw error;
  }
}

/**
 * The branch or tag that a checkout belongs to. A copy shares its commit with its source, so the name by which it was
 * checked out counts first, and then the line that the commit was made on.
 */
export async function lineOf(workspace: Graph, tree: WorkingTree): Promise<Line | undefined> {
  const { state } = workspace;
  const branch = tree.branch();
  const named = state.branches.find((line) => line.alive && state.localName(line) === branch);
  const lines = nearestEntries(workspace, await tree.head()).map(({ line }) => state.presentLine(line));
  const name = (await tree.detachedAt()) ?? '';
  const meant = lines.find((line) => name === line.name || name.endsWith(`/${line.name}`));
  return lines.find((line) => name === line.name) ?? meant ?? named ?? lines.at(-1);
}

/** The map's entries, newest first, for a commit or else for the nearest first parent that has any. */
export function nearestEntries({ state, history }: Graph, commit: CommitId | undefined): MapEntry[] {
  for (let id = commit; id; id = history.readCommit(id).parents.at(0)) {
    const entries = state.entriesOf(id);
    if (entries.length > 0) return entries;
  }
  return [];
}
