import { ancestorsOf, nameOf, parentOf } from '../base/paths.js';
import { escapeGlob } from '../base/wildcard.js';
import type { Line } from '../state/head.js';
import type { Session } from '../svn/session.js';
import { readCheckouts } from './external-checkout.js';
import { inheritedValues } from './outgoing.js';
import { Workspace } from './workspace.js';

/** A replay shows nothing above the project, so these are asked for. */
export async function fetchInheritedIgnores({ state }: Workspace, session: Session): Promise<void> {
  const { head } = state;
  head.inheritedIgnores =
    (await inheritedValues(session, head.project, Math.max(0, head.revision), 'svn:global-ignores')).join('\n') ||
    undefined;
}

/** The Subversion branch that the working tree shows; trunk if it shows none. */
export function checkedOutLine(workspace: Workspace): Line | undefined {
  const name = workspace.target.checkedOut();
  const alive = workspace.branches.filter((line) => line.alive);
  return alive.find((line) => workspace.localName(line) === name) ?? alive.find((line) => line.kind === 'trunk');
}

/** Makes the working tree ignore what Subversion does on its branch, and the externals that are checked out in it. */
export function applyIgnores(workspace: Workspace): void {
  const { state, target, rules, place } = workspace;
  const line = target.isBare || workspace.access !== 'write' ? undefined : checkedOutLine(workspace);
  if (!line) return;
  const above = (line.path ? ['', ...ancestorsOf(line.path)] : []).map((path) =>
    state.propsAt(path, state.head.revision).get('svn:global-ignores'),
  );
  const inherited = new Map([['svn:global-ignores', [...new Set([state.head.inheritedIgnores, ...above])].join('\n')]]);
  const patterns = rules.ignoresIn([
    ['', inherited],
    ...rules.counted(state.nodes, state.directoryOf(line), 'ignores'),
  ]);
  const externals = [...readCheckouts(place.home).keys()].map((path) =>
    target.rules.ignoreLine(parentOf(path), escapeGlob(nameOf(path)), false),
  );
  target.setIgnores([...new Set([...patterns, ...externals])]);
}
