// Tells a folder of branches from a branch, where a directory has files of its own and the layout does not say.
import type { Bytes } from '../base/bytes.js';
import type { Line } from '../state/head.js';
import type { State } from '../state/state.js';
import { Additions } from './additions.js';
import type { DraftDir } from './draft.js';

/** A README and the like. With more files than these, a directory is a branch in earnest. */
const MOST_LOOSE_FILES = 3;
const DEEPEST_SEARCH = 3;

export class Folders {
  /** `trunk` gives the names at the top of trunk. */
  constructor(
    private readonly state: State,
    private readonly trunk: () => Bytes[],
  ) {}

  /** Whether the revision copies a whole branch or tag into a directory that does not look like one itself. */
  gainsBranch(draft: DraftDir, top = draft, depth = 1): boolean {
    for (const child of draft.changes.values()) {
      if (child?.kind !== 'draft') continue;
      const source = child.isAdded ? child.source : undefined;
      const isWhole = source && this.state.holderOf(source)?.path === source.path;
      if (isWhole && sharedPart(top, child.names(), 2) <= 0.5) return true;
      if (!source && depth < DEEPEST_SEARCH && this.gainsBranch(child, top, depth + 1)) return true;
    }
    return false;
  }

  /** For what comes from outside the layout, and so bears no mark: whether it holds the like of trunk, and is not. */
  holdsLikeOfTrunk(draft: DraftDir): boolean {
    if (!draft.isNew || (draft.source && this.state.holderOf(draft.source))) return false;
    const names = this.trunk();
    const isLike = (dir?: DraftDir): boolean => dir !== undefined && sharedPart(dir, names, 1) > 0.5;
    return !isLike(draft) && draft.names().some((name) => isLike(draft.open(name)));
  }

  /** Whether a line has been no more than a few files, and copies of directories. */
  isSlight({ path, copiedFrom, revision }: Line, draft: DraftDir): boolean {
    const { timeline, nodes } = this.state;
    const entries = [...nodes.entries(draft.base)];
    const isCopy = (inner: Bytes): boolean => {
      const details = timeline.detailsOf(timeline.birthOf({ path: inner, revision }));
      return new Additions(details?.copies ?? []).copyOf(inner) !== undefined;
    };
    return (
      !copiedFrom &&
      entries.filter(([, node]) => node.kind === 'file').length <= MOST_LOOSE_FILES &&
      entries.every(([name, node]) => node.kind === 'file' || !draft.hadContents(node) || isCopy(`${path}/${name}`))
    );
  }
}

/** How much of a branch's top a directory has. Fewer names than `least` say nothing. */
function sharedPart(draft: DraftDir, names: Bytes[], least: number): number {
  const shared = names.filter((name) => draft.child(name)).length;
  return shared < least ? 0 : shared / names.length;
}
