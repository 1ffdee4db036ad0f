// Tells a folder of branches from a branch, where the layout does not say. The import asks this of a revision's draft, and
// `inspect` of the log.
import type { Bytes } from '../../base/bytes.js';
import type { LineKind } from '../../vcs/commit.js';

/** A README and the like. With more files than these, a directory is a branch in earnest. */
export const MOST_LOOSE_FILES = 3;
const DEEPEST_SEARCH = 3;

/** Where directories are being sorted into branches or tags. */
export interface Root {
  path: Bytes;
  kind: LineKind;
}

/** What a directory has gained. */
export type Gain<Dir> =
  /** A copy of a whole branch or tag, with the names at its top, and those that the candidate for a folder had then. */
  | { kind: 'branch'; names: Bytes[]; isInFolder(name: Bytes): boolean }
  /** A subdirectory that is no copy, and that may have gained something itself. */
  | { kind: 'directory'; dir: Dir };

/** Whether a whole branch or tag is copied into a directory that does not look like one itself. */
export function gainsBranch<Dir>(dir: Dir, gainsOf: (dir: Dir) => Iterable<Gain<Dir>>, depth = 1): boolean {
  for (const gain of gainsOf(dir)) {
    if (gain.kind === 'branch' && !hasMostOf(gain.names, (name) => gain.isInFolder(name), 2)) return true;
    if (gain.kind === 'directory' && depth < DEEPEST_SEARCH && gainsBranch(gain.dir, gainsOf, depth + 1)) return true;
  }
  return false;
}

/** Whether a directory has most of the names at a branch's top. Fewer than `least` say nothing. */
export function hasMostOf(names: Bytes[], has: (name: Bytes) => boolean, least: number): boolean {
  const shared = names.filter(has).length;
  return shared >= least && 2 * shared > names.length;
}
