// All that can be known of Subversion's past: what the clone holds, and what it must ask the server for.
import type { Bytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { BridgeError } from '../../base/errors.js';
import { isWithin, splitPath } from '../../base/paths.js';
import { mayLack, NeedsWholeState } from '../../clone/seed/left-out.js';
import { MemorySpace } from '../../clone/state/record-file.js';
import { segmentsOf } from '../../clone/state/segments.js';
import type { State } from '../../clone/state/state.js';
import { Timeline, type RevisionDetails } from '../../clone/state/timeline.js';
import type { CopySource, Props, Revision } from '../../svn/editor.js';
import { Additions } from './additions.js';

/** Breaks off work that has changed nothing yet. It can be done again once `supply` has run. */
export class Lacking extends Error {
  constructor(readonly supply: () => Promise<void>) {
    super('An earlier part of history is needed first');
  }
}

export async function supplied<T>(work: () => T): Promise<T> {
  for (;;) {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Lacking)) throw error;
      await error.supply();
    }
  }
}

/** A directory, and the revisions for which a timeline has all that happened in it. */
export interface Area {
  path: Bytes;
  timeline: Timeline;
  oldest: Revision;
  last: Revision;
}

export interface PastSource {
  /** `place` is something that the revision left in being. */
  additionsIn(place: CopySource): Promise<Additions>;
  propsOf(revision: Revision): Promise<Props>;
  /** The last revision that changed a directory, or anything in it. */
  lastChangeOf(place: CopySource): Promise<Revision>;
  /** Brings an area up to a revision. False if the account may not read it. */
  extend(area: Area, last: Revision): Promise<boolean>;
}

/** The time from the making of a directory to some revision. */
export interface Life {
  area: Area;
  since: Revision;
}

const PART_OF_A_PROJECT = /^(trunk|branch(es)?|tags?)$/i;

export class Archive {
  /** Undefined where there is only a dump. */
  server?: PastSource;
  private readonly areas: Area[] = [];
  private readonly unreadable = new Set<Bytes>();
  private readonly additions = recentOnes<Revision, Additions>(64);
  private readonly props = recentOnes<Revision, Props>(64);

  private lastChange?: { path: Bytes; revision: Revision; props: Props };

  constructor(private readonly state: State) {}

  /** Whether the clone itself has all that happened at a place. */
  holds(place: CopySource): boolean {
    return this.ownArea(place) !== undefined;
  }

  /** Undefined if the directory cannot be had. A life that began before its area did counts from there. */
  lifeOf(place: CopySource): Life | undefined {
    if (this.state.head.lacksOutside && this.holds(place) && mayLack(this.state, place))
      throw new NeedsWholeState(place.path);
    const area = this.ownArea(place) ?? this.otherArea(place);
    if (area?.timeline.nodeAt(place.path, place.revision)?.kind !== 'directory') return undefined;
    return { area, since: Math.max(area.timeline.birthOf(place), area.oldest) };
  }

  /** With the copies that a replay of the area alone does not show. */
  additionsIn(area: Bytes, place: CopySource, { copies, added, foreign }: RevisionDetails): Additions {
    const { revision } = place;
    if (foreign || area === '' || revision <= 1) return new Additions([...copies, ...(foreign ?? [])], added);
    const known = this.additions.get(revision);
    if (known) return known;
    throw this.asking(revision, async (server) => this.additions.set(revision, await server.additionsIn(place)));
  }

  /** The properties of a revision that changed a place. */
  propsAt(place: CopySource): Props {
    const { revision } = place;
    const area = this.ownArea(place) ?? this.otherArea(place);
    const known = area?.timeline.detailsOf(revision)?.props ?? this.props.get(revision);
    if (known) return new Map(known);
    throw this.asking(revision, async (server) => this.props.set(revision, await server.propsOf(revision)));
  }

  /** The last change to a directory in the snapshot that history begins with, by the server's answer. */
  lastChangeInSnapshot(place: CopySource): { revision: Revision; props: Props } {
    const { lastChange } = this;
    if (lastChange?.path === place.path) return lastChange;
    throw this.asking(place.revision, async (server) => {
      const revision = await server.lastChangeOf(place);
      this.lastChange = { path: place.path, revision, props: await server.propsOf(revision) };
    });
  }

  private ownArea({ path, revision }: CopySource): Area | undefined {
    const { head, timeline } = this.state;
    if (head.shallow !== undefined && mayLack(this.state, { path, revision }) && revision <= head.revision)
      return undefined;
    const segment = segmentsOf(head).find(
      ({ project, oldest, last }) => isWithin(path, project) && oldest <= revision && revision <= last,
    );
    return segment && { path: segment.project, timeline, oldest: segment.oldest, last: segment.last };
  }

  private otherArea({ path, revision }: CopySource): Area | undefined {
    const { server, state } = this;
    if (!server) return { path: '', timeline: state.timeline, oldest: state.head.start, last: Infinity };
    const home = [homeOf(path), path].find((each) => !this.unreadable.has(each));
    if (home === undefined) return undefined;
    const known = this.areas.find((area) => area.path === home && area.oldest <= revision);
    if (known && revision <= known.last) return known;
    const area = known ?? { path: home, timeline: new Timeline(state.nodes, new MemorySpace()), oldest: 0, last: -1 };
    if (!known) this.areas.push(area);
    throw new Lacking(async () => {
      if (!(await server.extend(area, revision))) this.unreadable.add(home);
    });
  }

  private asking(revision: Revision, ask: (server: PastSource) => Promise<unknown>): Error {
    const { server } = this;
    if (server) return new Lacking(async () => void (await ask(server)));
    return new BridgeError(
      'missing-base',
      `A branch or tag goes back to r${revision}, whose log the clone did not keep.`,
      'Give the URL of the server too, or clone again from a dump that starts at revision 0.',
    );
  }
}

/** The project that a directory belongs to. Within that, copies arrive as copies, and not as whole trees. */
function homeOf(path: Bytes): Bytes {
  const names = splitPath(path);
  const index = names.findIndex((name) => PART_OF_A_PROJECT.test(name));
  return index < 0 ? path : names.slice(0, index).join('/');
}
