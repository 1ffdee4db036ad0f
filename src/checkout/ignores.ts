import type { Bytes } from '../base/bytes.js';
import { ancestorsOf, nameOf, parentOf } from '../base/paths.js';
import { escapeGlob } from '../base/text/wildcard.js';
import type { CloneParts } from '../clone/parts.js';
import type { Line } from '../clone/state/line.js';
import { NEW_DIR } from '../clone/state/svn-node.js';
import { setInheritedIgnores } from '../clone/state/transitions.js';
import { nodeAt } from '../objects/trees/tree.js';
import { inheritedValues } from '../svn/inherited-props.js';
import type { Session } from '../svn/session.js';
import type { WorkingTree } from '../vcs/target.js';
import { readCheckouts } from './externals/checkout.js';

/** A replay shows nothing above the project, so these are asked for. */
export async function fetchInheritedIgnores({ state }: CloneParts, session: Session): Promise<void> {
  const { head } = state;
  const revision = Math.max(0, head.revision);
  setInheritedIgnores(head, await inheritedValues(session, head.project, revision, 'svn:global-ignores'));
}

/** The Subversion branch that a working tree shows; trunk if it shows none. */
export function checkedOutLine({ state }: CloneParts, tree: WorkingTree | undefined): Line | undefined {
  const name = tree?.branch();
  const alive = state.branches.filter((line) => line.alive);
  return alive.find((line) => state.localName(line) === name) ?? alive.find((line) => line.kind === 'trunk');
}

/**
 * Makes each working tree ignore what Subversion does on its branch, and the externals that are checked out in it.
 * Git has one list for them all.
 */
export async function applyIgnores(workspace: CloneParts): Promise<void> {
  const { target } = workspace;
  const trees = target.workingTrees();
  if (trees.length === 0) return;
  const lines = new Set(trees.flatMap((tree) => checkedOutLine(workspace, tree) ?? []));
  const externals = (await pathsOfExternals(workspace, trees)).map((path) =>
    target.rules.ignoreLine(parentOf(path), escapeGlob(nameOf(path)), { isDeep: false }),
  );
  target.setIgnores([...new Set([...[...lines].flatMap((line) => ignoresOn(workspace, line)), ...externals])]);
}

/** Where another tree has real files in an external's place, only the external's own files are named. */
async function pathsOfExternals({ history }: CloneParts, trees: WorkingTree[]): Promise<Bytes[]> {
  const checkouts = trees.flatMap((tree) => [...readCheckouts(tree.stateDir)]);
  const heads = checkouts.length > 0 && trees.length > 1 ? await Promise.all(trees.map((tree) => tree.head())) : [];
  const tracked = heads.map((head) => history.treeOf(head));
  return checkouts.flatMap(([place, { files }]) =>
    tracked.some((each) => nodeAt(each, place)) ? files.map(([file]) => file) : [place],
  );
}

function ignoresOn({ state, rules }: CloneParts, line: Line): Bytes[] {
  const above = (line.path ? ['', ...ancestorsOf(line.path)] : []).map((path) =>
    state.propsAt(path, state.head.revision).get('svn:global-ignores'),
  );
  const inherited = new Map([['svn:global-ignores', [...new Set([state.head.inheritedIgnores, ...above])].join('\n')]]);
  return rules.ignoresIn([
    ['', inherited],
    ...rules.counted(state.nodes, state.directoryOf(line) ?? NEW_DIR, 'ignores'),
  ]);
}
