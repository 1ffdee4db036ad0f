import type { Bytes } from '../../base/bytes.js';
import { ancestorsOf, isWithin, joinPath, relativeTo } from '../../base/paths.js';
import type { State } from '../../clone/state/state.js';
import { copiesWithin, type Copy } from '../../clone/state/timeline.js';
import type { PathCopy } from '../../objects/trees/renames.js';

/**
 * A pick copies what it adds from the revision that was picked. This gives the copies and renames by which that revision
 * made those paths, which the picked commit may record as its own.
 */
export function pickedCopies(state: State, copies: Copy[], root: Bytes): PathCopy[] {
  return copies.flatMap(({ path, from }) => {
    const source = ancestorsOf(from.path).find((above) => state.lineAt(above));
    if (source === undefined || source === root || !isWithin(path, root)) return [];
    if (from.path !== joinPath(source, relativeTo(path, root))) return [];
    const made = [...state.timeline.copiesAfter(from.revision - 1, from.revision)].filter((copy) =>
      isWithin(copy.path, from.path),
    );
    return [...copiesWithin(made, source), ...pickedCopies(state, made, source)];
  });
}
