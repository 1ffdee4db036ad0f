import { toText, type Bytes } from '../../base/bytes.js';
import { ancestorsOf, isWithin, joinPath, relativeTo } from '../../base/paths.js';
import type { Role } from '../../clone/layout/layout.js';
import { LineNames } from '../../clone/layout/line-names.js';
import { isPresent, type Line } from '../../clone/state/line.js';
import type { Segment } from '../../clone/state/segments.js';
import type { State } from '../../clone/state/state.js';
import type { SvnDir } from '../../clone/state/svn-node.js';
import {
  beginLife,
  endLife,
  forgetSent,
  markFolder,
  markImported,
  markLanded,
  markMade,
  markMoved,
  retire,
  setTag,
} from '../../clone/state/transitions.js';
import type { ObjectId } from '../../objects/object.js';
import type { Revision } from '../../svn/editor.js';
import type { CommitId, Stamp } from '../../vcs/commit.js';
import type { Target } from '../../vcs/target.js';
import type { TouchedLine } from '../branches/line-finder.js';
import type { Origin } from '../branches/origins.js';
import type { CommitChooser, RevisionFacts } from './commit-chooser.js';
import { viewOfDraft, type MergeView } from './merge-view.js';

/** A touched line, with all that its commit needs from the past. */
export interface ReadyLine extends TouchedLine {
  origin: Origin;
  /** For a tag that has only moved: the stamp of the revision that made it. */
  madeBy?: Stamp;
}

export interface WrittenLine {
  line: Line;
  /** Whether this clone sent the revision. */
  isOurs: boolean;
}

export interface LineOptions {
  /** What a branch is called, where its directory's name is not wanted. */
  rename(shortName: Bytes): Bytes;
  warn(message: string): void;
}

/** Keeps the record of each branch and tag, and the map, in step with the revisions. */
export class LineWriter {
  private readonly names: LineNames;

  constructor(
    private readonly state: State,
    private readonly target: Target,
    private readonly chooser: CommitChooser,
    private readonly options: LineOptions,
    private readonly commitAt: MergeView['commitAt'],
  ) {
    this.names = new LineNames(state.head, target.rules);
  }

  /** Ends the life of every line at or below a deleted path. Those that are `reborn` in the same revision stay open. */
  end(path: Bytes, facts: RevisionFacts, reborn: Set<Bytes>): void {
    const { state } = this;
    if (['', ...ancestorsOf(path)].some((above) => state.lineAt(above)?.alive)) return;
    const exact = state.lineAt(path);
    for (const line of exact?.alive ? [exact] : state.head.lines) {
      if (!line.alive || !isWithin(line.path, path)) continue;
      retire(state.head, line, facts.revision);
      const closes = this.target.rules.branchTakesCommit && line.kind !== 'tag' && !reborn.has(line.path);
      endLife(line, closes ? this.chooser.close(line, facts) : undefined);
    }
  }

  /** Ends a line that has turned out to be a folder, and frees its name for those in it. */
  makeFolder(line: Line, facts: RevisionFacts): void {
    this.end(line.path, facts, new Set());
    markFolder(line);
    this.names.release(line.kind, line.name);
    const kinds = line.kind === 'tag' ? 'tags' : 'branches';
    this.options.warn(
      `/${toText(line.path)} is a folder of ${kinds} from r${facts.revision} on. What it was before is kept with the deleted ${kinds}.`,
    );
  }

  /** What the target calls a branch or tag, unless another has that name. */
  nameFor({ kind, shortName }: Role): Bytes {
    return this.target.rules.escapeName(kind === 'branch' ? this.options.rename(shortName) : shortName);
  }

  /** Hands each line on to one at its new path, which keeps its name and its commit. */
  move({ project, previous }: Segment, trunk: Bytes | undefined): void {
    for (const line of this.state.head.lines.filter(isPresent)) {
      const path = line.kind === 'trunk' ? trunk! : joinPath(project, relativeTo(line.path, previous!.project));
      if (path !== line.path) markMoved(line, this.state.addLine({ ...line, path }));
    }
  }

  write(touched: ReadyLine, dir: SvnDir, facts: RevisionFacts): WrittenLine {
    const tree = dir.tree!;
    const { revision, sent } = facts;
    const line = this.state.lineAt(touched.draft.path) ?? this.add(touched, tree, revision);
    const previous = line.commit;
    const sending = line.sending?.find(({ token }) => sent && token === facts.token);
    // The user may have dropped the commit, and pruned it, while the revision was under way.
    const local = sending && this.target.history.hasCommit(sending.commit) ? sending : undefined;
    const { draft, origin } = touched;
    if (!line.alive) beginLife(line, revision, draft.source);
    const view = viewOfDraft(this.state, draft, { revision, since: line.since, commitAt: this.commitAt });
    const commit = this.chooser.choose({ origin, view, source: draft.source?.path }, line, dir, facts, local);
    if (commit === undefined) return { line, isOurs: false };
    if (line.kind === 'tag' && (!line.tag || previous !== commit)) this.writeTag(line, commit, touched, facts);
    this.record(line, commit, tree, revision);
    if (local) markLanded(this.state.head, line, local);
    else if (sending) forgetSent(line, sending);
    if (facts.token && facts.token === this.state.head.making) markMade(this.state.head, line);
    this.chooser.sent.noteClaims({ line, dir, record: facts, sending: local }, revision);
    return { line, isOurs: sending !== undefined };
  }

  /** Maps a commit, if its tree is the revision's. Only one that was adopted may have another. */
  record(line: Line, commit: CommitId, tree: ObjectId, revision: Revision): void {
    const actual = this.chooser.adoption.treeOf(commit, tree);
    markImported(line, { revision, commit, tree: actual });
    if (actual === tree) this.state.map.add({ revision, line: line.id, commit });
  }

  private add({ kind, shortName, draft }: TouchedLine, tree: ObjectId, revision: Revision): Line {
    const name = this.names.assign(kind, kind === 'branch' ? this.options.rename(shortName) : shortName);
    const memory = this.state.head.remembered?.find(({ path }) => path === draft.path);
    return this.state.addLine({
      ...memory,
      path: draft.path,
      kind,
      name,
      alive: false,
      revision,
      since: revision,
      tree,
    });
  }

  private writeTag(line: Line, commit: CommitId, { origin, madeBy }: ReadyLine, facts: RevisionFacts): void {
    if (line.alive) retire(this.state.head, line, facts.revision);
    if (line.tag)
      this.options.warn(
        `Tag ${toText(line.name)} moved in r${facts.revision}. Where it stood before is kept with the deleted tags.`,
      );
    const stamp = (commit === origin.parents[0] ? madeBy : undefined) ?? facts.stamp();
    setTag(line, this.target.history.writeTag(line.name, commit, stamp), {
      isOffBranch: commit !== origin.parents[0] || origin.isFromPast === true,
    });
  }
}
