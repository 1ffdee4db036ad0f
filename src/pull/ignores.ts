import { ancestorsOf, nameOf, parentOf } from '../base/paths.js';
import { escapeGlob } from '../base/wildcard.js';
import { readCheckouts } from '../externals/checkout.js';
import type { Line } from '../state/head.js';
import { setInheritedIgnores } from '../state/transitions.js';
import { inheritedValues } from '../svn/inherited-props.js';
import type { Session } from '../svn/session.js';
import { Workspace } from '../workspace/workspace.js';

/** A replay shows nothing above the project, so these are asked for. */
export async function fetchInheritedIgnores({ state }: Workspace, session: Session): Promise<void> {
  const { head } = state;
  const revision = Math.max(0, head.revision);
  setInheritedIgnores(head, await inheritedValues(session, head.project, revision, 'svn:global-ignores'));
}

/** The Subversion branch that the working tree shows; trunk if it shows none. */
export function checkedOutLine(workspace: Workspace): Line | undefined {
  const name = workspace.target.workingTree?.branch();
  const alive = workspace.state.branches.filter((line) => line.alive);
  return alive.find((line) => workspace.state.localName(line) === name) ?? alive.find((line) => line.kind === 'trunk');
}

/** Makes the working tree ignore what Subversion does on its branch, and the externals that are checked out in it. */
export function applyIgnores(workspace: Workspace): void {
  const { state, target, rules, place } = workspace;
  const line = !target.workingTree || workspace.access !== 'write' ? undefined : checkedOutLine(workspace);
  if (!line) return;
  const above = (line.path ? ['', ...ancestorsOf(line.path)] : []).map((path) =>
    state.propsAt(path, state.head.revision).get('svn:global-ignores'),
  );
  const inherited = new Map([['svn:global-ignores', [...new Set([state.head.inheritedIgnores, ...above])].join('\n')]]);
  const patterns = rules.ignoresIn([
    ['', inherited],
    ...rules.counted(state.nodes, state.directoryOf(line), 'ignores'),
  ]);
  const externals = [...readCheckouts(place.bridgeDir).keys()].map((path) =>
    target.rules.ignoreLine(parentOf(path), escapeGlob(nameOf(path)), { isDeep: false }),
  );
  target.workingTree?.setIgnores([...new Set([...patterns, ...externals])]);
}
