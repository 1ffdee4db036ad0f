// What the rules for folders of branches need to know of a revision's draft.
import type { Bytes } from '../../base/bytes.js';
import { gainsBranch, hasMostOf, MOST_LOOSE_FILES, type Gain } from '../../clone/layout/branch-folders.js';
import type { Line } from '../../clone/state/line.js';
import type { State } from '../../clone/state/state.js';
import type { DraftDir } from '../texts/draft.js';
import { Additions } from './additions.js';

export class Folders {
  /** `trunk` gives the names at the top of trunk. */
  constructor(
    private readonly state: State,
    private readonly trunk: () => Bytes[],
  ) {}

  gainsBranch(top: DraftDir): boolean {
    const isInFolder = (name: Bytes): boolean => top.child(name) !== undefined;
    return gainsBranch(top, (draft) =>
      [...draft.changes.values()].flatMap((child): Gain<DraftDir>[] => {
        if (child?.kind !== 'draft') return [];
        const source = child.isAdded ? child.source : undefined;
        if (!source) return [{ kind: 'directory', dir: child }];
        return this.state.holderOf(source)?.path === source.path
          ? [{ kind: 'branch', names: child.names(), isInFolder }]
          : [];
      }),
    );
  }

  /** For what comes from outside the layout, and so bears no mark: whether it holds the like of trunk, and is not. */
  holdsLikeOfTrunk(draft: DraftDir): boolean {
    if (!draft.isNew || (draft.source && this.state.holderOf(draft.source))) return false;
    const names = this.trunk();
    const isLike = (dir?: DraftDir): boolean => dir !== undefined && hasMostOf(names, (name) => !!dir.child(name), 1);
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
