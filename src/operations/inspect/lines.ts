// The branches and tags of a project, living and deleted, as its log shows them.
import { compareBytes, type Bytes } from '../../base/bytes.js';
import { isWithin, joinPath, nameOf, parentOf, relativeTo } from '../../base/paths.js';
import { gainsBranch, MOST_LOOSE_FILES, type Gain, type Root } from '../../clone/layout/branch-folders.js';
import type { Layout, Role } from '../../clone/layout/layout.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import type { NodeKind } from '../../svn/session.js';
import type { LineKind } from '../../vcs/commit.js';
import type { PathHistory, Stay } from './path-history.js';
import type { Reader } from './reader.js';

/** One life of a branch or tag. */
export interface LineLife extends Role {
  /** Through its moves, newest first. */
  stays: Stay[];
  deleted?: Revision;
  /** What it was copied from. */
  from?: CopySource;
}

export interface Lives {
  lives: LineLife[];
  /** What lies in the project at the end, outside all of them. */
  outside: Map<Bytes, NodeKind>;
}

/** A directory, by the name that it has in today's layout and by where it really lay. */
interface Spot {
  path: Bytes;
  at: CopySource;
  deleted?: Revision;
}

type FoundLine = Spot & Role;

const ORDER: LineKind[] = ['trunk', 'branch', 'tag'];

export class LineSurvey {
  private readonly found: FoundLine[] = [];
  private readonly outside = new Map<Bytes, NodeKind>();
  private readonly visited = new Set<string>();
  /** Where trunk and the directories of branches and tags have ever been. */
  private readonly trunks = new Set<Bytes>();
  private readonly roots = new Set<Bytes>();

  constructor(
    private readonly reader: Reader,
    private readonly paths: PathHistory,
    private readonly layout: Layout,
  ) {}

  async run(): Promise<Lives> {
    const { project, newest } = this.reader;
    if (this.layout.trunk !== undefined)
      for (const { path } of await this.pastOf({ path: this.layout.trunk, revision: newest })) this.trunks.add(path);
    await this.visit({ path: project, at: { path: project, revision: newest } }, undefined);
    // Where several could be the same directory moved on, the living and then trunk have the first claim.
    const found = this.found.sort(
      (a, b) =>
        b.at.revision - a.at.revision || ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind) || compareBytes(a.path, b.path),
    );
    const claimed = new Set<string>();
    const lives: LineLife[] = [];
    for (const each of found) if (!claimed.has(this.keyOf(each.at))) lives.push(await this.lifeOf(each, claimed));
    return { lives, outside: this.outside };
  }

  private async visit(spot: Spot, outer: Root | undefined): Promise<void> {
    const role = this.layout.roleAt(spot.path);
    if (role) return void this.found.push({ ...spot, ...role });
    const root = this.layout.rootAt(spot.path, outer);
    const past = await this.pastOf(spot.at);
    if (root !== outer) for (const { path } of past) this.roots.add(path);
    for (const [child, type] of await this.childrenOf(spot, past)) {
      const isDirectory = type === 'directory';
      if (isDirectory && this.layout.leadsSomewhere(child.path)) await this.visit(child, undefined);
      else if (
        isDirectory &&
        root &&
        (gainsBranch(child.at, (at) => this.gainsOf(at)) || (await this.isBare(child.at)))
      )
        await this.visit(child, root);
      else if (isDirectory && root)
        this.found.push({ ...child, kind: root.kind, shortName: relativeTo(child.path, root.path) });
      else if (child.deleted === undefined) this.outside.set(child.path, type);
    }
  }

  /** The entries of a directory at its end, and those that were deleted from it, wherever it lay then. */
  private async childrenOf({ path, at, deleted }: Spot, past: Stay[]): Promise<[Spot, NodeKind][]> {
    const children: [Spot, NodeKind][] = [];
    const add = (name: Bytes, parent: CopySource, end: Revision | undefined, kind: NodeKind): void => {
      const child = { path: joinPath(path, name), at: { ...parent, path: joinPath(parent.path, name) }, deleted: end };
      const key = `${child.at.path}@${parent.revision}`;
      if (!this.visited.has(key)) children.push([child, kind]);
      this.visited.add(key);
    };
    for (const [name, kind] of await this.reader.list(at.path, at.revision)) add(name, at, deleted, kind);
    for (const stay of past) {
      for (const [name, { events }] of stay.place?.children ?? []) {
        for (const { revision, ends } of events) {
          if (!ends || revision <= stay.first || revision > stay.last) continue;
          // A server's log does not say what was deleted. What never held anything is no loss.
          const past = [...this.paths.stays(joinPath(stay.path, name), revision - 1)];
          if (past.some(({ place }) => place?.children))
            add(name, { path: stay.path, revision: revision - 1 }, revision, 'directory');
        }
      }
    }
    return children;
  }

  /** All that a directory has ever gained, unless it is a copy of trunk, or had become a branch in earnest by then. */
  private *gainsOf(at: CopySource): Generator<Gain<CopySource>> {
    const past = [...this.paths.stays(at.path, at.revision)];
    if (past.some(({ path }) => this.trunks.has(path))) return;
    for (const { path, place, first, last } of past)
      for (const [name, { events, children }] of place?.children ?? [])
        for (const { revision, from } of events.filter(
          (each) => each.makes && first <= each.revision && each.revision <= last,
        )) {
          if (!from && children) yield { kind: 'directory', dir: { path: joinPath(path, name), revision: last } };
          if (from && this.isWholeLine(from)) yield* this.copyInto({ path, revision }, from);
        }
  }

  private copyInto({ path, revision }: CopySource, source: CopySource): Gain<CopySource>[] {
    const entries = this.paths.entries(path, revision);
    const loose = [...entries].filter(
      ([name, { from }]) => !from && !this.paths.placeAt(joinPath(path, name))?.children,
    );
    const names = [...this.paths.entries(source.path, source.revision).keys()];
    return loose.length > MOST_LOOSE_FILES ? [] : [{ kind: 'branch', names, isInFolder: (name) => entries.has(name) }];
  }

  /** Whether a directory was made anew, and has only ever got more such directories. */
  private async isBare({ path, revision }: CopySource): Promise<boolean> {
    const past = [...this.paths.stays(path, revision)];
    const hasLostAny = past.some(({ place }) =>
      [...(place?.children?.values() ?? [])].some(({ events }) => events.at(-1)?.ends),
    );
    if (hasLostAny || past.some((stay) => stay.from && stay.made?.path === stay.path)) return false;
    const { props, entries } = await this.reader.listInFull(path, revision);
    for (const [name, { kind }] of entries)
      if (kind === 'file' || !(await this.isBare({ path: joinPath(path, name), revision }))) return false;
    return !props.get('svn:externals');
  }

  private isWholeLine(source: CopySource): boolean {
    return [...this.paths.stays(source.path, source.revision)].some(
      ({ path, place }) =>
        this.trunks.has(path) ||
        (place?.children && (this.layout.kindIn(parentOf(path)) || this.roots.has(parentOf(path)))),
    );
  }

  private async lifeOf(found: FoundLine, claimed: Set<string>): Promise<LineLife> {
    const { kind, shortName, deleted, at } = found;
    const [newest = { path: at.path, first: 0, last: at.revision }, ...earlier] = await this.pastOf(at);
    const stays: Stay[] = [newest];
    claimed.add(this.keyOf(at));
    for (const source of earlier) {
      const { first, made, path } = stays.at(-1)!;
      const key = `${source.path}@${source.first}`;
      const end = this.paths.endOf(source.path, source.last);
      const wasLeft = end !== undefined && this.paths.changesIn(source.path, source.last + 1, end).length === 0;
      // A branch whose source is deleted some time later was branched, not moved.
      const hasMoved = made?.path !== path || (wasLeft && (end === first || (kind === 'trunk' && end > first)));
      if (!hasMoved || claimed.has(key)) break;
      claimed.add(key);
      stays.push(source);
    }
    const oldest = stays.at(-1)!;
    return { kind, shortName, deleted, stays, from: oldest.from ?? this.piecewiseSource(oldest) };
  }

  /** Where a new directory got its first entries, if each was copied from its namesake in one other. */
  private piecewiseSource({ path, first, last, place }: Stay): CopySource | undefined {
    const [filled] = this.paths.changesIn(path, first, last);
    const sources = [...(place?.children ?? [])].flatMap(([name, { events }]) =>
      events.flatMap(({ revision, from }) => (revision === filled && from && nameOf(from.path) === name ? [from] : [])),
    );
    const parents = new Set(sources.map((source) => parentOf(source.path)));
    const [parent] = parents;
    if (parents.size !== 1 || isWithin(parent, path)) return undefined;
    return { path: parent, revision: sources.reduce((most, { revision }) => Math.max(most, revision), 0) };
  }

  /** All the stays of a directory. The log is read for those that lie outside what was read so far. */
  private async pastOf({ path, revision }: CopySource): Promise<Stay[]> {
    for (;;) {
      const stays = [...this.paths.stays(path, revision)];
      let hasLearnt = false;
      for (const stay of stays) hasLearnt ||= await this.reader.follow({ path: stay.path, revision: stay.last });
      if (!hasLearnt) return stays;
    }
  }

  private keyOf({ path, revision }: CopySource): string {
    const [stay] = this.paths.stays(path, revision);
    return `${path}@${stay?.first ?? 0}`;
  }
}
