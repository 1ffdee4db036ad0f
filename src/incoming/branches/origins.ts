// The one rule by which history is kept whole: a branch or tag starts from the commit for the directory that it came
// from, wherever that lay. If the directory was no branch or tag, its past gets commits first.
import type { Bytes } from '../../base/bytes.js';
import { joinPath, nameOf, relativeTo, splitPath } from '../../base/paths.js';
import type { Role } from '../../clone/layout/layout.js';
import type { State } from '../../clone/state/state.js';
import { isSameNode } from '../../clone/state/svn-node.js';
import type { Copy, RevisionDetails } from '../../clone/state/timeline.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import type { Ancestry } from '../../vcs/ancestry.js';
import type { CommitId } from '../../vcs/commit.js';
import type { DraftDir } from '../texts/draft.js';
import { Additions, type Piece } from './additions.js';
import type { Archive, Area, Life } from './archive.js';

/** What a directory draws on in one revision, besides its own commit before. */
export interface Origin {
  parents: CommitId[];
  /** What it is a copy of, as a whole. */
  from?: CopySource;
  /** Whether that was no branch or tag. */
  isFromPast?: boolean;
  /** Whether that was the same branch or tag, in another place. */
  isMove?: boolean;
}

/** A directory that a revision changes. */
export interface DirectoryChange {
  draft: DraftDir;
  /** The branch or tag that it is, or that goes back to it. */
  asker: Role;
  /** `empty` has had no files so far. */
  stage: 'born' | 'empty' | 'going on';
  revision: Revision;
  area: Pick<Area, 'path' | 'timeline'>;
  details: RevisionDetails;
}

/** The commit for a directory that was no branch or tag. Throws `Lacking` until it has been made. */
export type PastCommit = (place: CopySource, asker: Role, how: { isMove: boolean }) => CommitId | undefined;

const NO_ORIGIN: Origin = { parents: [] };

export class Origins {
  private readonly shown = new WeakMap<Copy[], Additions>();

  constructor(
    private readonly state: State,
    private readonly archive: Archive,
    private readonly ancestry: Ancestry,
    private readonly pastCommit: PastCommit,
  ) {}

  of(change: DirectoryChange): Origin {
    const { draft, stage, revision, asker } = change;
    const before = { path: draft.path, revision: revision - 1 };
    if (stage === 'born' && !draft.isNew && draft.hadContents())
      return { parents: [this.pastCommit(before, asker, { isMove: true }) ?? []].flat(), isFromPast: true };
    if (stage !== 'born' && !draft.isMostlyFresh) return NO_ORIGIN;
    const additions = this.additionsFor(change);
    const copy = stage === 'born' ? additions.copyOf(draft.path) : undefined;
    return copy ? this.ofCopy(change, copy, additions) : this.ofPieces(change, additions.piecesOf(draft.path));
  }

  /** Where and when a directory was made, before any moves. */
  madeIn(place: CopySource, asker: Role): CopySource | undefined {
    const life = this.archive.lifeOf(place);
    const copy = life && this.copyAt(place.path, life);
    const earlier = copy && this.isMove(place.path, copy, asker) ? this.madeIn(copy.from, asker) : undefined;
    return earlier ?? (life && { path: place.path, revision: life.since });
  }

  /** The server is asked only if what it has shown does not explain the directory. */
  private additionsFor({ draft, revision, area, details }: DirectoryChange): Additions {
    const shown = this.shown.get(details.copies) ?? new Additions(details.copies, details.added);
    this.shown.set(details.copies, shown);
    const isExplained = shown.copyOf(draft.path) ?? isMostOf(draft, shown.piecesOf(draft.path));
    return isExplained ? shown : this.archive.additionsIn(area.path, { path: draft.path, revision }, details);
  }

  /** A copy of a working copy may have parts from later revisions than its top. */
  private ofCopy({ draft, asker, area: { timeline } }: DirectoryChange, copy: Copy, additions: Additions): Origin {
    const { from } = copy;
    const isMove = this.isMove(draft.path, copy, asker);
    const differs = ({ place, from: piece }: Piece): boolean => {
      const [old, now] = [from, piece].map(({ revision }) => timeline.nodeAt(joinPath(from.path, place), revision));
      return piece.revision > from.revision && !(now && isSameNode(old, now));
    };
    const later = (additions.piecesOf(draft.path).get(from.path) ?? []).filter(differs);
    const places = later.length > 0 ? [newestOf(from.path, later), from] : [from];
    const parents = places.flatMap((place) => this.commitsFor(place, asker, { isMove }));
    return { parents: this.ancestry.newestOf(parents), from, isFromPast: !this.holderOf(from), isMove };
  }

  /** A directory that was made anew and filled with copies, as cvs2svn does it, or a trunk that came late. */
  private ofPieces({ draft, asker, stage }: DirectoryChange, pieces: Map<Bytes, Piece[]>): Origin {
    pieces.delete(draft.path);
    if (!isMostOf(draft, pieces)) return NO_ORIGIN;
    const [main, ...others] = [...pieces]
      .sort(([, a], [, b]) => entriesIn(b) - entriesIn(a))
      .map(([path, each]) => newestOf(path, each));
    if (!this.holderOf(main)) return { parents: this.commitsFor(main, asker, { isMove: false }), isFromPast: true };
    // Once it has files, copies from another branch are a merge, and mergeinfo says how much of one.
    if (stage === 'going on') return NO_ORIGIN;
    const age = (commit: CommitId): Revision => this.state.birthOf(commit)?.revision ?? 0;
    const commits = [main, ...others].flatMap((place) => this.holderOf(place)?.commit ?? []);
    return { parents: [commits.reduce((newest, commit) => (age(commit) > age(newest) ? commit : newest))] };
  }

  private commitsFor(place: CopySource, asker: Role, how: { isMove: boolean }): CommitId[] {
    if (place.revision < this.state.head.start) return [];
    const holder = this.holderOf(place);
    if (!holder) return [this.pastCommit(place, asker, how) ?? []].flat();
    // A part of a branch may have come into it from elsewhere.
    const life = holder.path === place.path ? undefined : this.archive.lifeOf(place);
    const copy = life && this.copyAt(place.path, life);
    return [holder.commit, ...(copy ? this.commitsFor(copy.from, asker, { isMove: false }) : [])];
  }

  private holderOf(place: CopySource): ReturnType<State['holderOf']> {
    return this.archive.holds(place) ? this.state.holderOf(place) : undefined;
  }

  private copyAt(path: Bytes, { area, since }: Life): Copy | undefined {
    const details = since > this.state.head.start ? area.timeline.detailsOf(since) : undefined;
    if (!details) return undefined;
    const shown = new Additions(details.copies, details.added).copyOf(path);
    return shown ?? this.archive.additionsIn(area.path, { path, revision: since }, details).copyOf(path);
  }

  /** Whether a directory came along with its folder, or has the same place in another project. */
  private isMove(path: Bytes, { path: copied, from }: Copy, { kind, shortName }: Role): boolean {
    if (kind === 'trunk') return true;
    const names = splitPath(path);
    const own = names.lastIndexOf(nameOf(shortName));
    const tail = names.slice(Math.max(0, own - splitPath(shortName).length)).join('/');
    return (
      own >= 0 && (splitPath(relativeTo(path, copied)).includes(names[own]) || `/${from.path}`.endsWith(`/${tail}`))
    );
  }
}

const entriesIn = (pieces: Piece[]): number => new Set(pieces.map(({ entry }) => entry)).size;

function isMostOf(draft: DraftDir, pieces: Map<Bytes, Piece[]>): boolean {
  return 2 * entriesIn([...pieces.values()].flat()) > draft.names().length;
}

function newestOf(path: Bytes, pieces: Piece[]): CopySource {
  return { path, revision: pieces.reduce((newest, { from }) => Math.max(newest, from.revision), 0) };
}
