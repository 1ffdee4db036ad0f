import type { Bytes } from '../base/bytes.js';
import type { CommitId, Obstacle } from '../target/target.js';
import { sentHeads } from './push-plan.js';
import { Workspace } from './workspace.js';

/** Where the local branches stand. */
export interface LocalHeads {
  heads: Map<Bytes, CommitId>;
  /** The branches that have several heads with something to send. `heads` has one of those. */
  forked: Set<Bytes>;
}

export const FORKED: Obstacle = {
  reason: 'it has several heads that are not in Subversion',
  advice: 'Merge them, or close those that are not wanted, then sync again.',
};

/** A named branch stands at its unsent head, or else where it was last in step with Subversion. */
export async function localHeadsOf(workspace: Workspace): Promise<LocalHeads> {
  const { target, ancestry } = workspace;
  const all = await target.localHeads();
  const heads = new Map([...all].map(([name, [head]]) => [name, head]));
  const forked = new Set<Bytes>();
  for (const line of target.rules.namedBranches ? workspace.branches : []) {
    const name = workspace.localName(line);
    const unsent = (all.get(name) ?? []).filter((head) => !ancestry.reaches(sentHeads(line), head));
    const newest = unsent.filter((head) => !unsent.some((other) => other !== head && ancestry.reaches([other], head)));
    const head = newest.at(0) ?? line.anchor;
    if (head) heads.set(name, head);
    else heads.delete(name);
    if (newest.length > 1) forked.add(name);
  }
  return { heads, forked };
}
