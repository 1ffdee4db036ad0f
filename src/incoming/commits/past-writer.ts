// Makes commits, late, for a directory that was no branch or tag, once it turns out that one came from it.
import { type Bytes, toText } from '../../base/bytes.js';
import { addTo, recentOnes } from '../../base/collections.js';
import { isWithin } from '../../base/paths.js';
import type { Role } from '../../clone/layout/layout.js';
import { commitTreeOf } from '../../clone/state/grafts.js';
import type { Line } from '../../clone/state/line.js';
import { segmentsOf } from '../../clone/state/segments.js';
import type { MapEntry, State } from '../../clone/state/state.js';
import type { SvnDir } from '../../clone/state/svn-node.js';
import { markFollowedTo, retire } from '../../clone/state/transitions.js';
import { EMPTY_TREE, type ObjectId } from '../../objects/object.js';
import type { CopySource, Props, Revision } from '../../svn/editor.js';
import { MERGEINFO } from '../../svn/mergeinfo.js';
import type { Ancestry } from '../../vcs/ancestry.js';
import type { CommitId } from '../../vcs/commit.js';
import { type Archive, type Area, Lacking, type Life, supplied } from '../branches/archive.js';
import type { DirectoryChange, Origin } from '../branches/origins.js';
import { DraftDir } from '../texts/draft.js';
import type { CommitChooser, RevisionFacts } from './commit-chooser.js';
import { MergeLists } from './merge-lists.js';
import type { DirectoryState, MergeView } from './merge-view.js';

/** What the making of a commit takes, and is the same for branches and tags. */
export interface PastTools {
  chooser: CommitChooser;
  ancestry: Ancestry;
  originOf(change: DirectoryChange): Origin;
  factsOf(revision: Revision, props: Props, copies: DirectoryChange['details']['copies']): RevisionFacts;
  /** Gives the directory its tree. */
  freeze(draft: DraftDir, revision: Revision): SvnDir;
  /** Adds the externals that are written into history. */
  graft(frozen: SvnDir, draft: DraftDir, revision: Revision, props: Props): Promise<SvnDir>;
  treeOf(commit: CommitId): ObjectId;
  /** What the target calls a branch or tag. */
  nameOf(role: Role): Bytes;
  /** Awaited after each commit. */
  pace(revision: Revision): Promise<void> | undefined;
  warn(message: string): void;
}

/** A directory at the newest revision that has been dealt with. */
interface Reached {
  revision: Revision;
  stored: SvnDir;
  frozen: SvnDir;
  /** With the files of externals. */
  tree: ObjectId;
  commit?: CommitId;
}

const TRUNK: Role = { kind: 'trunk', shortName: 'trunk' };

export class PastWriter {
  /** The lives of each directory, and the entries of each life. Read on first use. */
  private index?: { lives: Map<Bytes, Line[]>; entries: Map<number, MapEntry[]> };
  private readonly lost = new Set<string>();
  /** Stored directories with their trees, so that a copy of one need not be gone through again. */
  private readonly frozen = recentOnes<string, SvnDir>(50_000);

  constructor(
    private readonly state: State,
    private readonly archive: Archive,
    private readonly tools: PastTools,
  ) {}

  /** The commit that a directory has by now, as a branch or tag or as the past of one. */
  find(path: Bytes, revision: Revision): CommitId | undefined {
    const holder = this.state.holderOf({ path, revision });
    return holder?.path === path && this.archive.holds({ path, revision }) ? holder.commit : this.made(path, revision);
  }

  /** Throws `Lacking` until the commits have been made. */
  commitAt(place: CopySource, asker: Role, { isMove }: { isMove: boolean }): CommitId | undefined {
    const { path, revision } = place;
    if (this.lifeAt(path, revision)) return this.made(path, revision);
    if (this.lost.has(`${path}@${revision}`)) return undefined;
    // Mercurial puts every changeset on a named branch. Until there is a trunk, what branches fork from is the main line.
    const role = isMove || this.state.branches.some(({ kind }) => kind === 'trunk') ? asker : TRUNK;
    throw new Lacking(() => this.write(place, role));
  }

  private made(path: Bytes, revision: Revision): CommitId | undefined {
    const line = this.lifeAt(path, revision);
    return line && this.entriesOf(line).findLast((entry) => entry.revision <= revision)?.commit;
  }

  private lifeAt(path: Bytes, revision: Revision): Line | undefined {
    return this.livesOf(path).find((life) => life.since <= revision && revision <= life.revision);
  }

  /** A directory with its tree, if a commit was lately made for it. */
  private withTree(dir: SvnDir): SvnDir {
    return this.frozen.get(keyOf(dir)) ?? dir;
  }

  private async write(place: CopySource, role: Role): Promise<void> {
    const { path, revision: last } = place;
    const life = await supplied(() => this.archive.lifeOf(place));
    if (!life) {
      this.lost.add(`${path}@${last}`);
      return this.tools.warn(`The history of /${toText(path)}@${last} is left out: it cannot be read.`);
    }
    const { timeline } = life.area;
    const line = this.livesOf(path).find(({ since }) => since === life.since) ?? this.add(path, life.since);
    let reached = this.resumed(line, life);
    if (!reached && life.since > 0)
      reached = await this.step(line, role, life, [life.since, timeline.nodeAt(path, life.since) as SvnDir]);
    for (const changed of timeline.changesTo(path, reached?.revision ?? 0, last))
      reached = await this.step(line, role, life, changed, reached);
    markFollowedTo(line, Math.max(line.revision, last));
  }

  /** Where an earlier call got to, or where the directory ceased to be a branch when its project moved away. */
  private resumed(line: Line, { area, since }: Life): Reached | undefined {
    const { state } = this;
    const left = segmentsOf(state.head).findLast(
      ({ project, last }) => isWithin(line.path, project) && since <= last && last < Infinity,
    );
    const holder = left && area.timeline !== state.timeline && state.holderOf({ path: line.path, revision: left.last });
    if (holder && holder.path === line.path && this.entriesOf(line).length === 0)
      this.record({ line: line.id, revision: left.last, commit: holder.commit });
    const entry = this.entriesOf(line).at(-1);
    const stored = entry && (area.timeline.nodeAt(line.path, entry.revision) as SvnDir);
    if (!stored) return undefined;
    const frozen = this.tools.freeze(this.draftOf(line, stored), entry.revision);
    return { ...entry, stored, frozen, tree: this.tools.treeOf(entry.commit) };
  }

  private async step(
    line: Line,
    role: Role,
    { area }: Life,
    [revision, stored]: [Revision, SvnDir],
    before?: Reached,
  ): Promise<Reached> {
    const { state, archive, tools } = this;
    const draft = before
      ? new DraftDir(state.nodes, line.path, before.frozen, false).change(before.stored, stored)
      : this.draftOf(line, stored);
    const details = area.timeline.detailsOf(revision) ?? { copies: [] };
    const stage = !before ? 'born' : before.frozen.tree === EMPTY_TREE ? 'empty' : 'going on';
    const origin = await supplied(() =>
      revision <= state.head.start
        ? { parents: [] }
        : tools.originOf({ draft, asker: role, stage, revision, area, details }),
    );
    const props = await supplied(() => archive.propsAt({ path: line.path, revision }));
    const facts = tools.factsOf(revision, props, details.copies);
    const view = this.viewOf(line, area, revision, before ? { path: line.path, revision: revision - 1 } : origin.from);
    const merged = await this.followMerges(view, area, role);
    const frozen = await tools.graft(tools.freeze(draft, revision), draft, revision, props);
    const tree = commitTreeOf(state.nodes, frozen);
    this.frozen.set(keyOf(stored), frozen);
    const standing = {
      alive: before?.commit !== undefined,
      commit: before?.commit,
      tree: before?.tree ?? EMPTY_TREE,
    };
    const asBranch: Line = { ...line, ...standing, kind: role.kind, name: tools.nameOf(role) };
    const commit = tools.chooser.choose(
      { origin, view, source: origin.from?.path, makesNone: tools.chooser.adoption.leavesOut(line.path) },
      { revision, line: asBranch, said: facts.said, dir: { ...frozen, tree }, ownTree: frozen.tree ?? EMPTY_TREE },
      facts,
    );
    for (const source of merged)
      if (commit && !tools.ancestry.reaches([commit], source.commit!)) retire(state.head, source, revision);
    if (commit && tools.chooser.adoption.treeOf(commit, tree) === tree)
      this.record({ line: line.id, revision, commit });
    markFollowedTo(line, revision);
    await tools.pace(revision);
    return { revision, stored, frozen, tree, commit };
  }

  private viewOf({ path, since }: Line, area: Area, revision: Revision, before?: CopySource): MergeView {
    const placeOf = (place: CopySource): DirectoryState => ({
      root: area.timeline.rootAt(place.revision),
      path: place.path,
      top: area.path,
    });
    return {
      revision,
      since,
      before: before && isWithin(before.path, area.path) ? placeOf(before) : undefined,
      after: placeOf({ path, revision }),
      commitAt: (source, at) => this.find(source, at),
    };
  }

  /** Makes commits for the neighbours that a revision seems to merge in full. Gives each at its newest commit. */
  private async followMerges(view: MergeView, area: Area, role: Role): Promise<Line[]> {
    const { state } = this;
    const lists = new MergeLists(state, MERGEINFO);
    const [old, now] = [view.before, view.after].map((place) => lists.at(place).list);
    const merged: Line[] = [];
    for (const path of view.before ? now.changedSince(old) : []) {
      const ranges = now.ranges(path);
      const place = { path, revision: Math.min(ranges.at(-1)?.last ?? 0, view.revision - 1) };
      const isNeighbour =
        !isWithin(path, view.after.path) && !isWithin(view.after.path, path) && isWithin(path, area.path);
      if (!isNeighbour || area.timeline.nodeAt(path, place.revision)?.kind !== 'directory') continue;
      if (state.holderOf(place) || this.lifeAt(path, place.revision)) continue;
      const since = Math.max(area.timeline.birthOf(place), area.oldest);
      const changes = [...area.timeline.changesTo(path, since, place.revision)].map(([revision]) => revision);
      const isListed = (revision: Revision): boolean =>
        ranges.some(({ first, last }) => first <= revision && revision <= last);
      const commit =
        changes.length > 0 && changes.every(isListed)
          ? await supplied(() => this.commitAt(place, role, { isMove: true }))
          : undefined;
      if (commit)
        merged.push({
          ...this.lifeAt(path, place.revision)!,
          name: this.tools.nameOf({ kind: 'branch', shortName: path }),
          commit,
        });
    }
    return merged;
  }

  private draftOf({ path }: Line, stored: SvnDir): DraftDir {
    return new DraftDir(this.state.nodes, path, this.withTree(stored), true);
  }

  private add(path: Bytes, since: Revision): Line {
    const fields = { kind: 'branch', name: `/${path}`, alive: false, isPast: true, tree: EMPTY_TREE } as const;
    const line = this.state.addLine({ ...fields, path, since, revision: since - 1 });
    addTo(this.loaded().lives, path, line);
    return line;
  }

  private record(entry: MapEntry): void {
    addTo(this.loaded().entries, entry.line, entry);
    this.state.pasts.add(entry);
  }

  private livesOf(path: Bytes): Line[] {
    return this.loaded().lives.get(path) ?? [];
  }

  private entriesOf({ id }: Line): MapEntry[] {
    return this.loaded().entries.get(id) ?? [];
  }

  private loaded(): NonNullable<PastWriter['index']> {
    if (this.index) return this.index;
    this.index = { lives: new Map(), entries: new Map() };
    for (const line of this.state.head.lines) if (line.isPast && !line.commit) addTo(this.index.lives, line.path, line);
    for (const entry of this.state.pasts.from(0)) addTo(this.index.entries, entry.line, entry);
    return this.index;
  }
}

const keyOf = ({ listing, props }: SvnDir): string => `${listing} ${props}`;
